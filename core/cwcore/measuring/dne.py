"""Dirichlet normal energy, and its convex part, with the conventions of the R package molaR."""

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.upright import Upright

_WORST_CONDITION = 1e5
_OUTLIERS = 0.999


def energy_density(surface: Upright, normals: Floats) -> tuple[Floats, Floats]:
    """Return tr(G⁻¹H) on each face, and the condition number of G in the 1-norm.

    G is the Gram matrix of two edges, and H that of the changes of the vertex normals along them.
    """

    def gram(values: Floats) -> tuple[Floats, ...]:
        a, b, c = values[surface.faces.T]
        u, v = b - a, c - a
        return tuple(np.einsum("fc,fc->f", p, q) for p, q in ((u, u), (u, v), (v, v)))

    (guu, guv, gvv), (huu, huv, hvv) = gram(surface.vertices), gram(normals)
    determinant = guu * gvv - guv**2
    flat = determinant <= 0
    determinant[flat] = 1
    condition = np.where(flat, np.inf, (np.maximum(guu, gvv) + abs(guv)) ** 2 / determinant)
    return ~flat * (gvv * huu - 2 * guv * huv + guu * hvv) / determinant, condition


def densities(surface: Upright) -> Floats:
    """Return the density on each face, and zero on slivers, on the rim and on the top 0.1%."""
    alone = np.bincount(surface.faces.ravel(), minlength=len(surface.vertices)) < 2
    density, condition = energy_density(surface, surface.plain_normals * ~alone[:, None])
    on_rim = np.zeros(len(surface.vertices), bool)
    on_rim[surface.open_edges] = True
    density[(condition > _WORST_CONDITION) | on_rim[surface.faces].any(axis=1)] = 0
    density[density > np.quantile(density, _OUTLIERS)] = 0
    return density


def is_convex(surface: Upright) -> Bools:
    """Tell on which faces the normals spread apart.

    As in molaR, the first edge counts twice and the second not at all.
    """
    points, normals = surface.vertices[surface.faces.T], surface.vertex_normals[surface.faces.T]
    edges, turns = points[1:] - points[0], normals[1:] - normals[0]
    bends = (edges * turns).sum(axis=2) / np.maximum((edges**2).sum(axis=2), 1e-300)
    return 2 * bends[0] + bends[1] > 0


def _energies(surface: Upright) -> Floats:
    return surface.shared(densities) * surface.face_areas


def _curvature(surface: Upright) -> Floats:
    return np.sqrt(surface.shared(densities) * surface.area)


DNE = SurfaceMeasure(
    "dne",
    "DNE",
    "",
    "Dirichlet normal energy: how much the surface bends in all. Sharp cusps and crests raise it. "
    "Faces on the rim, slivers and the 0.1% of highest density are left out.",
    "Bunn et al. 2011, as in molaR",
    lambda surface: float(_energies(surface).sum()),
    faces=FaceValues("√ energy density", _curvature, 0, 45),
    by_resolution=True,
)

CONVEX_DNE = SurfaceMeasure(
    "convex_dne",
    "Convex DNE",
    "",
    "The part of DNE that lies on cusps and crests, and not in fissures.",
    "Pampush et al. 2022, as in molaR",
    lambda surface: float(_energies(surface) @ is_convex(surface)),
    faces=FaceValues(
        "√ energy density (convex +)",
        lambda surface: _curvature(surface) * np.where(is_convex(surface), 1, -1),
        -45,
        45,
    ),
    by_resolution=True,
)
