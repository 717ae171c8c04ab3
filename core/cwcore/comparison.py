"""Comparing two prepared surfaces."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cwcore.conformal.patch_set import Wasserstein
from cwcore.errors import SettingsError, SurfaceError
from cwcore.guidance import UNGUIDED, Guidance
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion, silent
from cwcore.registration.partial.overlap import Overlap, measure_overlap
from cwcore.registration.partial.pair_fit import fit_incomplete
from cwcore.registration.partial.shared_maps import shared_parts
from cwcore.registration.rigid.alignment import Fit
from cwcore.registration.rigid.pair_fit import bends, both_conformal, check_guidance, fit_pair
from cwcore.registration.similarity import Similarity
from cwcore.settings import Settings
from cwcore.transport.correspondence import (
    Correspondences,
    CostCache,
    Matching,
    match_nearer_side,
    match_surfaces,
    wasserstein,
)

DOUBT = 1.1
"""A match is doubtful when a different fit is less than this many times worse."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. Every distance is of the side that `mirrored` names.

    The Wasserstein distances and their correspondences are None unless both surfaces have a
    conformal map, and have the same topology. `overlap` is None unless one is incomplete.
    `bending` says that the two are like bodies in different poses, so that the rigid fit and the
    aligned distance mean little.
    """

    a: Prepared
    b: Prepared
    fit: Fit
    matching: Matching | None = None
    guidance: Guidance = UNGUIDED
    overlap: Overlap | None = None
    bending: bool = False

    @property
    def mirrored(self) -> bool:
        return bool(self.fit.mirrored)

    @property
    def conformal_wasserstein(self) -> float | None:
        return self.matching.conformal_wasserstein if self.matching else None

    @property
    def correspondences(self) -> Correspondences | None:
        return self.matching.correspondences if self.matching else None

    @property
    def curvature_wasserstein(self) -> float | None:
        return self.matching.curvature_wasserstein if self.matching else None

    @property
    def curvature_correspondences(self) -> Correspondences | None:
        return self.matching.curvature_correspondences if self.matching else None

    @property
    def settings(self) -> Settings:
        return self.a.settings

    @property
    def aligned_distance(self) -> float:
        """The RMS gap, in position and normal, that the best rigid fit leaves.

        Open surfaces are at unit area, and closed ones at an RMS radius of 0.3.
        """
        return self.fit.residual

    @property
    def doubtful(self) -> bool:
        """Whether a fit turned another way, or of the other side, is almost as good."""
        return self.fit.lead < DOUBT or bool(self.overlap and self.overlap.too_little)

    @property
    def rival(self) -> Fit | None:
        """The best fit that is turned another way or is of the other side, if one comes close."""
        return self.fit.rival

    def flipped(self) -> "Comparison":
        """Return the pair under its rival fit, with this fit as the rival. It takes no time.

        If that changes the side, there are no Wasserstein distances until the pair is compared
        again with `flipped().keeping_fit()` as its guidance. Raises ValueError without a rival.
        """
        if self.rival is None:
            raise ValueError("This fit has no rival.")
        fit = replace(self.rival, rival=replace(self.fit, rival=None), lead=1 / self.fit.lead)
        if self.overlap:
            overlap = held_at(self.a, self.b, fit, self.guidance).overlap
            return replace(self, fit=fit, matching=None, overlap=overlap)
        matching = self.matching if fit.mirrored == self.mirrored else None
        return replace(self, fit=fit, matching=matching)

    def keeping_fit(self) -> Guidance:
        """Return the guidance under which this pair gets this fit again, and no doubt."""
        fit = self.fit
        start = fit.scale * fit.rotation
        return replace(
            self.guidance, mirrored=fit.mirrored, rotation=start, translation=fit.translation
        )

    def __repr__(self) -> str:
        distance = f"{self.conformal_wasserstein:.4g}" if self.matching else None
        return (
            f"<Comparison conformal_wasserstein={distance} "
            f"aligned_distance={self.aligned_distance:.4g} mirrored={self.mirrored}>"
        )


def compare(
    a: Prepared,
    b: Prepared,
    *,
    guidance: Guidance = UNGUIDED,
    threads: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Return the distances between two surfaces that were prepared with the same settings.

    With several neighborhood areas the conformal Wasserstein distance is the product over them,
    and the correspondences are those of the middle one. `threads` defaults to every core.
    """
    return compare_cached(a, b, {}, threads or available_cores(), progress, guidance)


