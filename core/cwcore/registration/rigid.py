"""Rigid fits of one surface to another, and their refinement by closest points."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import vector_kernel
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
        shifts = -np.einsum("kij,kj->ki", back, self.translations)
        if self.scales is None:
            return Motions(back, shifts)
        return Motions(back, shifts / self.scales[:, None], 1 / self.scales)

    def apply(self, features: Floats) -> Floats:
        """Return features (n, 6) or (k, n, 6) under each motion, (k, n, 6). Normals only turn."""
        moved = np.empty((len(self.rotations), *features.shape[-2:]))
        moved[:] = features
        if self.scales is not None:
            moved[..., :3] *= self.scales[:, None, None]
        _move(moved, *_plain(self.rotations, self.translations))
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


def _plain(*arrays: Floats) -> list[Floats]:
    """Return the arrays in the one layout that the kernels are compiled for."""
    return [np.require(array, float, ("C", "W")) for array in arrays]


@vector_kernel
def _move(features: Floats, rotations: Floats, translations: Floats) -> None:
    for k in range(len(features)):
        r = rotations[k]
        for i in range(features.shape[1]):
            for part in (0, 3):
                x, y, z = features[k, i, part], features[k, i, part + 1], features[k, i, part + 2]
                for row in range(3):
                    shift = translations[k, row] if part == 0 else 0.0
                    features[k, i, part + row] = (
                        r[row, 0] * x + r[row, 1] * y + r[row, 2] * z + shift
                    )


def procrustes(a: Floats, b: Floats, weights: Floats, signs: Floats) -> Motions:
    """The least-squares motions of features b onto a, each (k, n, 6), of determinants `signs`."""
    sums = np.zeros((len(b), 5, 3))
    _add_moments(sums, *_plain(a, b, weights / weights.sum()))
    mean_a, mean_b = sums[:, 3], sums[:, 4]
    left, _, right = np.linalg.svd(sums[:, :3] - mean_a[:, :, None] * mean_b[:, None])
    left[:, :, 2] *= (signs * np.sign(np.linalg.det(left @ right)))[:, None]
    rotations = left @ right
    return Motions(rotations, mean_a - np.einsum("kij,kj->ki", rotations, mean_b))


@vector_kernel
def _add_moments(sums: Floats, a: Floats, b: Floats, weights: Floats) -> None:
    """Three rows for a's products with b, of positions and of normals, and then the two means."""
    for k in range(len(b)):
        for row in range(3):
            x = y = z = mean_a = mean_b = 0.0
            for i in range(len(weights)):
                place, normal = weights[i] * a[k, i, row], weights[i] * a[k, i, 3 + row]
                x += place * b[k, i, 0] + normal * b[k, i, 3]
                y += place * b[k, i, 1] + normal * b[k, i, 4]
                z += place * b[k, i, 2] + normal * b[k, i, 5]
                mean_a += place
                mean_b += weights[i] * b[k, i, row]
            sums[k, row, 0], sums[k, row, 1], sums[k, row, 2] = x, y, z
            sums[k, 3, row], sums[k, 4, row] = mean_a, mean_b


def improve(
    a: Cloud, b: Cloud, motions: Motions, rounds: int, fine: bool, pins: Pins | None = None
) -> Motions:
    """Return the motions after rounds of fitting symmetric, area-weighted closest points.

    Any `pins` are fitted along with them.
    """
    signs = np.sign(np.linalg.det(motions.rotations))
    for remaining in range(rounds, 0, -1):
        in_a, in_b, weights = _closest_pairs(a, b, motions, fine)
        on_a, on_b = a.features.take(in_a, axis=0), b.features.take(in_b, axis=0)
        if remaining > 1:
            on_a += (_OVERSHOOT - 1) * (on_a - motions.apply(on_b))
        if pins:
            count = len(pins.on_a)
            on_a = np.hstack([on_a, np.tile(pins.on_a, (len(signs), 1, 1))])
            on_b = np.hstack([on_b, np.tile(pins.on_b, (len(signs), 1, 1))])
            weights = np.append(weights, np.full(count, min(_PIN_WEIGHT, 1 / count)))
        motions = procrustes(on_a, on_b, weights, signs)
    return motions


def measure(a: Cloud, b: Cloud, motions: Motions, fine: bool) -> tuple[Floats, Floats]:
    """Each motion's RMS residual, and its misfit: lower for a better match of the anatomy.

    Unlike teeth can fit closely the wrong way round, but the closest points then lie at different
    depths in their disks. So a disk's misfit is the geometric mean of the residual and the RMS
    difference of |z|. A sphere's is its residual.
    """
    in_a, in_b, weights = _closest_pairs(a, b, motions, fine)
    gaps = a.features.take(in_a, axis=0) - motions.apply(b.features.take(in_b, axis=0))
    residuals = np.sqrt((weights @ gaps**2).sum(axis=1))
    if a.radii is None or b.radii is None:
        return residuals, residuals
    # The residual's own share settles matters between shapes whose disks are symmetric.
    depths = np.sqrt((a.radii[in_a] - b.radii[in_b]) ** 2 @ weights + (0.1 * residuals) ** 2)
    return residuals, np.sqrt(residuals * depths)


def _closest_pairs(a: Cloud, b: Cloud, motions: Motions, fine: bool) -> tuple[Ints, Ints, Floats]:
    """The vertices of A and of B that each motion pairs, both (k, n), and the pairs' weights.

    The coarse samples look among the fine ones, or the fine ones among all vertices.
    """

    def search(source: Cloud, target: Cloud, onto: Motions) -> tuple[Ints, Ints, Floats]:
        samples = source.fine if fine else source.coarse
        queries = onto.apply(source.features.take(samples.vertices, axis=0))
        found = (target.all_points if fine else target.fine_points).nearest(queries)
        own = samples.vertices[None].repeat(len(found), axis=0)
        return own, found if fine else target.fine.vertices[found], samples.masses / 2

    of_a, in_b, weights_a = search(a, b, motions.inverse())
    of_b, in_a, weights_b = search(b, a, motions)
    return np.hstack([of_a, in_a]), np.hstack([in_b, of_b]), np.concatenate([weights_a, weights_b])
