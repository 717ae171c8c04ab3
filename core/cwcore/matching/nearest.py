"""Nearest points among a few thousand, where trying them all in vector registers beats a tree."""

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.jit import vector_kernel


def nearest(queries: Floats, targets: Floats) -> Ints:
    """For each of the queries (..., 6), the index of the nearest of the targets (n, 6)."""
    flat = np.ascontiguousarray(queries, np.float32).reshape(-1, 6)
    return _nearest(flat, np.ascontiguousarray(targets.T, np.float32)).reshape(queries.shape[:-1])


@vector_kernel
def _nearest(queries: Floats, targets: Floats) -> Ints:
    found = np.empty(len(queries), np.int64)
    squares = np.empty(targets.shape[1], np.float32)
    # Non-negative floats order as their bits do, and a minimum of integers vectorizes.
    bits = squares.view(np.int32)
    x, y, z, u, v, w = targets[0], targets[1], targets[2], targets[3], targets[4], targets[5]
    for i in range(len(queries)):
        a, b, c = queries[i, 0], queries[i, 1], queries[i, 2]
        d, e, f = queries[i, 3], queries[i, 4], queries[i, 5]
        for j in range(len(squares)):
            position = (x[j] - a) ** 2 + (y[j] - b) ** 2 + (z[j] - c) ** 2
            squares[j] = position + (u[j] - d) ** 2 + (v[j] - e) ** 2 + (w[j] - f) ** 2
        least = np.int64(1) << 62
        for j in range(len(squares)):
            least = min(least, (np.int64(bits[j]) << 32) | j)
        found[i] = least & 0xFFFFFFFF
    return found
