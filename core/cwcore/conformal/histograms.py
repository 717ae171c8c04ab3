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
from cwcore.mesh.surface import Surface

_DEEPEST = 16.0
_SHALLOW = 2.0  # Rings are even in log(1 + depth / _SHALLOW), and so widen as they go deeper.
_BLUR = 0.2  # The width of the smoothing along a ring, in radians.


class PolarHistogram:
    """Bins the vertices of a unit-area surface, each with the area round it."""

    def __init__(self, surface: Surface, points: Complexes, angles: int, rings: int) -> None:
        self._points, self._masses = points, surface.vertex_areas
        steps = np.linspace(np.log1p(_DEEPEST / _SHALLOW), 0, 2 * rings + 1)
        depths = _SHALLOW * np.expm1(steps)
        self._middles, self._edges = depths[1::2].copy(), np.append(0, np.exp(-depths[2::2]))
        # A wrapped Gaussian.
        turns = np.arange(angles)
        gaps = np.angle(np.exp(2j * np.pi * (turns[:, None] - turns) / angles))
        blur = np.exp(-((gaps / _BLUR) ** 2) / 2)
        self._blur = blur / blur.sum(axis=1, keepdims=True)

    def patches(self, frames: Complexes) -> Patches:
        """The mass on the image of the unit disk under each of the Möbius maps `frames`."""
        angles = len(self._blur)
        bins = np.zeros((len(frames), angles, len(self._middles)))
        _push_forward(self._points, self._masses, mobius.inverse(frames), self._middles, bins)
        masses = self._blur @ bins
        # The innermost ring holds the centre itself, which has no direction.
        masses[..., 0] = masses[..., 0].mean(axis=1, keepdims=True)
        weights = np.pi * np.diff(self._edges**2) / angles
        return Patches(frames, masses.astype(np.float32), self._edges, weights)


@kernel
def _push_forward(
    points: Complexes, masses: Floats, maps: Complexes, depths: Floats, bins: Floats
) -> None:
    """Share each mass among the four bins round its image. `depths` are the rings' middles."""
    _, angles, rings = bins.shape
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
            bins[patch, i, j] += masses[k] * (1 - s) * (1 - t)
            bins[patch, i, j + 1] += masses[k] * (1 - s) * t
            bins[patch, following, j] += masses[k] * s * (1 - t)
            bins[patch, following, j + 1] += masses[k] * s * t
