"""The first poses of a collection: those of a few whole specimens, from all their pairs.

This is synchronization over O(3): find rotations P such that the fit of j onto i is near Pᵢᵀ Pⱼ.
The leading eigenvectors of the matrix of all fits give poses that no single wrong fit can split in
two. The same pairs tell whether the shapes have sides, and whether the files share a pose.
benchmarks/poses.py set the constants.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.registration.rigid.refining import Refined
from cwcore.registration.similarity import nearest_orthogonal, same_turn

Pairs = Mapping[tuple[int, int], Refined]
"""The fits of each anchor on each earlier one and on itself, by the numbers of the two from 0."""

NEAR_TIE = 1.15
"""The files' own pose is preferred to one whose misfit is less by up to this factor."""

# Three to eight arches, skulls, conodonts or otoliths reach 1.09. The second is shared among the
# pairs, and added to the first.
_SIDED, _SIDED_BY_FEW = 1.1, 0.09
_MOST_SAY = np.log(1.6)
_LOPSIDED = 0.065  # The gap between a specimen and its own mirror image, as in a molar.
_SHARING = 0.7  # Of the pairs.


def common_rotations(pairs: Pairs, count: int, hands: Bools | None, as_filed: bool) -> Floats:
    """Return the orthogonal matrices (count, 3, 3) that turn the anchors into one pose.

    With `hands`, just those that it marks are mirrored. `as_filed` prefers the files' own pose.
    """
    rotations, gaps = np.tile(np.eye(3), (count, count, 1, 1)), np.full((count, count), np.inf)
    for j, i in combinations(range(count), 2):
        motions, misfits, _ = pairs[i, j]
        mirrored = motions[0].mirrored if hands is None else hands[i] != hands[j]
        misfits = misfits / np.where(as_filed & same_turn(motions.rotation, np.eye(3)), NEAR_TIE, 1)
        misfits[motions.mirrored != mirrored] = np.inf
        best = int(np.argmin(misfits.round(9)))
        rotations[j, i], rotations[i, j] = motions.rotation[best], motions.rotation[best].T
        gaps[i, j] = gaps[j, i] = misfits[best]
    # A fit is trusted by its rank, since an unusual specimen is far from all the others.
    closeness = 1 / (2 + gaps.argsort(axis=1, kind="stable").argsort(axis=1))
    weights = closeness + closeness.T
    weights /= np.sqrt(np.outer(weights.sum(axis=1), weights.sum(axis=1)))
    matrix = (rotations * weights[..., None, None]).transpose(0, 2, 1, 3).reshape(3 * count, -1)
    poses = nearest_orthogonal(np.linalg.eigh(matrix)[1][:, -3:].reshape(-1, 3, 3).mT)
    poses = poses[0].T @ poses
    if hands is not None:
        poses *= np.where(hands[0], -1, 1)
        poses[:, :, 2] *= np.where((np.linalg.det(poses) < 0) != hands, -1, 1)[:, None]
    return poses


def have_sides(pairs: Pairs, count: int) -> bool:
    """Tell whether the anchors' shapes can tell left from right.

    They can if the worse side of a pair leaves a clearly wider gap on average, once the sides
    are chosen to agree. Few unlike specimens fit loosely on either side, so shapes that are each
    far from their own mirror image need less.
    """
    if count < 2:
        return True
    ratios = np.zeros((2, count, count))
    for j, i in combinations(range(count), 2):
        mirrored = pairs[i, j].motions.mirrored
        for k, gaps in enumerate(pairs[i, j][1:]):
            least = [max(gaps[mirrored == side].min(), 0.015) for side in (True, False)]
            ratios[k, i, j] = ratios[k, j, i] = np.log(least[0] / least[1])
    signs = np.sign(np.linalg.eigh(ratios)[1][:, :, -1:])
    agreeing = (ratios * signs * signs.mT)[:, *np.triu_indices(count, 1)]
    # Two scans of one specimen agree on a side even if only that individual is lopsided.
    closest = np.array([pairs[i, j].residuals.min() for j, i in combinations(range(count), 2)])
    apart = closest >= np.median(closest) / 2
    by_residual, by_misfit = np.exp(np.minimum(agreeing[:, apart], _MOST_SAY).mean(axis=1))
    own = [pairs[i, i].residuals[pairs[i, i].motions.mirrored].min() for i in range(count)]
    lopsided = np.median(own) > _LOPSIDED and by_misfit > _SIDED
    return bool(lopsided or by_residual > _SIDED + _SIDED_BY_FEW / agreeing.shape[1])


def share_a_pose(pairs: Pairs, count: int) -> bool:
    """Tell whether most pairs lie in their files almost as well as they can unmirrored."""
    sharing = []
    for j, i in combinations(range(count), 2):
        motions, misfits, _ = pairs[i, j]
        as_filed = misfits[same_turn(motions.rotation, np.eye(3))].min(initial=np.inf)
        sharing.append(as_filed < NEAR_TIE * misfits[~motions.mirrored].min())
    return count > 2 and bool(np.mean(sharing) >= _SHARING)
