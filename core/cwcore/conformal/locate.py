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
        self._planes = np.column_stack([corners[:, 0], *slopes]).view(float)

    def interpolate(self, values: Floats, queries: Complexes) -> Floats:
        """Return `values` (n,) or (n, c) at `queries`. Beyond the rim, those at the rim count."""
        columns = np.ascontiguousarray(values.reshape(len(values), -1), dtype=float)
        flat = np.array(queries, dtype=complex).ravel()
        outside = ~(flat.real**2 + flat.imag**2 <= 1)
        flat[outside] = np.exp(1j * np.nan_to_num(np.angle(flat[outside])))
        found = np.empty((len(flat), columns.shape[1]))
        grid = self._starts, self._members, self._side
        _interpolate(*grid, self._planes, self._faces, columns, flat.view(float), found)
        return found.reshape(queries.shape + values.shape[1:])


def _buckets(low: Ints, high: Ints, side: int) -> tuple[Ints, Ints]:
    """List the faces whose boxes, (2, faces) cells from `low` to `high`, cover each cell.

    Returns where each cell's faces start in the list, and the list.
    """
    widths, heights = high - low + 1
    counts = widths * heights
    faces = np.repeat(np.arange(len(counts)), counts)
    x, y = np.divmod(np.arange(len(faces)) - (np.cumsum(counts) - counts)[faces], heights[faces])
    cells = (low[0] * side + low[1])[faces] + x * side + y
    starts = np.append(0, np.cumsum(np.bincount(cells, minlength=side * side)))
    return starts, faces[np.argsort(cells.astype(np.min_scalar_type(side * side)), kind="stable")]


@kernel
def _interpolate(
    starts: Ints,
    members: Ints,
    side: int,
    planes: Floats,
    faces: Ints,
    values: Floats,
    queries: Floats,
    found: Floats,
) -> None:
    """Fill `found`. `planes` and `queries` hold each complex number as two real ones."""
    for query in range(len(found)):
        x, y = queries[2 * query], queries[2 * query + 1]
        best, b, c, nearest, step = -np.inf, 0.0, 0.0, 0, 1e-5
        # Between a rim edge and the circle there is no face: move inwards until there is.
        for _ in range(40):
            cell = min(int((x + 1) * side / 2), side - 1) * side
            cell += min(int((y + 1) * side / 2), side - 1)
            for member in range(starts[cell], starts[cell + 1]):
                face = members[member]
                dx, dy = x - planes[face, 0], y - planes[face, 1]
                second = planes[face, 2] * dy + planes[face, 3] * dx
                third = planes[face, 4] * dy + planes[face, 5] * dx
                inside = min(min(second, third), 1 - second - third)
                if inside > best:
                    best, b, c, nearest = inside, second, third, face
                    if best >= 0:
                        break
            if best > -1e-9:
                break
            x, y, step = x * (1 - step), y * (1 - step), min(0.5, 2 * step)
        i, j, k = faces[nearest, 0], faces[nearest, 1], faces[nearest, 2]
        for column in range(values.shape[1]):
            found[query, column] = (
                (1 - b - c) * values[i, column] + b * values[j, column] + c * values[k, column]
            )
