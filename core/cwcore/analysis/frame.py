"""One pose and side for a whole collection, from fits of its pairs of which some are wrong.

This is synchronization over O(3): find poses P such that the fit of j onto i is near Pᵢᵀ Pⱼ.
The leading eigenvectors of the matrix of all fits give a start that no single wrong link can
split in two. Each specimen then takes the pose that its most similar neighbours agree on.
"""

import numpy as np
from scipy.linalg import eigh

from cwcore.arrays import Bools, Floats

AGREEMENT = np.radians(35)
"""Fits of the same side that differ by a smaller turn are the same fit."""

_VOTERS = 40
_DOUBTFUL_WEIGHT = 0.3
_MOST_ROUNDS = 20


def common_poses(rotations: Floats, distances: Floats, doubtful: Bools, reference: int) -> Floats:
    """Orthogonal matrices (n, 3, 3) that turn each centred specimen into the reference's pose.

    `rotations[i, j]` lays j on i, and `distances[i, j]` is the gap that it leaves.
    """
    count = len(distances)
    if count == 1:
        return np.eye(3)[None]
    weights = _trust(distances, doubtful)
    poses = _spectral_poses(rotations, weights)
    voters = np.argsort(-weights, axis=1, kind="stable")[:, : min(_VOTERS, count - 1)]
    for _ in range(_MOST_ROUNDS):
        before = poses.copy()
        for i, others in enumerate(voters):
            poses[i] = _consensus(poses[others] @ rotations[others, i], weights[i, others])
        if abs(poses - before).max() < 1e-3:
            break
    return poses[reference].T @ poses


def agreeing(first: Floats, second: Floats) -> Bools:
    """Whether orthogonal matrices (..., 3, 3) are the same fit. A reflection has a trace of 1."""
    return np.einsum("...ij,...ij->...", first, second) > 1 + 2 * np.cos(AGREEMENT)


def _trust(distances: Floats, doubtful: Bools) -> Floats:
    """By rank, since an unusual specimen is far from all and still fits its nearest best."""
    apart = distances + np.diag(np.full(len(distances), np.inf))
    closeness = 1 / (1 + apart.argsort(axis=1, kind="stable").argsort(axis=1))
    weights = (closeness + closeness.T) * np.where(doubtful, _DOUBTFUL_WEIGHT, 1)
    np.fill_diagonal(weights, 0)
    return weights


def _spectral_poses(rotations: Floats, weights: Floats) -> Floats:
    size, scale = 3 * len(weights), weights.sum(axis=1) ** -0.5
    balanced = (weights * scale * scale[:, None]).astype(np.float32)
    matrix = (rotations * balanced[..., None, None]).transpose(0, 2, 1, 3).reshape(size, size)
    _, vectors = eigh(matrix, subset_by_index=(size - 3, size - 1), overwrite_a=True)
    return _nearest_orthogonal(vectors.astype(float).reshape(-1, 3, 3).mT)


def _consensus(proposals: Floats, weights: Floats) -> Floats:
    """The weighted mean of the weightiest set of proposals that agree."""
    alike = agreeing(proposals[:, None], proposals) * weights
    return _nearest_orthogonal(np.tensordot(alike[np.argmax(alike.sum(axis=1))], proposals, 1))


def _nearest_orthogonal(matrices: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrices)
    return left @ right
