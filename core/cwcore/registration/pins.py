"""Rigid fits that are steered by pins: pairs of points that the user says are the same anatomy.

Pins choose the fit, and hold it only where the surfaces alone would carry it away from them. So
pins that agree with a close fit leave its aligned distance comparable with that of other pairs.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Floats
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.prepared import Prepared
from cwcore.registration.alignment import Fit, best_fit, ranked_fit
from cwcore.registration.rigid import (
    Cloud,
    Motions,
    Pins,
    best_different,
    improve,
    measure,
    procrustes,
    same_fit,
)
from cwcore.registration.starts import from_axes

__all__ = ["Pins", "fit_to_pins", "unit_pins"]

# The same landmark of two teeth is about 0.07 apart after their best fit, and two cusps of one
# tooth 0.3. All three lengths are at unit area.
_TELLING_GAP = 0.25  # A pin this far from its partner multiplies a fit's misfit by e.
_AGREEING_GAP = 0.12  # A given start is kept if no pin is farther from its partner.
_SLACK = 0.05  # How much farther apart the pins may move when they let go of the fit.


def unit_pins(a: Prepared, b: Prepared, pins: ArrayLike | None) -> Pins | None:
    """Return pins (k, 2, 3), in the files' coordinates, as points of the two clouds.

    Each moves to the closest point of its surface. A pin with a missing end (NaN) is left out, and
    the result is None if none is left.
    """
    points = np.asarray([] if pins is None else pins, float)
    if not points.size:
        return None
    points = points[np.isfinite(points).all(axis=(1, 2))]
    return Pins(_on_cloud(a, points[:, 0]), _on_cloud(b, points[:, 1])) if len(points) else None


def _on_cloud(prepared: Prepared, points: Floats) -> Floats:
    surface = prepared.geometry.surface
    places = closest_points(surface, prepared.to_unit(points))
    return interpolate(surface, prepared.cloud.features, *places)


def fit_to_pins(a: Cloud, b: Cloud, pins: Pins, sides: list[bool], start: Motions | None) -> Fit:
    """Return the fit of B on A that best suits both the surfaces and the pins.

    `sides` are the values that `mirrored` may take. A `start` is kept if the pins agree with it.
    """
    if start is not None:
        kept = best_fit(a, b, [start])
        if pins.gaps(kept.motion).max() < _AGREEING_GAP:
            return kept
    signs = np.where(sides, -1.0, 1.0)
    ends = (np.tile(end, (len(sides), 1, 1)) for end in pins)
    through_pins = procrustes(next(ends), next(ends), np.ones(len(pins.on_a)), signs)
    motions = Motions.joined([*(from_axes(a, b, side) for side in sides), through_pins])
    motions = improve(a, b, motions, rounds=8, fine=False, pins=pins)
    motions = motions.take(best_different(motions, _scores(a, b, motions, pins, False)[1], 3))
    motions = improve(a, b, motions, rounds=3, fine=True, pins=pins)
    held = ranked_fit(motions, *_scores(a, b, motions, pins, True))

    free = best_fit(a, b, [held.motion])
    drift = (pins.gaps(free.motion) - pins.gaps(held.motion)).mean()
    if same_fit(free.rotation, held.rotation) and drift < _SLACK:
        return replace(free, lead=held.lead, rival=held.rival)
    return held


def _scores(a: Cloud, b: Cloud, motions: Motions, pins: Pins, fine: bool) -> tuple[Floats, Floats]:
    """Return each motion's residual, and its misfit × exp(Σ (gap of a pin / 0.25)²)."""
    residuals, misfits = measure(a, b, motions, fine)
    penalties = ((pins.gaps(motions) / _TELLING_GAP) ** 2).sum(axis=1)
    return residuals, misfits * np.exp(np.minimum(penalties - penalties.min(), 50))
