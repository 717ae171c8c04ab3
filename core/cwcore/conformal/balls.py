"""The paper's neighborhoods on the disk: hyperbolic balls of radius R."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.conformal.patches import Locator, Patches


@dataclass(frozen=True, eq=False)
class HyperbolicBalls:
    """Balls in the metric |dz| / (1 - |z|²), whose Euclidean radius at the origin is tanh R.

    `density` is what the patches hold, at each vertex: (n,), or (n, channels).
    """

    points: Complexes
    density: Floats
    locator: Locator
    radius: float
    angles: int
    rings: int

    def patches(self, vertices: Ints) -> Patches:
        """Return α_k μ(m_i(p_k)): the density at each cell's middle, times its hyperbolic area."""
        reach, edges = np.tanh(self.radius), np.linspace(0, 1, self.rings + 1)
        squares = (reach * edges) ** 2
        weights = np.pi * np.diff(squares / (1 - squares)) / self.angles
        middles = np.sqrt((edges[1:] ** 2 + edges[:-1] ** 2) / 2)
        grid = np.exp(2j * np.pi * np.arange(self.angles) / self.angles)[:, None] * middles

        # The rim is infinitely far away. A point on it gets the ball of a point just inside.
        centres = self.points[vertices]
        centres = centres / np.maximum(abs(centres) / (1 - 1e-6), 1)
        frames = mobius.translation(centres) @ mobius.scaling(reach)
        density = self.locator.interpolate(self.density, mobius.apply(frames, grid.ravel()))
        channels = density.reshape(len(frames), *grid.shape, -1).swapaxes(2, 3)
        masses = (channels * weights).reshape(len(frames), self.angles, -1)
        return Patches(frames, masses.astype(np.float32), edges, weights)
