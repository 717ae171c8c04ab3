"""Comparing two prepared surfaces."""

import os
from dataclasses import dataclass
from math import prod

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.conformal.patches import Patches
from cwcore.errors import SettingsError, SurfaceError
from cwcore.matching.alignment import Fit, best_fit, induced_motions
from cwcore.matching.consistency import inconsistency
from cwcore.matching.cost import Cost, cost_matrix
from cwcore.matching.transport import transport
from cwcore.mesh.sampling import Samples
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion, silent
from cwcore.settings import Settings

DOUBT = 1.1
"""A match is doubtful when a different fit has less than this times its misfit."""

_SCOUTS = 48  # Samples in the small plans that start the alignment of two disks.

CostCache = dict[tuple[Patches, Patches, bool], Cost]


@dataclass(frozen=True, eq=False)
class Correspondences:
    """The pairs of the transport plan, most consistent first. Each field has a row for each.

    a, b
        The two points, in the coordinates that their meshes came in.
    cost, angle
        The local distance d^R or d^A, and the turn in radians that attains it.
    mass
        The share of the area that the pair carries.
    consistency
        E_V, the mean distance of the pair's Möbius map from the others. Lower is more consistent.
    mobius
        That map, from A's disk or sphere to B's, or to the conjugate of B's if it is mirrored.
    """

    a: Floats
    b: Floats
    cost: Floats
    angle: Floats
    mass: Floats
    consistency: Floats
    mobius: Complexes
    vertex_a: Ints
    vertex_b: Ints

    def __len__(self) -> int:
        return len(self.cost)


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
    a: Prepared, b: Prepared, *, threads: int | None = None, progress: Progress = silent
) -> Comparison:
    """The distances between two surfaces that were prepared with the same settings.

    With several neighborhood areas the conformal Wasserstein distance is the product over them,
    and the correspondences are those of the middle one. `threads` defaults to every core.
    """
    return compare_cached(a, b, {}, threads or available_cores(), progress)


def compare_cached(
    a: Prepared, b: Prepared, costs: CostCache, threads: int, progress: Progress
) -> Comparison:
    """`compare`, taking cost matrices from `costs` and adding those that it has to compute."""
    _check_comparable(a, b)
    sides = {"never": [False], "always": [True]}.get(a.settings.mirror or "", [False, True])
    if a.topology == "disk":
        progress("Aligning", 0)
        fit = _align(a, b, {side: _scouted(a, b, side) for side in sides})
        distance, pairs = _match(a, b, fit.mirrored, costs, threads, portion(progress, 0.3, 1))
    else:
        # Closed shapes may bend, so no rigid fit has a say in their orientation.
        step = 0.9 / len(sides)
        matches = {
            side: _match(a, b, side, costs, threads, portion(progress, k * step, (k + 1) * step))
            for k, side in enumerate(sides)
        }
        side = min(sides, key=lambda side: matches[side][0])
        distance, pairs = matches[side]
        progress("Aligning", 0.9)
        fit = _align(a, b, {side: pairs.mobius})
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
    masses = _masses(samples, settings), _masses(other, settings)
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


def _masses(samples: Samples, settings: Settings) -> Floats:
    return samples.masses if settings.masses == "voronoi" else np.ones(len(samples.masses))


def _match(
    a: Prepared, b: Prepared, mirrored: bool, costs: CostCache, threads: int, progress: Progress
) -> tuple[float, Correspondences]:
    settings, sizes = a.settings, len(a.patches)
    masses = _masses(a.samples, settings), _masses(b.samples, settings)
    solved = []
    for k, (ours, original) in enumerate(zip(a.patches, b.patches, strict=True)):
        theirs, key = original.mirrored() if mirrored else original, (ours, original, mirrored)
        part = portion(progress, k / sizes, (k + 1) / sizes)
        if key not in costs:
            costs[key] = cost_matrix(ours.masses, theirs.masses, threads, portion(part, 0, 0.7))
        part("Matching", 0.7)
        plan = transport(costs[key].values, *masses, settings.mass)
        solved.append((ours, theirs, costs[key], plan))

    ours, theirs, cost, plan = solved[sizes // 2]
    shifts = cost.shifts[plan.rows, plan.columns]
    maps = ours.maps_onto(theirs, plan.rows, plan.columns, shifts)
    scores = inconsistency(maps, plan.masses)
    order = np.argsort(scores.round(7), kind="stable")
    rows, columns = plan.rows[order], plan.columns[order]
    vertex_a, vertex_b = a.samples.vertices[rows], b.samples.vertices[columns]
    pairs = Correspondences(
        a=a.vertices[vertex_a],
        b=b.vertices[vertex_b],
        cost=cost.values[rows, columns],
        angle=2 * np.pi * shifts[order] / settings.angles,
        mass=plan.masses[order],
        consistency=scores[order],
        mobius=maps[order],
        vertex_a=vertex_a,
        vertex_b=vertex_b,
    )
    return prod(plan.total for *_, plan in solved), pairs


def _scouted(a: Prepared, b: Prepared, mirrored: bool) -> Complexes:
    """The Möbius maps of a plan between the first few samples, most consistent first."""
    ours, theirs = (x.patches[len(x.patches) // 2].first(_SCOUTS) for x in (a, b))
    theirs = theirs.mirrored() if mirrored else theirs
    cost, masses = cost_matrix(ours.masses, theirs.masses), np.ones(len(ours.masses))
    plan = transport(cost.values, masses, masses)
    maps = ours.maps_onto(theirs, plan.rows, plan.columns, cost.shifts[plan.rows, plan.columns])
    return maps[np.argsort(inconsistency(maps, plan.masses).round(7), kind="stable")]


def _align(a: Prepared, b: Prepared, maps: dict[bool, Complexes]) -> Fit:
    # The search is not symmetric, so the shapes themselves say which goes first. Swapping A and B
    # then cannot tip a close choice of side.
    if a.cloud.spread > b.cloud.spread:
        back = {side: mobius.inverse(m.conj() if side else m) for side, m in maps.items()}
        return _align(b, a, back).inverse()
    surfaces = a.uniformization, b.uniformization, a.cloud, b.cloud
    return best_fit(a.cloud, b.cloud, [induced_motions(*surfaces, maps[s], s) for s in maps])
