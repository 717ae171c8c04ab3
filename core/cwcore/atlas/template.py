"""The template of an atlas: one mesh, in the mean shape and in the shapes of some specimens.

A surface is described by eight features a vertex: position, normal, mean curvature and radius in
the conformal disk. Closest points in all eight take cusp to cusp, and rim to rim.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from cwcore.analysis.procrustes import generalized_procrustes
from cwcore.arrays import Floats, Ints
from cwcore.mesh.geometry import Geometry, measure_geometry
from cwcore.mesh.sampling import Samples
from cwcore.mesh.surface import Surface
from cwcore.prepared import Prepared
from cwcore.registration.cloud import weighted_normals
from cwcore.registration.nearest import PointSet
from cwcore.registration.similarity import fit_similarity
from cwcore.registration.warping.warp import gaussians

RADIUS = 0.28
"""The RMS radius of a template, which is that of a crown at unit area."""

POSITION, NORMAL, CURVATURE, DISK_RADIUS = slice(0, 3), slice(3, 6), 6, 7

# The lengths that a standard deviation of curvature and the disk's radius count as.
_CURVATURE_WEIGHT, _DISK_WEIGHT = 0.06, 0.2
_LEAST_DEVIATION = 2.5  # Curvature that varies less is only the meshing, and is not scaled up.
_WIDTHS = (0.5, 0.3, 0.2, 0.12)  # Of the Gaussians that bend a template, from stiff to supple.
_SAMPLES, _CENTRES = 640, 96


@dataclass(frozen=True, eq=False)
class MeanTemplate:
    """A mesh of v vertices, to be fitted to every specimen.

    mean, members
        The features (v, 8) of the mean shape, and (m, v, 8) of the specimens that it is the mean
        of, superimposed on it.
    geometry
        Gives the mesh's faces, its areas and its smoothing.
    """

    mean: Floats
    members: Floats
    geometry: Geometry

    @property
    def faces(self) -> Ints:
        return self.geometry.surface.faces

    @cached_property
    def samples(self) -> Samples:
        """The evenly spread vertices that decide how the template bends."""
        count = min(_SAMPLES, len(self.mean))
        return self.geometry.geodesics.farthest_points(self.geometry.first, count)

    @cached_property
    def bases(self) -> list[Floats]:
        """For each width, the Gaussians (v, c) round some of the samples."""
        places = self.mean[:, POSITION]
        centres = places[self.samples.vertices[:_CENTRES]]
        return [gaussians(places, centres, width) for width in _WIDTHS]

    @cached_property
    def searchable(self) -> tuple[PointSet, PointSet]:
        """The mean's samples and all its vertices, whose grouping the bent copies use again."""
        return PointSet(self.mean[self.samples.vertices]), PointSet(self.mean)

    @cached_property
    def averaging(self) -> sparse.csr_array:
        """The (v, v) matrix that gives each vertex the mean of the corners of its faces."""
        rows, columns = self.faces.repeat(3, axis=1).ravel(), np.tile(self.faces, 3).ravel()
        return sparse.csr_array((1 / np.bincount(rows)[rows], (rows, columns)))

    def even_points(self, count: int) -> Ints:
        """Return up to `count` evenly spread vertices, clear of the rim, where a scan is cut."""
        return self.geometry.sample(min(count, int(self.geometry.off_rim.sum()))).vertices


def features_of(surface: Prepared) -> Floats:
    """Return the features (n, 8) of a specimen's vertices, at unit area."""
    geometry, radii = surface.geometry, surface.cloud.radii
    areas = geometry.surface.vertex_areas
    curvature = geometry.curvature - areas @ geometry.curvature
    curvature *= _CURVATURE_WEIGHT / np.sqrt(areas @ curvature**2).clip(_LEAST_DEVIATION)
    disk = np.zeros(len(areas)) if radii is None else _DISK_WEIGHT * radii
    return np.column_stack(
        [geometry.surface.vertices, weighted_normals(geometry.normals), curvature, disk]
    )


def averaged(features: Floats) -> Floats:
    """Return the mean of features (m, v, 8), with the normals and curvature as strong as in one."""
    mean = features.mean(axis=0, dtype=float)
    mean[:, NORMAL] = weighted_normals(mean[:, NORMAL])
    strength = np.square(features[..., CURVATURE]).mean() / max(mean[:, CURVATURE].var(), 1e-12)
    mean[:, CURVATURE] *= min(np.sqrt(strength), 2)
    return mean


def first_template(surface: Prepared) -> MeanTemplate:
    """Return a specimen as a template, in the pose of its file."""
    features = features_of(surface)
    features[:, POSITION] *= RADIUS / np.sqrt(surface.cloud.spread)
    return MeanTemplate(features, np.empty((0, *features.shape), np.float32), surface.geometry)


def mean_template(fitted: list[Floats], faces: Ints, first: Floats) -> MeanTemplate:
    """Return the mean of a template's fits to some specimens, each (v, 8) and all of one side.

    It lies as `first` does, the vertices (v, 3) of the specimen whose mesh it has.
    """
    some = slice(None, None, max(1, len(first) // 1000))
    aligned, moves = generalized_procrustes(np.array([f[some, POSITION] for f in fitted], float))
    moves = fit_similarity(aligned.mean(axis=0), first[some], scaled=True) @ moves
    members = np.array([moves[k].apply(f) for k, f in enumerate(fitted)], "f4")
    mean = averaged(members)
    # Where all fits squeeze a face flat, a little of the first mesh gives it an area again.
    geometry, _ = measure_geometry(Surface(0.95 * mean[:, POSITION] + 0.05 * first, faces))
    return MeanTemplate(mean, members, geometry)
