"""Neighborhoods of a given area (the paper's section 3), on spheres and on disks.

Ω is the conformal circle of area A round a point that has the shortest boundary on the surface.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.conformal.histograms import PolarHistogram
from cwcore.conformal.patches import Patches
from cwcore.jit import kernel
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, silent

DEFAULT_AREAS = (0.3, 0.4, 0.5)

INNER_SHARE = 0.7
"""A point must lie in this inner share of its cap's area.

The shortest circle that merely contains it, as the paper has it, often has it on the edge, where
the map that takes it to the centre degenerates.
"""

_DIRECTIONS = 1500
_BINS = 512


@dataclass(frozen=True, eq=False)
class Caps:
    """Candidate circles of one area. Circle k is |charts[k]⁻¹(z)| = radii[k]."""

    points: Complexes
    charts: Complexes
    radii: Floats
    inner_radii: Floats
    lengths: Floats
    histogram: PolarHistogram

    def patches(self, vertices: Ints) -> Patches:
        local = mobius.apply(mobius.inverse(self.charts), self.points[vertices])
        depth = abs(local) / self.inner_radii[:, None]
        # A point that no candidate holds deeply enough takes the one that holds it best.
        best = np.where(depth < 1, self.lengths[:, None], 1e6 + depth).argmin(axis=0)
        offsets = local[best, np.arange(len(best))] / self.radii[best]
        offsets /= np.maximum(abs(offsets) / (1 - 1e-6), 1)
        frames = self.charts[best] @ mobius.scaling(self.radii[best]) @ mobius.translation(offsets)
        return self.histogram.patches(frames)


def sphere_charts() -> Complexes:
    """Rotations to evenly spread directions, symmetric under conjugation as mirror images are."""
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
    """For each area, the circle round each chart's origin that encloses it, and its length."""
    shares = np.array([*areas, *(inner_share * area for area in areas)])
    # Circles are plane sections of the sphere: h = |w|² / (1 + |w|²) for w = chart⁻¹(z) is a
    # ratio of two affine functions of the point on the sphere.
    rows = mobius.inverse(charts)
    cross = rows[..., 0] * rows[..., 1].conj()
    p, q = abs(rows[..., 0]) ** 2, abs(rows[..., 1]) ** 2
    forms = np.stack([2 * cross.real, -2 * cross.imag, q - p, q + p], axis=-1)
    lifted = np.ascontiguousarray(mobius.to_sphere(points).T)
    levels, lengths = np.empty((len(charts), len(shares))), np.zeros((len(charts), len(areas)))
    for start in range(0, len(charts), 250):
        progress("Finding neighborhoods", start / len(charts))
        part = slice(start, start + 250)
        mesh = (surface.vertices, surface.faces, surface.vertex_areas)
        _trace(*mesh, lifted, forms[part], shares, levels[part], lengths[part])
    radii = np.sqrt(levels / (1 - levels))
    return [
        Caps(points, charts, radii[:, k], radii[:, len(areas) + k], lengths[:, k], histogram)
        for k in range(len(areas))
    ]


@kernel
def _trace(
    vertices: Floats,
    faces: Ints,
    masses: Floats,
    lifted: Floats,
    forms: Floats,
    shares: Floats,
    levels: Floats,
    lengths: Floats,
) -> None:
    """Fill in the level of h that encloses each share, and the lengths of the first few."""
    h, bins = np.empty(len(masses)), np.empty(_BINS)
    x, y, z = lifted[0], lifted[1], lifted[2]
    for chart in range(len(forms)):
        top, bottom = forms[chart, 0], forms[chart, 1]
        for v in range(len(h)):
            above = top[0] * x[v] + top[1] * y[v] + top[2] * z[v] + top[3]
            below = bottom[0] * x[v] + bottom[1] * y[v] + bottom[2] * z[v] + bottom[3]
            h[v] = above / (above + below)
        for b in range(_BINS):
            bins[b] = 0
        for v in range(len(h)):
            bins[min(max(int(h[v] * _BINS), 0), _BINS - 1)] += masses[v]
        for k in range(len(shares)):
            b, left = 0, shares[k]
            while b < _BINS - 1 and bins[b] < left:
                left -= bins[b]
                b += 1
            levels[chart, k] = (b + left / bins[b]) / _BINS

        for face in range(len(faces)):
            i, j, m = faces[face, 0], faces[face, 1], faces[face, 2]
            low, high = min(h[i], h[j], h[m]), max(h[i], h[j], h[m])
            for k in range(lengths.shape[1]):
                level = levels[chart, k]
                if low < level <= high:
                    # The corner that is alone on its side of the circle comes first.
                    while (h[j] < level) != (h[m] < level):
                        i, j, m = j, m, i
                    s, t = (level - h[i]) / (h[j] - h[i]), (level - h[i]) / (h[m] - h[i])
                    square = 0.0
                    for axis in range(3):
                        to_j = vertices[j, axis] - vertices[i, axis]
                        square += (s * to_j - t * (vertices[m, axis] - vertices[i, axis])) ** 2
                    lengths[chart, k] += np.sqrt(square)
