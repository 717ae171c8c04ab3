"""Conformal circles that enclose a given share of a surface, and their lengths on it."""

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.jit import kernel
from cwcore.mesh.surface import Surface

_BINS = 512


def trace_circles(
    surface: Surface, points: Complexes, charts: Complexes, areas: Floats, core_areas: Floats
) -> tuple[Floats, Floats, Floats]:
    """Find the circles |chart⁻¹(z)| = radius that enclose given shares of a unit-area surface.

    Returns the radii and the lengths for the ascending `areas`, and the radii alone for
    `core_areas`. Each has a row for each chart.
    """
    shares = np.concatenate([areas, core_areas])
    levels, lengths = np.empty((len(charts), len(shares))), np.zeros((len(charts), len(areas)))
    mesh = surface.vertices, surface.faces, surface.vertex_areas
    x, y = points.real.copy(), points.imag.copy()
    _trace(*mesh, x, y, mobius.inverse(charts), shares, levels, lengths)
    radii = np.sqrt(levels / (1 - levels))
    return radii[:, : len(areas)], lengths, radii[:, len(areas) :]


@kernel
def _trace(
    vertices: Floats,
    faces: Ints,
    masses: Floats,
    x: Floats,
    y: Floats,
    maps: Complexes,
    shares: Floats,
    levels: Floats,
    lengths: Floats,
) -> None:
    """The circles are level sets of h = |w|² / (1 + |w|²), with w = map(x + iy)."""
    h, bands = np.empty(len(masses)), np.empty(len(masses), np.uint8)
    corners = faces.astype(np.uint32)  # Unsigned: no wrap-around check.
    for chart in range(len(maps)):
        a, b, c, d = maps[chart, 0, 0], maps[chart, 0, 1], maps[chart, 1, 0], maps[chart, 1, 1]
        for v in range(len(h)):
            z = complex(x[v], y[v])
            top, bottom = a * z + b, c * z + d
            above, below = top.real**2 + top.imag**2, bottom.real**2 + bottom.imag**2
            h[v] = above / (above + below)
        _quantiles(h, masses, shares, levels[chart])

        # A face is crossed by the circles that lie between its corners' bands.
        bands[:] = 0
        for k in range(lengths.shape[1]):
            level = levels[chart, k]
            for v in range(len(h)):
                bands[v] += h[v] >= level
        for face in range(len(faces)):
            i, j, m = corners[face, 0], corners[face, 1], corners[face, 2]
            if bands[i] == bands[j] == bands[m]:
                continue
            for k in range(min(bands[i], bands[j], bands[m]), max(bands[i], bands[j], bands[m])):
                # The corner that is alone on its side of the circle comes first.
                level = levels[chart, k]
                while (h[j] < level) != (h[m] < level):
                    i, j, m = j, m, i
                s, t = (level - h[i]) / (h[j] - h[i]), (level - h[i]) / (h[m] - h[i])
                square = 0.0
                for axis in range(3):
                    to_j = vertices[j, axis] - vertices[i, axis]
                    square += (s * to_j - t * (vertices[m, axis] - vertices[i, axis])) ** 2
                lengths[chart, k] += np.sqrt(square)


@kernel
def _quantiles(values: Floats, masses: Floats, shares: Floats, levels: Floats) -> None:
    """Set the `levels` in (0, 1) below which each share of the mass lies, to within one vertex.

    A histogram finds each level's bin. A whole limb may lie in that, so it is bisected.
    """
    # Each bin's members are chained, from its last through `previous`.
    totals, last = np.zeros(_BINS), np.full(_BINS, -1, np.int32)
    previous, members = np.empty(len(values), np.int32), np.empty(len(values), np.int32)
    for v in range(len(values)):
        b = np.uint64(min(max(int(values[v] * _BINS), 0), _BINS - 1))
        totals[b] += masses[v]
        previous[v], last[b] = last[b], v
    for k in range(len(shares)):
        found, wanted = 0, shares[k]
        while found < _BINS - 1 and totals[found] < wanted:
            wanted -= totals[found]
            found += 1
        count, member = 0, last[found]
        while member >= 0:
            members[count], member = member, previous[member]
            count += 1
        low, high = found / _BINS, (found + 1) / _BINS
        while count > 1 and high - low > 1e-12 * high + 1e-30:
            middle, below = (low + high) / 2, 0.0
            for member in members[:count]:
                below += masses[member] * (values[member] < middle)
            if below < wanted:
                low, wanted = middle, wanted - below
            else:
                high = middle
            kept = 0
            for member in members[:count]:
                members[kept] = member
                kept += low <= values[member] < high
            count = kept
        levels[k] = (low + high) / 2
