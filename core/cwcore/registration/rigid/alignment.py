"""The best rigid fit that some rough starts lead to, and its rival."""

from dataclasses import dataclass, replace

import numpy as np

from cwcore.registration.cloud import Cloud
from cwcore.registration.rigid.refining import Refined, refine
from cwcore.registration.rigid.starts import from_axes
from cwcore.registration.similarity import (
    Similarity,
    best_different,
)

_TRIED, _KEPT = 16, 4  # Starts of each side, after a first look and after a second.
_HOPELESS = 1.25  # A rough fit with this many times the least misfit is not refined.
RESOLUTION = 0.015  # The spacing of 5,000 vertices at unit area, which explains any lesser misfit.


@dataclass(frozen=True, eq=False)
class Fit(Similarity):
    """The similarity that lays B on A, both centred and at unit area.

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

    residual: float
    lead: float = np.inf
    rival: "Fit | None" = None

    @staticmethod
    def at(motion: Similarity, residual: float) -> "Fit":
        return Fit(motion.rotation, motion.translation, float(motion.scale), float(residual))

    def before_scaling(self, scale_a: float, scale_b: float) -> "Fit":
        """Return the fit of B on A, if this one is of copies that were scaled by these factors."""
        return replace(
            self,
            translation=self.translation / scale_a,
            rival=self.rival and self.rival.before_scaling(scale_a, scale_b),
            scale=self.scale * scale_b / scale_a,
        )

    def inverse(self) -> "Fit":
        """Return the same fit, laying A on B."""
        return replace(self, **vars(super().inverse()), rival=self.rival and self.rival.inverse())


def search_fit(a: Cloud, b: Cloud, sides: list[bool]) -> Fit:
    """Return the best fit of B on A, in any pose. `sides` are the values `mirrored` may take."""
    return best_fit(a, b, [promising(a, b, from_axes(a, b, side)) for side in sides])


def promising(a: Cloud, b: Cloud, starts: Similarity) -> Similarity:
    """Return the few of many starts that are closest after a little refinement."""
    if starts.count > _TRIED:
        residuals = refine(a, b, starts, rounds=0, fine=False).residuals
        starts = starts[np.argsort(residuals.round(9), kind="stable")[:_TRIED]]
    motions, residuals, _ = refine(a, b, starts, rounds=3, fine=False)
    return motions[best_different(motions, residuals, _KEPT)]


def best_fit(a: Cloud, b: Cloud, starts: list[Similarity]) -> Fit:
    """Refine the starts, and return the fit of least misfit.

    The finalists are the closest two fits, and the closest of the other side.
    """
    motions, residuals, misfits = refine(a, b, Similarity.joined(starts), rounds=8, fine=False)
    if motions.count > 1:
        mirrored, closest = motions.mirrored, best_different(motions, residuals, 2)
        if len(set(mirrored[closest])) == 1:
            other_side = np.where(mirrored == mirrored[closest[0]], np.inf, residuals)
            closest += best_different(motions, other_side, 1)
        bar = _HOPELESS * max(misfits[closest].min(), 2 * RESOLUTION)
        motions = motions[sorted(k for k in closest if misfits[k] <= bar)]
    return ranked_fit(refine(a, b, motions, rounds=3, fine=True))


def ranked_fit(refined: Refined) -> Fit:
    """Return the motion of least misfit, with the best of those that differ as its rival."""
    motions, residuals, misfits = refined
    best, *others = best_different(motions, misfits, 2)
    fits = [Fit.at(motions[k], residuals[k]) for k in (best, *others)]
    if not others:
        return fits[0]
    misfits = np.maximum(misfits, RESOLUTION)
    return replace(fits[0], rival=fits[1], lead=float(misfits[others[0]] / misfits[best]))
