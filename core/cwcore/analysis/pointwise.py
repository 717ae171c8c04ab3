"""Where two groups differ: a test at every point, corrected for the number of points."""

from dataclasses import dataclass

import numpy as np

from cwcore.analysis.permutation import PERMUTATIONS, p_values, shuffles
from cwcore.arrays import Bools, Floats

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
    values: Floats, second: Bools, permutations: int = PERMUTATIONS, seed: int = 0
) -> PointwiseTest:
    """Compare two groups on c values at each of k points. `values` is (n, k, c).

    The statistic is the share of a point's sum of squares that lies between the groups, which
    rises with t². Each is ranked among the greatest over all points under shuffled labels
    (Westfall and Young 1993; Nichols and Holmes 2002).
    """
    count, points, _ = values.shape
    centred = values - values.mean(axis=0, dtype=float)
    totals = np.einsum("nkc,nkc->k", centred, centred)
    # What varies only by rounding must not be scaled up to look like a difference.
    floor = max(1e-10 * float(totals.mean()), 1e-300)
    scaled = (centred / np.sqrt(np.maximum(totals, floor))[:, None]).reshape(count, -1)
    contrast = second - second.mean()
    contrast /= np.linalg.norm(contrast)

    def shares(contrasts: Floats) -> Floats:
        return ((contrasts @ scaled) ** 2).reshape(len(contrasts), points, -1).sum(axis=2)

    contrasts = contrast[shuffles(second, permutations, seed)]
    parts = np.array_split(contrasts, 1 + len(contrasts) * scaled.shape[1] // _NUMBERS_AT_ONCE)
    greatest = np.concatenate([shares(part).max(axis=1) for part in parts if len(part)])
    observed = shares(contrast[None])[0]
    difference = centred[second].mean(axis=0) - centred[~second].mean(axis=0)
    pooled = np.sqrt(np.maximum(totals * (1 - observed), floor) / (count - 2))
    effect = np.linalg.norm(difference, axis=1) / pooled
    return PointwiseTest(difference, effect, p_values(observed, greatest))
