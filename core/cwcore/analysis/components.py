"""Principal component analysis, for far more variables than specimens."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats


@dataclass(frozen=True, eq=False)
class Components:
    """The principal components of n rows of p variables. There are m ≤ n - 1 of them.

    mean, axes
        (p,), and (m, p) of unit length, the axis of greatest variance first.
    variances
        (m,) of the scores, with the divisor n - 1.
    """

    mean: Floats
    axes: Floats
    variances: Floats

    @property
    def explained(self) -> Floats:
        """Each component's share of the variance."""
        return self.variances / self.variances.sum()

    def scores(self, rows: Floats) -> Floats:
        """Return the coordinates (k, m) of rows (k, p) along the axes."""
        return (rows - self.mean) @ self.axes.T


def principal_components(rows: Floats) -> Components:
    """Return the components of rows (n, p), centred and not scaled, as R's `prcomp` does.

    They come from the eigenvectors of the (n, n) matrix of the centred rows' products. Each axis
    points towards the longer tail of its scores, whatever the order of the rows.
    """
    mean = rows.mean(axis=0)
    centred = rows - mean
    values, vectors = np.linalg.eigh(centred @ centred.T)
    real = np.flatnonzero(values > max(1e-12 * values[-1], 1e-24 * (rows**2).sum()))[::-1]
    values, vectors = values[real], vectors[:, real]
    vectors = vectors * np.where((vectors**3).sum(axis=0) < 0, -1, 1)
    return Components(mean, (vectors / np.sqrt(values)).T @ centred, values / (len(rows) - 1))
