"""The fit of a pair of which one specimen is incomplete, or both are."""

from dataclasses import replace

import numpy as np

from cwcore.guidance import Guidance
from cwcore.prepared import Prepared
from cwcore.registration.closest_fit import Pins
from cwcore.registration.partial.overlap import Overlap, measure_overlap
from cwcore.registration.partial.search import SAME_PLACE, Target, search, settle
from cwcore.registration.rigid.alignment import Fit
from cwcore.registration.rigid.pair_fit import given_start
from cwcore.registration.rigid.pins import AGREEING_GAP, unit_pins
from cwcore.registration.similarity import (
    Similarity,
    best_different,
    fit_similarity,
)
from cwcore.registration.sketch import (
    THOROUGH,
    Pieces,
    Sketch,
    starts_on_pieces,
)

_HALVES: Pieces = ((1.0, 1), (0.6, 6))
_HOPELESS = 1.3  # A rough fit with this many times the least misfit is not refined.
# Two incomplete specimens are believed to overlap if they fit closely, or loosely with no rival.
_CLOSE, _LOOSE, _CLEAR_LEAD = 0.04, 0.057, 1.1
_RESOLUTION = 0.01  # Smaller misfits come from the spacing of the vertices.


def fit_incomplete(
    a: Prepared, b: Prepared, sides: list[bool], guidance: Guidance
) -> tuple[Fit, Overlap]:
    """Return the best fit of B on A with a free scale, and what the two then share.

    `sides` are the values that `mirrored` may take. The fit's residual is the aligned distance
    over what is shared. Exchanging A and B gives the inverse fit and the same distance.
    """
    both = all(guidance.incomplete)
    if a.cloud.spread > b.cloud.spread if both else guidance.incomplete[0]:
        fit, overlap = fit_incomplete(b, a, sides, guidance.swapped())
        return fit.inverse(), overlap.swapped()

    part, whole, pins = Sketch.of(b), Sketch.of(a), unit_pins(a, b, guidance.pins)
    rough = Target(whole.even.searchable, whole.even.rim if both else None, pins)
    rim = np.isin(np.arange(len(a.cloud.features)), a.geometry.surface.border) if both else None
    fine = Target(a.cloud.all_points, rim, pins)
    middling = Target(whole.searchable, whole.rim if both else None, pins)
    given = given_start(guidance, sides)
    if given and (pins is None or pins.gaps(given).max() < AGREEING_GAP):
        motions, _ = settle(part.first(192), middling, given[None], 8)
        # On real molars, starts a few degrees apart then give distances within 0.05%.
        motions, _ = settle(part.even, fine, motions, 13)
    else:
        sides = [False] if len(sides) > 1 and a.symmetric else sides
        motions, misfits = search(part, rough, middling, _starts(part, whole, sides, both, pins), 3)
        motions = motions[misfits <= _HOPELESS * misfits[0]]

    motions, misfits = settle(part.even, fine, motions, 3)
    best, *others = best_different(motions, misfits, 2, SAME_PLACE)
    fit, overlap = _measured(a, b, motions[best], guidance)
    if others:
        misfits = np.maximum(misfits, _RESOLUTION)
        rival, _ = _measured(a, b, motions[others[0]], guidance)
        fit = replace(fit, rival=rival, lead=float(misfits[others[0]] / misfits[best]))
    if both and given is None and pins is None:
        limit = _CLOSE if fit.lead < _CLEAR_LEAD else _LOOSE
        overlap = replace(overlap, convincing=fit.residual < limit)
    return fit, overlap


def _measured(
    a: Prepared, b: Prepared, motion: Similarity, guidance: Guidance
) -> tuple[Fit, Overlap]:
    overlap, distance = measure_overlap(a, b, motion, guidance.incomplete)
    return Fit.at(motion, distance), overlap


def _starts(
    part: Sketch, whole: Sketch, sides: list[bool], both: bool, pins: Pins | None
) -> Similarity:
    if both:
        starts = starts_on_pieces(part, whole, sides, _HALVES, _HALVES)
    else:
        starts = starts_on_pieces(part, whole, sides, THOROUGH)
    if pins is None or len(pins.on_a) < 2:
        return starts
    through_pins = fit_similarity(pins.on_b, pins.on_a, mirrored=sides, scaled=True)
    return Similarity.joined([through_pins, starts])
