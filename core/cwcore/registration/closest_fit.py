"""Refining fits by pairing points with their closest ones and fitting those pairs, round by round.

This is the iterative closest point method of Besl and McKay (1992), in position and normal. It is
one kernel, because a collection's poses and pairs take some hundred thousand such fits.
"""

from typing import NamedTuple

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel_calling
from cwcore.registration.nearest import PointSet, find_nearest
from cwcore.registration.similarity import Similarity, fit_pairs

_OVERSHOOT = 1.8  # Closest points creep towards the optimum, so each round goes past them.
_OUTLIER = 2.5  # In a one-way fit, a pair that is this many mean gaps apart has half the weight.
_LEAST_SCALE, _GREATEST_SCALE = 0.2, 2.0
_AXES = (0,) * 6


class Seekers(NamedTuple):
    """Points (n, 6) with masses (n,), which look for their closest `among` the other surface's."""

    points: Floats
    masses: Floats
    among: PointSet


class Pins(NamedTuple):
    """Points of A and of B, each (k, 6), that are the same anatomy row by row."""

    on_a: Floats
    on_b: Floats

    def gaps(self, motions: Similarity) -> Floats:
        """Return how far each motion leaves each pin from its partner, (..., k)."""
        return np.linalg.norm((motions.apply(self.on_b) - self.on_a)[..., :3], axis=-1)


class Paired(NamedTuple):
    """k motions, and under each the `partners` (k, n) of the seekers, with their `gaps` (k, n).

    B's seekers come first. Gaps are in B's own units.
    """

    motions: Similarity
    partners: Ints
    gaps: Floats


def fit_closest(
    starts: Similarity,
    rounds: int,
    of_b: Seekers,
    of_a: Seekers | None = None,
    pins: Pins | None = None,
    pin_weight: float = 0.0,
    beyond: Bools | None = None,
) -> Paired:
    """Return what k starts that lay B on A become after some rounds.

    With seekers `of_a` too, the fit is two-way and rigid. Otherwise B is a part: its scale is
    free, and pairs that are far apart count less, since a fracture's face is on no whole specimen.
    A point whose partner is marked `beyond` has next to no weight. All `pins` together weigh
    `pin_weight` times the other pairs.
    """
    sides = [of_b] if of_a is None else [of_b, of_a]
    masses = np.concatenate([side.masses for side in sides])
    count, pinned = len(masses), len(pins.on_a) if pins else 0
    on_b, on_a = np.empty((2, count + pinned, 6))
    on_b[: len(of_b.points)] = of_b.points
    if of_a is not None:
        on_a[len(of_b.points) : count] = of_a.points
    if pins:
        on_a[count:], on_b[count:] = pins
    motions = Similarity.of(starts.rotation, starts.translation, starts.scale)
    found = Paired(
        motions, np.empty((starts.count, count), np.int64), np.empty((starts.count, count))
    )
    beyond = np.zeros(len(of_b.among.points), bool) if beyond is None else beyond
    _fit_all(
        (motions.rotation, motions.translation, motions.scale, motions.mirrored),
        rounds,
        (on_b, on_a, masses, len(of_b.points), float(pin_weight), beyond),
        (of_b.among.arrays(), sides[-1].among.arrays()),
        (np.empty((count, 6), np.float32), np.empty(count + pinned), np.empty((2, 4, 4))),
        found.partners,
        found.gaps,
    )
    return found


@kernel_calling(find_nearest, fit_pairs)
def _fit_all(
    motions: tuple,
    rounds: int,
    pairs: tuple,
    sets: tuple,
    room: tuple,
    partners: Ints,
    gaps: Floats,
) -> None:
    """Refine the motions in place. Of the pairs, B's seekers come first, then A's, then pins."""
    rotations, translations, scales, mirrored = motions
    on_b, on_a, masses, split, pin_weight, beyond = pairs
    queries, weights, small = room
    count = len(masses)
    one_way = split == count
    for m in range(len(scales)):
        turn, shift, found, gap = rotations[m], translations[m], partners[m], gaps[m]
        for remaining in range(rounds, -1, -1):
            scale = scales[m]
            for n in range(count):
                for i in range(3):
                    place = normal = 0.0
                    for j in range(3):
                        if n < split:
                            place += turn[i, j] * on_b[n, j]
                            normal += turn[i, j] * on_b[n, 3 + j]
                        else:
                            place += turn[j, i] * (on_a[n, j] - shift[j])
                            normal += turn[j, i] * on_a[n, 3 + j]
                    queries[n, i] = scale * place + shift[i] if n < split else place / scale
                    queries[n, 3 + i] = normal
            find_nearest(queries[:split], sets[0], _AXES, found[:split])
            find_nearest(queries[split:], sets[1], _AXES, found[split:])

            mean, total = 0.0, 1e-300
            for n in range(count):
                for j in range(6):
                    if n < split:
                        on_a[n, j] = sets[0][0][found[n], j]
                    else:
                        on_b[n, j] = sets[1][0][found[n], j]
                weights[n] = masses[n] * (1e-3 if n < split and beyond[found[n]] else 1.0)
            # A's own seekers are kept for the next round, so targets are overshot in a copy.
            goals, past = on_a.copy(), _OVERSHOOT - 1 if remaining > 1 else 0.0
            for n in range(count):
                square = 0.0
                for i in range(3):
                    place, normal = on_a[n, i] - shift[i], on_a[n, 3 + i]
                    for j in range(3):
                        place -= scale * turn[i, j] * on_b[n, j]
                        normal -= turn[i, j] * on_b[n, 3 + j]
                    square += (place / scale) ** 2 + normal**2
                    goals[n, i] += past * place
                    goals[n, 3 + i] += past * normal
                gap[n] = np.sqrt(square)
                mean, total = mean + weights[n] * gap[n], total + weights[n]
            if remaining == 0:
                break

            far, total = _OUTLIER * mean / total + 1e-12, 0.0
            for n in range(count):
                weights[n] /= 1 + (gap[n] / far) ** 4 if one_way else 1.0
                total += weights[n]
            for n in range(count, len(weights)):
                weights[n] = total * pin_weight / (len(weights) - count)
            scale = fit_pairs(on_b, goals, weights, mirrored[m], one_way, turn, shift, small)
            scales[m] = min(max(scale, _LEAST_SCALE), _GREATEST_SCALE)
