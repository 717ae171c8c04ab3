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
    """

    groups: tuple[str, ...]
    members: Ints
    neighbours: Ints
    actual: Ints
    predicted: Ints
    rates: Floats
    true_positive_rates: Floats
    false_positive_rates: Floats

    @property
    def correct(self) -> int:
        return int((self.actual == self.predicted).sum())

    @property
    def total(self) -> int:
        return len(self.members)

    @property
    def alone(self) -> int:
        """How many are the only one of their group, and so cannot be classified correctly."""
        return int((np.bincount(self.actual) == 1).sum())

    @property
    def confusion(self) -> Ints:
        """Counts, with a row for each actual group and a column for each predicted one."""
        size = len(self.groups)
        return np.bincount(self.actual * size + self.predicted, minlength=size**2).reshape(size, -1)


def leave_one_out(
    distances: Floats, labels: Sequence[str | None], groups: Sequence[str]
) -> Classification:
    """`groups` orders the labels, of which there must be two. A tie counts against the specimen."""
    members = np.flatnonzero([label is not None for label in labels])
    numbers = {group: k for k, group in enumerate(groups)}
    actual = np.array([numbers[label] for label in labels if label is not None])
    among = distances[np.ix_(members, members)].astype(float)
    np.fill_diagonal(among, np.inf)
    ranked = np.lexsort((actual == actual[:, None], among))[:, :-1]

    k, peers = np.arange(1, len(members)), np.bincount(actual)[actual] - 1
    right = (actual[ranked] == actual[:, None]).sum(axis=0).cumsum()
    wrong = k * len(members) - right
    with np.errstate(invalid="ignore"):
        rates = right / np.minimum(k, peers[:, None]).sum(axis=0)
        curve = right / peers.sum(), wrong / (len(members) - 1 - peers).sum()
    nearest = ranked[:, 0]
    return Classification(
        tuple(groups), members, members[nearest], actual, actual[nearest], rates, *curve
    )
