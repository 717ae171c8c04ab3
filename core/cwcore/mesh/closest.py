"""The closest points of a triangle mesh."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from cwcore.arrays import Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.surface import Surface

Places = tuple[Ints, Floats]
"""Points on a mesh, as faces (k,) and the weights of their corners (k, 3)."""

_GROUP = 32  # Neighbouring faces that share a bounding ball.


def closest_points(surface: Surface, points: Floats) -> Places:
    """Return, for finite points (k, 3), the nearest face and its corners' weights (k, 3)."""
    points = np.ascontiguousarray(points, dtype=float).reshape(-1, 3)
    tree, corners, order, groups, balls = _index(surface)
    faces, weights = tree.query(points)[1].astype(np.int64), np.empty((len(points), 3))
    _improve(corners, order, groups, balls, points, faces, weights)
    return faces, weights


def closest_points_near(
    surface: Surface, points: Floats, starts: Ints, vertices: Floats | None = None
) -> Places:
    """Return the places reached by walking from the vertices `starts` (k,) to `points` (k, 3).

    The walk stops at a local minimum of the distance, so it keeps to its own side of a thin plate.
    `vertices` (n, 3) stand in for the surface's own, if it has been bent.
    """
    corners = (surface.vertices if vertices is None else vertices).take(surface.faces, axis=0)
    points, starts = np.array(points, float, order="C"), np.array(starts, np.int64)
    return _walk(np.asarray(corners, float), points, *_incidence(surface), starts)


def interpolate(surface: Surface, values: Floats, faces: Ints, weights: Floats) -> Floats:
    """Return per-vertex `values`, (n,) or (n, c), at the places that `closest_points` found."""
    corners = values.take(surface.faces.take(faces, axis=0), axis=0)
    return np.einsum("kc,kc...->k...", weights, corners)


def nearest_corners(surface: Surface, places: Places) -> Ints:
    """Return the vertex that weighs most at each place."""
    return surface.faces[places[0], places[1].argmax(axis=1)]


def project(surface: Surface, points: Floats) -> Floats:
    """Return the closest point of the surface to each of the points (k, 3). NaN rows stay NaN."""
    present, moved = np.isfinite(points).all(axis=1), np.full(points.shape, np.nan)
    places = closest_points(surface, points[present])
    moved[present] = interpolate(surface, surface.vertices, *places)
    return moved


@lru_cache(maxsize=4)
def _incidence(surface: Surface) -> tuple[Ints, Ints, Ints]:
    """Return the faces, and `starts` and `around`: vertex i is on around[starts[i]:starts[i+1]]."""
    faces = np.array(surface.faces, np.int64, order="C")
    rows = np.arange(0, faces.size + 1, 3)
    around = sparse.csr_array((np.ones(faces.size, bool), faces.ravel(), rows)).tocsc()
    return faces, around.indptr.astype(np.int64), around.indices.astype(np.int64)


@lru_cache(maxsize=2)  # Hovering asks about the same pair over and over.
def _index(surface: Surface) -> tuple[KDTree, Floats, Ints, Floats, Floats]:
    corners = surface.vertices[surface.faces]
    tree = KDTree(corners.mean(axis=1))
    order = np.pad(tree.indices, (0, -len(corners) % _GROUP), mode="edge").astype(np.int64)
    groups = _bounding_balls(corners[order].reshape(-1, 3 * _GROUP, 3))
    return tree, corners, order, groups, _bounding_balls(corners[order])


def _bounding_balls(sets: Floats) -> Floats:
    centres = sets.mean(axis=1)
    radii = np.sqrt(((sets - centres[:, None]) ** 2).sum(axis=2).max(axis=1))
    return np.column_stack([centres, radii])


