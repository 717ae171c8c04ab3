"""Where two groups differ: a test at every point, corrected for the number of points."""

from dataclasses import dataclass

import numpy as np

from cwcore.analysis.dependence import INDEPENDENT, Dependence
from cwcore.analysis.permutation import PERMUTATIONS, p_values
from cwcore.arrays import Bools, Floats, Ints

_NUMBERS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class PointwiseTest:
    """The result at each of k points.

    difference
        (k, c) the second group's mean less the first's.
    effect
        (k,) Cohen's d: the length of the difference in pooled standard deviations.
    p
        (k,) corrected for all the points. If the groups do not differ, the chance that any point
        has p ≤ 0.05 is 0.05.
    """

    difference: Floats
    effect: Floats
    p: Floats


def pointwise_test(
    values: Floats,
    second: Bools,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    dependence: Dependence = INDEPENDENT,
) -> PointwiseTest:
    """Compare two groups on c values at each of k points. `values` is (n, k, c).

    The statistic is the share of a point's sum of squares that lies between the groups, which
    rises with t². Each is ranked among the greatest over all points under shuffled labels
    (Westfall and Young 1993; Nichols and Holmes 2002).
    """
    count, points, _ = values.shape
    centred = dependence.residuals(values.reshape(count, -1)).reshape(values.shape)
    totals = np.einsum("nkc,nkc->k", centred, centred)
    # What varies only by rounding must not be scaled up to look like a difference.
    floor = max(1e-10 * float(totals.mean()), 1e-300)
    scaled = (centred / np.sqrt(np.maximum(totals, floor))[:, None]).reshape(count, -1)
    groups, mean = second[:, None].astype(float), dependence.mean_direction(count)
    contrast = dependence.residuals(groups)[:, 0]
    length = float(np.linalg.norm(contrast))

    def explained(columns: Floats) -> Floats:
        return ((columns @ scaled) ** 2).reshape(len(columns), points, -1).sum(axis=2)

    def shares(orders: Ints) -> Floats:
        left = 1 - sum(explained(column[orders]) for column in mean.T)
        return explained(contrast[orders] / length) / np.maximum(left, 1e-12)

    orders = dependence.orders(groups, permutations, seed)
    parts = np.array_split(orders, 1 + len(orders) * scaled.shape[1] // _NUMBERS_AT_ONCE)
    greatest = np.concatenate([shares(part).max(axis=1) for part in parts if len(part)])
    observed = shares(orders[:1])[0]
    difference = np.tensordot(contrast / length**2, centred, 1)
    # With a covariance, the spread is that of a row whose own variance is the average.
    unit = 1 if dependence.covariance is None else dependence.covariance.trace() / count
    squares = unit * np.maximum(totals * (1 - observed), floor)
    effect = np.linalg.norm(difference, axis=1) / np.sqrt(squares / (count - 1 - dependence.spent))
    return PointwiseTest(difference, effect, p_values(observed, greatest))
