"""The one-way fit of a part onto a whole, with a free scale.

Each point of the part is paired with the closest point of the whole, in position and normal, and
nothing asks that the whole be covered. Two things keep the part from shrinking to fit: the scale
is the ratio of the paired points' spreads, and gaps are measured in the part's own units.
"""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.registration.closest_fit import Pins, Seekers, fit_closest
from cwcore.registration.nearest import PointSet
from cwcore.registration.similarity import (
    Similarity,
    best_different,
)
from cwcore.registration.sketch import Sketch, stretched

SAME_PLACE = 0.08
"""Fits of a part that have the same turn are the same fit if their shifts differ by less."""

_PINS = 0.5  # The weight of all pins together, where the part's is 1.
_LEAST_GAP = 0.01  # Smaller gaps come from the spacing of the samples.


@dataclass(frozen=True, eq=False)
class Target:
    """What a part is fitted onto.

    rim
        For a target that is incomplete itself, which of its points are on an open edge. What is
        closest to one of those lies beyond the target, and is left out.
    pins
        Points that belong together, with the target as A.
    """

    points: PointSet
    rim: Bools | None = None
    pins: Pins | None = None


def search(
    part: Sketch, rough: Target, target: Target, starts: Similarity, count: int
) -> tuple[Similarity, Floats]:
    """Return up to `count` different fits that the starts lead to, best first, and their misfits.

    Every start is tried with a few points, and ever fewer of them with ever more. `rough` is the
    target with fewer points.
    """
    motions, misfits = settle(part.first(24), rough, starts, 2)
    motions = motions[np.argsort(misfits)[: max(16, len(misfits) // 12)]]
    motions, misfits = settle(part.first(64), target, motions, 5)
    motions = motions[best_different(motions, misfits, count + 2, SAME_PLACE)]
    if longer := stretched(part, motions):
        motions, misfits = settle(part.first(192), target, longer, 1)
        motions = motions[best_different(motions, misfits, count + 2, SAME_PLACE)]
    motions, misfits = settle(part.first(192), target, motions, 5)
    best = best_different(motions, misfits, count, SAME_PLACE)
    return motions[best], misfits[best]


def settle(
    part: Sketch, target: Target, starts: Similarity, rounds: int
) -> tuple[Similarity, Floats]:
    """Return k motions after some rounds of one-way closest points, and their misfits (k,).

    The misfit is the mean gap. On an incomplete target it is that of the part which is not
    beyond the rim, divided by that part's share, so that a fit gains nothing by sliding off.
    """
    seekers, pins = Seekers(part.points, part.masses, target.points), target.pins
    motions, partners, gaps = fit_closest(starts, rounds, seekers, None, pins, _PINS, target.rim)
    misfits = gaps @ part.masses
    if target.rim is not None:
        weights = part.masses * np.where(target.rim[partners], 1e-3, 1)
        shared = weights.sum(axis=1)
        mean = (gaps * weights).sum(axis=1) / shared
        # In the units of whichever is the smaller, since either may shrink.
        misfits = (mean + _LEAST_GAP) / (shared * np.minimum(motions.scale, 1)) ** 0.75
    if pins:
        misfits = misfits + _PINS * pins.gaps(motions).mean(axis=1) / motions.scale
    return motions, misfits


def gap_lengths(offsets: Floats, factor: float = 1.0) -> Floats:
    """Return the lengths of offsets (n, 6), with their positions times `factor`."""
    return np.sqrt(offsets**2 @ np.repeat([factor**2, 1], 3))
