"""Which specimens to landmark by hand, so that every other has a template that is like it."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Floats


def choose_templates(distances: Floats, count: int, given: Sequence[int] = ()) -> list[int]:
    """Return up to `count` specimens to add to the templates `given`, the most useful first.

    They make the sum of each specimen's distance to its nearest template small: each is the best
    that can be added, and then any is swapped for a better until none is (k-medoids).
    `distances` is (n, n), and may hold NaN for a pair that cannot be compared.
    """
    known = np.isfinite(distances)
    distances = np.where(known, distances, 2 * distances[known].max(initial=1.0))

    def best_beside(others: list[int], among: list[int] | None = None) -> int:
        nearest = distances[[*given, *others]].min(axis=0, initial=np.inf)
        free = among or sorted(set(range(len(distances))) - {*given, *others})
        return free[int(np.minimum(distances[free], nearest).sum(axis=1).argmin())]

    chosen: list[int] = []
    for _ in range(min(count, len(distances) - len(set(given)))):
        chosen.append(best_beside(chosen))
    for _ in range(10):
        before = list(chosen)
        for k in range(len(chosen)):
            chosen[k] = best_beside(chosen[:k] + chosen[k + 1 :])
        if chosen == before:
            break
    ordered: list[int] = []
    while left := [each for each in chosen if each not in ordered]:
        ordered.append(best_beside(ordered, left))
    return ordered


def distances_from_pivots(to_pivots: Floats, pivots: Sequence[int]) -> Floats:
    """Return estimates (n, n) of all distances, from those (n, m) to the specimens `pivots`.

    Classical scaling of the pivots gives each specimen coordinates (de Silva and Tenenbaum's
    landmark MDS, 2004). The distances that were given are kept.
    """
    known = np.isfinite(to_pivots)
    squares = np.where(known, to_pivots, 2 * to_pivots[known].max(initial=1.0)) ** 2
    among = (squares[list(pivots)] + squares[list(pivots)].T) / 2
    centring = np.eye(len(among)) - 1 / len(among)
    values, axes = np.linalg.eigh(-centring @ among @ centring / 2)
    kept = values > 0.01 * max(values[-1], 1e-30)
    points = (among.mean(axis=0) - squares) / 2 @ (axes[:, kept] / np.sqrt(values[kept]))
    # What the coordinates leave unexplained of a specimen's distances is its own, like no other's.
    own = np.maximum((squares - cdist(points, points[list(pivots)], "sqeuclidean")).mean(axis=1), 0)
    distances = np.sqrt(cdist(points, points, "sqeuclidean") + own[:, None] + own)
    distances[:, list(pivots)] = np.sqrt(squares)
    distances[list(pivots)] = np.sqrt(squares).T
    np.fill_diagonal(distances, 0)
    return distances
