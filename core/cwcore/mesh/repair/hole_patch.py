"""A well-shaped patch for one hole: span it, refine it, and pull it taut.

After Liepa, "Filling Holes in Meshes" (2003). The patch is a membrane, like a soap film: it
invents no relief, so that it adds as little as possible to the distance.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve
from scipy.spatial.distance import cdist

from cwcore.arrays import Floats, Ints
from cwcore.mesh.repair.draft import lengths
from cwcore.mesh.repair.editable_mesh import Edge, EditableMesh

# The search for the least area is cubic in the length of the outline; longer ones are halved.
_LONGEST_OUTLINE = 200


def make_hole_patch(
    outline: Floats, taken: set[Edge], finest: float, tick: Callable[[], None]
) -> tuple[Floats, Ints]:
    """Return new points and faces that close an outline, wound in the outline's order.

    Faces number the outline's points first. They use none of the edges in `taken`, and are not
    refined below the length `finest`. `tick` is called often.
    """
    count = len(outline)
    if count == 3:
        return np.empty((0, 3)), np.array([[0, 1, 2]])
    origin = outline.mean(axis=0)
    points = outline - origin
    sides = lengths(points - np.roll(points, 1, axis=0))
    spacing = np.maximum((sides + np.roll(sides, -1)) / 2, finest).tolist()

    faces = _span(points, np.arange(count), taken, tick)
    if faces is None:  # A cone needs no edge between points of the outline.
        ring = np.arange(count)
        faces = np.column_stack([ring, np.roll(ring, -1), np.full(count, count)])
        points = np.vstack([points, np.zeros(3)])
        spacing.append(sum(spacing) / count)
    patch = EditableMesh(points, faces, taken)
    patch.make_delaunay(patch.edges())
    while _refine(patch, spacing, tick):
        pass
    if len(patch.points) > count:
        for _ in range(2):
            tick()
            patch.points = _taut(np.array(patch.points), patch.faces(), count).tolist()
            patch.make_delaunay(patch.edges())
    return np.array(patch.points)[count:] + origin, patch.faces()


def _span(points: Floats, ring: Ints, taken: set[Edge], tick: Callable[[], None]) -> Ints | None:
    """Return triangles of least area on the ring's points, or None if `taken` rules all out."""
    tick()
    count = len(ring)
    chosen = np.linspace(0, count, min(count, _LONGEST_OUTLINE), endpoint=False).astype(np.int64)
    gaps = cdist(points[ring[chosen]], points[ring[chosen]])
    barred = np.zeros_like(gaps)
    place = {vertex: index for index, vertex in enumerate(ring[chosen].tolist())}
    for a, b in taken:
        if a in place and b in place:
            barred[place[a], place[b]] = barred[place[b], place[a]] = np.inf
    if count <= _LONGEST_OUTLINE:
        faces = _least_area(gaps, barred)
        return None if faces is None else ring[faces]

    apart = chosen - chosen[:, None]
    apart = np.minimum(apart, count - apart)
    necks = np.where(apart >= count // 4, (gaps + barred) / np.maximum(apart, 1), np.inf)
    if not np.isfinite(necks.min()):
        return None
    start, stop = chosen[list(np.unravel_index(necks.argmin(), necks.shape))]
    one = _span(points, ring[start : stop + 1], taken, tick)
    other = _span(points, np.concatenate([ring[stop:], ring[: start + 1]]), taken, tick)
    return None if one is None or other is None else np.vstack([one, other])


def _least_area(gaps: Floats, barred: Floats) -> Ints | None:
    """Return a polygon's triangulation of least area, by dynamic programming over its chords.

    In a plane every triangulation that does not overlap has the same area, so a small charge
    on long edges chooses among them.
    """
    count = len(gaps)
    squares = gaps**2
    costs = np.zeros((count, count))
    apexes = np.zeros((count, count), np.int64)
    for reach in range(2, count):
        i = np.arange(count - reach)[:, None]
        j, k = i + np.arange(1, reach), i + reach
        p, q, r = squares[i, j], squares[j, k], squares[i, k]
        areas = np.sqrt(np.maximum(4 * p * q - (p + q - r) ** 2, 0)) / 4
        options = costs[i, j] + costs[j, k] + areas + 1e-3 * (p + q + r)
        apexes[i, k] = i + 1 + options.argmin(axis=1, keepdims=True)
        costs[i, k] = options.min(axis=1, keepdims=True) + (reach < count - 1 and barred[i, k])
    if not np.isfinite(costs[0, -1]):
        return None
    faces, chords = [], [(0, count - 1)]
    while chords:
        start, stop = chords.pop()
        if stop - start > 1:
            apex = apexes[start, stop]
            faces.append((start, apex, stop))
            chords += [(start, apex), (apex, stop)]
    return np.array(faces)


def _refine(patch: EditableMesh, spacing: list[float], tick: Callable[[], None]) -> bool:
    """Split the faces that are larger than the spacing at their corners. False if none is."""
    before = len(patch.points)
    faces = patch.faces()
    corners = np.array(patch.points)[faces]
    sizes = lengths(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    for a, b, c in faces[np.argsort(-sizes)].tolist():
        if patch.fans[a].get(b) != c:
            continue
        triangle = [patch.points[corner] for corner in (a, b, c)]
        centre = [sum(axis) / 3 for axis in zip(*triangle, strict=True)]
        wanted = (spacing[a] + spacing[b] + spacing[c]) / 3
        if math.sqrt(2) * min(math.dist(centre, corner) for corner in triangle) > wanted:
            tick()
            patch.split(a, b, c, centre)
            spacing.append(wanted)
            patch.make_delaunay([(a, b), (b, c), (c, a)])
    return len(patch.points) > before


def _taut(points: Floats, faces: Ints, fixed: int) -> Floats:
    """Move all but the first `fixed` points to the weighted mean of their neighbors.

    Cotangent weights shrink the area without sliding points along the patch, which would fold
    it over at the bays of a concave outline.
    """
    tails, heads = np.roll(faces, -1, axis=1).ravel(), np.roll(faces, -2, axis=1).ravel()
    u, v = points[tails] - points[faces.ravel()], points[heads] - points[faces.ravel()]
    sines = np.maximum(lengths(np.cross(u, v)), 1e-3 * lengths(u) * lengths(v) + 1e-300)
    weights = coo_array((np.einsum("ij,ij->i", u, v) / sines, (tails, heads)), (len(points),) * 2)
    weights = (weights + weights.T + _links(tails, heads, len(points))).tocsr()
    weights.data = np.maximum(weights.data, 1e-2)
    laplacian = (diags_array(weights.sum(axis=1)) - weights).tocsc()[fixed:]
    inner = spsolve(laplacian[:, fixed:], -laplacian[:, :fixed] @ points[:fixed])
    return np.vstack([points[:fixed], inner])


def _links(tails: Ints, heads: Ints, count: int) -> coo_array:
    """Return a trace of weight for every edge, since a sparse sum drops those that cancel."""
    return coo_array((np.full(len(tails), 1e-9), (tails, heads)), (count, count))
