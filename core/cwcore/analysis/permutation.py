"""What all permutation tests share: the shuffles, and what is read from them."""

from collections import Counter
from collections.abc import Sequence
from math import exp, lgamma

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.errors import CwError

PERMUTATIONS = 999
LEVEL = 0.05
"""The level at which a result is called significant."""

SMALLEST_GROUP = 3


class UntestableError(CwError):
    """The specimens are too few, or too alike, for a test to mean anything."""


def shuffles(count: int, permutations: int, seed: int) -> Ints:
    """Return (1 + permutations, count) orders of the specimens. The first is the true one."""
    orders = np.tile(np.arange(count), (1 + permutations, 1))
    orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
    return orders


def p_values(observed: Floats, null: Floats) -> Floats:
    """Return the share of `null` that is at least each observed value.

    `null` includes the true order's statistic, so no p is zero. Ties to within rounding count.
    """
    ordered = np.sort(null)
    return 1 - np.searchsorted(ordered, observed * (1 - 1e-8)) / len(ordered)


def effect_size(statistics: Floats) -> float:
    """Return Z: by how many standard deviations log `statistics[0]` exceeds the mean of all."""
    logs = np.log(np.clip(statistics, 1e-300, 1e300))
    return float((logs[0] - logs.mean()) / max(logs.std(), 1e-300))


def require_testable(labels: Sequence[str]) -> None:
    """Raise UntestableError unless shuffling these labels can give a significant result.

    That needs two groups, three specimens in each, and more than 20 ways to divide them.
    """
    sizes = Counter(labels)
    if len(sizes) < 2:
        raise UntestableError(
            f"A test needs two groups of at least {SMALLEST_GROUP} specimens each. "
            "Add specimens, or choose a column with fewer and larger groups."
        )
    name, fewest = min(sizes.items(), key=lambda item: item[1])
    if fewest < SMALLEST_GROUP:
        raise UntestableError(
            f"“{name}” is too small to test: it has {fewest} of the {SMALLEST_GROUP} specimens "
            "that a group needs. Add specimens, or choose other groups."
        )
    # Exchanging two groups of one size gives the same division.
    repeats = (*sizes.values(), *Counter(sizes.values()).values())
    ways = exp(min(lgamma(len(labels) + 1) - sum(lgamma(k + 1) for k in repeats), 50))
    if round(ways) <= 1 / LEVEL:
        raise UntestableError(
            f"Groups of {' and '.join(map(str, sizes.values()))} are too small to test: they can "
            f"be divided in only {round(ways)} ways, so p could never be below {LEVEL}. "
            "Add specimens."
        )


def stated(p: float) -> str:
    """Return a p-value as it is written in a sentence."""
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"