def compare_cached(
    a: Prepared,
    b: Prepared,
    costs: CostCache,
    threads: int,
    progress: Progress,
    guidance: Guidance = UNGUIDED,
) -> Comparison:
    """Return what `compare` does, taking solved problems from `costs` and adding new ones."""
    progress("Aligning", 0)
    aligned, conformal = align(a, b, guidance=guidance), both_conformal(a, b)
    if conformal and aligned.bending and guidance.rotation is None and not _has_pins(guidance):
        return _match_bending(aligned, costs, threads, portion(progress, 0.1, 1))
    if aligned.overlap:
        if not (parts := shared_parts(a, b, aligned.overlap)):
            return aligned
        a, b = parts
    elif not conformal:
        return aligned
    matching = match_surfaces(a, b, aligned.mirrored, costs, threads, portion(progress, 0.3, 1))
    return replace(aligned, a=a, b=b, matching=matching)


def align(a: Prepared, b: Prepared, *, guidance: Guidance = UNGUIDED) -> Comparison:
    """Return a comparison with only the rigid fit, which is all that a dense map needs."""
    _check_comparable(a, b, guidance)
    check_guidance(guidance)
    sides = _allowed_sides(a, b, guidance)
    if any(guidance.incomplete):
        fit, overlap = fit_incomplete(a, b, sides, guidance)
        return Comparison(a, b, fit, None, guidance, overlap)
    fit = fit_pair(a, b, sides, guidance)
    bending = bends(a, b, fit) if guidance.rigid is None else not (guidance.rigid or a.is_open)
    return Comparison(a, b, fit, None, guidance, bending=bending)


def held_at(a: Prepared, b: Prepared, fit: Similarity, guidance: Guidance) -> Comparison:
    """Return the comparison under a fit that is known already. Its distance is NaN."""
    overlap = (
        measure_overlap(a, b, fit, guidance.incomplete)[0] if any(guidance.incomplete) else None
    )
    return Comparison(a, b, Fit.at(fit, float("nan")), None, guidance, overlap)


def wasserstein_distances(held: Comparison, names: Sequence[Wasserstein]) -> list[float | None]:
    """Return only the named ones of the distances that `compare` would give under a fit."""
    both = held.a, held.b
    if not (
        parts := shared_parts(*both, held.overlap)
        if held.overlap
        else both_conformal(*both) and both
    ):
        return [None] * len(names)
    return [wasserstein(*parts, held.mirrored, name) for name in names]


def may_compare(a: Prepared, b: Prepared, guidance: Guidance = UNGUIDED) -> bool:
    """Return whether two surfaces can show the same anatomy: both open, or both closed.

    An incomplete specimen may be compared with any other, and so may all surfaces once the user
    has chosen the topology "other".
    """
    return a.is_open == b.is_open or any(guidance.incomplete) or a.settings.topology == "other"


def available_cores() -> int:
    """Return how many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _has_pins(guidance: Guidance) -> bool:
    return guidance.pins is not None and len(guidance.pins) > 0


def _allowed_sides(a: Prepared, b: Prepared, guidance: Guidance) -> list[bool]:
    """Return the values that `mirrored` may take. A symmetric specimen has no side to find."""
    if guidance.mirrored is not None:
        return [guidance.mirrored]
    if a.settings.mirror != "auto":
        return [a.settings.mirror == "always"]
    whole = (each for each, broken in zip((a, b), guidance.incomplete, strict=True) if not broken)
    return [False] if any(each.symmetric for each in whole) else [False, True]


def _check_comparable(a: Prepared, b: Prepared, guidance: Guidance) -> None:
    if not all(isinstance(each, Prepared) for each in (a, b)):
        raise TypeError("compare takes two surfaces from `prepare`, or from `cwviewer.load`.")
    if not may_compare(a, b, guidance):
        opened, closed = ("A", "B") if a.is_open else ("B", "A")
        raise SurfaceError(
            f"{opened} is open (a disk) and {closed} is closed (a sphere), and only like can be "
            "compared with like",
            f"Crop {closed} to the part that {opened} shows, mark {opened} as incomplete, or set "
            f"the topology to sphere to close {opened}.",
        )
    if a.settings != b.settings:
        raise SettingsError(
            "The two surfaces were prepared with different settings. "
            "Use b.with_settings(a.settings)."
        )


def _match_bending(
    aligned: Comparison, costs: CostCache, threads: int, progress: Progress
) -> Comparison:
    """Return the comparison of two bodies, on the side of the lesser Wasserstein distance.

    No rigid fit has a say in the side. The one that is returned follows the correspondences.
    """
    a, b, guidance = aligned.a, aligned.b, aligned.guidance
    sides = _allowed_sides(a, b, guidance)
    matching, lead = match_nearer_side(a, b, sides, costs, threads, portion(progress, 0, 0.9))
    progress("Aligning", 0.9)
    side = matching.mirrored
    fit = fit_pair(a, b, [side], guidance, {side: matching.correspondences.mobius})
    rival = replace(fit_pair(a, b, [not side], guidance), rival=None) if lead < DOUBT else None
    return replace(aligned, fit=replace(fit, lead=lead, rival=rival), matching=matching)
