"""Placing markers' labels where they hide least, on screen and on paper."""

from collections.abc import Sequence

import numpy as np

from cwcore.arrays import Floats

# Up and to the right reads best, then the other corners, then the sides.
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_ALONG = np.array([0.25, 0.5, 0.75])[:, None, None]  # Where a line is tested for what it crosses.


def place_tags(
    markers: Floats, radii: Floats, sizes: Floats, bounds: Floats, leaders: Sequence[float] = (0,)
) -> Floats:
    """Return the middle of each label, for markers (k, 2) and labels of width and height `sizes`.

    The picture runs from -`bounds` to `bounds`. All are in one unit, with y up. A label stands off
    its marker by the first of `leaders`, in heights of itself, at which it hides least.
    """
    count = len(markers)
    middles = np.vstack([markers, markers])
    halves = np.vstack([np.column_stack([radii, radii]), np.zeros((count, 2))])
    sides, lengths = np.tile(_SIDES, (len(leaders), 1)), np.repeat(leaders, len(_SIDES))[:, None]
    away = sides / np.linalg.norm(sides, axis=1, keepdims=True)
    for k in [*range(count)] * 2:  # The second time round, each knows of those after it.
        half, halves[count + k] = sizes[k] / 2, 0
        starts, lines = markers[k] + 1.1 * radii[k] * away, lengths * sizes[k, 1] * away
        options = starts + lines + half * sides
        options = np.clip(options, np.minimum(half - bounds, 0), np.maximum(bounds - half, 0))
        overlap = np.minimum(
            half + halves - abs(options[:, None] - middles), 2 * np.minimum(half, halves)
        )
        hidden = np.maximum(overlap, 0).prod(axis=2).sum(axis=1) / sizes[k].prod()
        crossed = (abs((starts + _ALONG * lines)[:, :, None] - middles) < halves).all(axis=3)
        crossed[..., k] = False
        hidden += 0.2 * crossed.any(axis=0).sum(axis=1) * (lengths[:, 0] > 0)
        if max(leaders):
            hidden += 0.3 * _crossings(markers[k], options, markers, middles[count:])
        middles[count + k], halves[count + k] = options[np.argmin(hidden.round(6))], half
    return middles[count:]


def leader_lines(markers: Floats, radii: Floats, middles: Floats) -> Floats:
    """Return segments (k, 2, 2) from the edge of each marker to the middle of its label."""
    towards = middles - markers
    towards /= np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), 1e-300)
    return np.stack([markers + radii[:, None] * towards, middles], axis=1)


def _crossings(start: Floats, ends: Floats, tails: Floats, heads: Floats) -> Floats:
    """Return how many segments `tails` to `heads` (k, 2) cross that from `start` to each end."""

    def side(origin: Floats, towards: Floats, point: Floats) -> Floats:
        along, out = towards - origin, point - origin
        return along[..., 0] * out[..., 1] - along[..., 1] * out[..., 0]

    ends = ends[:, None]
    across_ours = side(start, ends, tails) * side(start, ends, heads) < 0
    across_theirs = side(tails, heads, start) * side(tails, heads, ends) < 0
    return (across_ours & across_theirs).sum(axis=1)
