"""The cheapest permutation of a matrix of whole numbers, by shortest augmenting paths.

This is the method of Jonker and Volgenant (1987). SciPy has it too, but always starts afresh. This
one goes on from an earlier solution after some costs have risen, and returns the duals.
"""

import numpy as np

from cwcore.arrays import Ints
from cwcore.jit import vector_kernel

LARGEST_COST = 2**27
"""Costs are from 0 to this, so that the length of any path fits in 32 bits."""

_FAR = 2**31 - 1
_CLOSED = -(2**30)  # A price that keeps a column out of the search.
_FEW = 48


class Assignment:
    """A least-cost permutation of the (n, n) int32 `costs`, which the caller may raise in place.

    After `solve`, row i has column `columns[i]`, and u[i] + v[j] <= costs[i, j] with equality at
    the chosen entries. That proves that no permutation is cheaper.
    """

    def __init__(self, costs: Ints) -> None:
        self.costs = costs
        self.columns = np.full(len(costs), -1, np.int32)
        # Good prices shorten the search. The first half of the samples are spread like the whole,
        # so their own problem gives some.
        if len(costs) < _FEW:
            self.u = costs.min(axis=1)
        else:
            half = len(costs) // 2
            self.u = (costs[:, :half] - Assignment(costs[:half, :half].copy()).v).min(axis=1)
        self.v: Ints = (costs - self.u[:, None]).min(axis=0)
        self.v -= self.v.max()
        self.solve()

    def solve(self) -> None:
        """Solve again, after costs have risen."""
        count = len(self.costs)
        every = np.arange(count, dtype=np.int32)
        # A row keeps its column unless that entry has risen.
        paid = self.costs[every, self.columns] - self.v[self.columns]
        kept = (self.columns >= 0) & (paid == self.u)
        rows = np.full(count, -1, np.int32)
        rows[self.columns[kept]] = every[kept]
        self.columns[~kept] = -1
        _augment(self.costs, self.v, self.columns, rows, *np.empty((5, count), np.int32))
        self.v -= self.v.max()
        self.u = self.costs[every, self.columns] - self.v[self.columns]


@vector_kernel
def _augment(
    costs: Ints,
    v: Ints,
    columns: Ints,
    rows: Ints,
    distance: Ints,
    prices: Ints,
    scanned: Ints,
    offsets: Ints,
    reached: Ints,
) -> None:
    """Give a column to each row that has none, by Dijkstra's search for a free column.

    The arguments from `distance` on are room to work in. Step k of a search scans the row
    `scanned[k]`, whose costs count from `offsets[k]`, and closes a column at `reached[k]`.
    """
    count = len(costs)
    for start in range(count):
        if columns[start] >= 0:
            continue
        for j in range(count):
            distance[j], prices[j] = _FAR, v[j]
        row, offset, steps = start, 0, 0
        while row >= 0:
            least, column = np.int32(_FAR), np.int32(0)
            for j in range(count):
                near = min(np.int32(costs[row, j] - prices[j] + offset), distance[j])
                distance[j], least = near, min(least, near)
            for j in range(count):
                column = max(column, np.int32(j if distance[j] == least else 0))
            scanned[steps], offsets[steps], reached[steps] = row, offset, least
            steps += 1
            distance[column], prices[column], row = _FAR, _CLOSED, rows[column]
            offset = least - costs[row, column] + v[column]

        # Going back along the path, the first row that gives a column its distance takes it.
        for k in range(1, steps):
            prices[k - 1] = columns[scanned[k]]
        step = steps - 1
        while step >= 0:
            k = 0
            while costs[scanned[k], column] - v[column] + offsets[k] != reached[step]:
                k += 1
            rows[column] = scanned[k]
            columns[scanned[k]], column, step = column, columns[scanned[k]], k - 1
        for k in range(steps - 1):
            v[prices[k]] -= least - reached[k]
