"""The correspondences worth showing: matched cusps, crests and pits, and a spread of the plan."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats, Ints
from cwcore.comparison import Comparison
from cwcore.mesh.geometry import Geometry
from cwcore.registration.warping.dense import DenseMap, SurfaceMap
from cwcore.registration.warping.meeting import smoother_of
from cwcore.transport.correspondence import Correspondences

COUNT = 20
"""The most features, or spread correspondences, that are chosen."""

NEAR = 0.1
"""Points that are within this of each other are at the same place, at unit area."""

_MOST_PEAKS, _MOST_PITS = 6, 2
_CREST_SPACING = 0.17
_DEEP = 0.7  # A pit is at least this share as deep as the deepest.
_SPREAD_SPACING = 0.5  # As a share of the RMS radius, so that it grows with a long bone's length.
_AGREEMENT = 0.06  # How near a spread correspondence is to the dense map's.
_SHAPE_REACH = 0.04  # The radius of the piece of surface that tells a cusp from a crest.
_ROUND = 0.35  # A cusp's lesser principal curvature is at least this share of its greater.


@dataclass(frozen=True, eq=False)
class Features:
    """Matched features, the most prominent first. Each field has a row for each.

    a, b
        The two points, in the coordinates that their meshes came in.
    kind
        "cusp", "crest" or "pit". On a bone a cusp is any knob, such as a process or a head.
    vertex_a, vertex_b
        The nearest vertices of the working meshes.
    """

    a: Floats
    b: Floats
    kind: tuple[str, ...]
    vertex_a: Ints
    vertex_b: Ints

    def __len__(self) -> int:
        return len(self.kind)


def match_features(dense: DenseMap) -> Features:
    """Return A's cusps, crests and pits, each with its image on B under the dense map.

    The highest peaks of mean curvature are taken first, then the deepest pits, and then the most
    convex points that are well away from all of those. A feature's prominence is how far its
    curvature is above the median, or a pit's below zero.
    """
    way = dense.a_to_b
    a, geometry = way.source, way.source.geometry
    points, curvature = geometry.surface.vertices, smoother_of(geometry)(geometry.raw_curvature)
    level, high = np.quantile(curvature, [0.5, 0.9])
    prominence = np.where(curvature < 0, -curvature, curvature - level)
    order = np.argsort(-prominence, kind="stable")
    order = order[(way.defined & geometry.off_rim)[order]]
    peaks = _peaks(a.faces, curvature) & (curvature > max(high, 0))
    deepest = curvature[order].min(initial=0)
    pits = _peaks(a.faces, -curvature) & (curvature < _DEEP * deepest)
    convex = curvature > max(level, 0)

    taken: list[int] = []
    for wanted, spacing, most in (
        (peaks, NEAR, _MOST_PEAKS),
        (pits, NEAR, _MOST_PITS),
        (convex, _CREST_SPACING, COUNT),
        (convex, NEAR, COUNT),
    ):
        _take_apart(taken, points, order[wanted[order]], spacing, most)
    chosen = order[np.isin(order, taken)]
    kinds = tuple(
        "pit" if pits[v] else "cusp" if peaks[v] and _is_round(geometry, v) else "crest"
        for v in chosen
    )
    images = way.pull(way.target.vertices)[chosen]
    return Features(a.vertices[chosen], images, kinds, chosen, mapped_vertices(way, chosen))


def spread_ranks(comparison: Comparison, plan: Correspondences, dense: DenseMap | None) -> Ints:
    """Return the ranks of the most consistent pairs of a plan that are apart from one another.

    Given a dense map, only pairs that agree with it are taken, unless the shapes bend.
    """
    ranks = np.arange(len(plan))
    if dense is not None and not comparison.bending:
        ranks = ranks[gaps_from(dense.a_to_b, plan.vertex_a, plan.vertex_b) < _AGREEMENT]
    points, taken = comparison.a.geometry.surface.vertices[plan.vertex_a], list[int]()
    widest = _SPREAD_SPACING * np.sqrt((points**2).sum(axis=1).mean())
    for spacing in np.linspace(max(widest, NEAR), NEAR, 4):
        _take_apart(taken, points, ranks, spacing, COUNT)
    return np.sort(np.array(taken, np.int64))


def mapped_vertices(way: SurfaceMap, vertices: Ints) -> Ints:
    """Return the target's vertex nearest to the image of each of the source's `vertices`."""
    return way.target.faces[way.faces[vertices], way.weights[vertices].argmax(axis=1)]


def gaps_from(way: SurfaceMap, sources: Ints, targets: Ints) -> Floats:
    """Return how far each target vertex is from the image of its source vertex, at unit area.

    It is NaN where the source vertex has no counterpart.
    """
    points = way.target.geometry.surface.vertices
    return np.linalg.norm(way.pull(points)[sources] - points[targets], axis=1)


def _take_apart(taken: list[int], points: Floats, order: Ints, spacing: float, most: int) -> None:
    """Add to `taken` the first few of `order` whose `points` (n, 3) are `spacing` from the rest."""
    if taken:
        order = order[cdist(points[order], points[taken]).min(axis=1) >= spacing]
    for _ in range(min(most, COUNT - len(taken))):
        if len(order):
            taken.append(int(order[0]))
            order = order[np.linalg.norm(points[order] - points[order[0]], axis=1) >= spacing]


def _peaks(faces: Ints, values: Floats) -> Bools:
    """Return which vertices have no neighbor with a greater value."""
    corners, peaks = values[faces], np.ones(len(values), bool)
    peaks[faces[corners < corners.max(axis=1, keepdims=True)]] = False
    return peaks


def _is_round(geometry: Geometry, vertex: int) -> bool:
    """Return whether the surface falls away on all sides of a vertex, as it does from a cusp.

    The principal curvatures are the eigenvalues of the linear map that best takes the tangent
    offsets of nearby points to the changes of their normals.
    """
    surface, normal = geometry.surface, geometry.normals[vertex]
    offsets = surface.vertices - surface.vertices[vertex]
    distances = np.linalg.norm(offsets, axis=1)
    near = distances <= max(_SHAPE_REACH, np.partition(distances, 8)[8])
    tangents = np.linalg.svd(normal[None])[2][1:].T
    weights = np.sqrt(surface.vertex_areas[near])[:, None]
    places = np.column_stack([offsets[near] @ tangents, np.ones(near.sum())])
    turns = geometry.normals[near] @ tangents
    shape = np.linalg.lstsq(weights * places, weights * turns, rcond=None)[0][:2]
    lesser, greater = np.linalg.eigvalsh(shape + shape.T)
    return bool(lesser >= _ROUND * greater)
