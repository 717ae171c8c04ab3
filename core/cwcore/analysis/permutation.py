"""What all permutation tests share: the shuffles, and what is read from them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations, product
from math import exp, lgamma, log

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import boxcox

from cwcore.arrays import Floats, Ints
from cwcore.errors import CwError

PERMUTATIONS = 999
LEVEL = 0.05
"""The level at which a result is called significant."""

SMALLEST_GROUP = 3


class UntestableError(CwError):
    """The specimens are too few, or too alike, for a test to mean anything."""


def shuffles(labels: ArrayLike, permutations: int, seed: int, blocks: Ints | None = None) -> Ints:
    """Return up to (1 + permutations, n) orders of n labels, the true one first.

    If there are no more arrangements of the labels than that, each is there once, and a test is
    exact. Otherwise they are drawn at random. With `blocks` (n,), labels stay within their block.
    """
    if blocks is not None:
        return _shuffles_within(np.asarray(labels), blocks, permutations, seed)
    _, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if _log_ways(len(codes), sizes.tolist()) > log(1.5 + permutations):
        orders = np.tile(np.arange(len(codes)), (1 + permutations, 1))
        orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
        return orders
    dealt: list[tuple[int, ...]] = [()]  # The places of the first group, then of the second...
    for size in sizes:
        free = [sorted(set(range(len(codes))) - set(places)) for places in dealt]
        dealt = [p + c for p, f in zip(dealt, free, strict=True) for c in combinations(f, size)]
    orders = np.argsort(codes, kind="stable")[np.argsort(dealt, axis=1)]
    return orders[np.argsort((codes[orders] != codes).any(axis=1), kind="stable")]


def _shuffles_within(labels: np.ndarray, blocks: Ints, permutations: int, seed: int) -> Ints:
    members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
    ways = sum(_log_ways(len(m), Counter(labels[m].tolist()).values()) for m in members)
    if ways > log(1.5 + permutations):
        keys = blocks + np.random.default_rng(seed).random((permutations, len(blocks)))
        dealt = np.vstack([np.concatenate(members), np.argsort(keys, axis=1)])
    else:
        each = [m[shuffles(labels[m], permutations, seed)] for m in members]
        dealt = np.array([np.concatenate(parts) for parts in product(*each)])
    return dealt[:, np.argsort(np.concatenate(members))]


def divisions(labels: Iterable[object]) -> int:
    """Return in how many ways things can be divided into groups of these sizes, up to e⁵⁰."""
    sizes = Counter(labels)
    # Exchanging two groups of one size gives the same division.
    repeats = (*sizes.values(), *Counter(sizes.values()).values())
    return round(exp(min(_log_ways(sizes.total(), repeats), 50)))


def _log_ways(count: int, repeats: Iterable[int]) -> float:
    """Return the logarithm of count! / Π repeat!."""
    return lgamma(count + 1) - sum(lgamma(k + 1) for k in repeats)


def p_values(observed: Floats, null: Floats) -> Floats:
    """Return the share of `null` that is at least each observed value.

    `null` includes the true order's statistic, so no p is zero. Ties to within rounding count.
    """
    ordered = np.sort(null)
    return (len(ordered) - np.searchsorted(ordered, observed * (1 - 1e-8))) / len(ordered)


def effect_size(statistics: Floats) -> float:
    """Return Z: by how many standard deviations log `statistics[0]` exceeds the mean of all."""
    logs = np.log(np.clip(statistics, 1e-300, 1e300))
    return float((logs[0] - logs.mean()) / max(logs.std(), 1e-300))


def rrpp_effect_size(statistics: Floats) -> float:
    """Return Z as RRPP and geomorph give it (Collyer, Baken and Adams 2022).

    That is the standard score of `statistics[0]`, after the Box-Cox transform that makes the
    others most nearly normal.
    """
    if np.ptp(statistics) <= 1e-9 * abs(statistics).max():
        return 0.0
    if statistics.min() <= 0:
        statistics = statistics - statistics.min() + 1e-4
    # At a geometric mean of one, the likeliest power is the one that leaves the least variance.
    scaled = statistics / np.exp(np.log(statistics[1:]).mean())
    power = minimize_scalar(lambda x: boxcox(scaled[1:], x).var(), bounds=(-5, 5)).x
    normal = boxcox(scaled, power)
    return float((normal[0] - normal.mean()) / normal.std())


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
    if (ways := divisions(labels)) <= 1 / LEVEL:
        raise UntestableError(
            f"Groups of {' and '.join(map(str, sizes.values()))} are too small to test: they can "
            f"be divided in only {ways} ways, so p could never be below {LEVEL}. "
            "Add specimens."
        )


def stated(p: float) -> str:
    """Return a p-value as it is written in a sentence."""
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def holm(p: Floats) -> Floats:
    """Return p-values corrected for their number by Holm's method, as R's `p.adjust` does."""
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)
