"""The paper's consistency score E_V."""

import numpy as np

from cwcore.arrays import Complexes, Floats


def inconsistency(maps: Complexes, masses: Floats) -> Floats:
    """Return each Möbius map's mean Frobenius distance from all the maps of the plan, by mass.

    With equal masses this is the paper's E_V divided by the number of pairs. A map of
    determinant one has two matrices, m and -m, and the nearer counts.
    """
    entries = maps.reshape(-1, 4)
    vectors = np.hstack([entries.real, entries.imag])
    squares = (vectors**2).sum(axis=1)
    gaps = squares[:, None] + squares - 2 * abs(vectors @ vectors.T)
    return np.sqrt(np.maximum(gaps, 0)) @ (masses / masses.sum())
