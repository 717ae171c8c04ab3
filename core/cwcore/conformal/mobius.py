"""Möbius maps z -> (az + b) / (cz + d), as complex (..., 2, 2) matrices of determinant one."""

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Complexes, Floats


def from_coefficients(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> Complexes:
    """Return the maps with these coefficients, which broadcast."""
    entries = np.stack(np.broadcast_arrays(a, b, c, d), axis=-1).astype(complex)
    determinant = entries[..., 0] * entries[..., 3] - entries[..., 1] * entries[..., 2]
    return (entries / np.sqrt(determinant)[..., None]).reshape(*entries.shape[:-1], 2, 2)


def translation(to: ArrayLike) -> Complexes:
    """Return the map of the unit disk onto itself that takes 0 to `to` without turning."""
    return from_coefficients(1, to, np.conj(to), 1)


def scaling(factor: ArrayLike) -> Complexes:
    """Return z -> factor z. A factor exp(iθ) is a rotation."""
    return from_coefficients(factor, 0, 0, 1)


def inverse(maps: Complexes) -> Complexes:
    return from_coefficients(maps[..., 1, 1], -maps[..., 0, 1], -maps[..., 1, 0], maps[..., 0, 0])


def apply(maps: Complexes, points: Complexes) -> Complexes:
    """Return each of the maps (..., 2, 2) applied to the points (k,), giving (..., k)."""
    a, b, c, d = (maps[..., row, column, None] for row in (0, 1) for column in (0, 1))
    return (a * points + b) / (c * points + d)


def centred(points: Complexes, masses: Floats) -> Complexes:
    """Return points of the unit disk, moved by the map that puts their centre of mass at 0."""
    weights = masses / masses.sum()
    for _ in range(100):
        mean, square = weights @ points, weights @ points**2
        if abs(mean) < 1e-12:
            break
        # Newton's step: translating by -a changes the mean by -a + conj(a) mean(z²).
        step = (mean + square * np.conj(mean)) / (1 - abs(square) ** 2)
        points = apply(translation(-step * min(1, 0.5 / abs(step))), points)
    return points


def sphere_rotation(to: ArrayLike) -> Complexes:
    """Return the rotation of the Riemann sphere that takes 0 to `to` along a great circle."""
    return from_coefficients(1, to, -np.conj(to), 1)


def to_sphere(points: Complexes) -> Floats:
    """Return the points (..., 3) of the sphere. 0 goes to (0, 0, 1), keeping orientation."""
    squares = abs(points) ** 2
    lifted = np.stack([2 * points.real, 2 * points.imag, 1 - squares], axis=-1)
    return lifted / (1 + squares)[..., None]


def from_sphere(points: Floats) -> Complexes:
    """Return the stereographic projection of unit vectors. The pole goes far, not to infinity."""
    flat, height = points[..., 0] + 1j * points[..., 1], points[..., 2]
    flat = np.where((height < 0) & (abs(flat) < 1e-30), 1e-30, flat)
    # Two equal forms, each free of cancellation on its own hemisphere.
    top: Complexes = np.where(height >= 0, flat, 1 - height)
    return np.divide(top, np.where(height >= 0, 1 + height, flat.conj()))


def centred_on_sphere(points: Complexes, masses: Floats) -> Complexes:
    """Return the points, moved by the map that puts their centre of mass at the sphere's centre.

    Newton's method of Baden, Crane and Kazhdan, "Möbius Registration" (2018).
    """
    weights = masses / masses.sum()
    for _ in range(200):
        lifted = to_sphere(points)
        mean = weights @ lifted
        if np.linalg.norm(mean) < 1e-11:
            break
        step = np.linalg.solve((1 + 1e-9) * np.eye(3) - (lifted.T * weights) @ lifted, mean)
        length = float(np.linalg.norm(step))
        turn = sphere_rotation(from_sphere(step / length))
        points = apply(turn @ scaling(np.exp(min(length, 1))) @ inverse(turn), points)
    return points
