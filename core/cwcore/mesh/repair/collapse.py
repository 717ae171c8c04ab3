"""The kernels of mesh reduction: what an edge costs to collapse, and collapsing it safely.

A vertex's quadric (Garland and Heckbert, 1997) is a row of ten numbers, the symmetric A
(xx, xy, xz, yy, yz, zz), the vector b and the constant c of the error x'Ax - 2b'x + c.
x is measured from the vertex itself, since a far origin would drown small errors in rounding.
`onward[v]` is the next vertex along the rim, or -1 inside.
"""

import math

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel

Point = tuple[float, float, float]

# A collapse may not leave a face of lower quality than this, unless a worse one goes with it,
# nor turn a face by more than the angle of this cosine. An equilateral face has quality 1.
_FAIR_QUALITY = 0.35
_LEAST_COSINE = 0.3


@kernel
def price_edges(points: Floats, faces: Ints, quadrics: Floats, onward: Ints, costs: Floats) -> None:
    """Set the cost of one half-edge of every edge, and leave the others' alone."""
    for face in range(len(faces)):
        for corner in range(3):
            a, b = faces[face, corner], faces[face, (corner + 1) % 3]
            # Collapsing an inner edge between two points of the rim would pinch the surface.
            if onward[a] == b or (a < b and (onward[a] < 0 or onward[b] < 0)):
                costs[3 * face + corner] = _best_place(points, quadrics, onward, a, b)[0]


@kernel
def _best_place(
    points: Floats, quadrics: Floats, onward: Ints, a: int, b: int
) -> tuple[float, Point]:
    """The least error of the merged vertex, and where. Points of the rim stay on the rim."""
    p, q = quadrics[a], quadrics[b]
    at_a = points[a, 0], points[a, 1], points[a, 2]
    at_b = points[b, 0], points[b, 1], points[b, 2]
    u, v, w, error = _seen_from(q, at_b, at_a)
    if onward[a] >= 0 or onward[b] >= 0:
        cost_a = p[9] + error if onward[a] >= 0 else math.inf
        cost_b = q[9] + _seen_from(p, at_a, at_b)[3] if onward[b] >= 0 else math.inf
        return (cost_a, at_a) if cost_a <= cost_b else (cost_b, at_b)
    xx, xy, xz = p[0] + q[0], p[1] + q[1], p[2] + q[2]
    yy, yz, zz = p[3] + q[3], p[4] + q[4], p[5] + q[5]
    u, v, w = p[6] + u, p[7] + v, p[8] + w
    # Cramer's rule; the pull towards the original points keeps A far from singular.
    i, j, k = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    m, n, o = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    scale = 1 / (xx * i + xy * j + xz * k)
    x = (i * u + j * v + k * w) * scale
    y = (j * u + m * v + n * w) * scale
    z = (k * u + n * v + o * w) * scale
    return p[9] + error - (u * x + v * y + w * z), (at_a[0] + x, at_a[1] + y, at_a[2] + z)


@kernel
def _seen_from(q: Floats, old: Point, new: Point) -> tuple[float, float, float, float]:
    """The b and c of a quadric when its origin moves. c is its error at the new origin."""
    x, y, z = new[0] - old[0], new[1] - old[1], new[2] - old[2]
    u = q[6] - (q[0] * x + q[1] * y + q[2] * z)
    v = q[7] - (q[1] * x + q[3] * y + q[4] * z)
    w = q[8] - (q[2] * x + q[4] * y + q[5] * z)
    return u, v, w, q[9] - (x * (u + q[6]) + y * (v + q[7]) + z * (w + q[8]))


@kernel
def list_corners(faces: Ints, ends: Ints, corners: Ints) -> None:
    """Sort corners by vertex. `ends` comes as the ends of their runs, and leaves as starts."""
    for face in range(len(faces)):
        for corner in range(3):
            vertex = faces[face, corner]
            ends[vertex] -= 1
            corners[ends[vertex]] = 3 * face + corner


