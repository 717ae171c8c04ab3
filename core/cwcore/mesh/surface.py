"""The repaired triangle mesh, and its areas, normals and rim."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.mesh.half_edges import OPEN, twins

Topology = Literal["disk", "sphere", "other"]
"""One piece without handles is a disk if it has one rim, and a sphere if it has none."""


@dataclass(frozen=True, eq=False)
class Surface:
    """A manifold triangle mesh, wound counter-clockwise as seen from outside.

    `vertices` is (n, 3) float64 and `faces` is (m, 3) int64. Every vertex belongs to a face.
    """

    vertices: Floats
    faces: Ints

    @cached_property
    def face_vectors(self) -> Floats:
        """Each face's outward normal times its area, (m, 3)."""
        a, b, c = self.vertices[self.faces.T]
        return 0.5 * np.cross(b - a, c - a)

    @cached_property
    def face_areas(self) -> Floats:
        return np.linalg.norm(self.face_vectors, axis=1)

    @cached_property
    def area(self) -> float:
        return float(self.face_areas.sum())

    @cached_property
    def vertex_areas(self) -> Floats:
        """A third of the area of the faces round each vertex."""
        return self.sum_at_vertices(self.face_areas / 3)

    @cached_property
    def vertex_normals(self) -> Floats:
        """Unit normals, from those of the faces weighted by area."""
        sums = np.column_stack([self.sum_at_vertices(axis) for axis in self.face_vectors.T])
        return sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-300)

    @cached_property
    def centroid(self) -> Floats:
        return self.vertex_areas @ self.vertices / self.area

    @cached_property
    def open_edges(self) -> Ints:
        """The (k, 2) edges that have one face only, each running with the surface on its left."""
        tails, heads = self.faces.ravel(), self.faces[:, [1, 2, 0]].ravel()
        unpaired = twins(self.faces) == OPEN
        return np.column_stack([tails[unpaired], heads[unpaired]])

    @property
    def border(self) -> Ints:
        """The vertices of all open edges, in no order."""
        return self.open_edges[:, 0]

    @cached_property
    def rim(self) -> Ints:
        """A disk's boundary vertices in order, with the surface on the left. Empty if closed."""
        following = dict(self.open_edges.tolist())
        loop = list(following)[:1]
        while loop and following[loop[-1]] != loop[0]:
            loop.append(following[loop[-1]])
        return np.array(loop, dtype=np.int64)

    def sum_at_vertices(self, per_face: Floats) -> Floats:
        """Add each face's value to its three corners."""
        sums = np.bincount(self.faces.ravel(), np.repeat(per_face, 3), len(self.vertices))
        return np.asarray(sums, float)

    def normalized(self) -> "Surface":
        """Return the same shape with its centroid at the origin and unit area."""
        return Surface((self.vertices - self.centroid) / np.sqrt(self.area), self.faces)
