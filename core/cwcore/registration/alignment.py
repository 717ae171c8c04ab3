"""From the Möbius maps of a plan to the best rigid fit."""

from dataclasses import dataclass, replace

import numpy as np

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.uniformization import Uniformization
from cwcore.registration.rigid import Cloud, Motions, improve, measure, procrustes

_MAPS_TRIED = 40
_POINTS_MAPPED = 32
_STARTS = 3
_DIFFERENT = np.radians(30)  # Fits that differ by a smaller turn are the same fit.
_HOPELESS = 1.25  # A rough fit with this many times the least misfit is not refined.
_RESOLUTION = 0.01  # Smaller misfits come from the spacing of the vertices.


@dataclass(frozen=True, eq=False)
class Fit:
    """x -> rotation @ x + translation lays B on A, both centred and at unit area.

    `residual` is the RMS distance between closest points. `lead` is how many times greater is the
    misfit of the best fit found that is turned another way or is of the other side, and `rival` is
    that fit's residual. Both are infinite if no such fit comes close.
    """

    rotation: Floats
    translation: Floats
    residual: float
    rival: float
    lead: float

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.rotation) < 0)

    @property
    def motion(self) -> Motions:
        return Motions(self.rotation[None], self.translation[None])

    def inverse(self) -> "Fit":
        back = self.rotation.T
        return replace(self, rotation=back, translation=-back @ self.translation)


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
    vertices = cloud_a.coarse.vertices[:_POINTS_MAPPED]
    images = mobius.apply(maps[ranks], a.points[vertices])
    on_b = b.locator.interpolate(cloud_b.features, images.conj() if mirrored else images)
    on_a = np.broadcast_to(cloud_a.features[vertices], on_b.shape)
    signs = np.full(len(on_b), -1.0 if mirrored else 1.0)
    motions = procrustes(on_a, on_b, np.ones(len(vertices)), signs)
    residuals = ((motions.apply(on_b) - on_a) ** 2).sum(axis=(1, 2))
    return motions.take(_best_different(motions, residuals, _STARTS))


def best_fit(a: Cloud, b: Cloud, starts: list[Motions]) -> Fit:
    """The fit of least misfit among the closest two that the starts lead to, and each side's."""
    motions = Motions(
        np.concatenate([start.rotations for start in starts]),
        np.concatenate([start.translations for start in starts]),
    )
    motions = improve(a, b, motions, rounds=8, fine=False)
    residuals, misfits = measure(a, b, motions, fine=False)
    mirrored = np.linalg.det(motions.rotations) < 0
    closest = _best_different(motions, residuals, 2)
    if len(set(mirrored[closest])) == 1:
        other_side = np.where(mirrored == mirrored[closest[0]], np.inf, residuals)
        closest += _best_different(motions, other_side, 1)
    bar = _HOPELESS * max(misfits[closest].min(), 3 * _RESOLUTION)
    finalists = sorted(k for k in closest if misfits[k] <= bar)
    motions = improve(a, b, motions.take(finalists), rounds=3, fine=True)
    residuals, misfits = measure(a, b, motions, fine=True)
    best, *others = _best_different(motions, misfits, 2)
    rival, lead = np.inf, np.inf
    if others:
        misfits = np.maximum(misfits, _RESOLUTION)
        rival, lead = residuals[others[0]], misfits[others[0]] / misfits[best]
    figures = float(residuals[best]), float(rival), float(lead)
    return Fit(motions.rotations[best], motions.translations[best], *figures)


def _best_different(motions: Motions, scores: Floats, count: int) -> list[int]:
    # Rounded, so that the first of a symmetric shape's exact fits wins, and it is not mirrored.
    rotations, left = motions.rotations, scores.round(9)
    signs = np.linalg.det(rotations) > 0
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(left.min()):
        best = int(np.argmin(left))
        chosen.append(best)
        traces = (rotations * rotations[best]).sum(axis=(1, 2))
        left[(traces > 1 + 2 * np.cos(_DIFFERENT)) & (signs == signs[best])] = np.inf
    return chosen
