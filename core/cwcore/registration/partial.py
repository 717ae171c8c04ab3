"""The fit of a pair of which one specimen is incomplete, or both are."""

from dataclasses import replace

import numpy as np

from cwcore.arrays import Floats
from cwcore.guidance import Guidance
from cwcore.prepared import Prepared
from cwcore.registration.alignment import Fit
from cwcore.registration.pair_fit import given_start
from cwcore.registration.partial_overlap import Overlap, measure_overlap
from cwcore.registration.partial_search import Target, best_apart, search, settle, similarities
from cwcore.registration.partial_sketch import (
    THOROUGH,
    Pieces,
    Sketch,
    joined,
    scales_of,
    starts_on_pieces,
)
from cwcore.registration.pins import unit_pins
from cwcore.registration.rigid import Motions

_HALVES: Pieces = ((1.0, 1), (0.6, 6))
_HOPELESS = 1.3  # A rough fit with this many times the least misfit is not refined.
_AGREEING_GAP = 0.12  # A given start is kept if no pin is farther from its partner.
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

    part, whole, pinned = Sketch.of(b), Sketch.of(a), unit_pins(a, b, guidance.pins)
    pins = None if pinned is None else np.array(pinned)
    rough = Target(whole.even.searchable, whole.even.rim if both else None, pins)
    rim = np.isin(np.arange(len(a.cloud.features)), a.geometry.surface.border) if both else None
    fine = Target(a.cloud.all_points, rim, pins)
    middling = Target(whole.searchable, whole.rim if both else None, pins)
    given = _given_start(guidance, sides)
    if given is not None and (pinned is None or pinned.gaps(given).max() < _AGREEING_GAP):
        sample = part.first(192)
        motions, _ = settle(sample.points, sample.masses, middling, given, 8)
    else:
        sides = [False] if len(sides) > 1 and a.symmetric else sides
        motions, misfits = search(part, rough, middling, _starts(part, whole, sides, both, pins), 3)
        motions = motions.take(np.flatnonzero(misfits <= _HOPELESS * misfits[0]))

    motions, misfits = settle(part.even.points, part.even.masses, fine, motions, 3)
    best, *others = best_apart(motions, misfits, 2)
    fit, overlap = _measured(a, b, motions.take([best]), guidance)
    if others:
        misfits = np.maximum(misfits, _RESOLUTION)
        rival, _ = _measured(a, b, motions.take(others), guidance)
        fit = replace(fit, rival=rival, lead=float(misfits[others[0]] / misfits[best]))
    if both and given is None and pins is None:
        limit = _CLOSE if fit.lead < _CLEAR_LEAD else _LOOSE
        overlap = replace(overlap, convincing=fit.residual < limit)
    return fit, overlap


def overlap_of(a: Prepared, b: Prepared, fit: Fit, guidance: Guidance) -> Overlap:
    """Return what two surfaces share under a given fit, such as a rival."""
    return measure_overlap(a, b, fit.motion, guidance.incomplete)[0]


def _measured(a: Prepared, b: Prepared, motion: Motions, guidance: Guidance) -> tuple[Fit, Overlap]:
    overlap, distance = measure_overlap(a, b, motion, guidance.incomplete)
    scale = float(scales_of(motion)[0])
    return Fit(motion.rotations[0], motion.translations[0], distance, scale=scale), overlap


def _given_start(guidance: Guidance, sides: list[bool]) -> Motions | None:
    """Return the guidance's start, unless there is none or it is of a side that is ruled out."""
    if (rigid := given_start(guidance, sides)) is None or guidance.rotation is None:
        return None
    scale = np.linalg.svd(guidance.rotation, compute_uv=False).mean(keepdims=True)
    return Motions(rigid.rotations, rigid.translations, scale)


def _starts(
    part: Sketch, whole: Sketch, sides: list[bool], both: bool, pins: Floats | None
) -> Motions:
    if both:
        starts = starts_on_pieces(part, whole, sides, _HALVES, _HALVES)
    else:
        starts = starts_on_pieces(part, whole, sides, THOROUGH)
    if pins is None or pins.shape[1] < 2:
        return starts
    signs, weights = np.where(sides, -1.0, 1.0), np.ones((len(sides), pins.shape[1]))
    return joined([similarities(pins[0], pins[1], weights, signs), starts])
