"""Neighborhoods of a given area (the paper's section 3), on spheres and on disks.

Ω is the conformal circle of area A round a point that has the shortest boundary on the surface.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.conformal.circles import trace_circles
from cwcore.conformal.histograms import PolarHistogram
from cwcore.conformal.patches import Patches
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, silent

DEFAULT_AREAS = (0.3, 0.4, 0.5)

INNER_SHARE = 0.15
"""A point must lie in this inner share of its cap's area, the cap's core.

The shortest circle that merely contains it, as the paper has it, often has it on the edge, where
the map that takes it to the centre degenerates.
"""

_DIRECTIONS = 1500
_CHARTS_PER_STEP = 250


@dataclass(frozen=True, eq=False)
class Caps:
    """Candidate circles of one area. Circle k is |charts[k]⁻¹(z)| = radii[k]."""

    surface: Surface
    points: Complexes
    area: float
    charts: Complexes
    radii: Floats
    lengths: Floats
    core_radii: Floats
    histogram: PolarHistogram

    def patches(self, vertices: Ints) -> Patches:
        return self.histogram.patches(self.frames(vertices))

    def frames(self, vertices: Ints) -> Complexes:
        """Return the Möbius maps that take the unit disk onto each Ω, and 0 to its vertex."""
        centres = self.points[vertices]
        if len(self.surface.rim):
            # No circle inside a disk holds a point of its rim. That gets the Ω of one just inside.
            centres = centres / np.maximum(abs(centres) / (1 - 1e-6), 1)
            own = mobius.translation(centres)
        else:
            own = mobius.sphere_rotation(centres)

        # The circle centred on the point itself always competes. It alone can go round a limb
        # that is larger than Ω, and so lies between the candidates' centres.
        areas = np.array([self.area])
        radii, lengths, _ = trace_circles(self.surface, self.points, own, areas, areas[:0])
        frames = own @ mobius.scaling(radii[:, 0])

        local = mobius.apply(mobius.inverse(self.charts), centres)
        rivals = np.where(abs(local) < self.core_radii[:, None], self.lengths[:, None], np.inf)
        beaten = np.flatnonzero(rivals.min(axis=0) < lengths[:, 0])
        best = rivals.argmin(axis=0)[beaten]
        centring = mobius.translation(local[best, beaten] / self.radii[best])
        frames[beaten] = self.charts[best] @ mobius.scaling(self.radii[best]) @ centring
        return frames


def sphere_charts() -> Complexes:
    """Return rotations to evenly spread directions, the same set for a mirror image."""
    k = np.arange(_DIRECTIONS // 2) + 0.5
    heights, longitudes = 1 - 2 * k / len(k), np.pi * (k * (np.sqrt(5) - 1) / 2 % 1)
    half = np.sqrt((1 - heights) / (1 + heights)) * np.exp(1j * longitudes)
    return mobius.sphere_rotation(np.concatenate([half, half.conj()]))


def find_caps(
    surface: Surface,
    points: Complexes,
    charts: Complexes,
    areas: Sequence[float],
    inner_share: float,
    histogram: PolarHistogram,
    progress: Progress = silent,
) -> list[Caps]:
    """Return, for each of the ascending `areas`, the circles of it round the charts' origins."""
    shares, parts = np.array(areas), []
    for start in range(0, len(charts), _CHARTS_PER_STEP):
        progress("Finding neighborhoods", start / len(charts))
        some = charts[start : start + _CHARTS_PER_STEP]
        parts.append(trace_circles(surface, points, some, shares, inner_share * shares))
    radii, lengths, cores = (np.concatenate(part).T for part in zip(*parts, strict=True))
    return [
        Caps(surface, points, area, charts, radii[k], lengths[k], cores[k], histogram)
        for k, area in enumerate(areas)
    ]
