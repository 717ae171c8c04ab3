"""A surface's density: on the disk the hyperbolic one, μ = (1 - |z|²)² dArea / d²z."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.folds import signed_areas
from cwcore.mesh.half_edges import twins
from cwcore.mesh.solving import Solver
from cwcore.mesh.surface import Surface

_SPLINE_FIDELITY = 0.97  # The paper's λ, which it sets from 0.95 to 0.99.


def smoothed_density(surface: Surface, points: Complexes, smooth: Solver) -> Floats:
    """Return μ at the vertices, smoothed on the surface and so alike in every Möbius frame."""
    flat_areas = surface.sum_at_vertices(signed_areas(points, surface.faces) / 3)
    return np.maximum(smooth(surface.vertex_areas / flat_areas * (1 - abs(points) ** 2) ** 2), 0)


def sphere_density(surface: Surface, points: Complexes, smooth: Solver) -> Floats:
    """Return area per area of the unit sphere, capped where a limb has shrunk away."""
    room = Surface(mobius.to_sphere(points), surface.faces).vertex_areas / surface.vertex_areas
    return 1 / np.maximum(smooth(room), 1e-12)


def spline_density(
    surface: Surface, midpoints: Complexes, centres: Complexes, points: Complexes
) -> Floats:
    """Return μ at `points`, from the smoothing thin-plate spline of the paper's Appendix B.

    The spline has its `centres` at the samples and minimizes λ Σ |μ_r - γ(z_r)|² + (1 - λ)
    times its bending energy, summed over the mid-edge vertices z_r.
    """
    flat_areas = abs(signed_areas(midpoints.ravel(), np.arange(midpoints.size).reshape(-1, 3)))
    factors = np.repeat(surface.face_areas / 4 / np.maximum(flat_areas, 1e-300), 3)
    twin = twins(surface.faces)
    edges = np.flatnonzero(twin < np.arange(len(twin)))
    across = np.where(twin[edges] < 0, edges, twin[edges])
    z = midpoints.ravel()[edges]
    density = (factors[edges] + factors[across]) / 2 * (1 - abs(z) ** 2) ** 2

    # The kernel's coefficients must annihilate linear polynomials: b = free @ c.
    free = np.linalg.svd(_linear(centres))[0][:, 3:]
    bending = np.zeros((len(centres), len(centres)))
    bending[3:, 3:] = 16 * np.pi * free.T @ _radial(centres, centres) @ free
    normal, right = (1 - _SPLINE_FIDELITY) / _SPLINE_FIDELITY * bending, np.zeros(len(centres))

    def basis(at: Complexes) -> Floats:
        return np.hstack([_linear(at), _radial(at, centres) @ free])

    for start in range(0, len(z), 4096):
        block = basis(z[start : start + 4096])
        normal += block.T @ block
        right += block.T @ density[start : start + 4096]
    return np.maximum(basis(points) @ np.linalg.solve(normal, right), 0)


def _linear(z: Complexes) -> Floats:
    return np.column_stack([np.ones(len(z)), z.real, z.imag])


def _radial(z: Complexes, centres: Complexes) -> Floats:
    """Return ψ(r) = r² log r²."""
    squares = cdist(_linear(z), _linear(centres), "sqeuclidean")
    return xlogy(squares, squares)
