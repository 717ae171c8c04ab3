"""Procrustes superimposition: removing position, size and rotation from sets of matched points.

A configuration is an array (k, 3) of k points. Nothing here reflects one: put all specimens on
one side first.
"""

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats, Ints
from cwcore.registration.similarity import Similarity, fit_similarity

_TOLERANCE = 1e-10
_MOST_ROUNDS = 100
_CLEARLY, _FEWEST_FOR_A_SIDE = 0.7, 5


def centroid_size(points: Floats) -> Floats:
    """Return √Σ|xᵢ - x̄|² of each configuration (..., k, 3)."""
    return np.sqrt(((points - points.mean(axis=-2, keepdims=True)) ** 2).sum(axis=(-2, -1)))


def generalized_procrustes(points: Floats) -> tuple[Floats, Similarity]:
    """Return the configurations (n, k, 3) superimposed, and the similarity that moved each.

    Each is centred, scaled to a centroid size of one, and turned onto the mean of all until that
    stops changing (Gower 1975; Rohlf and Slice 1990). The mean lies as the first one does.
    """
    centres, sizes = points.mean(axis=1), centroid_size(points)
    units = (points - centres[:, None]) / sizes[:, None, None]
    mean = units[0]
    for _ in range(_MOST_ROUNDS):
        rotations = fit_similarity(units, mean).rotation
        aligned = units @ rotations.mT
        before, mean = mean, aligned.mean(axis=0)
        if ((mean - before) ** 2).sum() < _TOLERANCE**2:
            break
    shifts = -np.einsum("nij,nj->ni", rotations, centres) / sizes[:, None]
    return aligned, Similarity(rotations, shifts, 1 / sizes)


def distances_between(shapes: Floats) -> Floats:
    """Return the Euclidean distances (n, n) between superimposed configurations (n, ...)."""
    flat = shapes.reshape(len(shapes), -1)
    flat = flat - flat.mean(axis=0)
    products = flat @ flat.T
    squares = products.diagonal()
    return np.sqrt(np.maximum(squares + squares[:, None] - (products + products.T), 0))


def distances_to(shapes: Floats, other: Floats, shared: Bools) -> Floats:
    """Return the Procrustes distance from each of the shapes (n, k, 3) to another (k, 3).

    Each pair is superimposed on its `shared` points, (k,) or (n, k). The RMS gap there is scaled
    to all k points and to the centroid size of the whole shape, so that distances over different
    parts can be compared. It is NaN with fewer than three shared points.
    """
    weights = np.broadcast_to(shared, shapes.shape[:2])
    counts, laid = weights.sum(axis=1), fit_similarity(other, shapes, weights, scaled=True)
    squares = (((laid.apply(other) - shapes) ** 2).sum(axis=2) * weights).sum(axis=1)
    squares *= len(other) / np.maximum(counts, 1)
    return np.where(counts < 3, np.nan, np.sqrt(squares) / centroid_size(shapes))


def mirror_images(points: Floats, model: Floats) -> Ints:
    """Return 1 for each configuration that is of a model's side, -1 for the other, 0 if unclear.

    The points are (n, k, 3) and (k, 3), with NaN where missing. A flat set fits either way.
    """
    shared, points, model = (
        np.isfinite((points + model).sum(axis=2)),
        *map(np.nan_to_num, (points, model)),
    )
    with np.errstate(all="ignore"):
        plain, flipped = (distances_to(points, model * [x, 1, 1], shared) for x in (1, -1))
    clear = (plain < _CLEARLY * flipped).astype(int) - (flipped < _CLEARLY * plain)
    return clear * (shared.sum(axis=1) >= _FEWEST_FOR_A_SIDE)


def spline_weights(sources: Floats, places: Floats) -> Floats:
    """Return W (v, k), such that W @ targets is where the thin-plate spline takes the places.

    The spline takes the k `sources` to any targets, with the least bending (Bookstein 1989).
    """
    centre, size = sources.mean(axis=0), centroid_size(sources)
    sources, places = (sources - centre) / size, (places - centre) / size

    def terms(points: Floats) -> Floats:
        return np.column_stack([cdist(points, sources), np.ones(len(points)), points])

    known = terms(sources)
    system = np.vstack([known, np.column_stack([known[:, -4:].T, np.zeros((4, 4))])])
    return terms(places) @ np.linalg.pinv(system, hermitian=True)[:, : len(sources)]
