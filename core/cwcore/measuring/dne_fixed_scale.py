"""DNE at a fixed scale, which hardly depends on how a mesh was prepared."""

import numpy as np

from cwcore.arrays import Floats
from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.dne import energy_density
from cwcore.measuring.upright import Upright


def energies(surface: Upright) -> Floats:
    """Return the Dirichlet energy of the smoothed normals on each face."""
    mesh, normals = surface.smoothed
    fine = energy_density(mesh, normals)[0] * mesh.face_areas
    return fine.reshape(len(surface.faces), -1).sum(axis=1)


def _curvature(surface: Upright) -> Floats:
    return np.sqrt(energies(surface) * surface.area / np.maximum(surface.face_areas, 1e-300))


DNE_FIXED_SCALE = SurfaceMeasure(
    "dne_fixed_scale",
    "DNE at a fixed scale",
    "",
    "The Dirichlet energy of the normals after two implicit heat steps of time 0.00015 at unit "
    "area. It can be compared between meshes of different resolution and noise.",
    "",
    lambda surface: float(energies(surface).sum()),
    faces=FaceValues("√ energy density", _curvature, 0, 30),
)
