"""How one pair's distance compares with the others of its collection."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cwviewer.study.pairs.results import Results

_FEWEST_PAIRS = 6


@dataclass(frozen=True)
class Context:
    """`nearer_than` is the share of the other pairs that are farther apart.

    `within` is the least and the greatest distance between two members of A's group, if it has two.
    """

    nearer_than: float
    within: tuple[float, float] | None


def context_of(
    results: Results, measure: str, pair: tuple[str, ...], value: float, groups: Mapping[str, str]
) -> Context | None:
    """Return the context of a pair's `value`, or None while most other pairs are unknown."""
    names = results.usable
    matrix = np.array(results.matrix(measure, names), float)
    upper = ~np.tri(len(names), dtype=bool)
    ours = np.isin(names, pair)
    others = matrix[upper & ~np.outer(ours, ours)]
    known = others[np.isfinite(others)]
    if len(known) < max(_FEWEST_PAIRS, len(others) / 2):
        return None
    group = groups.get(pair[0])
    members = np.array([bool(group) and groups.get(name) == group for name in names])
    inside = matrix[upper & np.outer(members, members)]
    inside = inside[np.isfinite(inside)]
    within = (float(inside.min()), float(inside.max())) if len(inside) else None
    return Context(float((known > value).mean()), within)
