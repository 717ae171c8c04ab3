"""Finding landmarks that were placed in the wrong order, from where the others have theirs.

benchmarks/poses.py, in its part `landmarks`, set the constants.
"""

import warnings

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from cwcore.arrays import Floats, Ints
from cwcore.registration.similarity import fit_similarity

_FEWEST_SETS, _FEWEST_POINTS = 3, 4
_GAIN = (
    0.5  # Another order must leave at most this share of the squared gaps of the points it moves,
)
_CLEAR = 6.0  # and remove this many times the usual squared gap of one point for each of them.


def true_orders(points: Floats) -> list[Ints | None]:
    """Return for each set the point that belongs at each landmark, or None if it is in order.

    `points` (n, k, 3) lie roughly in one frame, with NaN where one is missing. A landmark that no
    point belongs at gets -1.
    """
    present = np.isfinite(points[..., 0])
    known = present.sum(axis=0) >= _FEWEST_SETS
    usable = np.flatnonzero((present & known).sum(axis=1) >= _FEWEST_POINTS)
    orders: list[Ints | None] = [None] * len(points)
    if len(usable) < _FEWEST_SETS:
        return orders
    sets, places = points[usable][:, known], np.flatnonzero(known)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        usual = np.nan_to_num(np.nanmedian(sets, axis=0))
        laid = np.array([_laid(each, usual) for each in sets])
        usual = np.nan_to_num(np.nanmedian(laid, axis=0))
    squares = ((laid - usual) ** 2).sum(axis=2)
    noise = max(float(np.nanmedian(squares)), 1e-4 * float(usual.var(axis=0).sum()))
    for row, own, gaps in zip(usable, sets, squares, strict=True):
        if np.nanmax(gaps) > _CLEAR * noise and (found := _better(own, usual, noise)) is not None:
            orders[row] = order = np.where(present[row], np.arange(len(known)), -1)
            order[places] = np.where(found >= 0, places[found], -1)
    return orders


def _laid(points: Floats, usual: Floats) -> Floats:
    """Return points fitted onto the usual ones, with little weight on those that are far off."""
    there, laid = np.isfinite(points[:, 0]), points
    for _ in range(3):
        squares = np.nan_to_num(((laid - usual) ** 2).sum(axis=1))
        weights = there / (1 + squares / (4 * np.median(squares[there]) + 1e-12)) ** 2
        laid = fit_similarity(np.nan_to_num(points), usual, weights, scaled=True).apply(points)
    return laid


def _better(points: Floats, usual: Floats, noise: float) -> Ints | None:
    """Return a clearly better order of one set, if there is one."""
    have = np.flatnonzero(np.isfinite(points[:, 0]))
    laid, stay = points[have], have[:, None] == np.arange(len(usual))
    for _ in range(3):
        costs = cdist(laid, usual, "sqeuclidean")
        # A point moves to another landmark only for a clear gain.
        _, goals = linear_sum_assignment(costs - 0.5 * _CLEAR * noise * stay)
        laid = _laid(laid, usual[goals])
    moved = np.flatnonzero(goals != have)
    before, after = (costs[moved, ends[moved]].sum() for ends in (have, goals))
    if len(moved) < 2 or after > _GAIN * before or before - after < _CLEAR * noise * len(moved):
        return None
    order = np.full(len(usual), -1)
    order[goals] = have
    return order
