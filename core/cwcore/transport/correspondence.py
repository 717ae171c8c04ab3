"""The paper's matching of two prepared surfaces: cost, transport and consistency."""

from dataclasses import dataclass
from math import prod

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal.patches import Patches
from cwcore.mesh.sampling import Samples
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion
from cwcore.settings import Settings
from cwcore.transport.consistency import inconsistency
from cwcore.transport.cost import Cost, cost_matrix
from cwcore.transport.plan import transport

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
    distance, pairs = match(a, b, mirrored, costs, threads, progress)
    return Matching(mirrored, distance, pairs, np.nan, pairs)


def match_nearer_side(
    a: Prepared, b: Prepared, sides: list[bool], costs: CostCache, threads: int, progress: Progress
) -> tuple[Matching, float]:
    """Match A with whichever of the `sides` of B has the least conformal Wasserstein distance.

    Also returns how many times farther the other side is, or infinity if there is none.
    """
    step = 1 / len(sides)
    best, *others = sorted(
        (
            match_surfaces(a, b, side, costs, threads, portion(progress, k * step, (k + 1) * step))
            for k, side in enumerate(sides)
        ),
        key=lambda matching: matching.conformal_wasserstein,
    )
    if not others or best.conformal_wasserstein == 0:
        return best, np.inf
    ratio = others[0].conformal_wasserstein / best.conformal_wasserstein
    return best, ratio ** (1 / len(a.patches))


def sample_masses(samples: Samples, settings: Settings) -> Floats:
    return samples.masses if settings.masses == "voronoi" else np.ones(len(samples.masses))


def match(
    a: Prepared, b: Prepared, mirrored: bool, costs: CostCache, threads: int, progress: Progress
) -> tuple[float, Correspondences]:
    """The conformal Wasserstein distance from A to B or to its mirror image, and the plan."""
    settings, sizes = a.settings, len(a.patches)
    masses = sample_masses(a.samples, settings), sample_masses(b.samples, settings)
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


def scouted_maps(a: Prepared, b: Prepared, mirrored: bool) -> Complexes:
    """The Möbius maps of a plan between the first few samples, most consistent first."""
    ours, theirs = (x.patches[len(x.patches) // 2].first(_SCOUTS) for x in (a, b))
    theirs = theirs.mirrored() if mirrored else theirs
    cost, masses = cost_matrix(ours.masses, theirs.masses), np.ones(len(ours.masses))
    plan = transport(cost.values, masses, masses)
    maps = ours.maps_onto(theirs, plan.rows, plan.columns, cost.shifts[plan.rows, plan.columns])
    return maps[np.argsort(inconsistency(maps, plan.masses).round(7), kind="stable")]
