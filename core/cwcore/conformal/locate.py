"""Finding points of the disk or the sphere in a uniformized mesh."""

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.jit import kernel


class SphereLocator:
    """Takes the value at the nearest vertex: on a limb the faces are too small to search in."""

    def __init__(self, points: Complexes) -> None:
        self._tree = KDTree(mobius.to_sphere(points))

    def interpolate(self, values: Floats, queries: Complexes) -> Floats:
        return values[self._tree.query(mobius.to_sphere(queries))[1]]


class DiskLocator:
    """Interpolates per-vertex values at any points of the disk, through a grid of buckets."""

    def __init__(self, points: Complexes, faces: Ints) -> None:
        self._faces = faces
        self._side = int(1.5 * np.sqrt(len(faces))) + 1
        corners = points[faces]
        cells = (np.stack([corners.real, corners.imag]) + 1) * (self._side / 2)
        cells = np.clip(cells.astype(np.int64), 0, self._side - 1)
        self._starts, self._members = _buckets(cells.min(axis=2), cells.max(axis=2), self._side)
        # The weight of a face's second or third corner at z is Im(slope (z - first corner)).
        u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
        twice_area = (np.conj(u) * v).imag
        slopes = (-np.conj(v) / twice_area, np.conj(u) / twice_area)
        self._planes = np.column_stack([corners[:, 0], *slopes])

    def interpolate(self, values: Floats, queries: Complexes) -> Floats:
        """`values` (n,) or (n, c) at `queries`. Beyond the rim, the values at the rim are used."""
        columns = np.ascontiguousarray(values.reshape(len(values), -1), dtype=float)
        flat = np.ascontiguousarray(queries, dtype=complex).ravel()
        found = _interpolate(
            self._starts, self._members, self._side, self._planes, self._faces, columns, flat
        )
        return found.reshape(queries.shape + values.shape[1:])


@kernel
def _buckets(low: Ints, high: Ints, side: int) -> tuple[Ints, Ints]:
    ends = np.zeros(side * side + 1, np.int64)
    for face in range(low.shape[1]):
        for x in range(low[0, face], high[0, face] + 1):
            for y in range(low[1, face], high[1, face] + 1):
                ends[x * side + y] += 1
    for cell in range(side * side):
        ends[cell + 1] += ends[cell]
    members = np.empty(ends[-1], np.int64)
    # Filling each bucket from its end leaves the starts behind.
    for face in range(low.shape[1]):
        for x in range(low[0, face], high[0, face] + 1):
            for y in range(low[1, face], high[1, face] + 1):
                ends[x * side + y] -= 1
                members[ends[x * side + y]] = face
    return ends, members


@kernel
def _interpolate(
    starts: Ints,
    members: Ints,
    side: int,
    planes: Complexes,
    faces: Ints,
    values: Floats,
    queries: Complexes,
) -> Floats:
    found = np.zeros((len(queries), values.shape[1]))
    for query in range(len(queries)):
        z = queries[query]
        if not z.real**2 + z.imag**2 <= 1:
            z = z / abs(z) if np.isfinite(abs(z)) else 1 + 0j
        best, b, c, nearest = -np.inf, 0.0, 0.0, 0
        # Between a rim edge and the circle there is no face: move inwards until there is.
        for attempt in range(40):
            x = min(max(int((z.real + 1) * side / 2), 0), side - 1)
            y = min(max(int((z.imag + 1) * side / 2), 0), side - 1)
            for member in range(starts[x * side + y], starts[x * side + y + 1]):
                face = members[member]
                offset = z - planes[face, 0]
                second, third = (planes[face, 1] * offset).imag, (planes[face, 2] * offset).imag
                inside = min(second, third, 1 - second - third)
                if inside > best:
                    best, b, c, nearest = inside, second, third, face
                    if best >= 0:
                        break
            if best > -1e-9:
                break
            z *= 1 - min(0.5, 1e-5 * 2.0**attempt)
        i, j, k = faces[nearest, 0], faces[nearest, 1], faces[nearest, 2]
        for column in range(values.shape[1]):
            found[query, column] = (
                (1 - b - c) * values[i, column] + b * values[j, column] + c * values[k, column]
            )
    return found
