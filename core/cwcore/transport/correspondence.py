"""The paper's matching of two prepared surfaces: cost, transport and consistency."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from math import prod
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal.patch_set import Wasserstein
from cwcore.conformal.patches import Patches
from cwcore.mesh.sampling import Samples
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion, silent
from cwcore.settings import Settings
from cwcore.transport.consistency import inconsistency
from cwcore.transport.cost import Cost, cost_matrix
from cwcore.transport.solution import Solution, solve_one_to_one, solve_weighted

_SCOUTS = 48  # Samples in the small plans that start the alignment.

CostCache = dict[tuple[Patches, Patches, bool, bool], Cost | Solution]
"""By two sets of patches, the side, and whether the plan is one to one: that plan if it is, and
otherwise the cost matrix, which serves any masses."""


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


class _Solved(NamedTuple):
    """A solution, and the patches that it is between. B's are mirrored if B is."""

    solution: Solution
    ours: Patches
    theirs: Patches


@dataclass(frozen=True, eq=False, repr=False)
class Matching:
    """The two Wasserstein distances from A to B, or to its mirror image, each with its plan.

    A plan is ranked by consistency when it is first asked for, which a matrix never does.
    """

    mirrored: bool
    conformal_wasserstein: float
    curvature_wasserstein: float
    _surfaces: tuple[Prepared, Prepared]
    _paper: _Solved
    _curved: _Solved

    @cached_property
    def correspondences(self) -> Correspondences:
        return _listed(*self._surfaces, self._paper)

    @cached_property
    def curvature_correspondences(self) -> Correspondences:
        return _listed(*self._surfaces, self._curved)


def match_surfaces(
    a: Prepared, b: Prepared, mirrored: bool, costs: CostCache, threads: int, progress: Progress
) -> Matching:
    """Solve both transport problems between A and B, or between A and B's mirror image."""
    return match_nearer_side(a, b, [mirrored], costs, threads, progress)[0]


def wasserstein(a: Prepared, b: Prepared, mirrored: bool, distance: Wasserstein) -> float:
    """Return one of the distances that `match_surfaces` gives, without the work for the other."""
    ours, theirs = a.patch_set, b.patch_set
    patches, samples = (
        zip(ours.patches, theirs.patches, strict=True),
        (ours.samples, theirs.samples),
    )
    if distance == "curvature_wasserstein":
        patches = zip([ours.curvature_patches], [theirs.curvature_patches], strict=True)
        samples = ours.curvature_samples, theirs.curvature_samples
    solved = (solve_patches(*each, mirrored, samples, a.settings, {}) for each in patches)
    return prod(solution.plan.total for solution in solved)


def match_nearer_side(
    a: Prepared, b: Prepared, sides: list[bool], costs: CostCache, threads: int, progress: Progress
) -> tuple[Matching, float]:
    """Match A with whichever of the `sides` of B has the least conformal Wasserstein distance.

    Also returns how many times farther the other side is, or infinity if there is none.
    """
    ours, theirs = a.patch_set, b.patch_set
    sizes = list(zip(ours.patches, theirs.patches, strict=True))
    step, done = 1 / (len(sides) * len(sizes) + 1), count()

    def solve(patches: tuple[Patches, Patches], side: bool, *samples: Samples) -> _Solved:
        start = step * next(done)
        part = portion(progress, start, start + step)
        solution = solve_patches(*patches, side, samples, a.settings, costs, threads, part)
        return _Solved(solution, patches[0], patches[1].mirrored() if side else patches[1])

    solved = {
        side: [solve(patches, side, ours.samples, theirs.samples) for patches in sizes]
        for side in sides
    }
    totals = {side: prod(each.solution.plan.total for each in solved[side]) for side in sides}
    mirrored, *others = sorted(sides, key=totals.__getitem__)
    lead = np.inf
    if others and totals[mirrored] > 0:
        lead = (totals[others[0]] / totals[mirrored]) ** (1 / len(sizes))

    with_curvature = ours.curvature_patches, theirs.curvature_patches
    curved = solve(with_curvature, mirrored, ours.curvature_samples, theirs.curvature_samples)
    distances = totals[mirrored], curved.solution.plan.total
    return Matching(mirrored, *distances, (a, b), solved[mirrored][len(sizes) // 2], curved), lead


def solve_patches(
    ours: Patches,
    theirs: Patches,
    mirrored: bool,
    samples: Sequence[Samples],
    settings: Settings,
    cache: CostCache,
    threads: int = 1,
    progress: Progress = silent,
) -> Solution:
    """Return the optimal plan between the patches round two `samples`, as the settings ask."""
    one_to_one = settings.masses == "equal" and settings.mass == 1
    key = ours, theirs, mirrored, one_to_one
    if key not in cache:
        both = ours.masses, (theirs.mirrored() if mirrored else theirs).masses
        if one_to_one:
            cache[key] = solve_one_to_one(*both, progress)
        else:
            cache[key] = cost_matrix(*both, threads, portion(progress, 0, 0.7))
    if isinstance(known := cache[key], Solution):
        return known
    progress("Matching", 0.7)
    supply, demand = (sample_masses(each, settings) for each in samples)
    return solve_weighted(known, supply, demand, settings.mass)


def sample_masses(samples: Samples, settings: Settings) -> Floats:
    """Return what each sample weighs in a plan, up to a common factor."""
    return samples.masses if settings.masses == "voronoi" else np.ones(len(samples.masses))


def scouted_maps(a: Prepared, b: Prepared, mirrored: bool) -> Complexes:
    """Return the Möbius maps of a plan between the first few samples, most consistent first.

    Such a plan often has ties, and a close fit can depend on how they fall. It is solved on the
    whole matrix, because the lazy solver would break them otherwise and move stored distances.
    """
    ours, theirs = (x.patches[len(x.patches) // 2].first(_SCOUTS) for x in (a, b))
    theirs = theirs.mirrored() if mirrored else theirs
    equal = np.ones(len(ours.masses))
    solution = solve_weighted(cost_matrix(ours.masses, theirs.masses), equal, equal, 1)
    return _ranked(_Solved(solution, ours, theirs))[1]


def _ranked(solved: _Solved) -> tuple[Ints, Complexes, Floats]:
    """Return the order of a plan's pairs by consistency, and their maps and scores in it."""
    plan = solved.solution.plan
    maps = solved.ours.maps_onto(solved.theirs, plan.rows, plan.columns, solved.solution.shifts)
    scores = inconsistency(maps, plan.masses)
    order = np.argsort(scores.round(7), kind="stable")
    return order, maps[order], scores[order]


def _listed(a: Prepared, b: Prepared, solved: _Solved) -> Correspondences:
    solution, (order, maps, scores) = solved.solution, _ranked(solved)
    vertex_a = a.samples.vertices[solution.plan.rows[order]]
    vertex_b = b.samples.vertices[solution.plan.columns[order]]
    return Correspondences(
        a=a.to_file(a.geometry.surface.vertices[vertex_a]),
        b=b.to_file(b.geometry.surface.vertices[vertex_b]),
        cost=solution.costs[order],
        angle=2 * np.pi * solution.shifts[order] / a.settings.angles,
        mass=solution.plan.masses[order],
        consistency=scores,
        mobius=maps,
        vertex_a=vertex_a,
        vertex_b=vertex_b,
    )
