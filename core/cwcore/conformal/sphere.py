"""The conformal map of a closed surface onto the sphere."""

import numpy as np
from scipy import sparse

from cwcore.arrays import Bools, Complexes, Floats
from cwcore.conformal import mobius
from cwcore.mesh.laplacian import edge_lengths
from cwcore.mesh.solving import Solver, factorize
from cwcore.mesh.surface import Surface

_CHART_REACH = 0.5  # Each chart covers its hemisphere, and the other down to this height.
_ALTERNATIONS = 8


def map_to_sphere(surface: Surface, laplacian: sparse.csr_array) -> Complexes:
    """Return each vertex's place on the centred sphere, in the stereographic coordinate.

    The potential of a dipole is a conformal map with one pole, and is accurate except near it.
    Making the map harmonic in two overlapping charts by turns then removes that error. Every step
    is linear and obeys the maximum principle, so a thin limb can shrink to a point but cannot
    disturb the rest.
    """
    areas, faces = surface.vertex_areas, surface.faces
    solve = factorize(laplacian + sparse.diags_array(1e-9 * areas))
    lengths = edge_lengths(surface)
    roundness = surface.face_areas / (lengths**2).sum(axis=1)

    # A pole on a limb would shrink all else to a point. The trunk is where a steady flow of heat
    # from the extremities ends; the first map then shows where the sphere has most room.
    outlying = ((surface.vertices - surface.centroid) ** 2).sum(axis=1)
    remoteness = solve(areas * (outlying - areas @ outlying / areas.sum()))
    usable = np.flatnonzero(roundness >= np.quantile(roundness, 0.7) * (1 - 1e-6))
    pole = usable[np.argmin(remoteness[faces[usable]].sum(axis=1))]
    for _ in range(2):
        points = mobius.centred_on_sphere(_dipole(solve, surface, lengths, pole), areas)
        image = Surface(mobius.to_sphere(points), faces).face_areas
        last, pole = pole, usable[np.argmax(image[usable] / surface.face_areas[usable])]

    # Turn the pole to 0. The charts are then z and 1/z.
    lifted = mobius.to_sphere(points)
    axis = lifted[faces[last]].sum(axis=0)
    axis /= np.linalg.norm(axis)
    points = mobius.apply(mobius.inverse(mobius.sphere_rotation(mobius.from_sphere(axis))), points)
    charts = [_Chart(laplacian, side * lifted @ axis > -_CHART_REACH) for side in (1, -1)]
    for _ in range(_ALTERNATIONS):
        for chart in charts:
            points = chart.relaxed(points)
            points = np.reciprocal(np.where(points == 0, 1e-30, points))
    return mobius.centred_on_sphere(points, areas)


class _Chart:
    """A region whose vertices are made harmonic while all others are held."""

    def __init__(self, laplacian: sparse.csr_array, free: Bools) -> None:
        rows = laplacian[free]
        self._free, self._pull, self._solve = free, -rows[:, ~free], factorize(rows[:, free])

    def relaxed(self, points: Complexes) -> Complexes:
        pull, points = self._pull @ points[~self._free], points.copy()
        points[self._free] = self._solve(pull.real) + 1j * self._solve(pull.imag)
        return points


def _dipole(solve: Solver, surface: Surface, lengths: Floats, face: int) -> Complexes:
    """Solve Δz = ∂δ/∂w, with w a coordinate on `face` (Angenent, Haker et al., 1999)."""
    base, after, before = lengths[face]
    x = (base**2 + before**2 - after**2) / (2 * base)
    corners = np.array([0, base, x + 1j * np.sqrt(before**2 - x**2)])
    source = np.zeros(len(surface.vertices), complex)
    source[surface.faces[face]] = np.conj(np.roll(corners, 1) - np.roll(corners, -1))
    points = solve(source.real) + 1j * solve(source.imag)
    points -= np.median(points.real) + 1j * np.median(points.imag)
    return points / np.median(abs(points))
