"""Matrices of distances in which some pairs have none, and are NaN."""

import numpy as np

from cwcore.arrays import Bools, Floats


def well_known(distances: Floats) -> Bools:
    """Return which rows of a matrix (n, n) to analyse.

    The row with most gaps is dropped until each row has a distance to at least half of the others.
    Any two that are left then have a distance, or a third row to which both have one.
    """
    missing = np.isnan(distances)
    kept, gaps = np.ones(len(missing), bool), missing.sum(axis=1)
    while kept.any() and 2 * gaps[kept].max() > kept.sum() - 1:
        worst = len(gaps) - 1 - int(np.argmax(np.where(kept, gaps, -1)[::-1]))
        kept[worst], gaps = False, gaps - missing[worst]
    return kept if kept.sum() > 1 or not missing.any() else np.zeros_like(kept)


def with_estimates(distances: Floats) -> Floats:
    """Return a copy of a matrix (n, n) of `well_known` rows, with an estimate in each gap.

    The triangle inequality bounds d(i, j) between max_k |d(i, k) - d(j, k)| and
    min_k d(i, k) + d(j, k). The estimate lies midway.
    """
    whole = distances.copy()
    for i in np.flatnonzero(np.isnan(distances).any(axis=1)):
        gaps = np.isnan(distances[i])
        least = np.nanmax(abs(distances[gaps] - distances[i]), axis=1)
        whole[i, gaps] = (least + np.nanmin(distances[gaps] + distances[i], axis=1)) / 2
    return whole
