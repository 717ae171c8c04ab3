"""Refining rigid fits of two whole surfaces, and judging them."""

from typing import NamedTuple

import numpy as np

from cwcore.arrays import Floats
from cwcore.registration.closest_fit import Pins, Seekers, fit_closest
from cwcore.registration.cloud import Cloud
from cwcore.registration.similarity import Similarity

_PIN_WEIGHT = 0.25  # Of each pin, beside 1 for the two surfaces. Together they weigh at most 1.


class Refined(NamedTuple):
    """k motions, each with its RMS residual and its misfit, which is lower for a better match.

    Unlike teeth can fit closely the wrong way round, but the closest points then lie at different
    depths in their disks. So a disk's misfit is the geometric mean of the residual and the RMS
    difference of |z|. Any other surface's is its residual.
    """

    motions: Similarity
    residuals: Floats
    misfits: Floats


def refine(
    a: Cloud, b: Cloud, starts: Similarity, rounds: int, fine: bool, pins: Pins | None = None
) -> Refined:
    """Return the starts after rounds of fitting area-weighted closest points, both ways.

    The coarse samples look among the fine ones, or the `fine` ones among all vertices. Any `pins`
    are fitted along with them.
    """
    ours, theirs = (a.fine, b.fine) if fine else (a.coarse, b.coarse)
    of_b, of_a = (
        Seekers(x.features[own.vertices], own.masses, y.all_points if fine else y.fine_points)
        for x, own, y in ((b, theirs, a), (a, ours, b))
    )
    pull = min(_PIN_WEIGHT * len(pins.on_a), 1) if pins else 0
    motions, partners, gaps = fit_closest(starts, rounds, of_b, of_a, pins, pull)
    weights = np.concatenate([theirs.masses, ours.masses]) / 2
    residuals = np.sqrt(gaps**2 @ weights)
    if a.radii is None or b.radii is None:
        return Refined(motions, residuals, residuals)
    on_a, on_b = (
        (a.radii, b.radii) if fine else (a.radii[a.fine.vertices], b.radii[b.fine.vertices])
    )
    split = len(theirs.vertices)
    met = np.hstack([on_a[partners[:, :split]], on_b[partners[:, split:]]])
    own = np.concatenate([b.radii[theirs.vertices], a.radii[ours.vertices]])
    # The residual's own share settles matters between shapes whose disks are symmetric.
    depths = np.sqrt((met - own) ** 2 @ weights + (0.1 * residuals) ** 2)
    return Refined(motions, residuals, np.sqrt(residuals * depths))
