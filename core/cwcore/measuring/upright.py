"""The surface that measures are taken of, and the quantities that several of them share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.mesh.half_edges import twins
from cwcore.mesh.laplacian import delaunay_laplacian, heat_step
from cwcore.mesh.repair.draft import Draft
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.reduce import reduce
from cwcore.mesh.sampling import subdivided
from cwcore.mesh.surface import Surface
from cwcore.progress import silent

CUSTOMARY_FACES = 10_000
MOST_FACES_KEPT = 11_000
"""A mesh that someone has reduced to the customary size has up to about this many faces."""

SMOOTHING_TIME = 1.5e-4
"""Of each of two heat steps, at unit area. The DNE of six preparations of one crown differs by 2%
at this, and by 8% at 1e-4. At 2e-4 it follows the classic DNE of 116 molars less well."""

_FEWEST_SMOOTHED = 4000  # A coarser mesh has edges longer than the smoothing, so it is subdivided.

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Upright(Surface):
    """A mesh with +z towards its cusps and x along its length. It need not have been repaired."""

    _shared: dict[object, Any] = field(default_factory=dict, repr=False)

    def shared(self, quantity: Callable[["Upright"], T]) -> T:
        """Return a function of this surface, which is computed only once."""
        if quantity not in self._shared:
            self._shared[quantity] = quantity(self)
        return self._shared[quantity]

    @cached_property
    def face_normals(self) -> Floats:
        return unit(self.face_vectors)

    @cached_property
    def plain_normals(self) -> Floats:
        """Unit vertex normals in which every face weighs the same, as in the published measures."""
        return unit(np.column_stack([self.sum_at_vertices(axis) for axis in self.face_normals.T]))

    @cached_property
    def twins(self) -> Ints:
        return twins(self.faces)

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        """The two faces of every edge that has two."""
        one = np.flatnonzero(self.twins > np.arange(len(self.twins)))
        return one // 3, self.twins[one] // 3

    @cached_property
    def smoothed(self) -> tuple["Upright", Floats]:
        """The mesh at unit area, and its unit vertex normals smoothed over a fixed length.

        A coarse mesh is subdivided, so that each of its faces becomes 4, 16 or more in a row.
        """
        mesh = self.normalized()
        while len(mesh.faces) < _FEWEST_SMOOTHED:
            mesh = subdivided(mesh)
        areas = np.maximum(mesh.vertex_areas, 1e-14)
        smooth = heat_step(delaunay_laplacian(mesh), areas, SMOOTHING_TIME)
        return Upright(mesh.vertices, mesh.faces), unit(smooth(smooth(mesh.vertex_normals)))


def unit(vectors: Floats) -> Floats:
    """Return vectors (k, 3) at length one. Zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def at_customary_size(surface: Surface) -> Surface:
    """Return a repaired mesh reduced to 10,000 faces, or itself if it has about that or fewer."""
    if len(surface.faces) <= MOST_FACES_KEPT:
        return surface
    reduced = reduce(Draft(surface.vertices, surface.faces), RepairLog(), silent, CUSTOMARY_FACES)
    return Surface(reduced.vertices, reduced.faces)


def stood_up(surface: Surface, axes: Floats) -> Upright:
    """Return a surface in the frame whose x, y and z are the rows of `axes`, which may mirror."""
    faces = surface.faces[:, [0, 2, 1]] if np.linalg.det(axes) < 0 else surface.faces
    return Upright(surface.vertices @ axes.T, np.ascontiguousarray(faces))
