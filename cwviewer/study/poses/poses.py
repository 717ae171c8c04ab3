"""Each specimen's pose, side and completeness, how sure each is, and why."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cwcore import CwError, Guidance
from cwcore.arrays import Floats
from cwcore.registration.poses.finding import SURE
from cwcore.registration.similarity import Similarity
from cwviewer.study.project.decisions import Side

RIVAL_PIECE = 0.1
"""A piece that was removed with this share of a file's area may be the specimen."""


@dataclass(frozen=True, eq=False, repr=False)
class Pose:
    """How one specimen lies among the others.

    motion, rivals
        Lays it, centred and at unit area, in the collection's frame; and the next likeliest ways.
    turn_lead, side_lead
        How many times worse the best other pose of its side fits, and the best of the other side.
        Each is infinite where there is none, or where the user has settled the matter.
    incomplete, share
        Whether it is broken, and how much it has of what those like it have, or NaN.
    side
        Left or right, where any specimen's side was given.
    contradicted
        Whether its shape is clearly of the other side than the one that was given.
    nearest, gap
        The whole specimen that it is most like, and its mean misfit on the nearest three.
    why
        What its "pose", its "side" and its "completeness" each rest on, as a phrase.
    centroid, size, spread, topology, is_open
        Of its repaired mesh. The size is the root of the area, and the spread as in a Cloud.
    axes, flat
        Its principal axes, as columns, and whether it is as flat as a stand.
    removed, hidden
        The shares of its file's area that repair left out as other pieces, and as hidden inside.
    cut_high
        For a whole crown that was cut higher than the others, the map that it needs before its
        `motion` to lie on them as a part.
    corrected
        Whether the user has laid it so.
    """

    motion: Similarity
    rivals: Similarity
    turn_lead: float
    side_lead: float
    incomplete: bool
    share: float
    nearest: str
    gap: float
    why: Mapping[str, str]
    centroid: Floats
    size: float
    spread: float
    topology: str
    is_open: bool
    axes: Floats
    flat: bool = False
    removed: float = 0.0
    hidden: float = 0.0
    cut_high: Similarity | None = None
    corrected: bool = False
    side: Side | None = None
    contradicted: bool = False

    @property
    def rotation(self) -> Floats:
        """The matrix (3, 3) that turns it, and may mirror it, to lie like the reference."""
        return self.motion.rotation

    @property
    def mirrored(self) -> bool:
        """Whether it is of the other side than the reference."""
        return bool(self.motion.mirrored)

    @property
    def sure(self) -> bool:
        """Whether no other pose or side fits almost as well."""
        return min(self.turn_lead, self.side_lead) >= SURE

    def __repr__(self) -> str:
        return f"<Pose mirrored={self.mirrored} incomplete={self.incomplete} sure={self.sure}>"


class Laid(NamedTuple):
    """Two specimens laid together: the `guidance` that holds their fit, and how good that is."""

    guidance: Guidance
    distance: float
    doubtful: bool = False
    too_little: bool = False

    @property
    def mirrored(self) -> bool:
        return bool(self.guidance.mirrored)


Layer = Callable[[Sequence[tuple[str, str]]], dict[tuple[str, str], Laid]]
"""Lays the second of each pair on the first. Pairs that cannot be compared are left out."""


@dataclass(frozen=True, eq=False, repr=False)
class Poses(Mapping[str, Pose]):
    """The pose of each specimen that has one, by name.

    reference
        The specimen whose file's pose and side are those of the frame.
    sided
        Whether sides were found from the shapes. Otherwise only given sides are mirrored.
    unreadable, misfits
        Why each of the others has no pose: its mesh cannot be used, or it is open among closed
        ones or the reverse.
    twins
        For each specimen that is the same scan as an earlier one, in any format or pose, the first
        of that scan.
    """

    found: Mapping[str, Pose] = field(default_factory=dict)
    reference: str = ""
    sided: bool = True
    unreadable: Mapping[str, str] = field(default_factory=dict)
    misfits: Mapping[str, str] = field(default_factory=dict)
    twins: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Pose:
        return self.found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.found)

    def __len__(self) -> int:
        return len(self.found)

    def __repr__(self) -> str:
        return f"<Poses of {len(self)} specimens, like {self.reference}>"

    @property
    def skipped(self) -> dict[str, str]:
        return {**self.unreadable, **self.misfits}

    @cached_property
    def incomplete(self) -> frozenset[str]:
        return frozenset(name for name, pose in self.items() if pose.incomplete)

    @cached_property
    def common(self) -> bool:
        """Whether the specimens have a pose in common: at least half of the whole ones are sure."""
        sure = [pose.turn_lead >= SURE for pose in self.values() if not pose.incomplete]
        return 2 * sum(sure) >= len(sure)

    @cached_property
    def unusualness(self) -> dict[str, float]:
        """Each specimen's gap over the median gap, so that a typical one scores 1."""
        gaps = {name: pose.gap for name, pose in self.items() if pose.gap >= 0}
        usual = float(np.median(list(gaps.values()))) if len(gaps) > 2 else 0
        return {name: gap / usual for name, gap in gaps.items()} if usual else {}

    def between(self, a: str, b: str) -> Similarity:
        """Return the map that lays B on A, both centred and at unit area."""
        return self[a].motion.inverse() @ self[b].motion

    def like(self, reference: str | None) -> "Poses":
        """Return the same poses in the frame of another specimen's file."""
        if reference is None:
            return self
        if reference not in self:
            reason = self.skipped.get(reference, "Choose another specimen.")
            raise CwError(f"{reference} has no pose among the others. {reason}")
        back = Similarity.of(self[reference].rotation.T)
        turned = {
            n: replace(p, motion=back @ p.motion, rivals=back @ p.rivals) for n, p in self.items()
        }
        return replace(self, found=turned, reference=reference)

    def resized(
        self, name: str, scale_of: Callable[[Pose], float] = lambda _: 1.0, as_part: bool = False
    ) -> Similarity:
        """Return a specimen's motion into a frame where each whole one has the scale `scale_of` it.

        An incomplete one keeps its place and size on the whole one that it is most like. With
        `as_part`, so does one that was cut high.
        """
        pose = self[name]
        motion = pose.motion @ pose.cut_high if as_part and pose.cut_high else pose.motion
        host = (
            self.get(pose.nearest, pose) if pose.incomplete or motion is not pose.motion else pose
        )
        return Similarity.of(np.eye(3), 0, scale_of(host) / host.motion.scale) @ motion

    def placement(self, name: str, unit_area: bool = False) -> Similarity:
        """Return the map from a file's coordinates to the frame, which keeps the specimen's size.

        With `unit_area`, it gets that area instead, or would have it if it were whole.
        """
        pose, laid = self[name], self.resized(name)
        laid = laid @ Similarity.of(np.eye(3), -pose.centroid / pose.size, 1 / pose.size)
        return laid if unit_area else Similarity.of(np.eye(3), 0, 1 / laid.scale) @ laid
