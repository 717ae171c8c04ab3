"""How well distances tell groups apart. Unlabelled specimens are neither asked nor consulted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Classification:
    """Leave-one-out by the nearest neighbour, and the paper's curves for K = 1, 2, ...

    members, neighbours
        The labelled specimens, and the nearest other labelled specimen of each.
    actual, predicted
        Their groups, as indices into `groups`.
    rates
        How many of everyone's K nearest are of their own group, as a share of how many could be.
    true_positive_rates, false_positive_rates
        The shares of all pairs within groups, and between them, that are among the K nearest.
        A share of nothing is NaN.
    alone
        How many have none of their own group to be compared with, and so cannot be right.
    chance
        The share that would be right if each neighbour were drawn at random.
    """

    groups: tuple[str, ...]
    members: Ints
    neighbours: Ints
    actual: Ints
    predicted: Ints
    rates: Floats
    true_positive_rates: Floats
    false_positive_rates: Floats
    alone: int
    chance: float

    @property
    def correct(self) -> int:
        return int((self.actual == self.predicted).sum())

    @property
    def total(self) -> int:
        return len(self.members)

    @property
    def confusion(self) -> Ints:
        """Counts, with a row for each actual group and a column for each predicted one."""
        size = len(self.groups)
        return np.bincount(self.actual * size + self.predicted, minlength=size**2).reshape(size, -1)


def leave_one_out(
    distances: Floats,
    labels: Sequence[str | None],
    groups: Sequence[str],
    units: Sequence[str | None] | None = None,
) -> Classification:
    """Give each labelled specimen the group of its nearest other. A tie counts against it.

    `groups` orders the labels, of which there must be two. With `units`, of which there must be
    two as well, no specimen is compared with another of its own unit.
    """
    members = np.flatnonzero([label is not None for label in labels])
    numbers = {group: k for k, group in enumerate(groups)}
    actual = np.array([numbers[label] for label in labels if label is not None])
    own = members if units is None else np.array([units[k] for k in members.tolist()])
    allowed, alike = own != own[:, None], actual == actual[:, None]
    others, peers = allowed.sum(axis=1), (allowed & alike).sum(axis=1)
    ranked = np.lexsort((alike, distances[np.ix_(members, members)], ~allowed))[:, : others.max()]

    k = np.arange(1, others.max() + 1)
    right = np.take_along_axis(alike & allowed, ranked, 1).sum(axis=0).cumsum()
    wrong = np.minimum(k, others[:, None]).sum(axis=0) - right
    with np.errstate(invalid="ignore"):
        rates = right / np.minimum(k, peers[:, None]).sum(axis=0)
        curve = right / peers.sum(), wrong / (others - peers).sum()
    nearest, odds = ranked[:, 0], (int((peers == 0).sum()), float((peers / others).mean()))
    return Classification(
        tuple(groups), members, members[nearest], actual, actual[nearest], rates, *curve, *odds
    )