@kernel
def collapse_edges(
    points: Floats,
    faces: Ints,
    quadrics: Floats,
    onward: Ints,
    starts: Ints,
    corners: Ints,
    edges: Ints,
    moved: Bools,
    seen: Ints,
    surplus: int,
    careful: bool,
) -> None:
    """Collapse `edges` (tail, head) in order, until `surplus` faces have gone and are set to -1.

    A vertex takes part in one collapse a pass, so its cost and its list of corners stay true.
    `moved` and `seen` are scratch space, a zero for each vertex.
    """
    for index in range(len(edges)):
        a, b = edges[index, 0], edges[index, 1]
        if surplus <= 0:
            break
        if moved[a] or moved[b]:
            continue
        shared_faces = 1 if onward[a] == b else 2
        if _shared_neighbors(faces, starts, corners, a, b, seen, index + 1) != shared_faces:
            continue
        place = _best_place(points, quadrics, onward, a, b)[1]
        if careful and not _keeps_shape(points, faces, starts, corners, a, b, place):
            continue

        if onward[a] == b:
            onward[a] = onward[b]
        elif onward[b] >= 0:
            a, b = b, a
        for slot in range(starts[b], starts[b + 1]):
            face = corners[slot] // 3
            if faces[face, 0] == a or faces[face, 1] == a or faces[face, 2] == a:
                faces[face, 0] = faces[face, 1] = faces[face, 2] = -1
            elif faces[face, 0] >= 0:
                faces[face, corners[slot] % 3] = a
        for end in (a, b):
            q, old = quadrics[end], (points[end, 0], points[end, 1], points[end, 2])
            q[6], q[7], q[8], q[9] = _seen_from(q, old, place)
        points[a, 0], points[a, 1], points[a, 2] = place
        for term in range(10):
            quadrics[a, term] += quadrics[b, term]
        moved[a] = moved[b] = True
        surplus -= shared_faces


@kernel
def _shared_neighbors(
    faces: Ints, starts: Ints, corners: Ints, a: int, b: int, seen: Ints, stamp: int
) -> int:
    """A collapse keeps the topology if the ends share no neighbor but the tips of their faces."""
    shared = 0
    for end in (a, b):
        for slot in range(starts[end], starts[end + 1]):
            for step in range(1, 3):
                neighbor = faces[corners[slot] // 3, (corners[slot] + step) % 3]
                if neighbor >= 0 and end == a:
                    seen[neighbor] = stamp
                elif neighbor >= 0 and seen[neighbor] == stamp:
                    seen[neighbor] = 0
                    shared += 1
    return shared


@kernel
def _keeps_shape(
    points: Floats, faces: Ints, starts: Ints, corners: Ints, a: int, b: int, place: Point
) -> bool:
    worst_before, worst_after = _FAIR_QUALITY, 1.0
    for end in (a, b):
        now = points[end, 0], points[end, 1], points[end, 2]
        for slot in range(starts[end], starts[end + 1]):
            corner = corners[slot]
            c, d = faces[corner // 3, (corner + 1) % 3], faces[corner // 3, (corner + 2) % 3]
            if c < 0:
                continue
            before, x, y, z = _shape(points, now, c, d)
            worst_before = min(worst_before, before)
            if c + end != a + b and d + end != a + b:  # Not a face of the edge itself.
                after, u, v, w = _shape(points, place, c, d)
                worst_after = min(worst_after, after)
                # The normal of a sliver is noise.
                if before > 0.02 and x * u + y * v + z * w < _LEAST_COSINE:
                    return False
    return worst_after >= worst_before


@kernel
def _shape(points: Floats, apex: Point, c: int, d: int) -> tuple[float, float, float, float]:
    """A face's quality, 4√3 times its area over its squared sides, and its unit normal."""
    i, j, k = points[c, 0] - apex[0], points[c, 1] - apex[1], points[c, 2] - apex[2]
    u, v, w = points[d, 0] - apex[0], points[d, 1] - apex[1], points[d, 2] - apex[2]
    x, y, z = j * w - k * v, k * u - i * w, i * v - j * u
    size = math.sqrt(x * x + y * y + z * z)
    squares = i * i + j * j + k * k + u * u + v * v + w * w - (i * u + j * v + k * w)
    if size == 0:
        return 0.0, 0.0, 0.0, 0.0
    return math.sqrt(3.0) * size / squares, x / size, y / size, z / size
