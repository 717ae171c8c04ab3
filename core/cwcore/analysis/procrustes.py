"""Procrustes superimposition: removing position, size and rotation from sets of matched points.

A configuration is an array (k, 3) of k points. Nothing here reflects one: put all specimens on
one side first.
"""

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats

_TOLERANCE = 1e-10
_MOST_ROUNDS = 100


def centroid_size(points: Floats) -> Floats:
    """Return √Σ|xᵢ - x̄|² of each configuration (..., k, 3)."""
    return np.sqrt(((points - points.mean(axis=-2, keepdims=True)) ** 2).sum(axis=(-2, -1)))


def best_rotations(points: Floats, target: Floats, reflect: bool = False) -> Floats:
    """Return the matrices R (..., 3, 3) that minimise |points @ Rᵀ - target|.

    Both must be centred. R is a rotation, or any orthogonal matrix if `reflect` allows it.
    """
    left, _, right = np.linalg.svd(target.mT @ points)
    if not reflect:
        left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def superimposition(points: Floats, target: Floats, used: Bools | None = None) -> Floats:
    """Return the 4 × 4 similarity that gives `points` the position, size and turn of `target`.

    Only the `used` points of each count. Sizes are made equal, which unlike the least-squares
    scale does not shrink a configuration that fits badly.
    """
    ours, theirs = (points, target) if used is None else (points[used], target[used])
    centre, goal = ours.mean(axis=0), theirs.mean(axis=0)
    linear = best_rotations(ours - centre, theirs - goal)
    linear *= centroid_size(theirs) / centroid_size(ours)
    return np.vstack([np.column_stack([linear, goal - linear @ centre]), [0, 0, 0, 1]])


def transformed(points: Floats, matrix: Floats) -> Floats:
    """Return points (k, 3) under a 4 × 4 affine matrix."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def generalized_procrustes(points: Floats) -> tuple[Floats, Floats]:
    """Return the configurations (n, k, 3) superimposed, and the 4 × 4 matrix that moved each.

    Each is centred, scaled to a centroid size of one, and turned onto the mean of all until that
    stops changing (Gower 1975; Rohlf and Slice 1990). The mean lies as the first one does.
    """
    centres, sizes = points.mean(axis=1), centroid_size(points)
    units = (points - centres[:, None]) / sizes[:, None, None]
    mean = units[0]
    for _ in range(_MOST_ROUNDS):
        rotations = best_rotations(units, mean)
        aligned = units @ rotations.mT
        before, mean = mean, aligned.mean(axis=0)
        if ((mean - before) ** 2).sum() < _TOLERANCE**2:
            break
    matrices = np.tile(np.eye(4), (len(points), 1, 1))
    matrices[:, :3, :3] = linear = rotations / sizes[:, None, None]
    matrices[:, :3, 3] = -np.einsum("nij,nj->ni", linear, centres)
    return aligned, matrices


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
    weights = np.broadcast_to(shared, shapes.shape[:2])[..., None].astype(float)
    counts = weights.sum(axis=1, keepdims=True)
    ours, theirs = (
        weights * (x - (weights * x).sum(axis=1, keepdims=True) / np.maximum(counts, 1))
        for x in (shapes, other)
    )
    sizes, their_sizes = (np.maximum(centroid_size(x), 1e-300) for x in (ours, theirs))
    laid = theirs @ best_rotations(theirs, ours).mT * (sizes / their_sizes)[:, None, None]
    squares = ((laid - ours) ** 2).sum(axis=(1, 2)) * len(other) / np.maximum(counts.ravel(), 1)
    return np.where(counts.ravel() < 3, np.nan, np.sqrt(squares) / centroid_size(shapes))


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
