"""A common pose and side for a collection, from each specimen's fits onto a few anchors.

A pose is the 4 × 4 similarity that takes a specimen from unit area into the template's frame.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.analysis.frame import common_poses
from cwcore.arrays import Bools, Floats
from cwcore.atlas.template import RADIUS
from cwcore.comparison import align, may_compare
from cwcore.errors import SurfaceError
from cwcore.guidance import Guidance
from cwcore.prepared import Prepared
from cwcore.registration.alignment import Fit
from cwcore.registration.rigid import same_fit

_DOUBTFUL_WEIGHT = 0.3


class AnchorFits(NamedTuple):
    """A specimen's fits onto each of a anchors: matrices (a, 4, 4), residuals and doubt (a,)."""

    matrices: Floats
    residuals: Floats
    doubtful: Bools


def fit_anchors(
    surface: Prepared,
    anchors: Sequence[Prepared],
    incomplete: bool = False,
    mirrored: Sequence[bool] | None = None,
) -> AnchorFits:
    """Return the rigid fits of a specimen onto the anchors, of the sides given if there are any."""
    comparisons = []
    for k, anchor in enumerate(anchors):
        side = None if mirrored is None else bool(mirrored[k])
        guidance = Guidance(incomplete=(False, incomplete), mirrored=side, rigid=True)
        if not may_compare(anchor, surface, guidance):
            ours, theirs = ("open", "closed") if surface.is_open else ("closed", "open")
            raise SurfaceError(
                f"it is like none of the atlas's specimens: it is {ours} and they are {theirs}",
                "Crop all specimens to the same part, or declare this one incomplete.",
            )
        comparisons.append(align(anchor, surface, guidance=guidance))
    return AnchorFits(
        np.array([matrix_of(each.fit) for each in comparisons]),
        np.array([each.fit.residual for each in comparisons]),
        np.array([each.doubtful for each in comparisons]),
    )


def matrix_of(fit: Fit) -> Floats:
    """Return a fit as a 4 × 4 matrix."""
    return np.vstack([np.column_stack([fit.scale * fit.rotation, fit.translation]), [0, 0, 0, 1]])


def whole_pose(rotation: Floats, spread: float) -> Floats:
    """Return the pose that turns a whole specimen about its centroid, to the template's size."""
    pose = np.eye(4)
    pose[:3, :3] = rotation * RADIUS / np.sqrt(spread)
    return pose


def turn_of(poses: Floats) -> Floats:
    """Return the orthogonal part (..., 3, 3) of poses."""
    return poses[..., :3, :3] / np.linalg.norm(poses[..., :3, :1], axis=-2, keepdims=True)


def is_mirrored(poses: Floats) -> Bools:
    """Return whether each of the poses (..., 4, 4) reflects its specimen."""
    return np.linalg.det(poses) < 0


def anchor_poses(fits: Sequence[AnchorFits], spreads: Sequence[float]) -> tuple[Floats, int]:
    """Return the anchors' poses, from their fits onto each other, and the most central of them."""
    residuals, doubtful = (
        np.array([f.residuals for f in fits]),
        np.array([f.doubtful for f in fits]),
    )
    central = int(np.argmin(residuals.sum(axis=1)))
    rotations = turn_of(np.array([each.matrices for each in fits])).transpose(1, 0, 2, 3)
    turns = common_poses(rotations, residuals, doubtful, central)
    return np.array([whole_pose(*each) for each in zip(turns, spreads, strict=True)]), central


def most_varied(descriptions: Floats, first: Sequence[int], count: int) -> list[int]:
    """Return up to `count` rows of (n, d): the `first`, and then always the least like those."""
    chosen = list(first)
    gaps = cdist(descriptions, descriptions[chosen]).min(axis=1)
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(np.argmax(gaps)))
        gaps = np.minimum(gaps, np.linalg.norm(descriptions - descriptions[chosen[-1]], axis=1))
    return chosen


def agreed_pose(fits: AnchorFits, anchors: Floats, spread: float | None) -> Floats:
    """Return the pose that most of a specimen's fits lead to, the closest counting most.

    `anchors` are the anchors' poses. An incomplete specimen has no `spread` to be scaled by.
    """
    proposals = anchors @ fits.matrices
    turns = turn_of(proposals)
    # A fragment fits an unlike specimen in many wrong ways, so only its closest fits count.
    power = -12 if spread is None else -4
    trust = (fits.residuals + 0.01) ** power * np.where(fits.doubtful, _DOUBTFUL_WEIGHT, 1)
    votes = same_fit(turns[:, None], turns) * trust
    weights = votes[np.argmax(votes.sum(axis=1))]
    pose = np.tensordot(weights / weights.sum(), proposals, 1)
    left, stretches, right = np.linalg.svd(pose[:3, :3])
    if spread is not None:
        return whole_pose(left @ right, spread)
    pose[:3, :3] = stretches.max() * left @ right
    return pose
