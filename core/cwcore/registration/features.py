"""The correspondences worth showing: matched cusps, crests and pits, and a spread of the plan."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.comparison import Comparison
from cwcore.mesh.geometry import Geometry
from cwcore.registration.dense import DenseMap, SurfaceMap
from cwcore.transport.correspondence import Correspondences

COUNT = 20
"""The most features, or spread correspondences, that are chosen."""

SPACING = 0.1
"""The least distance between two of them, at unit area."""

AGREEMENT = 0.06
"""A point agrees with the dense map if it is this near to the map's own, at unit area."""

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
    """Return the extremes of mean curvature that A and B share under their dense map.

    A point's curvature is the mean of its own and its image's, so that a feature of one surface
    alone counts for half. Its prominence is how far that lies from the median.
    """
    way = dense.a_to_b
    a, b = way.source, way.target
    curvature = (a.geometry.curvature + way.pull(b.geometry.curvature)) / 2
    usable = np.flatnonzero(np.isfinite(curvature) & a.geometry.off_rim)
    level = np.median(curvature[usable]) if len(usable) else 0.0
    prominence = np.where(curvature > 0, curvature - level, -curvature)
    usable = usable[prominence[usable] > 0]
    order = usable[np.argsort(-prominence[usable], kind="stable")]
    chosen = _first_apart(a.geometry.surface.vertices, order)
    kinds = tuple("pit" if curvature[v] <= 0 else _convex_kind(a.geometry, v) for v in chosen)
    images = way.pull(b.vertices)[chosen]
    return Features(a.vertices[chosen], images, kinds, chosen, mapped_vertices(way, chosen))


def spread_ranks(comparison: Comparison, plan: Correspondences, dense: DenseMap | None) -> Ints:
    """Return the ranks of the most consistent pairs of a plan that are apart from one another.

    Given a dense map, only pairs that agree with it are taken, unless the shapes bend.
    """
    ranks = np.arange(len(plan))
    if dense is not None and not comparison.bending:
        ranks = ranks[gaps_from(dense.a_to_b, plan.vertex_a, plan.vertex_b) < AGREEMENT]
    return _first_apart(comparison.a.geometry.surface.vertices[plan.vertex_a], ranks)


def mapped_vertices(way: SurfaceMap, vertices: Ints) -> Ints:
    """Return the target's vertex nearest to the image of each of the source's `vertices`."""
    return way.target.faces[way.faces[vertices], way.weights[vertices].argmax(axis=1)]


def gaps_from(way: SurfaceMap, sources: Ints, targets: Ints) -> Floats:
    """Return how far each target vertex is from the image of its source vertex, at unit area.

    It is NaN where the source vertex has no counterpart.
    """
    points = way.target.geometry.surface.vertices
    return np.linalg.norm(way.pull(points)[sources] - points[targets], axis=1)


def _first_apart(points: Floats, order: Ints) -> Ints:
    """Return the first of the indices `order` whose `points` (n, 3) keep their distance."""
    taken: list[int] = []
    while len(order) and len(taken) < COUNT:
        taken.append(order[0])
        order = order[np.linalg.norm(points[order] - points[order[0]], axis=1) >= SPACING]
    return np.array(taken, np.int64)


def _convex_kind(geometry: Geometry, vertex: int) -> str:
    """Return "cusp" if the surface falls away on all sides of a vertex, and "crest" otherwise.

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
    return "cusp" if lesser >= _ROUND * greater else "crest"
