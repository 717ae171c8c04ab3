"""Taking one cusp off a surface, to test what notices that it has gone."""

import numpy as np
from scipy.sparse.linalg import spsolve

from cwcore.arrays import Floats
from cwcore.mesh.laplacian import delaunay_laplacian
from cwcore.mesh.surface import Surface


def smoothed_off(surface: Surface, point: Floats, radius: float = 0.12) -> Floats:
    """Return the vertices with those near `point` moved onto a membrane that spans their place.

    `radius` is a share of the square root of the area. The rim stays where it is.
    """
    free = np.linalg.norm(surface.vertices - point, axis=1) < radius * np.sqrt(surface.area)
    free[surface.border] = False
    rows, vertices = delaunay_laplacian(surface)[free], surface.vertices.copy()
    vertices[free] = spsolve(rows[:, free].tocsc(), -rows[:, ~free] @ vertices[~free])
    return vertices
