"""Rigid fits of one surface to another, and their refinement by closest points."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats
from cwcore.conformal.uniformization import Uniformization
from cwcore.matching.nearest import PointSet
from cwcore.mesh.sampling import Samples

NORMAL_WEIGHT = 0.15
"""The length, at unit area, that a unit difference of normals counts as."""

_COARSE, _FINE = 96, 640
_OVERSHOOT = 1.8  # Closest points creep towards the optimum, so each round goes past them.


@dataclass(frozen=True, eq=False)
class Cloud:
    """A unit-area surface as points (position, NORMAL_WEIGHT × smoothed normal).

    `features` has a row for each vertex. `coarse` and `fine` are even samples of them.
    `spread` is the mean squared distance from the centroid.
    """

    features: Floats
    coarse: Samples
    fine: Samples
    spread: float
    all_points: PointSet
    fine_points: PointSet


def make_cloud(uniformization: Uniformization) -> Cloud:
    surface, normals = uniformization.surface, uniformization.normals
    normals = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    features = np.hstack([surface.vertices, NORMAL_WEIGHT * normals])
    sample, first = uniformization.geodesics.farthest_points, uniformization.first
    spread = float(surface.vertex_areas @ (surface.vertices**2).sum(axis=1))
    coarse, fine = sample(first, _COARSE), sample(first, _FINE)
    searchable = PointSet(features), PointSet(features[fine.vertices])
    return Cloud(features, coarse, fine, spread, *searchable)


@dataclass(frozen=True, eq=False)
class Motions:
    """Maps x -> rotation @ x + translation from B's frame to A's: (k, 3, 3) and (k, 3).

    A rotation has determinant -1 where it includes a reflection.
    """

    rotations: Floats
    translations: Floats

    def take(self, which: list[int]) -> "Motions":
        return Motions(self.rotations[which], self.translations[which])

    def inverse(self) -> "Motions":
        back = self.rotations.mT
        return Motions(back, -np.einsum("kij,kj->ki", back, self.translations))

    def apply(self, features: Floats) -> Floats:
        """Features (n, 6) or (k, n, 6) under each motion, (k, n, 6)."""
        both = np.zeros((len(self.rotations), 6, 6))
        both[:, :3, :3] = both[:, 3:, 3:] = self.rotations.mT
        moved = features @ both
        moved[..., :3] += self.translations[:, None]
        return moved


def procrustes(a: Floats, b: Floats, weights: Floats, signs: Floats) -> Motions:
    """The least-squares motions of features b onto a, each (k, n, 6), of determinants `signs`."""
    weights = weights / weights.sum()
    mean_a, mean_b = weights @ a[..., :3], weights @ b[..., :3]
    moments = (a * weights[:, None]).mT @ b
    covariance = moments[:, :3, :3] + moments[:, 3:, 3:] - mean_a[:, :, None] * mean_b[:, None]
    left, _, right = np.linalg.svd(covariance)
    left[:, :, 2] *= (signs * np.sign(np.linalg.det(left @ right)))[:, None]
    rotations = left @ right
    return Motions(rotations, mean_a - np.einsum("kij,kj->ki", rotations, mean_b))


def refine(a: Cloud, b: Cloud, motions: Motions, rounds: int, fine: bool) -> tuple[Motions, Floats]:
    """Symmetric, area-weighted closest points. Returns the motions and their RMS residuals.

    The coarse samples look among the fine ones, or the fine ones among all vertices.
    """
    (from_a, from_b) = ((c.fine if fine else c.coarse) for c in (a, b))
    among_a, among_b = (c.all_points if fine else c.fine_points for c in (a, b))
    points_a, points_b = a.features[from_a.vertices], b.features[from_b.vertices]
    weights = np.concatenate([from_a.masses, from_b.masses]) / 2
    signs = np.sign(np.linalg.det(motions.rotations))
    on_a, on_b = np.empty((2, len(signs), len(weights), 6))
    split = len(points_a)
    on_a[:, :split], on_b[:, split:] = points_a, points_b
    for remaining in range(rounds, -1, -1):
        on_b[:, :split] = among_b.points[among_b.nearest(motions.inverse().apply(points_a))]
        on_a[:, split:] = among_a.points[among_a.nearest(motions.apply(points_b))]
        moved = motions.apply(on_b)
        if remaining:
            reach = _OVERSHOOT if remaining > 1 else 1
            motions = procrustes(moved + reach * (on_a - moved), on_b, weights, signs)
    return motions, np.sqrt(((on_a - moved) ** 2).sum(axis=2) @ weights)
