"""Placing markers' labels where they hide least, on screen and on paper."""

import numpy as np

from cwcore.arrays import Floats

# Up and to the right reads best, then the other corners, then the sides.
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])


def place_tags(markers: Floats, radii: Floats, sizes: Floats, bounds: Floats) -> Floats:
    """The middle of each label, for markers (k, 2) and labels of width and height `sizes` (k, 2).

    The picture runs from -`bounds` to `bounds`. All are in one unit, with y up.
    """
    count = len(markers)
    middles = np.vstack([markers, markers])
    halves = np.vstack([np.column_stack([radii, radii]), np.zeros((count, 2))])
    away = _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
    for k in [*range(count)] * 2:  # The second time round, each knows of those after it.
        half, halves[count + k] = sizes[k] / 2, 0
        options = markers[k] + 1.1 * radii[k] * away + half * _SIDES
        options = np.clip(options, np.minimum(half - bounds, 0), np.maximum(bounds - half, 0))
        overlap = np.minimum(
            half + halves - abs(options[:, None] - middles), 2 * np.minimum(half, halves)
        )
        hidden = np.maximum(overlap, 0).prod(axis=2).sum(axis=1)
        middles[count + k], halves[count + k] = options[np.argmin(hidden.round(9))], half
    return middles[count:]
