"""The pose and side of every specimen of an atlas, with what the user has decided of them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cwcore import CwError
from cwcore.arrays import Floats
from cwcore.atlas import poses as posing
from cwcore.atlas.poses import AnchorFits, is_mirrored, turn_of
from cwcore.comparison import align
from cwcore.progress import Progress, portion
from cwcore.registration.rigid import same_fit
from cwviewer.files.array_records import Arrays
from cwviewer.study.collection.atlas import tasks
from cwviewer.study.collection.atlas.record import decided_pairs
from cwviewer.study.collection.atlas.superimposed import FEWEST
from cwviewer.study.keys import key_of

if TYPE_CHECKING:
    from cwviewer.study.study import Study

Each = Callable[..., dict[str, Arrays]]
"""`Study.compute_each`, with the workers chosen."""

_ANCHORS, _VARIED, _CANDIDATES = 8, 32, 48
_STEP = "Turning all to one pose"


class Arrangement:
    """Poses from each specimen's fits onto a few anchors, so that no matrix is needed.

    poses
        By name. A specimen that cannot be fitted has none, and the study says why.
    anchors
        The most varied whole specimens. A fragment finds its place only on one that is like it.
    start
        The specimen whose pose and side all are given: a central one unless one is named.
    links
        The pairs that the user has guided. The second of each follows the first.
    """

    def __init__(
        self,
        study: "Study",
        names: Sequence[str],
        incomplete: Collection[str],
        start: str | None,
        each: Each,
        progress: Progress,
    ) -> None:
        self._study, self._incomplete, self._each = study, incomplete, each
        self._found: dict[str, Arrays] = {}
        first = self._choose_anchors(names, portion(progress, 0, 0.1))
        whole = [name for name in names if name not in incomplete]
        self._fit(whole, first, portion(progress, 0.1, 0.8))
        require_enough(list(self._found), study)
        if lost := [name for name in (*first, start) if name and name not in self._found]:
            raise CwError(
                f"The atlas cannot start from {lost[0]}. {study.skipped.get(lost[0], '')}"
            )
        spreads = [float(self._found[name]["spread"]) for name in first]
        poses, central = posing.anchor_poses([_fits(self._found[name]) for name in first], spreads)
        self.poses = {name: self._pose(name, poses) for name in self._found}
        self._obey_sides(whole, first, portion(progress, 0.8, 0.85))

        gaps = np.array([found["residuals"] for found in self._found.values()])
        rows = posing.most_varied(gaps, [list(self._found).index(n) for n in first], _VARIED)
        self.anchors = [list(self._found)[k] for k in rows]
        poses = np.array([self.poses[name] for name in self.anchors])
        parts = [name for name in names if name in incomplete]
        for name in self._fit(parts, self.anchors, portion(progress, 0.85, 0.95)):
            self.poses[name] = self._pose(name, poses)
        self._obey_sides(parts, self.anchors, portion(progress, 0.95, 1))
        self.links = self._obey_pairs(portion(progress, 1, 1))
        self.start = start or first[central]
        back = np.eye(4)
        back[:3, :3] = turn_of(self.poses[self.start]).T
        self.poses = {name: back @ pose for name, pose in self.poses.items()}

    def _choose_anchors(self, names: Sequence[str], progress: Progress) -> list[str]:
        """Return whole specimens of the commoner kind, open or closed, from stout to slender."""
        whole = [name for name in names if name not in self._incomplete][:_CANDIDATES]
        found = self._each("atlas outline", "", tasks.outline, names=whole, progress=progress)
        is_open = 2 * sum(bool(each["open"]) for each in found.values()) >= len(found)
        alike = [name for name in found if found[name]["open"] == is_open]
        alike = list(found) if self._study.project.settings.topology == "other" else alike
        require_enough(alike, self._study)
        alike.sort(key=lambda name: float(found[name]["spread"]))
        count = min(_ANCHORS, len(alike))
        return [alike[int((k + 0.5) * len(alike) / count)] for k in range(count)]

    def _fit(
        self,
        names: Sequence[str],
        anchors: Sequence[str],
        progress: Progress,
        sides: Mapping[str, list[bool]] | None = None,
    ) -> list[str]:
        """Fit specimens onto anchors, and return those that could be.

        `sides` say whether each is to be mirrored onto each anchor.
        """
        if not names:
            return []
        study = self._study
        known = {name: (name in self._incomplete, sides and sides[name]) for name in names}
        found = self._each(
            "atlas pose",
            key_of([study.key(name) for name in anchors]),
            tasks.on_anchors,
            [study.prepared(name, conformal=False) for name in anchors],
            each=known,
            keys={name: repr(value) for name, value in known.items()},
            names=names,
            step=_STEP,
            progress=progress,
        )
        self._found |= found
        return list(found)

    def _spread(self, name: str) -> float | None:
        return None if name in self._incomplete else float(self._found[name]["spread"])

    def _pose(self, name: str, anchor_poses: Floats) -> Floats:
        return posing.agreed_pose(_fits(self._found[name]), anchor_poses, self._spread(name))

    def _obey_sides(self, names: Sequence[str], anchors: Sequence[str], progress: Progress) -> None:
        """Fit again those of `names` that came out on another side than most with their label."""
        left = {n: side == "left" for n, side in self._study.sides().items() if n in self.poses}
        votes = {n: bool(is_mirrored(self.poses[n])) == is_left for n, is_left in left.items()}
        voters = [vote for name, vote in votes.items() if name not in self._incomplete]
        voters = voters or list(votes.values())
        left_is_mirrored = 2 * sum(voters) > len(voters)
        wrong = [name for name in names if votes.get(name, left_is_mirrored) != left_is_mirrored]
        poses = np.array([self.poses[name] for name in anchors])
        sides = {n: (is_mirrored(poses) != (left[n] == left_is_mirrored)).tolist() for n in wrong}
        for name in self._fit(wrong, anchors, progress, sides):
            self.poses[name] = self._pose(name, poses)

    def _obey_pairs(self, progress: Progress) -> list[tuple[str, str]]:
        """Let the more trusted of each guided pair lead, and pose the other by the user's fit."""
        study, sides = self._study, self._study.sides()
        waiting, links = decided_pairs(study, list(self.poses)), []
        placed: set[str] = set()

        def doubt(name: str) -> tuple[bool, bool, bool, float]:
            gap = float(np.median(self._found[name]["residuals"]))
            return name not in placed, name in self._incomplete, name not in sides, gap

        while waiting:
            progress(_STEP, 0)
            pair = min(waiting, key=lambda pair: min(map(doubt, pair)))
            waiting.remove(pair)
            leader, follower = sorted(pair, key=doubt)
            if follower not in placed:
                self._follow(leader, follower)
            placed |= {leader, follower}
            links.append((leader, follower))
        return links

    def _follow(self, leader: str, follower: str) -> None:
        study, broken = self._study, (leader in self._incomplete, follower in self._incomplete)
        guidance = study.project.decisions.pair(leader, follower).guidance()
        a, b = (study.prepared(name, conformal=False) for name in (leader, follower))
        fit = align(a, b, guidance=replace(guidance, incomplete=broken)).fit
        pose = self.poses[leader] @ posing.matrix_of(fit)
        if not same_fit(turn_of(pose), turn_of(self.poses[follower])):
            spread = self._spread(follower)
            self.poses[follower] = posing.whole_pose(turn_of(pose), spread) if spread else pose


def require_enough(whole: Sequence[str], study: "Study") -> None:
    """Raise CwError unless these whole specimens are enough for an atlas."""
    if len(whole) < FEWEST:
        reasons = "".join(f" {reason}" for reason in list(study.skipped.values())[:3])
        raise CwError(
            f"An atlas needs {FEWEST} whole specimens of one kind, all open or all closed, and "
            f"this study has {len(whole)}. Add specimens.{reasons}"
        )


def _fits(found: Arrays) -> AnchorFits:
    return AnchorFits(*(found[name] for name in AnchorFits._fields))
