"""Bending one surface smoothly onto another, once they are laid together."""

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Floats
from cwcore.matching.nearest import PointSet
from cwcore.matching.rigid import Cloud, Motions

_WIDTHS = (0.5, 0.3, 0.2, 0.12)  # Of the Gaussian bases, stiff to supple, at unit area.
_ROUNDS = 4
_RIDGE = 0.01


def warp(source: Cloud, target: Cloud, motion: Motions) -> Floats:
    """The features of the source's vertices, moved by `motion` and then bent onto the target."""
    features = motion.apply(source.features)[0]
    ours, theirs = source.fine.vertices, target.features[target.fine.vertices]
    squares = cdist(features[:, :3], features[source.coarse.vertices, :3], "sqeuclidean")
    for width in _WIDTHS:
        bases = np.exp(squares / (-2 * width**2))
        basis, start = bases[ours], features[ours]
        moved = start.copy()
        for _ in range(_ROUNDS):
            back = PointSet(moved).nearest(theirs)
            weights = source.fine.masses + np.bincount(back, target.fine.masses, len(ours))
            pull = (
                source.fine.masses[:, None] * target.features[target.all_points.nearest(moved), :3]
            )
            np.add.at(pull, back, target.fine.masses[:, None] * theirs[:, :3])
            normal = (basis.T * weights) @ basis + _RIDGE * np.eye(basis.shape[1])
            shifts = np.linalg.solve(normal, basis.T @ (pull - weights[:, None] * start[:, :3]))
            moved[:, :3] = start[:, :3] + basis @ shifts
        features[:, :3] += bases @ shifts
    return features
