"""Patches made by pushing the surface's mass forward into polar bins.

Nothing is divided by an area in the uniformization, where limbs shrink exponentially.
"""

import numpy as np

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.patches import Patches
from cwcore.jit import kernel
from cwcore.mesh.surface import Surface

_CORE = 0.05
"""Rings are even in log(1 + r / _CORE): fine at the centre, where a point's own limb lies."""

_BLUR = 0.25  # The width of the smoothing along a ring, in radians.


class PolarHistogram:
    """Bins the faces of a unit-area surface, each as a mass at its middle."""

    def __init__(self, surface: Surface, points: Complexes, angles: int, rings: int) -> None:
        middles = mobius.to_sphere(points)[surface.faces].sum(axis=1)
        self._points = mobius.from_sphere(middles / np.linalg.norm(middles, axis=1, keepdims=True))
        self._masses = surface.face_areas
        self._angles = angles
        self._edges = _CORE * np.expm1(np.linspace(0, np.log1p(1 / _CORE), rings + 1))

    def patches(self, frames: Complexes) -> Patches:
        """The mass on the image of the unit disk under each of the Möbius maps `frames`."""
        angles, edges = self._angles, self._edges
        bins = np.zeros((len(frames), angles, len(edges) - 1))
        _push_forward(self._points, self._masses, mobius.inverse(frames), _CORE, bins)
        # A wrapped Gaussian along each ring. The innermost holds mass that has no direction.
        turns = np.arange(angles)
        gaps = np.angle(np.exp(2j * np.pi * (turns[:, None] - turns) / angles))
        blur = np.exp(-((gaps / _BLUR) ** 2) / 2)
        masses = blur / blur.sum(axis=1, keepdims=True) @ bins
        masses[..., 0] = masses[..., 0].mean(axis=1, keepdims=True)
        weights = np.pi * np.diff(edges**2) / angles
        return Patches(frames, masses.astype(np.float32), edges, weights)


@kernel
def _push_forward(
    points: Complexes, masses: Floats, maps: Complexes, core: float, bins: Floats
) -> None:
    """Share each mass among the four bins round its image."""
    _, angles, rings = bins.shape
    per_log = rings / np.log1p(1 / core)
    for patch in range(len(maps)):
        a, b, c, d = maps[patch, 0, 0], maps[patch, 0, 1], maps[patch, 1, 0], maps[patch, 1, 1]
        for k in range(len(points)):
            top, bottom = a * points[k] + b, c * points[k] + d
            above, below = top.real**2 + top.imag**2, bottom.real**2 + bottom.imag**2
            if above >= below:
                continue
            w = top * np.conj(bottom)
            turn = (np.arctan2(w.imag, w.real) / (2 * np.pi) + 1) * angles
            ring = min(max(np.log(1 + np.sqrt(above / below) / core) * per_log - 0.5, 0), rings - 1)
            i, j = int(turn), min(int(ring), rings - 2)
            s, t = turn - i, ring - j
            bins[patch, i % angles, j] += masses[k] * (1 - s) * (1 - t)
            bins[patch, i % angles, j + 1] += masses[k] * (1 - s) * t
            bins[patch, (i + 1) % angles, j] += masses[k] * s * (1 - t)
            bins[patch, (i + 1) % angles, j + 1] += masses[k] * s * t
