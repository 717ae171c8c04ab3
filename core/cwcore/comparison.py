"""Comparing two prepared surfaces."""

import os
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from cwcore.arrays import Complexes
from cwcore.conformal import mobius
from cwcore.errors import SettingsError, SurfaceError
from cwcore.guidance import UNGUIDED, Guidance
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion, silent
from cwcore.registration.alignment import Fit, best_fit, induced_motions
from cwcore.settings import Settings
from cwcore.transport.correspondence import (
    Correspondences,
    CostCache,
    match,
    sample_masses,
    scouted_maps,
)
from cwcore.transport.cost import cost_matrix
from cwcore.transport.plan import transport

DOUBT = 1.1
"""A match is doubtful when a different fit has less than this times its misfit."""

_LIMB_DENSITY = 5
"""Limbs shrink exponentially on the sphere. An ankle bone reaches 0.5, and a teddy bear 30."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. Both distances are of the orientation that `mirrored` names."""

    a: Prepared
    b: Prepared
    conformal_wasserstein: float
    mirrored: bool
    correspondences: Correspondences
    fit: Fit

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
        return self.fit.lead < DOUBT

    def __repr__(self) -> str:
        return (
            f"<Comparison conformal_wasserstein={self.conformal_wasserstein:.4g} "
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
    """The distances between two surfaces that were prepared with the same settings.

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
    _check_comparable(a, b)
    sides = {"never": [False], "always": [True]}.get(a.settings.mirror or "", [False, True])
    sides = sides if guidance.mirrored is None else [guidance.mirrored]
    if _has_limbs(a) or _has_limbs(b):
        distance, pairs, fit = _match_limbed(a, b, sides, costs, threads, progress)
    else:
        progress("Aligning", 0)
        fit = _scouted_fit(a, b, sides)
        distance, pairs = match(a, b, fit.mirrored, costs, threads, portion(progress, 0.3, 1))
    return Comparison(a, b, distance, fit.mirrored, pairs, fit)


def sampling_floor(surface: Prepared) -> float:
    """The conformal Wasserstein distance from a surface to itself under another sampling.

    A distance near this says only that two shapes are alike to within the samples' spacing.
    """
    settings, samples, map_ = surface.settings, surface.samples, surface.uniformization
    # Start where the samples are sparsest, and use none of them again.
    allowed = map_.off_rim.copy()
    allowed[samples.vertices] = False
    if allowed.sum() < settings.samples:
        allowed = map_.off_rim
    first = np.argmax(map_.geodesics.distance_from(samples.vertices) * allowed)
    other = map_.geodesics.farthest_points(int(first), settings.samples, allowed)
    masses = sample_masses(samples, settings), sample_masses(other, settings)
    costs = (
        cost_matrix(patches.masses, kind.patches(other.vertices).masses)
        for kind, patches in zip(surface.neighborhoods, surface.patches, strict=True)
    )
    return prod(transport(cost.values, *masses, settings.mass).total for cost in costs)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _check_comparable(a: Prepared, b: Prepared) -> None:
    if not all(isinstance(each, Prepared) for each in (a, b)):
        raise TypeError("compare takes two surfaces from `prepare`, or from `cwviewer.load`.")
    if a.topology != b.topology:
        opened, closed = ("A", "B") if a.topology == "disk" else ("B", "A")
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


def _has_limbs(surface: Prepared) -> bool:
    return surface.topology == "sphere" and bool(surface.density.max() > _LIMB_DENSITY)


def _match_limbed(
    a: Prepared, b: Prepared, sides: list[bool], costs: CostCache, threads: int, progress: Progress
) -> tuple[float, Correspondences, Fit]:
    """Limbs may bend, so no rigid fit has a say in the side: the nearer one is taken."""
    step = 0.9 / len(sides)
    matches = {
        side: match(a, b, side, costs, threads, portion(progress, k * step, (k + 1) * step))
        for k, side in enumerate(sides)
    }
    side, *others = sorted(sides, key=lambda side: matches[side][0])
    distance, pairs = matches[side]
    progress("Aligning", 0.9)
    fit = _align(a, b, {side: pairs.mobius})
    if others and distance > 0:
        lead = (matches[others[0]][0] / distance) ** (1 / len(a.patches))
        fit = replace(fit, lead=min(fit.lead, lead))
    return distance, pairs, fit


def _in_order(a: Prepared, b: Prepared) -> bool:
    """The search for a fit is not symmetric, so the shapes themselves say which goes first.

    Swapping A and B then cannot tip a close choice of side.
    """
    return a.cloud.spread <= b.cloud.spread


def _scouted_fit(a: Prepared, b: Prepared, sides: list[bool]) -> Fit:
    if not _in_order(a, b):
        return _scouted_fit(b, a, sides).inverse()
    return _align(a, b, {side: scouted_maps(a, b, side) for side in sides})


def _align(a: Prepared, b: Prepared, maps: dict[bool, Complexes]) -> Fit:
    if not _in_order(a, b):
        back = {side: mobius.inverse(m.conj() if side else m) for side, m in maps.items()}
        return _align(b, a, back).inverse()
    surfaces = a.uniformization, b.uniformization, a.cloud, b.cloud
    return best_fit(a.cloud, b.cloud, [induced_motions(*surfaces, maps[s], s) for s in maps])
