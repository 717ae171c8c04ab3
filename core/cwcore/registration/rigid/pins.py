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
from cwcore.registration.closest_fit import Pins
from cwcore.registration.cloud import Cloud
from cwcore.registration.rigid.alignment import Fit, best_fit, ranked_fit
from cwcore.registration.rigid.refining import Refined, refine
from cwcore.registration.rigid.starts import from_axes
from cwcore.registration.similarity import Similarity, best_different, fit_similarity, same_turn

# The same landmark of two teeth is about 0.07 apart after their best fit, and two cusps of one
# tooth 0.3. All three lengths are at unit area.
_TELLING_GAP = 0.25  # A pin this far from its partner multiplies a fit's misfit by e.
AGREEING_GAP = 0.12  # A given start is kept if no pin is farther from its partner.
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


def fit_to_pins(a: Cloud, b: Cloud, pins: Pins, sides: list[bool], start: Similarity | None) -> Fit:
    """Return the fit of B on A that best suits both the surfaces and the pins.

    `sides` are the values that `mirrored` may take. A `start` is kept if the pins agree with it.
    """
    if start is not None:
        kept = best_fit(a, b, [start])
        if pins.gaps(kept).max() < AGREEING_GAP:
            return kept
    through_pins = fit_similarity(pins.on_b, pins.on_a, mirrored=sides)
    starts = Similarity.joined([*(from_axes(a, b, side) for side in sides), through_pins])
    motions, _, misfits = _with_pins(refine(a, b, starts, 8, fine=False, pins=pins), pins)
    finalists = motions[best_different(motions, misfits, 3)]
    held = ranked_fit(_with_pins(refine(a, b, finalists, 3, fine=True, pins=pins), pins))
    free = best_fit(a, b, [held])
    drift = (pins.gaps(free) - pins.gaps(held)).mean()
    if same_turn(free.rotation, held.rotation) and drift < _SLACK:
        return replace(free, lead=held.lead, rival=held.rival)
    return held


def _with_pins(refined: Refined, pins: Pins) -> Refined:
    """Return the fits with each misfit multiplied by exp(Σ (gap of a pin / 0.25)²)."""
    penalties = ((pins.gaps(refined.motions) / _TELLING_GAP) ** 2).sum(axis=1)
    factors = np.exp(np.minimum(penalties - penalties.min(), 50))
    return refined._replace(misfits=refined.misfits * factors)
