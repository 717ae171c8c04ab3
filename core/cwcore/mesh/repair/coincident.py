"""Finding points that are exactly equal."""

import numpy as np

from cwcore.arrays import Floats, Ints

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def first_equal(points: Floats) -> Ints:
    """Return, for each point, the lowest index at which the same coordinates stand.

    Sorting one hash of the three coordinates is several times faster than sorting rows.
    """
    hashes = np.zeros(len(points), np.uint64)
    for axis in points.T:
        hashes ^= (axis.astype(np.float64) + 0.0).view(np.uint64)  # Adding 0 makes -0 into 0.
        hashes ^= hashes >> np.uint64(32)
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(29)
    order = np.argsort(hashes)
    fresh = np.arange(len(points)) == 0
    for axis in points.T:
        ordered = axis[order]
        fresh[1:] |= ordered[1:] != ordered[:-1]
    firsts = np.empty(len(points), np.int64)
    firsts[order] = np.minimum.reduceat(order, np.flatnonzero(fresh))[np.cumsum(fresh) - 1]
    return firsts
