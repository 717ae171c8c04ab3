"""From a file's polygons to checked triangles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcore.arrays import Floats, Ints
from cwcore.mesh.repair.validation import check_mesh
from cwcore.progress import Progress
from cwviewer.files import limits
from cwviewer.files.meshes.mesh import Mesh, Polygons, UnreadableError
from cwviewer.files.meshes.sizes import check_counts
from cwviewer.files.meshes.text import READING, spans

_MOST_CORNERS = 2_000
_ONLY_TRIANGLES = "Export it again with triangles only."


def triangulated(polygons: Polygons, progress: Progress) -> Mesh:
    """Return k - 2 triangles for each polygon of k corners, in the file's order and winding."""
    sizes = polygons.sizes.astype(np.int64)
    corners = polygons.corners
    if np.any(sizes < 3):  # Some writers store points and lines as faces.
        corners, sizes = corners[np.repeat(sizes >= 3, sizes)], sizes[sizes >= 3]
    check_counts(len(polygons.vertices), len(corners) - 2 * len(sizes))
    starts = np.cumsum(sizes) - sizes
    if np.all(sizes == 3):
        return Mesh(*check_mesh(polygons.vertices, corners.reshape(-1, 3)))

    second = spans(starts + 1, sizes - 2)
    fans = np.column_stack([np.repeat(starts, sizes - 2), second, second + 1])
    vertices, faces = check_mesh(polygons.vertices, corners[fans])

    # A fan is right unless the polygon is concave, when one of its triangles faces backwards.
    firsts = starts - 2 * np.arange(len(sizes))
    a, b, c = vertices[faces.T]
    normals = np.cross(b - a, c - a)
    whole = np.add.reduceat(normals, firsts)
    facing = np.einsum("ij,ij->i", normals, np.repeat(whole, sizes - 2, axis=0))
    concave = np.minimum.reduceat(facing, firsts) < 0
    quads = firsts[concave & (sizes == 4)]  # Their other diagonal lies inside.
    faces[quads, 2], faces[quads + 1, 0] = faces[quads + 1, 2], faces[quads, 1]
    steps = iter(range(limits.CONCAVE_STEPS))
    for index in np.flatnonzero(concave & (sizes > 4)):
        progress(READING, 1.0)
        size, first = sizes[index], firsts[index]
        if size > _MOST_CORNERS:
            cause = limits.too_many(size, "corners in a concave face", _MOST_CORNERS)
            raise UnreadableError(cause, _ONLY_TRIANGLES)
        ring = corners[starts[index] : starts[index] + size].astype(np.int64)
        faces[first : first + size - 2] = ring[_clip_ears(vertices[ring], whole[index], steps)]
    return Mesh(vertices, faces)


def merged(parts: list[Polygons]) -> Polygons:
    """Return the polygons of several parts, each of which numbers its own vertices."""
    whole, first = [Polygons(np.empty((0, 3)), np.empty(0), np.empty(0))], 0
    for vertices, sizes, corners in parts:
        if np.any((corners < 0) | (corners >= len(vertices))):
            cause = f"a face refers to a vertex that is not among its {len(vertices):,}"
            raise UnreadableError(cause)
        whole.append(Polygons(vertices, sizes, corners + np.float64(first)))
        first += len(vertices)
    return Polygons(*map(np.concatenate, zip(*whole, strict=True)))


def strips_to_triangles(corners: NDArray[Any], sizes: Ints) -> NDArray[Any]:
    """Unroll triangle strips. A corner of -1 starts a new strip, as in PLY."""
    corners = np.insert(corners.astype(np.float64), np.cumsum(sizes) - sizes, -1)
    place = np.arange(len(corners))
    rank = place - np.maximum.accumulate(np.where(corners == -1, place, 0))
    last = place[rank >= 3]
    odd = rank[last] % 2
    return corners[np.column_stack([last - 1 - odd, last - 2 + odd, last])]


def _clip_ears(points: Floats, normal: Floats, steps: Iterator[int]) -> Ints:
    """Return triangles that cover a concave polygon once, as seen along its normal.

    Each corner that is tried uses up one of `steps`.
    """
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    up = np.cross(normal, across) / np.linalg.norm(normal)
    flat = (points - points[0]) @ across + 1j * ((points - points[0]) @ up)
    ring = np.arange(len(points))
    triangles = []
    misses = 0
    while len(ring) > 3:
        if next(steps, None) is None:
            cause = f"its concave faces take more steps than the limit of {limits.CONCAVE_STEPS:,}"
            raise UnreadableError(cause, _ONLY_TRIANGLES)
        a, b, c = flat[ring[:3]]
        rest = flat[ring[3:]]
        rest = rest[(rest != a) & (rest != b) & (rest != c)]
        inside = (_turn(a, b, rest) >= 0) & (_turn(b, c, rest) >= 0) & (_turn(c, a, rest) >= 0)
        # A polygon that crosses itself may have no ear; it is then finished as a fan.
        if misses > len(ring) or (_turn(a, b, c) > 0 and not inside.any()):
            triangles.append(ring[:3])
            ring = np.concatenate([ring[:1], ring[2:]])
            misses *= misses > len(ring) + 1
        else:
            ring = np.concatenate([ring[1:], ring[:1]])
            misses += 1
    return np.array([*triangles, ring])


def _turn(a: complex, b: complex, c: Any) -> Any:
    return (np.conj(b - a) * (c - a)).imag
