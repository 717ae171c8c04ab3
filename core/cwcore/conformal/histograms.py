"""Patches made by pushing the surface's mass forward into polar bins.

Nothing is divided by an area in the uniformization, where limbs shrink exponentially.

The rings are laid out by depth, -log r. A tube goes 2π deeper with every length of its own girth,
so the rings of a point on a limb reach along that limb, and tell the knee from the foot.
"""

import numpy as np

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.patches import Patches
from cwcore.jit import kernel

_BLUR = 0.2  # The width of the smoothing along a ring, in radians.


class PolarHistogram:
    """Bins the `points` of a conformal map, each with its `masses`, (n,) or (n, channels).

    The rings are even in log(1 + depth / `shallow`), from the depth `deepest` up to 0.
    """

    def __init__(
        self,
        masses: Floats,
        points: Complexes,
        angles: int,
        rings: int,
        deepest: float = 16.0,
        shallow: float = 2.0,
    ) -> None:
        self._points, self._masses = points, np.array(masses).reshape(len(points), -1)
        depths = shallow * np.expm1(np.linspace(np.log1p(deepest / shallow), 0, 2 * rings + 1))
        self._middles, self._edges = depths[1::2].copy(), np.append(0, np.exp(-depths[2::2]))
        # A wrapped Gaussian.
        turns = np.arange(angles)
        gaps = np.angle(np.exp(2j * np.pi * (turns[:, None] - turns) / angles))
        blur = np.exp(-((gaps / _BLUR) ** 2) / 2)
        self._blur = blur / blur.sum(axis=1, keepdims=True)

    def patches(self, frames: Complexes) -> Patches:
        """Return the mass on the image of the unit disk under each of the Möbius maps `frames`."""
        angles, rings = len(self._blur), len(self._middles)
        bins = np.zeros((len(frames), angles, self._masses.shape[1] * rings))
        _push_forward(self._points, self._masses, mobius.inverse(frames), self._middles, bins)
        masses = self._blur @ bins
        # The innermost ring holds the centre itself, which has no direction.
        masses[..., ::rings] = masses[..., ::rings].mean(axis=1, keepdims=True)
        weights = np.pi * np.diff(self._edges**2) / angles
        return Patches(frames, masses.astype(np.float32), self._edges, weights)


@kernel
def _push_forward(
    points: Complexes, masses: Floats, maps: Complexes, depths: Floats, bins: Floats
) -> None:
    """Share each mass among the four bins round its image. `depths` are the rings' middles."""
    angles, rings = bins.shape[1], len(depths)
    for patch in range(len(maps)):
        a, b, c, d = maps[patch, 0, 0], maps[patch, 0, 1], maps[patch, 1, 0], maps[patch, 1, 1]
        for k in range(len(points)):
            top, bottom = a * points[k] + b, c * points[k] + d
            above, below = top.real**2 + top.imag**2, bottom.real**2 + bottom.imag**2
            if not above < below:
                continue
            w, depth = top * np.conj(bottom), -np.log(above / below) / 2
            turn = (np.arctan2(w.imag, w.real) / (2 * np.pi) + 1) * angles
            j = rings - 2
            while j > 0 and depth > depths[j]:
                j -= 1
            s, t = (
                turn - int(turn),
                min(max((depths[j] - depth) / (depths[j] - depths[j + 1]), 0), 1),
            )
            i = int(turn) - angles * (turn >= angles)
            following = i + 1 if i + 1 < angles else 0
            for channel in range(masses.shape[1]):
                mass, ring = masses[k, channel], channel * rings + j
                bins[patch, i, ring] += mass * (1 - s) * (1 - t)
                bins[patch, i, ring + 1] += mass * (1 - s) * t
                bins[patch, following, ring] += mass * s * (1 - t)
                bins[patch, following, ring + 1] += mass * s * t
