"""Patches that hold the mean curvature beside the conformal factor.

The conformal factor μ cannot tell a cusp from a pit, and the mean curvature H can. These patches
have two channels, h √μ and (1 - h) √μ, where h in (0, 1) rises with H. They are neighborhoods of
the paper's kind on the paper's polar grid, so the same cost and transport compare them.
"""

from dataclasses import dataclass, replace

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.conformal.caps import Caps
from cwcore.conformal.histograms import PolarHistogram
from cwcore.conformal.patches import Patches

SPHERE_CURVATURE = 2 * np.sqrt(np.pi)
"""H₀, the mean curvature of a sphere of unit area."""

# Against the paper's patches, the rings are finer at the edge of Ω and reach further along a limb.
_DEEPEST, _SHALLOW = 24.0, 0.75


def convexity(curvature: Floats) -> Floats:
    """Return h = 1 / (1 + exp(1 - H / H₀)): near 1 on a cusp, and near 0 in a pit."""
    return (1 + np.tanh((curvature / SPHERE_CURVATURE - 1) / 2)) / 2


def split_by_convexity(values: Floats, curvature: Floats) -> Floats:
    """Return per-vertex `values` (n,) times h and times 1 - h, as (n, 2)."""
    h = convexity(curvature)
    return values[:, None] * np.column_stack([h, 1 - h])


@dataclass(frozen=True, eq=False)
class CurvatureCaps:
    """The neighborhoods of `caps`, whose bins hold h √m and (1 - h) √m.

    m is a bin's area on the surface divided by the number of bins, so that a patch sums to at most
    √A on any grid. h is the mean convexity over that area.
    """

    caps: Caps
    histogram: PolarHistogram

    @classmethod
    def of(cls, caps: Caps, curvature: Floats, angles: int, rings: int) -> "CurvatureCaps":
        areas = split_by_convexity(caps.surface.vertex_areas, curvature)
        return cls(caps, PolarHistogram(areas, caps.points, angles, rings, _DEEPEST, _SHALLOW))

    def patches(self, vertices: Ints) -> Patches:
        patches = self.histogram.patches(self.caps.frames(vertices))
        convex, concave = np.split(patches.masses, 2, axis=2)
        roots = np.sqrt((convex + concave) * np.float32(convex[0].size) + np.float32(1e-30))
        return replace(patches, masses=patches.masses / np.tile(roots, 2))
