"""From a file's polygons to checked triangles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcore.arrays import Floats, Ints
from cwcore.mesh.repair.validation import check_mesh
from cwcore.progress import Progress
from cwviewer.files.meshes.mesh import Mesh, Polygons, UnreadableError
from cwviewer.files.meshes.text import READING, spans

_MOST_CORNERS = 2_000


def triangulated(polygons: Polygons, progress: Progress) -> Mesh:
    """A polygon of k corners becomes k - 2 triangles, in the file's order and winding."""
    sizes = polygons.sizes.astype(np.int64)
    corners = polygons.corners
    if np.any(sizes < 3):  # Some writers store points and lines as faces.
        corners, sizes = corners[np.repeat(sizes >= 3, sizes)], sizes[sizes >= 3]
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
    for index in np.flatnonzero(np.minimum.reduceat(facing, firsts) < 0):
        progress(READING, 1.0)
        size, first = sizes[index], firsts[index]
        if size > _MOST_CORNERS:
            raise UnreadableError(
                f"it has a face with {size:,} corners", "Export it again with triangles only."
            )
        ring = corners[starts[index] : starts[index] + size].astype(np.int64)
        faces[first : first + size - 2] = ring[_clip_ears(vertices[ring], whole[index])]
    return Mesh(vertices, faces)


def strips_to_triangles(corners: NDArray[Any], sizes: Ints) -> NDArray[Any]:
    """Unroll triangle strips. A corner of -1 starts a new strip, as in PLY."""
    corners = np.insert(corners.astype(np.float64), np.cumsum(sizes) - sizes, -1)
    place = np.arange(len(corners))
    rank = place - np.maximum.accumulate(np.where(corners == -1, place, 0))
    last = place[rank >= 3]
    odd = rank[last] % 2
    return corners[np.column_stack([last - 1 - odd, last - 2 + odd, last])]


def _clip_ears(points: Floats, normal: Floats) -> Ints:
    """Triangles that cover a concave polygon once, as seen along its normal."""
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    up = np.cross(normal, across) / np.linalg.norm(normal)
    flat = (points - points[0]) @ across + 1j * ((points - points[0]) @ up)
    ring = list(range(len(points)))
    triangles = []
    misses = 0
    while len(ring) > 3:
        a, b, c = flat[ring[:3]]
        rest = flat[ring[3:]]
        rest = rest[(rest != a) & (rest != b) & (rest != c)]
        inside = (_turn(a, b, rest) >= 0) & (_turn(b, c, rest) >= 0) & (_turn(c, a, rest) >= 0)
        # A polygon that crosses itself may have no ear; it is then finished as a fan.
        if misses > len(ring) or (_turn(a, b, c) > 0 and not inside.any()):
            triangles.append(ring[:3])
            del ring[1]
            misses *= misses > len(ring) + 1
        else:
            ring.append(ring.pop(0))
            misses += 1
    return np.array([*triangles, ring])


def _turn(a: complex, b: complex, c: Any) -> Any:
    return (np.conj(b - a) * (c - a)).imag
