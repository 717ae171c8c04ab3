"""A surface as the points with normals that every fit works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cwcore.arrays import Floats
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.sampling import Samples
from cwcore.registration.nearest import PointSet

NORMAL_WEIGHT = 0.15
"""The length, at unit area, that a unit difference of normals counts as."""

CLOSED_RADIUS = 0.3
"""The RMS radius at which closed surfaces are fitted, about that of a crown at unit area."""
CLOSED_NORMAL_WEIGHT = 0.08
"""The length that a unit difference of normals counts as there."""

COARSE, _FINE = 96, 640
_LEAST_FACING = 0.1


@dataclass(frozen=True, eq=False)
class Cloud:
    """A unit-area surface as points (position, NORMAL_WEIGHT × smoothed normal).

    features
        (n, 6), a row for each vertex.
    coarse, fine
        Even samples of the vertices.
    spread
        The mean squared distance from the centroid.
    axes
        (3, 3) principal axes as columns, the longest first. For an open surface the last is the
        mean normal, and the others are the principal axes across it.
    radii
        (n,) each vertex's distance from the middle of the conformal disk, or None without one.
    """

    features: Floats
    coarse: Samples
    fine: Samples
    spread: float
    axes: Floats
    is_open: bool
    radii: Floats | None
    all_points: PointSet
    fine_points: PointSet

    @property
    def closed_scale(self) -> float:
        """The factor that takes the unit-area surface to the size of `as_closed`."""
        return CLOSED_RADIUS / float(np.sqrt(self.spread))

    @cached_property
    def as_closed(self) -> "Cloud":
        """The cloud as two closed surfaces are fitted: at one RMS radius, with shorter normals.

        Area is a poor measure of a bone's size, since inner walls and a stout shaft add to it.
        """
        return self.rescaled(self.closed_scale, CLOSED_NORMAL_WEIGHT)

    def rescaled(self, scale: float, normal_length: float) -> "Cloud":
        """Return the cloud with its positions times `scale`, and its normals at another length."""
        features = self.features * np.repeat([scale, normal_length / NORMAL_WEIGHT], 3)
        return replace(
            self,
            features=features,
            spread=self.spread * scale**2,
            all_points=PointSet(features, self.all_points),
            fine_points=PointSet(features[self.fine.vertices], self.fine_points),
        )


def make_cloud(geometry: Geometry, radii: Floats | None = None) -> Cloud:
    """Sample a surface for fitting. `radii` is |z| at each vertex of a conformal disk."""
    surface = geometry.surface
    features = np.hstack([surface.vertices, weighted_normals(geometry.normals)])
    first = geometry.first if radii is None else int(np.argmin(radii))
    coarse, fine = (geometry.geodesics.farthest_points(first, n) for n in (COARSE, _FINE))
    is_open, facing = len(surface.border) > 0, surface.face_vectors.sum(axis=0)
    # The openings of a tube cancel, so that it faces no way.
    faces_one_way = radii is not None or (is_open and np.linalg.norm(facing) > _LEAST_FACING)
    moments = (features[:, :3].T * surface.vertex_areas) @ features[:, :3]
    shape = float(moments.trace()), _axes(moments, facing * faces_one_way), is_open
    searchable = PointSet(features), PointSet(features[fine.vertices])
    return Cloud(features, coarse, fine, *shape, radii, *searchable)


def _axes(moments: Floats, facing: Floats) -> Floats:
    """Return the eigenvectors of the second moments, the last along `facing` unless it is zero."""
    if not facing.any():
        return np.linalg.eigh(moments)[1][:, ::-1]
    facing = facing / np.linalg.norm(facing)
    across = np.eye(3) - np.outer(facing, facing)
    longest = np.linalg.eigh(across @ moments @ across)[1][:, 2]
    return np.column_stack([longest, np.cross(facing, longest), facing])


def weighted_normals(normals: Floats) -> Floats:
    """Return the (n, 3) normals at the length that they have in a cloud."""
    return NORMAL_WEIGHT * normals / np.maximum(np.linalg.norm(normals, axis=1)[:, None], 1e-12)
