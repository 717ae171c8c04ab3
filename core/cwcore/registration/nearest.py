"""Exact nearest points in a few dimensions, among a few thousand.

The points are split into compact groups. Testing every group's box and scanning the few that
pass, both in vector registers, is several times as fast as descending a tree.
"""

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.jit import vector_kernel

_GROUP = 64


class PointSet:
    """Points (n, d), arranged for many queries.

    `like` is the same points before they moved a little. Its groups are used again.
    """

    def __init__(self, points: Floats, like: "PointSet | None" = None) -> None:
        members = like._members if like else np.array(_grouped(points, np.arange(len(points))))
        self.points = np.ascontiguousarray(points, float)
        self._members: Ints = members
        self._groups = np.ascontiguousarray(points.take(members, axis=0).mT, np.float32)
        low, high = self._groups.min(axis=2).T, self._groups.max(axis=2).T
        boxes = np.vstack([high + low, high - low]) / 2
        # Repeating the last box fills the registers.
        self._boxes = np.ascontiguousarray(np.pad(boxes, ((0, 0), (0, -len(members) % 32)), "edge"))

    def nearest(self, queries: Floats) -> Ints:
        """Return the index of the nearest point to each of the queries (..., d)."""
        dimension = self.points.shape[1]
        flat = np.ascontiguousarray(queries, np.float32).reshape(-1, dimension)
        found = np.empty(len(flat), np.int64)
        find_nearest(flat, self.arrays(), (0,) * dimension, found)
        return found.reshape(queries.shape[:-1])

    def arrays(self) -> tuple[np.ndarray, ...]:
        """Return the points, their arrangement and some scratch space, for `find_nearest`."""
        squares = np.empty(self._boxes.shape[1], np.float32)
        arranged = self._members, self._groups, self._boxes
        return self.points, *arranged, squares, squares.view(np.int32)


def _grouped(points: Floats, which: Ints) -> list[Ints]:
    """Return the points `which` in full groups, by halving them along their widest axis."""
    if len(which) <= _GROUP:
        return [which[np.arange(_GROUP) % len(which)]]
    axes, half = points.take(which, axis=0).T.copy(), _GROUP * (-(-len(which) // _GROUP) // 2)
    which = which[axes[(axes.max(axis=1) - axes.min(axis=1)).argmax()].argpartition(half)]
    return _grouped(points, which[:half]) + _grouped(points, which[half:])


@vector_kernel
def find_nearest(queries: Floats, arrays: tuple, axes: tuple[int, ...], found: Ints) -> None:
    """Set `found` to the index of each query's nearest point, given a `PointSet.arrays`.

    `axes` has an entry for each dimension. A tuple's length is part of its type, so the loops over
    it are unrolled. `squares` holds the squared distances to the boxes, and `bounds` is the same
    memory as integers: non-negative floats order as their bits do, and a minimum of integers
    vectorizes.
    """
    _, members, groups, boxes, squares, bounds = arrays
    for i in range(len(queries)):
        for box in range(len(squares)):
            square = np.float32(0)
            for k in range(len(axes)):
                gap = abs(queries[i, k] - boxes[k, box]) - boxes[len(axes) + k, box]
                square += max(gap, np.float32(0)) ** 2
            squares[box] = square
        first = 1 << 62
        for box in range(len(squares)):
            first = min(first, (int(bounds[box]) << 32) | box)
        first &= 0xFFFFFFFF
        best, where = _scan(groups, first, queries, i, axes), first
        for group in range(len(groups)):
            if bounds[group] < best and group != first:
                rival = _scan(groups, group, queries, i, axes)
                if rival < best:
                    best, where = rival, group
        found[i] = members[where, best % _GROUP]


@vector_kernel
def _scan(groups: Floats, group: int, queries: Floats, i: int, axes: tuple[int, ...]) -> np.int32:
    """Return the bits of the least squared distance, with the member's number in the lowest."""
    least = np.int32(2**31 - 1)
    for member in range(groups.shape[2]):
        square = np.float32(0)
        for k in range(len(axes)):
            square += (groups[group, k, member] - queries[i, k]) ** 2
        least = min(least, np.int32((np.float32(square).view(np.int32) & -_GROUP) | member))
    return least
