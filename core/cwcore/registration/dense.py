"""The smooth map between two compared surfaces, and what it carries across."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Floats, Ints
from cwcore.comparison import Comparison
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.prepared import Prepared
from cwcore.progress import Progress, silent
from cwcore.registration.warp import Sheet, warp


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceMap:
    """Vertex i of the source goes to the target's face `faces[i]`, at barycentric `weights[i]`."""

    source: Prepared
    target: Prepared
    faces: Ints
    weights: Floats

    def pull(self, values: ArrayLike) -> Floats:
        """The target's per-vertex `values`, (n,) or (n, c), at the image of each source vertex."""
        values, surface = np.asarray(values), self.target.uniformization.surface
        if len(values) != len(surface.vertices):
            raise ValueError(f"The target has {len(surface.vertices)} vertices, not {len(values)}.")
        return interpolate(surface, values, self.faces, self.weights)

    def transfer(self, points: ArrayLike) -> Floats:
        """Carry points (k, 3) from on or near the source onto the target. A NaN row stays NaN.

        Both are in the coordinates that their meshes came in.
        """
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 3:
            raise ValueError(f"The points must have shape (k, 3), not {points.shape}.")
        source, target = self.source.uniformization.surface, self.target.uniformization.surface
        present = np.isfinite(points).all(axis=1)
        places = closest_points(source, self.source.to_unit(points[present]))
        images = interpolate(source, self.pull(target.vertices), *places)
        carried = np.full(points.shape, np.nan)
        carried[present] = interpolate(target, target.vertices, *closest_points(target, images))
        return self.target.to_file(carried)


@dataclass(frozen=True, eq=False, repr=False)
class DenseMap:
    """The result of `dense_map`. Each map is close to the inverse of the other."""

    a_to_b: SurfaceMap
    b_to_a: SurfaceMap


def dense_map(comparison: Comparison, *, progress: Progress = silent) -> DenseMap:
    """Match every point of each surface with one of the other, starting from their rigid fit."""
    a, b, fit = comparison.a, comparison.b, comparison.fit
    progress("Measuring curvature", 0)
    sheet_a, sheet_b = (Sheet(x.uniformization, x.cloud) for x in (a, b))
    progress("Mapping A onto B", 0.3)
    on_b = warp(sheet_a, sheet_b, fit.inverse().motion)
    progress("Mapping B onto A", 0.65)
    on_a = warp(sheet_b, sheet_a, fit.motion)
    return DenseMap(SurfaceMap(a, b, *on_b), SurfaceMap(b, a, *on_a))
