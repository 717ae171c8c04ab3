"""Classical multidimensional scaling, also called principal coordinates analysis."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats


@dataclass(frozen=True, eq=False)
class Ordination:
    """`coordinates` has a row for each specimen, in the unit of the distances.

    `explained` is each axis's eigenvalue as a share of the sum of the positive ones.
    """

    coordinates: Floats
    explained: Floats


def classical_mds(distances: Floats, dimensions: int = 3) -> Ordination:
    """Return the leading eigenvectors of -J D² J / 2, where J centres. Absent axes are zero."""
    coordinates, explained = np.zeros((len(distances), dimensions)), np.zeros(dimensions)
    if len(distances) < 2:
        return Ordination(coordinates, explained)
    squares = distances**2
    means = squares.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - squares - means.mean()) / 2)
    real = np.flatnonzero(values > 1e-12 * abs(values).max())[::-1]
    for axis, k in enumerate(real[:dimensions]):
        # The longer tail points the positive way, whatever the order and the machine.
        sign = -1 if (vectors[:, k] ** 3).sum() < 0 else 1
        coordinates[:, axis] = sign * np.sqrt(values[k]) * vectors[:, k]
        explained[axis] = values[k] / values[real].sum()
    return Ordination(coordinates, explained)
