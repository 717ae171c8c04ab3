"""Comparing two prepared surfaces."""

import os
from dataclasses import dataclass, replace

from cwcore.errors import SettingsError, SurfaceError
from cwcore.guidance import UNGUIDED, Guidance
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion, silent
from cwcore.registration.alignment import Fit
from cwcore.registration.pair_fit import both_conformal, fit_from_maps, fit_pair
from cwcore.registration.partial import fit_incomplete, overlap_of
from cwcore.registration.partial_maps import shared_parts
from cwcore.registration.partial_overlap import Overlap
from cwcore.settings import Settings
from cwcore.transport.correspondence import (
    Correspondences,
    CostCache,
    Matching,
    match_nearer_side,
    match_surfaces,
)
from cwcore.transport.floor import sampling_floor

__all__ = [
    "Comparison",
    "align",
    "available_cores",
    "compare",
    "compare_cached",
    "may_compare",
    "sampling_floor",
]

DOUBT = 1.1
"""A match is doubtful when a different fit has less than this times its misfit."""

_LIMB_DENSITY = 5
"""Limbs shrink exponentially on the sphere. An ankle bone reaches 0.5, and a teddy bear 30."""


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
        return self.fit.mirrored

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
        """The RMS gap, in position and normal, that the best rigid fit leaves at unit area."""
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
            overlap = overlap_of(self.a, self.b, fit, self.guidance)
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
    """`compare`, taking cost matrices from `costs` and adding those that it has to compute."""
    _check_comparable(a, b, guidance)
    sides = _allowed_sides(a, guidance)
    conformal = both_conformal(a, b)
    steered = guidance.rotation is not None or guidance.pins is not None
    if conformal and not steered and not any(guidance.incomplete) and _bends(a, b, guidance):
        fit, matching = _match_limbed(a, b, sides, costs, threads, progress)
        return Comparison(a, b, fit, matching, guidance, bending=True)
    progress("Aligning", 0)
    aligned = align(a, b, guidance=guidance)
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
    sides = _allowed_sides(a, guidance)
    if any(guidance.incomplete):
        fit, overlap = fit_incomplete(a, b, sides, guidance)
        return Comparison(a, b, fit, None, guidance, overlap)
    return Comparison(a, b, fit_pair(a, b, sides, guidance), None, guidance)


def may_compare(a: Prepared, b: Prepared, guidance: Guidance = UNGUIDED) -> bool:
    """Return whether two surfaces can show the same anatomy: both open, or both closed.

    An incomplete specimen may be compared with any other, and so may all surfaces once the user
    has chosen the topology "other".
    """
    return a.is_open == b.is_open or any(guidance.incomplete) or str(a.settings.topology) == "other"


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _allowed_sides(a: Prepared, guidance: Guidance) -> list[bool]:
    """Return the values that `mirrored` may take."""
    if guidance.mirrored is not None:
        return [guidance.mirrored]
    return {"never": [False], "always": [True]}.get(a.settings.mirror or "", [False, True])


def _check_comparable(a: Prepared, b: Prepared, guidance: Guidance) -> None:
    if not all(isinstance(each, Prepared) for each in (a, b)):
        raise TypeError("compare takes two surfaces from `prepare`, or from `cwviewer.load`.")
    if not may_compare(a, b, guidance):
        opened, closed = ("A", "B") if a.is_open else ("B", "A")
        raise SurfaceError(
            f"{opened} is open (a disk) and {closed} is closed (a sphere), and only like can be "
            "compared with like",
            f"Crop {closed} to the part that {opened} shows, or set the topology to sphere to "
            f"close {opened}.",
        )
    if a.settings != b.settings:
        raise SettingsError(
            "The two surfaces were prepared with different settings. "
            "Use b.with_settings(a.settings)."
        )


def _bends(a: Prepared, b: Prepared, guidance: Guidance) -> bool:
    return _has_limbs(a) or _has_limbs(b) if guidance.rigid is None else not guidance.rigid


def _has_limbs(surface: Prepared) -> bool:
    return surface.topology == "sphere" and bool(surface.density.max() > _LIMB_DENSITY)


def _match_limbed(
    a: Prepared, b: Prepared, sides: list[bool], costs: CostCache, threads: int, progress: Progress
) -> tuple[Fit, Matching]:
    """Limbs may bend, so no rigid fit has a say in the side: the nearer one is taken."""
    matching, lead = match_nearer_side(a, b, sides, costs, threads, portion(progress, 0, 0.9))
    progress("Aligning", 0.9)
    fit = fit_from_maps(a, b, {matching.mirrored: matching.correspondences.mobius})
    return replace(fit, lead=min(fit.lead, lead)), matching
