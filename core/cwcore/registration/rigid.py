"""Rigid fits of one surface to another, and their refinement by closest points."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.sampling import Samples
from cwcore.registration.nearest import PointSet

NORMAL_WEIGHT = 0.15
"""The length, at unit area, that a unit difference of normals counts as."""

DIFFERENT_TURN = float(np.radians(30))
"""Fits of the same side that differ by a smaller turn are the same fit."""

_COARSE, _FINE = 96, 640
_LEAST_FACING = 0.1
_PIN_WEIGHT = 0.25  # Of each pin, beside 1 for the two surfaces. Together they weigh at most 1.
_OVERSHOOT = 1.8  # Closest points creep towards the optimum, so each round goes past them.


@dataclass(frozen=True, eq=False)
class Cloud:
    """A unit-area surface as points (position, NORMAL_WEIGHT × smoothed normal).

    features
        (n, 6), a row for each vertex.
    coarse, fine
        Even samples of the vertices.
    spread
        The mean squared distance from the centroid.
    axes
        (3, 3) principal axes as columns, the longest first. For an open surface the last is the
        mean normal, and the others are the principal axes across it.
    radii
        (n,) each vertex's distance from the middle of the conformal disk, or None without one.
    """

    features: Floats
    coarse: Samples
    fine: Samples
    spread: float
    axes: Floats
    is_open: bool
    radii: Floats | None
    all_points: PointSet
    fine_points: PointSet

    def rescaled(self, scale: float, normal_length: float) -> "Cloud":
        """Return the cloud with its positions times `scale`, and its normals at another length."""
        features = self.features * np.repeat([scale, normal_length / NORMAL_WEIGHT], 3)
        return replace(
            self,
            features=features,
            spread=self.spread * scale**2,
            all_points=PointSet(features, self.all_points),
            fine_points=PointSet(features[self.fine.vertices], self.fine_points),
        )


def make_cloud(geometry: Geometry, radii: Floats | None = None) -> Cloud:
    """Sample a surface for fitting. `radii` is |z| at each vertex of a conformal disk."""
    surface = geometry.surface
    features = np.hstack([surface.vertices, weighted_normals(geometry.normals)])
    first = geometry.first if radii is None else int(np.argmin(radii))
    coarse, fine = (geometry.geodesics.farthest_points(first, n) for n in (_COARSE, _FINE))
    is_open, facing = len(surface.border) > 0, surface.face_vectors.sum(axis=0)
    # The openings of a tube cancel, so that it faces no way.
    faces_one_way = radii is not None or (is_open and np.linalg.norm(facing) > _LEAST_FACING)
    cloud = cloud_of(features, surface.vertex_areas, coarse, fine, facing * faces_one_way, radii)
    return replace(cloud, is_open=is_open)


def cloud_of(
    features: Floats,
    areas: Floats,
    coarse: Samples,
    fine: Samples,
    facing: Floats,
    radii: Floats | None = None,
) -> Cloud:
    """Return the cloud of centred points (n, 6) whose `areas` add up to one.

    `facing` is the mean normal of an open surface, and zero for a closed one.
    """
    moments = (features[:, :3].T * areas) @ features[:, :3]
    shape = float(moments.trace()), _axes(moments, facing), bool(facing.any())
    searchable = PointSet(features), PointSet(features[fine.vertices])
    return Cloud(features, coarse, fine, *shape, radii, *searchable)


def _axes(moments: Floats, facing: Floats) -> Floats:
    """Return the eigenvectors of the second moments, the last along `facing` unless it is zero."""
    if not facing.any():
        return np.linalg.eigh(moments)[1][:, ::-1]
    facing = facing / np.linalg.norm(facing)
    across = np.eye(3) - np.outer(facing, facing)
    longest = np.linalg.eigh(across @ moments @ across)[1][:, 2]
    return np.column_stack([longest, np.cross(facing, longest), facing])


def weighted_normals(normals: Floats) -> Floats:
    """Return the (n, 3) normals at the length that they have in a cloud."""
    return NORMAL_WEIGHT * normals / np.maximum(np.linalg.norm(normals, axis=1)[:, None], 1e-12)


@dataclass(frozen=True, eq=False)
class Motions:
    """k maps x -> scale × rotation @ x + translation from B's frame to A's.

    The shapes are (k, 3, 3), (k, 3) and (k,). A rotation has determinant -1 where it includes a
    reflection. Without `scales` the maps are rigid.
    """

    rotations: Floats
    translations: Floats
    scales: Floats | None = None

    @classmethod
    def joined(cls, parts: "list[Motions]") -> "Motions":
        """Return several sets of rigid motions as one."""
        rotations = np.concatenate([part.rotations for part in parts])
        return cls(rotations, np.concatenate([part.translations for part in parts]))

    def take(self, which: list[int] | Ints) -> "Motions":
        scales = None if self.scales is None else self.scales[which]
        return Motions(self.rotations[which], self.translations[which], scales)

    def inverse(self) -> "Motions":
        back = self.rotations.mT
        shifts = -(back @ self.translations[:, :, None])[:, :, 0]
        if self.scales is None:
            return Motions(back, shifts)
        return Motions(back, shifts / self.scales[:, None], 1 / self.scales)

    def apply(self, features: Floats) -> Floats:
        """Return features (n, 6) or (k, n, 6) under each motion, (k, n, 6). Normals only turn."""
        matrices, shifts = np.zeros((len(self.rotations), 6, 6)), np.zeros((len(self.rotations), 6))
        matrices[:, :3, :3] = matrices[:, 3:, 3:] = self.rotations.mT
        if self.scales is not None:
            matrices[:, :3, :3] *= self.scales[:, None, None]
        shifts[:, :3] = self.translations
        moved = features @ matrices
        moved += shifts[:, None]
        return moved


class Pins(NamedTuple):
    """Points of A's cloud and of B's, each (k, 6), that are the same anatomy row by row."""

    on_a: Floats
    on_b: Floats

    def gaps(self, motions: Motions) -> Floats:
        """Return how far each motion leaves each pin from its partner, (motions, k)."""
        return np.linalg.norm((motions.apply(self.on_b) - self.on_a)[..., :3], axis=2)


def same_fit(first: Floats, second: Floats) -> Bools:
    """Return whether orthogonal matrices (..., 3, 3) are of one side and within DIFFERENT_TURN.

    trace(firstᵀ second) is 1 + 2 cos(angle) for a turn, and at most 1 for a reflection.
    """
    return np.einsum("...ij,...ij->...", first, second) > 1 + 2 * np.cos(DIFFERENT_TURN)


def best_different(motions: Motions, scores: Floats, count: int) -> list[int]:
    """Return the indices of up to `count` different motions, the lowest finite score first."""
    # Rounded, so that the first of a symmetric shape's exact fits wins, and it is not mirrored.
    left = scores.round(9)
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(left.min()):
        chosen.append(int(np.argmin(left)))
        left[same_fit(motions.rotations, motions.rotations[chosen[-1]])] = np.inf
    return chosen


def procrustes(a: Floats, b: Floats, weights: Floats, signs: Floats) -> Motions:
    """Return the least-squares motions of features b onto a, each (k, n, 6).

    The n pairs have `weights`, and the k rotations have the determinants `signs`.
    """
    weights = weights / weights.sum()
    mean_a, mean_b = (weights @ a)[:, :3], (weights @ b)[:, :3]
    products = a.mT @ (b * weights.repeat(6).reshape(-1, 6))
    covariances = products[:, :3, :3] + products[:, 3:, 3:] - mean_a[:, :, None] * mean_b[:, None]
    left, _, right = np.linalg.svd(covariances)
    left[:, :, 2] *= (signs * np.sign(np.linalg.det(left @ right)))[:, None]
    rotations = left @ right
    return Motions(rotations, mean_a - (rotations @ mean_b[:, :, None])[:, :, 0])


def improve(
    a: Cloud, b: Cloud, motions: Motions, rounds: int, fine: bool, pins: Pins | None = None
) -> Motions:
    """Return the motions after rounds of fitting symmetric, area-weighted closest points.

    Any `pins` are fitted along with them.
    """
    signs, pairing = np.sign(np.linalg.det(motions.rotations)), _Pairing(a, b, fine)
    for remaining in range(rounds, 0, -1):
        in_a, in_b = pairing.closest(motions)
        on_a, on_b = a.features.take(in_a, axis=0), b.features.take(in_b, axis=0)
        weights = pairing.weights
        if remaining > 1:
            on_a -= (1 - 1 / _OVERSHOOT) * motions.apply(on_b)
            on_a *= _OVERSHOOT
        if pins:
            count = len(pins.on_a)
            on_a = np.hstack([on_a, np.tile(pins.on_a, (len(signs), 1, 1))])
            on_b = np.hstack([on_b, np.tile(pins.on_b, (len(signs), 1, 1))])
            weights = np.append(weights, np.full(count, min(_PIN_WEIGHT, 1 / count)))
        motions = procrustes(on_a, on_b, weights, signs)
    return motions


def measure(a: Cloud, b: Cloud, motions: Motions, fine: bool) -> tuple[Floats, Floats]:
    """Return each motion's RMS residual, and its misfit: lower for a better match of the anatomy.

    Unlike teeth can fit closely the wrong way round, but the closest points then lie at different
    depths in their disks. So a disk's misfit is the geometric mean of the residual and the RMS
    difference of |z|. Any other surface's is its residual.
    """
    pairing = _Pairing(a, b, fine)
    (in_a, in_b), weights = pairing.closest(motions), pairing.weights
    gaps = a.features.take(in_a, axis=0) - motions.apply(b.features.take(in_b, axis=0))
    residuals = np.sqrt((weights @ gaps**2).sum(axis=1))
    if a.radii is None or b.radii is None:
        return residuals, residuals
    # The residual's own share settles matters between shapes whose disks are symmetric.
    depths = np.sqrt((a.radii[in_a] - b.radii[in_b]) ** 2 @ weights + (0.1 * residuals) ** 2)
    return residuals, np.sqrt(residuals * depths)


class _Pairing:
    """Pairs each sample of A with its closest point of B, and each sample of B with one of A.

    The coarse samples look among the fine ones, or the fine ones among all vertices. `weights`
    are those of the pairs, and add up to one.
    """

    def __init__(self, a: Cloud, b: Cloud, fine: bool) -> None:
        self._a, self._b, self._fine = a, b, fine
        ours, theirs = (a.fine, b.fine) if fine else (a.coarse, b.coarse)
        self._vertices = np.concatenate([ours.vertices, theirs.vertices])
        self._of_a, self._of_b = a.features[ours.vertices], b.features[theirs.vertices]
        self.weights = np.concatenate([ours.masses, theirs.masses]) / 2

    def closest(self, motions: Motions) -> tuple[Ints, Ints]:
        """Return the vertices of A and of B that each motion pairs, both (k, n)."""
        in_a, in_b = pairs = np.empty((2, len(motions.rotations), len(self._vertices)), np.int64)
        pairs[:] = self._vertices
        in_b[:, : len(self._of_a)] = self._nearest(self._b, motions.inverse().apply(self._of_a))
        in_a[:, len(self._of_a) :] = self._nearest(self._a, motions.apply(self._of_b))
        return in_a, in_b

    def _nearest(self, target: Cloud, queries: Floats) -> Ints:
        if self._fine:
            return target.all_points.nearest(queries)
        return target.fine.vertices.take(target.fine_points.nearest(queries))
