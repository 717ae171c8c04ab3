"""The paper's matching of two prepared surfaces: cost, transport and consistency."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from math import prod
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal.patches import Patches
from cwcore.mesh.sampling import Samples
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion, silent
from cwcore.settings import Settings
from cwcore.transport.consistency import inconsistency
from cwcore.transport.cost import Cost, cost_matrix
from cwcore.transport.plan import Plan, transport

_SCOUTS = 48  # Samples in the small plans that start the alignment.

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


@dataclass(frozen=True, eq=False)
class Matching:
    """The two Wasserstein distances from A to B, or to its mirror image, each with its plan."""

    mirrored: bool
    conformal_wasserstein: float
    correspondences: Correspondences
    curvature_wasserstein: float
    curvature_correspondences: Correspondences


def match_surfaces(
    a: Prepared, b: Prepared, mirrored: bool, costs: CostCache, threads: int, progress: Progress
) -> Matching:
    """Solve both transport problems between A and B, or between A and B's mirror image."""
    return match_nearer_side(a, b, [mirrored], costs, threads, progress)[0]


def match_nearer_side(
    a: Prepared, b: Prepared, sides: list[bool], costs: CostCache, threads: int, progress: Progress
) -> tuple[Matching, float]:
    """Match A with whichever of the `sides` of B has the least conformal Wasserstein distance.

    Also returns how many times farther the other side is, or infinity if there is none.
    """
    settings, ours, theirs = a.settings, a.patch_set, b.patch_set
    sizes = list(zip(ours.patches, theirs.patches, strict=True))
    masses = sample_masses(ours.samples, settings), sample_masses(theirs.samples, settings)
    step, done = 1 / (len(sides) * len(sizes) + 1), count()

    def solve(patches: tuple[Patches, Patches], side: bool, masses: Sequence[Floats]) -> _Solved:
        start = step * next(done)
        part = portion(progress, start, start + step)
        return _solve(*patches, side, masses, settings.mass, costs, threads, part)

    solved = {side: [solve(patches, side, masses) for patches in sizes] for side in sides}
    totals = {side: prod(each.plan.total for each in solved[side]) for side in sides}
    mirrored, *others = sorted(sides, key=totals.__getitem__)
    lead = np.inf
    if others and totals[mirrored] > 0:
        lead = (totals[others[0]] / totals[mirrored]) ** (1 / len(sizes))

    fewer = [sample_masses(each.curvature_samples, settings) for each in (ours, theirs)]
    curved = solve((ours.curvature_patches, theirs.curvature_patches), mirrored, fewer)
    paper = totals[mirrored], _listed(a, b, solved[mirrored][len(sizes) // 2])
    return Matching(mirrored, *paper, curved.plan.total, _listed(a, b, curved)), lead


def sample_masses(samples: Samples, settings: Settings) -> Floats:
    """Return what each sample weighs in a plan, up to a common factor."""
    return samples.masses if settings.masses == "voronoi" else np.ones(len(samples.masses))


def scouted_maps(a: Prepared, b: Prepared, mirrored: bool) -> Complexes:
    """Return the Möbius maps of a plan between the first few samples, most consistent first."""
    ours, theirs = (x.patches[len(x.patches) // 2].first(_SCOUTS) for x in (a, b))
    solved = _solve(ours, theirs, mirrored, np.ones((2, len(ours.masses))), 1, {}, 1, silent)
    return solved.maps[_by_consistency(solved)[0]]


class _Solved(NamedTuple):
    """A plan, with the local distance, the turn and the Möbius map of each of its pairs."""

    plan: Plan
    costs: Floats
    shifts: Ints
    maps: Complexes


def _solve(
    ours: Patches,
    original: Patches,
    mirrored: bool,
    masses: Sequence[Floats] | Floats,
    share: float,
    costs: CostCache,
    threads: int,
    progress: Progress,
) -> _Solved:
    theirs, key = original.mirrored() if mirrored else original, (ours, original, mirrored)
    if key not in costs:
        costs[key] = cost_matrix(ours.masses, theirs.masses, threads, portion(progress, 0, 0.7))
    progress("Matching", 0.7)
    cost = costs[key]
    plan = transport(cost.values, masses[0], masses[1], share)
    pairs = plan.rows, plan.columns
    shifts = cost.shifts[pairs]
    return _Solved(plan, cost.values[pairs], shifts, ours.maps_onto(theirs, *pairs, shifts))


def _by_consistency(solved: _Solved) -> tuple[Ints, Floats]:
    """Return the order of a plan's pairs from the most consistent on, and their scores in it."""
    scores = inconsistency(solved.maps, solved.plan.masses)
    order = np.argsort(scores.round(7), kind="stable")
    return order, scores[order]


def _listed(a: Prepared, b: Prepared, solved: _Solved) -> Correspondences:
    plan, (order, scores) = solved.plan, _by_consistency(solved)
    vertex_a = a.samples.vertices[plan.rows[order]]
    vertex_b = b.samples.vertices[plan.columns[order]]
    return Correspondences(
        a=a.to_file(a.geometry.surface.vertices[vertex_a]),
        b=b.to_file(b.geometry.surface.vertices[vertex_b]),
        cost=solved.costs[order],
        angle=2 * np.pi * solved.shifts[order] / a.settings.angles,
        mass=plan.masses[order],
        consistency=scores,
        mobius=solved.maps[order],
        vertex_a=vertex_a,
        vertex_b=vertex_b,
    )
