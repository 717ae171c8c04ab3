"""From the Möbius maps of a plan to the best rigid fit."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.uniformization import Uniformization
from cwcore.matching.rigid import Cloud, Motions, procrustes, refine

_MAPS_TRIED = 96
_POINTS_MAPPED = 32
_STARTS = 3
_DIFFERENT = np.radians(30)  # Fits that differ by a smaller turn are the same fit.


@dataclass(frozen=True, eq=False)
class Fit:
    """x -> rotation @ x + translation lays B on A, both centred and at unit area.

    `residual` is the RMS distance between closest points. `rival` is that of the best fit found
    that is turned another way or is of the other side, or infinity.
    """

    rotation: Floats
    translation: Floats
    residual: float
    rival: float

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.rotation) < 0)

    @property
    def motion(self) -> Motions:
        return Motions(self.rotation[None], self.translation[None])

    def inverse(self) -> "Fit":
        back = self.rotation.T
        return Fit(back, -back @ self.translation, self.residual, self.rival)


def induced_motions(
    a: Uniformization,
    b: Uniformization,
    cloud_a: Cloud,
    cloud_b: Cloud,
    maps: Complexes,
    mirrored: bool,
) -> Motions:
    """The few different rigid motions that the Möbius `maps` from A to B come nearest to being.

    `maps` is ordered by consistency, and is tried most densely at its head.
    """
    ranks = np.unique((np.linspace(0, 1, _MAPS_TRIED) ** 2 * (len(maps) - 1)).astype(int))
    vertices = a.sample(_POINTS_MAPPED).vertices
    images = mobius.apply(maps[ranks], a.points[vertices])
    on_b = b.locator.interpolate(cloud_b.features, images.conj() if mirrored else images)
    on_a = np.broadcast_to(cloud_a.features[vertices], on_b.shape)
    signs = np.full(len(on_b), -1.0 if mirrored else 1.0)
    motions = procrustes(on_a, on_b, np.ones(len(vertices)), signs)
    residuals = ((motions.apply(on_b) - on_a) ** 2).sum(axis=(1, 2))
    return motions.take(_best_different(motions, residuals, _STARTS))


def best_fit(a: Cloud, b: Cloud, starts: list[Motions]) -> Fit:
    """Refine every start roughly and the two best different results finely, and keep the better."""
    motions = Motions(
        np.concatenate([start.rotations for start in starts]),
        np.concatenate([start.translations for start in starts]),
    )
    motions, residuals = refine(a, b, motions, rounds=10, fine=False)
    finalists = motions.take(_best_different(motions, residuals, 2))
    motions, residuals = refine(a, b, finalists, rounds=4, fine=True)
    best, *others = _best_different(motions, residuals, 2)
    rival = float(residuals[others[0]]) if others else np.inf
    return Fit(motions.rotations[best], motions.translations[best], float(residuals[best]), rival)


def _best_different(motions: Motions, residuals: Floats, count: int) -> list[int]:
    rotations, left = motions.rotations, residuals.copy()
    signs = np.linalg.det(rotations) > 0
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(left.min()):
        best = int(np.argmin(left))
        chosen.append(best)
        traces = (rotations * rotations[best]).sum(axis=(1, 2))
        left[(traces > 1 + 2 * np.cos(_DIFFERENT)) & (signs == signs[best])] = np.inf
    return chosen