@kernel
def _improve(
    corners: Floats,
    order: Ints,
    groups: Floats,
    balls: Floats,
    points: Floats,
    faces: Ints,
    weights: Floats,
) -> None:
    """Replace each guess in `faces` by the nearest face, skipping balls that are farther."""
    for k in range(len(points)):
        x, y, z = points[k, 0], points[k, 1], points[k, 2]
        best, s, t = _to_triangle(corners, faces[k], x, y, z)
        for group in range(len(groups)):
            if _beyond(groups, group, x, y, z, best):
                continue
            for member in range(group * _GROUP, (group + 1) * _GROUP):
                if not _beyond(balls, member, x, y, z, best):
                    found = _to_triangle(corners, order[member], x, y, z)
                    if found[0] < best:
                        faces[k] = order[member]
                        best, s, t = found
        weights[k, 0], weights[k, 1], weights[k, 2] = max(1 - s - t, 0), s, t


@kernel
def _walk(
    corners: Floats, points: Floats, faces: Ints, starts: Ints, around: Ints, first: Ints
) -> Places:
    """Try the faces round a vertex, then those round a corner of the best, until none is new."""
    found, weights = np.zeros(len(points), np.int64), np.empty((len(points), 3))
    visited, tried = np.zeros(len(starts), np.int64), np.zeros(len(faces), np.int64)
    for k in range(len(points)):
        x, y, z = points[k, 0], points[k, 1], points[k, 2]
        best, s, t, vertex = np.inf, 0.0, 0.0, first[k]
        while vertex >= 0:
            visited[vertex] = k + 1
            for slot in range(starts[vertex], starts[vertex + 1]):
                if tried[around[slot]] <= k:
                    tried[around[slot]] = k + 1
                    nearest = _to_triangle(corners, around[slot], x, y, z)
                    if nearest[0] < best:
                        found[k] = around[slot]
                        best, s, t = nearest
            weights[k, 0], weights[k, 1], weights[k, 2] = max(1 - s - t, 0), s, t
            vertex = -1
            if min(s, t, 1 - s - t) < 1e-9:  # On an edge, so a face beyond it may be nearer.
                for corner in range(3):
                    if weights[k, corner] > 1e-9 and visited[faces[found[k], corner]] <= k:
                        vertex = faces[found[k], corner]
    return found, weights


@kernel
def _beyond(balls: Floats, k: int, x: float, y: float, z: float, distance: float) -> bool:
    square = (balls[k, 0] - x) ** 2 + (balls[k, 1] - y) ** 2 + (balls[k, 2] - z) ** 2
    return square > (distance + balls[k, 3]) ** 2


@kernel
def _to_triangle(
    corners: Floats, face: int, x: float, y: float, z: float
) -> tuple[float, float, float]:
    """Return the least |s u + t v - p| over the triangle with sides u and v, and its s and t."""
    uu = uv = vv = up = vp = pp = 0.0
    for axis, coordinate in enumerate((x, y, z)):
        origin = corners[face, 0, axis]
        u, v = corners[face, 1, axis] - origin, corners[face, 2, axis] - origin
        p = coordinate - origin
        uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
        up, vp, pp = up + u * p, vp + v * p, pp + p * p
    tiny = 1e-300
    determinant = max(uu * vv - uv * uv, tiny)
    along = min(max((vp - up - uv + uu) / max(uu + vv - 2 * uv, tiny), 0.0), 1.0)
    best = (np.inf, 0.0, 0.0)
    # The foot of the perpendicular, if it is inside, and the nearest point of each side.
    for s, t in (
        ((vv * up - uv * vp) / determinant, (uu * vp - uv * up) / determinant),
        (min(max(up / max(uu, tiny), 0.0), 1.0), 0.0),
        (0.0, min(max(vp / max(vv, tiny), 0.0), 1.0)),
        (1 - along, along),
    ):
        square = pp + s * (s * uu - 2 * up) + t * (t * vv - 2 * vp) + 2 * s * t * uv
        if s >= 0 and t >= 0 and s + t <= 1 + 1e-15 and square < best[0]:
            best = (square, s, t)
    return np.sqrt(max(best[0], 0.0)), best[1], best[2]
