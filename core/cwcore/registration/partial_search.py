"""The one-way fit of a part onto a whole, with a free scale.

Each point of the part is paired with the closest point of the whole, in position and normal, and
nothing asks that the whole be covered. Two things keep the part from shrinking to fit: the scale
is the ratio of the paired points' spreads, and gaps are measured in the part's own units.
"""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.registration.nearest import PointSet
from cwcore.registration.partial_sketch import Sketch, scales_of, stretched
from cwcore.registration.rigid import Motions, same_fit

_SCALES = 0.2, 2.0
_OVERSHOOT = 1.8  # Closest points creep towards the optimum, so each round goes past them.
_OUTLIER = 2.5  # A pair that is this many mean gaps apart has half the weight.
_SAME_PLACE = 0.08
_PINS = 0.5  # The weight of all pins together, where the part's is 1.
_LEAST_GAP = 0.01  # Smaller gaps come from the spacing of the samples.


@dataclass(frozen=True, eq=False)
class Target:
    """What a part is fitted onto.

    rim
        For a target that is incomplete itself, which of its points are on an open edge. What is
        closest to one of those lies beyond the target, and is left out.
    pins
        (2, p, 6) points that belong together, on the target and on the part.
    """

    points: PointSet
    rim: Bools | None = None
    pins: Floats | None = None


def search(
    part: Sketch, rough: Target, target: Target, starts: Motions, count: int
) -> tuple[Motions, Floats]:
    """Return up to `count` different fits that the starts lead to, best first, and their misfits.

    Every start is tried with a few points, and ever fewer of them with ever more. `rough` is the
    target with fewer points.
    """
    sample = part.first(24)
    motions, misfits = settle(sample.points, sample.masses, rough, starts, 2)
    motions = motions.take(np.argsort(misfits)[: max(16, len(misfits) // 12)])
    sample = part.first(64)
    motions, misfits = settle(sample.points, sample.masses, target, motions, 5)
    motions = motions.take(best_apart(motions, misfits, count + 2))
    sample = part.first(192)
    if longer := stretched(part, motions):
        motions, misfits = settle(sample.points, sample.masses, target, longer, 1)
        motions = motions.take(best_apart(motions, misfits, count + 2))
    motions, misfits = settle(sample.points, sample.masses, target, motions, 5)
    best = best_apart(motions, misfits, count)
    return motions.take(best), misfits[best]


def best_apart(motions: Motions, misfits: Floats, count: int) -> list[int]:
    """Return the indices of up to `count` fits that differ in turn or place, the best first."""
    # Rounded, so that the first of a symmetric shape's exact fits wins, and it is not mirrored.
    left = misfits.round(9)
    chosen: list[int] = []
    while len(chosen) < count and np.isfinite(left.min()):
        chosen.append(best := int(np.argmin(left)))
        shifts = np.linalg.norm(motions.translations - motions.translations[best], axis=1)
        left[same_fit(motions.rotations, motions.rotations[best]) & (shifts < _SAME_PLACE)] = np.inf
    return chosen


def settle(
    points: Floats, masses: Floats, target: Target, motions: Motions, rounds: int
) -> tuple[Motions, Floats]:
    """Return k motions after some rounds of one-way closest points, and their misfits (k,).

    `points` is (n, 6) with `masses` (n,), or (k, n, 6) with (k, n) for a different part each.
    Pairs that are far apart count less, since a fracture's face is on no whole specimen.

    The misfit is the mean gap. On an incomplete target it is that of the part which is not
    beyond the rim, divided by that part's share, so that a fit gains nothing by sliding off.
    """
    signs = np.sign(np.linalg.det(motions.rotations))
    for remaining in range(rounds, -1, -1):
        moved, scales = motions.apply(points), scales_of(motions)
        nearest = target.points.nearest(moved)
        found = target.points.points.take(nearest, axis=0)
        offsets = found - moved
        gaps = gap_lengths(offsets, 1 / scales)
        if target.rim is None:
            weights = masses
            mean = misfits = (gaps * masses).sum(axis=1)
        else:
            weights = masses * np.where(target.rim[nearest], 1e-3, 1)
            shared = weights.sum(axis=1)
            mean = (gaps * weights).sum(axis=1) / shared
            # In the units of whichever is the smaller, since either may shrink.
            misfits = (mean + _LEAST_GAP) / (shared * np.minimum(scales, 1)) ** 0.75
        if not remaining:
            break
        weights = weights / (1 + ((gaps / (_OUTLIER * mean[:, None] + 1e-12)) ** 2) ** 2)
        if remaining > 1:
            found += (_OVERSHOOT - 1) * offsets
        motions = similarities(*_with_pins(found, points, weights, target.pins), signs)
    if target.pins is not None:
        apart = (target.pins[0] - motions.apply(target.pins[1]))[..., :3]
        misfits = misfits + _PINS * np.linalg.norm(apart, axis=2).mean(axis=1) / scales
    return motions, misfits


def gap_lengths(offsets: Floats, factors: Floats) -> Floats:
    """Return the lengths (k, n) of offsets (k, n, 6), with their positions times `factors` (k,)."""
    weights = np.ones((len(factors), 6, 1))
    weights[:, :3] = factors[:, None, None] ** 2
    return np.sqrt((offsets**2 @ weights)[..., 0])


def similarities(targets: Floats, sources: Floats, weights: Floats, signs: Floats) -> Motions:
    """Return the motions with a scale that lay `sources` on `targets`, of determinants `signs`.

    Both are (k, n, 6) or (n, 6), and `weights` is (k, n). The rotation is the least-squares one,
    of positions and normals together. The scale is the ratio of the positions' RMS spreads, which
    unlike the least-squares scale does not fall when the pairs match badly.
    """
    weights = (weights / weights.sum(axis=1, keepdims=True))[:, None]
    to, start = ((weights @ x)[..., :3] for x in (targets, sources))
    products = (targets.mT * weights) @ sources
    left, _, right = np.linalg.svd(products[:, :3, :3] + products[:, 3:, 3:] - to.mT @ start)
    left[:, :, 2] *= (signs * np.sign(np.linalg.det(left @ right)))[:, None]
    rotations = left @ right
    after, before = (
        ((weights @ x**2)[..., :3] - mean**2).sum(axis=(1, 2))
        for x, mean in ((targets, to), (sources, start))
    )
    scales = np.clip(np.sqrt(np.maximum(after, 0) / np.maximum(before, 1e-12)), *_SCALES)
    return Motions(rotations, (to - scales[:, None, None] * start @ rotations.mT)[:, 0], scales)


def _with_pins(
    found: Floats, points: Floats, weights: Floats, pins: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Return the pairs (k, n, 6) and (n, 6) with their weights (k, n), followed by the pins."""
    if pins is None:
        return found, points, weights
    count = pins.shape[1]
    on_target = np.broadcast_to(pins[0], (len(found), count, 6))
    pulls = np.repeat(weights.sum(axis=1, keepdims=True) * _PINS / count, count, axis=1)
    return np.hstack([found, on_target]), np.vstack([points, pins[1]]), np.hstack([weights, pulls])
