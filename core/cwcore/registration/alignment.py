"""The best rigid fit that some rough starts lead to, and its rival."""

from dataclasses import dataclass, replace

import numpy as np

from cwcore.arrays import Floats
from cwcore.registration.rigid import (
    DIFFERENT_TURN,
    Cloud,
    Motions,
    best_different,
    improve,
    measure,
    same_fit,
)
from cwcore.registration.starts import from_axes

__all__ = ["DIFFERENT_TURN", "Fit", "best_different", "best_fit", "same_fit", "search_fit"]

_TRIED, _KEPT = 16, 4  # Starts of each side, after a first look and after a second.
_HOPELESS = 1.25  # A rough fit with this many times the least misfit is not refined.
_RESOLUTION = 0.015  # The spacing of 5,000 vertices at unit area, which explains any lesser misfit.


@dataclass(frozen=True, eq=False)
class Fit:
    """The map x -> scale × rotation @ x + translation that lays B on A.

    Both are centred and at unit area. `rotation` is orthogonal, and reflects if B is mirrored.

    residual
        The RMS distance between closest points, in position and normal.
    rival
        The best fit found that is turned another way or is of the other side, if one comes close.
    lead
        How many times worse the rival is.
    scale
        1 for two whole, open surfaces. Closed ones are brought to the same RMS radius, and an
        incomplete one to the size that fits.
    """

    rotation: Floats
    translation: Floats
    residual: float
    lead: float = np.inf
    rival: "Fit | None" = None
    scale: float = 1.0

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.rotation) < 0)

    @property
    def motion(self) -> Motions:
        scales = None if self.scale == 1 else np.array([self.scale])
        return Motions(self.rotation[None], self.translation[None], scales)

    def apply(self, points: Floats) -> Floats:
        """Return B's unit-area points (n, 3) laid on A."""
        return self.scale * points @ self.rotation.T + self.translation

    def before_scaling(self, scale_a: float, scale_b: float) -> "Fit":
        """Return the fit of B on A, if this one is of copies that were scaled by these factors."""
        return replace(
            self,
            translation=self.translation / scale_a,
            rival=self.rival.before_scaling(scale_a, scale_b) if self.rival else None,
            scale=self.scale * scale_b / scale_a,
        )

    def inverse(self) -> "Fit":
        """Return the same fit, laying A on B."""
        back = self.rotation.T
        return replace(
            self,
            rotation=back,
            translation=-back @ self.translation / self.scale,
            rival=self.rival.inverse() if self.rival else None,
            scale=1 / self.scale,
        )


def search_fit(a: Cloud, b: Cloud, sides: list[bool]) -> Fit:
    """Return the best fit of B on A, in any pose. `sides` are the values `mirrored` may take."""
    return best_fit(a, b, [promising(a, b, from_axes(a, b, side)) for side in sides])


def promising(a: Cloud, b: Cloud, starts: Motions) -> Motions:
    """Return the few of many starts that are closest after a little refinement."""
    if len(starts.rotations) > _TRIED:
        starts = starts.take(
            np.argsort(measure(a, b, starts, fine=False)[0].round(9), kind="stable")[:_TRIED]
        )
    motions = improve(a, b, starts, rounds=3, fine=False)
    return motions.take(best_different(motions, measure(a, b, motions, fine=False)[0], _KEPT))


def best_fit(a: Cloud, b: Cloud, starts: list[Motions]) -> Fit:
    """Refine the starts, and return the fit of least misfit.

    The finalists are the closest two fits, and the closest of the other side.
    """
    motions = improve(a, b, Motions.joined(starts), rounds=8, fine=False)
    residuals, misfits = measure(a, b, motions, fine=False)
    mirrored = np.linalg.det(motions.rotations) < 0
    closest = best_different(motions, residuals, 2)
    if len(set(mirrored[closest])) == 1:
        other_side = np.where(mirrored == mirrored[closest[0]], np.inf, residuals)
        closest += best_different(motions, other_side, 1)
    bar = _HOPELESS * max(misfits[closest].min(), 2 * _RESOLUTION)
    finalists = sorted(k for k in closest if misfits[k] <= bar)
    motions = improve(a, b, motions.take(finalists), rounds=3, fine=True)
    return ranked_fit(motions, *measure(a, b, motions, fine=True))


def ranked_fit(motions: Motions, residuals: Floats, misfits: Floats) -> Fit:
    """Return the motion of least misfit, with the best of those that differ as its rival."""
    best, *others = best_different(motions, misfits, 2)
    fits = [
        Fit(motions.rotations[k], motions.translations[k], float(residuals[k]))
        for k in (best, *others)
    ]
    if not others:
        return fits[0]
    misfits = np.maximum(misfits, _RESOLUTION)
    return replace(fits[0], rival=fits[1], lead=float(misfits[others[0]] / misfits[best]))
