"""The conformal map of a disk-type surface onto the unit disk."""

import numpy as np
from scipy import sparse

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.folds import unfolded
from cwcore.mesh.solving import factorize
from cwcore.mesh.surface import Surface


def map_to_disk(surface: Surface, laplacian: sparse.csr_array) -> Complexes:
    """Return each vertex's place in the unit disk, centred and without folds.

    A conformal map that takes a point to 0 spaces the rim by the harmonic measure seen from that
    point, and is harmonic inside. One factorization gives both.
    """
    rim, areas = surface.rim, surface.vertex_areas
    inner = np.delete(np.arange(len(areas)), rim)
    rows = laplacian[inner]
    solve, to_rim = factorize(rows[:, inner]), -rows[:, rim]
    lengths = np.linalg.norm(surface.vertices[np.roll(rim, -1)] - surface.vertices[rim], axis=1)

    points = np.empty(len(areas), complex)
    # The point from which heat is slowest to reach the rim may be the tip of a cusp, where the
    # map is poorly resolved. It serves to find the true middle, from which the map is made again.
    source = np.argmax(solve(areas[inner]))
    for _ in range(2):
        green = solve(np.arange(len(inner), dtype=float) == source)
        points[rim] = np.exp(1j * _rim_angles(to_rim.T @ green, lengths))
        pull = to_rim @ points[rim]
        points[inner] = solve(pull.real) + 1j * solve(pull.imag)
        points = mobius.centred(points, areas)
        source = np.argmin(abs(points[inner]))
    return unfolded(surface, points)


def _rim_angles(measure: Floats, lengths: Floats) -> Floats:
    """Share each rim vertex's harmonic measure between its two edges, by their lengths."""
    before = np.roll(lengths, 1)
    per_length = np.maximum(measure, 0) / (before + lengths)
    # The tip of an ear has no measure. A trace of arc length keeps the order strict.
    arcs = lengths * (per_length + np.roll(per_length, -1) + 1e-3 / lengths.sum())
    return 2 * np.pi * (np.cumsum(arcs) - arcs) / arcs.sum()
