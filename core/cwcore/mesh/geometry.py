"""What every surface has, whatever its topology: normals, curvature, geodesics and samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from cwcore.arrays import Bools, Floats
from cwcore.mesh.laplacian import delaunay_laplacian, heat_step
from cwcore.mesh.sampling import Geodesics, Samples
from cwcore.mesh.solving import Solver
from cwcore.mesh.surface import Surface

SMOOTHING_TIME = 5e-4
"""The time of the heat step that smooths normals, curvature and densities, at unit area."""

RIM_MARGIN = 0.03
"""How far samples keep from an open edge, at unit area."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """A surface at unit area, with its centroid at the origin, and its measurements.

    laplacian
        The (n, n) intrinsic Delaunay Laplacian L, positive semi-definite.
    normals
        (n, 3), smoothed once, and so shorter than one on a sharp crest.
    raw_curvature
        (n,) mean curvature H = (k₁ + k₂) / 2 = (L x) · n / (2 × vertex area). It is positive on a
        cusp, negative in a pit, and zero on an open edge.
    curvature
        The same, smoothed twice.
    first
        The vertex at which sampling starts: the farthest from the open edges, or else from the
        centroid.
    off_rim
        (n,) whether a vertex is far enough from the open edges to be a sample.
    """

    surface: Surface
    laplacian: sparse.csr_array
    geodesics: Geodesics
    normals: Floats
    raw_curvature: Floats
    curvature: Floats
    first: int
    off_rim: Bools

    def sample(self, count: int) -> Samples:
        """Return evenly spread vertices off the rim. A longer sampling begins with the shorter."""
        return self.geodesics.farthest_points(self.first, count, self.off_rim)

    @cached_property
    def smooth(self) -> Solver:
        """The `smoother` of the usual time, made on first use and then kept."""
        return self.smoother()

    def smoother(self, time: float = SMOOTHING_TIME) -> Solver:
        """Return a function that smooths per-vertex values over a length of about √time.

        Each call factorizes a matrix, so keep the function while it is needed.
        """
        return heat_step(self.laplacian, self.surface.vertex_areas, time, kept=True)

    def __getstate__(self) -> dict[str, object]:
        """Leave out the factorization, which cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "smooth"}


def measure_geometry(surface: Surface) -> tuple[Geometry, Solver]:
    """Scale a repaired surface to unit area and measure it.

    Also returns the smoother that was used, which is too large to keep with every specimen.
    """
    surface = surface.normalized()
    laplacian, geodesics = delaunay_laplacian(surface), Geodesics(surface)
    areas, border = surface.vertex_areas, surface.border
    smooth = heat_step(laplacian, areas, SMOOTHING_TIME)
    raw = (laplacian @ surface.vertices * surface.vertex_normals).sum(axis=1) / (2 * areas)
    raw[border] = 0
    once = smooth(np.column_stack([surface.vertex_normals, raw]))
    normals, curvature = np.ascontiguousarray(once[:, :3]), smooth(once[:, 3])

    if len(border):
        inland = geodesics.distance_from(border)
        off_rim = inland >= min(RIM_MARGIN, float(np.median(inland[inland > 0])) / 2)
        first = int(np.argmax(inland))
    else:
        off_rim = np.ones(len(areas), bool)
        first = int(np.argmax((surface.vertices**2).sum(axis=1)))
    return Geometry(surface, laplacian, geodesics, normals, raw, curvature, first, off_rim), smooth
