"""Similarities, which turn, mirror, scale and shift points, and the least-squares fit of one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Bools, Floats
from cwcore.jit import vector_kernel

DIFFERENT_TURN = float(np.radians(30))
"""Fits of the same side that differ by a smaller turn are the same fit."""


@dataclass(frozen=True, eq=False)
class Similarity:
    """The map x -> scale × rotation @ x + translation, or an array of such maps.

    The shapes are (..., 3, 3), (..., 3) and (...). A rotation has the determinant -1 where it
    includes a reflection. `[]` picks from an array, and `a @ b` is b followed by a.
    """

    rotation: Floats
    translation: Floats
    scale: Any

    @staticmethod
    def of(rotation: ArrayLike, translation: ArrayLike = 0, scale: ArrayLike = 1) -> "Similarity":
        """Return a map for each rotation. A single translation or scale serves all."""
        turns = np.array(rotation, float, order="C")
        shifts, scales = np.empty(turns.shape[:-1]), np.empty(turns.shape[:-2])
        shifts[...], scales[...] = translation, scale
        return Similarity(turns, shifts, scales[()])

    @staticmethod
    def from_matrix(matrix: ArrayLike) -> "Similarity":
        """Return the maps that are nearest to affine matrices (..., 3 or 4, 4)."""
        matrix = np.asarray(matrix, float)
        left, stretches, right = np.linalg.svd(matrix[..., :3, :3])
        return Similarity.of(left @ right, matrix[..., :3, 3], stretches.mean(axis=-1))

    @staticmethod
    def joined(parts: Sequence["Similarity"]) -> "Similarity":
        """Return single maps, or lists of them, as one list."""
        return Similarity(
            np.concatenate([part.rotation.reshape(-1, 3, 3) for part in parts]),
            np.concatenate([part.translation.reshape(-1, 3) for part in parts]),
            np.concatenate([np.ravel(part.scale) for part in parts]),
        )

    @property
    def matrix(self) -> Floats:
        """The affine matrices (..., 4, 4)."""
        matrix = np.zeros((*np.shape(self.scale), 4, 4))
        matrix[..., :3, :3] = self.rotation * np.expand_dims(self.scale, (-1, -2))
        matrix[..., :3, 3], matrix[..., 3, 3] = self.translation, 1
        return matrix

    @property
    def mirrored(self) -> Any:
        """Whether each map reflects."""
        reflects = np.linalg.det(self.rotation) < 0
        return reflects if reflects.ndim else bool(reflects)

    @property
    def count(self) -> int:
        return int(np.size(self.scale))

    def __getitem__(self, which: Any) -> "Similarity":
        scale = np.asarray(self.scale)[which]
        return Similarity(self.rotation[which], self.translation[which], scale)

    def __matmul__(self, first: "Similarity") -> "Similarity":
        shifts = self.apply(first.translation[..., None, :])[..., 0, :]
        return Similarity(self.rotation @ first.rotation, shifts, self.scale * first.scale)

    def inverse(self) -> "Similarity":
        shifts = (self.translation[..., None, :] @ self.rotation)[..., 0, :]
        scale = 1 / self.scale
        return Similarity(self.rotation.mT, -shifts * np.asarray(scale)[..., None], scale)

    def apply(self, points: Floats) -> Floats:
        """Return points (..., n, c) under each map.

        Columns 0 to 2 are a position. Any columns 3 to 5 are a normal, which only turns, and any
        further ones stay as they are.
        """
        turn = self.rotation.mT
        places = points[..., :3] @ (turn * np.asarray(self.scale)[..., None, None])
        places += self.translation[..., None, :]
        if points.shape[-1] == 3:
            return places
        moved = np.empty((*places.shape[:-1], points.shape[-1]))
        moved[..., :3], moved[..., 3:6], moved[..., 6:] = (
            places,
            points[..., 3:6] @ turn,
            points[..., 6:],
        )
        return moved

    def mean(self, weights: Floats) -> "Similarity":
        """Return the weighted mean of a list of maps that nearly agree."""
        weights = weights / weights.sum()
        turn = nearest_orthogonal(np.tensordot(weights, self.rotation, 1))
        return Similarity.of(turn, weights @ self.translation, weights @ self.scale)


def nearest_orthogonal(matrices: Floats) -> Floats:
    """Return the orthogonal matrix that is nearest to each of the matrices (..., 3, 3)."""
    left, _, right = np.linalg.svd(matrices)
    return left @ right


def same_turn(first: Floats, second: Floats) -> Bools:
    """Return whether orthogonal matrices (..., 3, 3) are of one side and within DIFFERENT_TURN.

    trace(firstᵀ second) is 1 + 2 cos(angle) for a turn, and at most 1 for a reflection.
    """
    return np.einsum("...ij,...ij->...", first, second) > 1 + 2 * np.cos(DIFFERENT_TURN)


def best_different(
    motions: Similarity, scores: Floats, count: int, same_place: float = np.inf
) -> list[int]:
    """Return the indices of up to `count` different motions, the lowest finite score first.

    Motions of the same turn differ if their translations are more than `same_place` apart.
    """
    # Rounded, so that the first of a symmetric shape's exact fits wins, and it is not mirrored.
    left = scores.round(9)
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(left.min()):
        chosen.append(best := int(np.argmin(left)))
        near = ((motions.translation - motions.translation[best]) ** 2).sum(axis=1) < same_place**2
        left[same_turn(motions.rotation, motions.rotation[best]) & near] = np.inf
    return chosen


def fit_similarity(
    source: Floats,
    target: Floats,
    weights: ArrayLike = 1,
    mirrored: ArrayLike = False,
    scaled: bool = False,
) -> Similarity:
    """Return the maps that best lay the points `source` on their partners in `target`.

    The points are (..., n, 3), or (..., n, 6) with normals, and the pairs have `weights` (..., n).
    The rotation is the least-squares one, and reflects where `mirrored` (...) says so. The scale
    is 1 unless `scaled`. Then it is the ratio of the RMS spreads, which unlike the least-squares
    scale does not fall when the points match badly.
    """
    shape = np.broadcast_shapes(source.shape, target.shape, (*np.shape(mirrored), 1, 1))
    pairs, masses = np.empty((2, *shape)), np.empty(shape[:-1])
    pairs[0], pairs[1], masses[...] = source, target, weights
    turns, shifts, scales = np.empty((*shape[:-2], 3, 3)), np.empty((*shape[:-2], 3)), []
    for k, reflects in np.ndenumerate(np.broadcast_to(mirrored, shape[:-2])):
        found = turns[k], shifts[k], np.empty((2, 4, 4))
        scales.append(fit_pairs(pairs[0][k], pairs[1][k], masses[k], reflects, scaled, *found))
    return Similarity(turns, shifts, np.reshape(scales, shape[:-2])[()])


@vector_kernel
def fit_pairs(
    source: Floats,
    target: Floats,
    weights: Floats,
    mirrored: bool,
    scaled: bool,
    rotation: Floats,
    translation: Floats,
    room: Floats,
) -> float:
    """Do `fit_similarity` for one set of pairs: fill in the motion, and return its scale.

    The rotation is that of the leading eigenvector of a 4 × 4 matrix, as a quaternion (Horn 1987,
    "Closed-form solution of absolute orientation using unit quaternions"). `room` is (2, 4, 4).
    """
    ours, theirs, total = room[1, 0], room[1, 1], 0.0
    for i in range(3):
        ours[i] = theirs[i] = rotation[i, 0] = rotation[i, 1] = rotation[i, 2] = 0.0
    for n in range(len(weights)):
        total += weights[n]
        for i in range(3):
            ours[i] += weights[n] * source[n, i]
            theirs[i] += weights[n] * target[n, i]
    total = max(total, 1e-300)
    x, y, z = ours[0] / total, ours[1] / total, ours[2] / total
    for i in range(3):
        translation[i] = theirs[i] / total
    before = after = 0.0
    for n in range(len(weights)):
        w, dx, dy, dz = weights[n] / total, source[n, 0] - x, source[n, 1] - y, source[n, 2] - z
        before += w * (dx * dx + dy * dy + dz * dz)
        for i in range(3):
            to = target[n, i] - translation[i]
            after += w * to * to
            rotation[i, 0] += w * to * dx
            rotation[i, 1] += w * to * dy
            rotation[i, 2] += w * to * dz
            for j in range(3, source.shape[1]):
                rotation[i, j - 3] += w * target[n, 3 + i] * source[n, j]
    _nearest_turn(rotation, -1.0 if mirrored else 1.0, room[0], room[1])
    scale = np.sqrt(after / max(before, 1e-300)) if scaled else 1.0
    for i in range(3):
        translation[i] -= scale * (rotation[i, 0] * x + rotation[i, 1] * y + rotation[i, 2] * z)
    return scale


@vector_kernel
def _nearest_turn(m: Floats, sign: float, form: Floats, vectors: Floats) -> None:
    """Replace m by the nearest orthogonal matrix of determinant `sign`, by Jacobi's method."""
    trace, size = sign * (m[0, 0] + m[1, 1] + m[2, 2]), 0.0
    form[0, 0] = trace
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        form[0, i + 1] = form[i + 1, 0] = sign * (m[k, j] - m[j, k])
        form[j + 1, k + 1] = form[k + 1, j + 1] = sign * (m[k, j] + m[j, k])
        form[i + 1, i + 1] = 2 * sign * m[i, i] - trace
    for p in range(4):
        for q in range(4):
            vectors[p, q], size = 1.0 if p == q else 0.0, size + abs(form[p, q])
    for _ in range(8):
        for p in range(3):
            for q in range(p + 1, 4):
                if abs(form[p, q]) > 1e-17 * size:
                    angle = np.arctan2(2 * form[p, q], form[p, p] - form[q, q]) / 2
                    c, s = np.cos(angle), np.sin(angle)
                    for k in range(4):
                        u, v, g, h = form[k, p], form[k, q], vectors[k, p], vectors[k, q]
                        form[k, p], form[k, q] = c * u + s * v, c * v - s * u
                        vectors[k, p], vectors[k, q] = c * g + s * h, c * h - s * g
                    for k in range(4):
                        u, v = form[p, k], form[q, k]
                        form[p, k], form[q, k] = c * u + s * v, c * v - s * u
                    form[p, q] = form[q, p] = 0.0
    best = 0
    for p in range(4):
        best = p if form[p, p] > form[best, best] else best
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        w, u, v, t = (
            vectors[0, best],
            vectors[i + 1, best],
            vectors[j + 1, best],
            vectors[k + 1, best],
        )
        m[i, i] = sign * (1 - 2 * (v * v + t * t))
        m[i, j], m[j, i] = 2 * sign * (u * v - w * t), 2 * sign * (u * v + w * t)
