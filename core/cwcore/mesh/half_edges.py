"""Pairing the half-edges of a mesh. Half-edge 3 f + k runs from corner k of face f to the next."""

import numpy as np

from cwcore.arrays import Ints
from cwcore.jit import kernel

OPEN = -1
CROWDED = -2


def twins(faces: Ints) -> Ints:
    """Return the other half-edge on each one's edge: OPEN if none, CROWDED if there are several."""
    tails = np.array(faces, np.int64).ravel()
    heads, size = tails.reshape(-1, 3)[:, [1, 2, 0]].ravel(), tails.max(initial=-1) + 1
    found, chain = np.full(len(tails), OPEN), np.empty(len(tails), np.int64)
    _pair_up(tails, heads, found, chain, *np.full((2, size), -1))
    return found


@kernel
def _pair_up(tails: Ints, heads: Ints, twins: Ints, chain: Ints, firsts: Ints, met: Ints) -> None:
    """Chain half-edges by their lower end, and match them by the higher, in linear time."""
    for edge in range(len(tails)):
        low = min(tails[edge], heads[edge])
        chain[edge], firsts[low] = firsts[low], edge
    for low in range(len(firsts)):
        edge = firsts[low]
        while edge >= 0:
            high = max(tails[edge], heads[edge])
            other = met[high]
            if other < 0 or min(tails[other], heads[other]) != low:
                met[high] = edge
            elif twins[other] == OPEN:
                twins[edge], twins[other] = other, edge
            else:
                if twins[other] >= 0:
                    twins[twins[other]] = CROWDED
                twins[edge] = twins[other] = CROWDED
            edge = chain[edge]
