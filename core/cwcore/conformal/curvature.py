"""Patches that hold the mean curvature beside the conformal factor.

The conformal factor μ cannot tell a cusp from a pit, and the mean curvature H can. These patches
have two channels, made of √μ and of the convexity h, which rises from 0 to 1 with H. They are
neighborhoods of the paper's kind on a polar grid, so the same cost and transport compare them.
"""

from dataclasses import dataclass, replace

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.conformal.balls import HyperbolicBalls
from cwcore.conformal.caps import Caps
from cwcore.conformal.histograms import PolarHistogram
from cwcore.conformal.patches import Patches

SPHERE_CURVATURE = 2 * np.sqrt(np.pi)
"""H₀, the mean curvature of a sphere of unit area."""

# Against the paper's patches, the rings are finer at the edge of Ω and reach further along a limb.
_DEEPEST, _SHALLOW = 24.0, 0.75


def convexity(curvature: Floats) -> Floats:
    """Return h = (1 + tanh((H - H₀) / 1.5 H₀)) / 2: near 1 on a cusp, and near 0 in a pit."""
    return (1 + np.tanh((curvature / SPHERE_CURVATURE - 1) / 1.5)) / 2


def curvature_balls(balls: HyperbolicBalls, curvature: Floats) -> HyperbolicBalls:
    """Return the same balls holding √μ and h, on half of the rings so that a patch is no larger."""
    channels = np.column_stack([np.sqrt(balls.density), convexity(curvature)])
    return replace(balls, density=channels, rings=max(balls.rings // 2, 2))


@dataclass(frozen=True, eq=False)
class CurvatureCaps:
    """Neighborhoods of a given area whose bins hold h √(m / K) and (1 - h) √(m / K).

    m is a bin's area on the surface, h the mean convexity over it, and K the number of bins, so
    that a patch sums to at most √A on any grid. h has no channel to itself, because an empty bin
    has no h.
    """

    caps: Caps
    histogram: PolarHistogram

    @classmethod
    def of(cls, caps: Caps, curvature: Floats, angles: int, rings: int) -> "CurvatureCaps":
        h = convexity(curvature)
        areas = caps.surface.vertex_areas[:, None] * np.column_stack([h, 1 - h])
        return cls(caps, PolarHistogram(areas, caps.points, angles, rings, _DEEPEST, _SHALLOW))

    def patches(self, vertices: Ints) -> Patches:
        patches = self.histogram.patches(self.caps.frames(vertices))
        convex, concave = np.split(patches.masses, 2, axis=2)
        roots = np.sqrt((convex + concave) * np.float32(convex[0].size) + np.float32(1e-30))
        return replace(patches, masses=patches.masses / np.tile(roots, 2))


def density_and_convexity(masses: Floats, weights: Floats, balls: bool) -> tuple[Floats, Floats]:
    """Return what patches (..., L, 2 × rings) were made from, each (..., L, rings).

    That is μ and h for `balls`, and otherwise m and h, with h = 1/2 in an empty bin.
    """
    first, second = np.split(masses, 2, axis=-1)
    if balls:
        return (first / weights) ** 2, second / weights
    roots = first + second
    return roots**2 * roots.shape[-2] * len(weights), (first + 1e-20) / (roots + 2e-20)
