"""How the rows of a test depend on one another, and so how they may be shuffled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cwcore.analysis.permutation import UntestableError, shuffles
from cwcore.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Dependence:
    """The rows are independent, unless one of these is given.

    blocks
        (n,) numbers each row's unit, from zero. Rows are then compared only within their unit.
    covariance
        (n, n) between the rows, up to a factor, as a phylogeny implies.
    """

    blocks: Ints | None = None
    covariance: Floats | None = None

    @property
    def spent(self) -> int:
        """The degrees of freedom that go to the mean, or to the means of the blocks."""
        return 1 if self.blocks is None else int(self.blocks.max()) + 1

    def residuals(self, values: Floats) -> Floats:
        """Return values (n, p) less their mean or their block's, and with no covariance."""
        if self.blocks is not None:
            sums = np.zeros((self.spent, values.shape[1]))
            np.add.at(sums, self.blocks, values)
            return values - (sums / np.bincount(self.blocks)[:, None])[self.blocks]
        if self.covariance is None:
            return values - values.mean(axis=0, dtype=float)
        values, mean = self._whitening @ values, self.mean_direction(len(values))
        return values - mean @ (mean.T @ values)

    def mean_direction(self, count: int) -> Floats:
        """Return the unit column (n, 1) that the mean explains of shuffled residuals.

        Without a covariance, shuffled residuals still have no mean, and this is (n, 0).
        """
        if self.covariance is None:
            return np.zeros((count, 0))
        column = self._whitening.sum(axis=1, keepdims=True)
        return column / np.linalg.norm(column)

    def orders(self, predictors: Floats, permutations: int, seed: int) -> Ints:
        """Return the shuffles of a test. Rows of equal `predictors` (n, q) count as alike."""
        alike = np.unique(predictors, axis=0, return_inverse=True)[1].ravel()
        labels = alike if self.covariance is None else np.arange(len(alike))
        return shuffles(labels, permutations, seed, self.blocks)

    @cached_property
    def _whitening(self) -> Floats:
        """The symmetric inverse square root of the covariance, which no order of rows changes."""
        assert self.covariance is not None
        values, vectors = np.linalg.eigh(self.covariance)
        if values[0] <= 1e-10 * values[-1]:
            raise UntestableError(
                "Some tips of the tree have no length of branch between them, so no model can "
                "allow for it. Give those branches a length, or keep one of those tips."
            )
        return (vectors / np.sqrt(values)) @ vectors.T


INDEPENDENT = Dependence()
