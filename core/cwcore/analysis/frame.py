"""One pose and side for a whole collection, from fits of its pairs of which some are wrong.

This is synchronization over O(3): find poses P such that the fit of j onto i is near Pᵢᵀ Pⱼ.
The leading eigenvectors of the matrix of all fits give a start that no single wrong link can
split in two. Each specimen then takes the pose that its most similar neighbours agree on.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from cwcore.arrays import Bools, Floats
from cwcore.registration.rigid import same_fit

_VOTERS = 40
_DOUBTFUL_WEIGHT = 0.3
_MOST_ROUNDS = 20
_HOSTS = 3  # An incomplete specimen is placed by its fits on this many of the nearest whole ones.


class Fits(NamedTuple):
    """Entry [i, j] lays specimen j on specimen i: x -> scale × rotation @ x + translation."""

    rotations: Floats
    translations: Floats
    doubtful: Bools
    scales: Floats


class Layout(NamedTuple):
    """x -> scales[i] × poses[i] @ x + offsets[i] lays specimen i among the others.

    Each is centred and at unit area first. Only an incomplete one has a scale or an offset.
    """

    poses: Floats
    scales: Floats
    offsets: Floats

    def between(self, i: int, j: int) -> Floats:
        """Return the 3 × 4 matrix that lays specimen j on specimen i."""
        onto = np.column_stack([self.scales[j] * self.poses[j], self.offsets[j] - self.offsets[i]])
        return self.poses[i].T @ onto / self.scales[i]


def lay_out(fits: Fits, distances: Floats, whole: Bools, reference: int) -> Layout:
    """Return every specimen's place in the reference's pose. `whole` marks the complete ones."""
    poses = common_poses(fits.rotations, distances, fits.doubtful, reference)
    scales, offsets, hosts = np.ones(len(poses)), np.zeros((len(poses), 3)), np.flatnonzero(whole)
    for k in np.flatnonzero(~whole) if len(hosts) else ():
        wrong = ~same_fit(poses[hosts].mT @ poses[k], fits.rotations[hosts, k])
        near = hosts[np.lexsort([distances[hosts, k], wrong])[: max(1, min(_HOSTS, sum(~wrong)))]]
        scales[k] = np.median(fits.scales[near, k])
        offsets[k] = np.median(np.einsum("kij,kj->ki", poses[near], fits.translations[near, k]), 0)
    return Layout(poses, scales, offsets)


def common_poses(rotations: Floats, distances: Floats, doubtful: Bools, reference: int) -> Floats:
    """Return orthogonal matrices (n, 3, 3) that turn each specimen into the reference's pose.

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


def agreement(poses: Floats, rotations: Floats) -> Bools:
    """Return which of the fits (n, n, 3, 3) are the same fit as the poses (n, 3, 3) imply."""
    rows = zip(poses, rotations, strict=True)
    return np.array([same_fit(pose.T @ poses, row) for pose, row in rows])


def _trust(distances: Floats, doubtful: Bools) -> Floats:
    """Return a weight for each fit, by its rank: an unusual specimen is far from all the others."""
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
    """Return the weighted mean of the weightiest set of proposals that agree."""
    alike = same_fit(proposals[:, None], proposals) * weights
    return _nearest_orthogonal(np.tensordot(alike[np.argmax(alike.sum(axis=1))], proposals, 1))


def _nearest_orthogonal(matrices: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrices)
    return left @ right
