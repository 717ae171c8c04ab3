"""How typical a specimen is of a group, or of a whole collection.

With more variables than specimens there is no Mahalanobis distance. So a specimen's distance is
compared with the distances that known members have, whose logarithms are close to normal.
"""

import numpy as np
from scipy.special import stdtr

from cwcore.arrays import Floats, Ints

_POOLED_WEIGHT = 4  # How many members the spread of all groups counts as, beside a group's own.
_LEAST_SPREAD = 0.15  # Of log distance. A few members may agree more closely by chance.


def typicality(distance: float, usual: Floats) -> float:
    """Return the chance that one more of the `usual` distances would be at least `distance`.

    It is NaN with fewer than three of them. Zeros, which come from duplicates, are ignored.
    """
    logs = np.log(usual[usual > 1e-6])
    if len(logs) < 3:
        return np.nan
    return _tail(distance, logs.mean(), logs.std(ddof=1), len(logs), len(logs) - 1)


def group_typicalities(
    members: Floats, groups: Ints, unknown: Floats, error: float = 0.0
) -> tuple[Floats, Floats]:
    """Return the distance from `unknown` (p,) to each group's mean, and its typicality of each.

    `members` is (n, p), and `groups` (n,) numbers their groups from zero with none left empty.
    Typicality is the share of a group's members that are expected to lie farther from its mean.
    A small group borrows its spread from the others. It is NaN if too few have company.
    `error` is the length of an error that the unknown has and members lack. It is allowed for.
    """
    sizes = np.bincount(groups)
    means = np.array([members[groups == k].mean(axis=0) for k in range(len(sizes))])
    distances = np.linalg.norm(means - unknown, axis=1)
    # A mean of m is pulled towards its members, and is itself off by 1/√m of their spread.
    own = np.linalg.norm(members - means[groups], axis=1)
    known = (sizes[groups] > 1) & (own > 1e-6)
    if known.sum() < 4:
        return distances, np.full(len(sizes), np.nan)
    peers, whose = sizes[groups[known]], groups[known]
    logs = np.log(own[known] * np.sqrt(peers / (peers - 1)))
    weights = np.bincount(whose, minlength=len(sizes)) + _POOLED_WEIGHT
    centres = (np.bincount(whose, logs, len(sizes)) + _POOLED_WEIGHT * logs.mean()) / weights
    spread = float(np.sqrt(((logs - centres[whose]) ** 2).sum() / (len(logs) - 1)))
    expected = np.sqrt(np.maximum(distances**2 - error**2, 0) * sizes / (sizes + 1))
    rows = zip(expected, centres, weights, strict=True)
    return distances, np.array([_tail(d, c, spread, w, len(logs) - 1) for d, c, w in rows])


def _tail(distance: float, centre: float, spread: float, count: float, df: int) -> float:
    """Return the upper tail of Student's prediction interval for a log distance."""
    scale = max(spread, _LEAST_SPREAD) * np.sqrt(1 + 1 / count)
    return float(stdtr(df, (centre - np.log(max(distance, 1e-300))) / scale))
