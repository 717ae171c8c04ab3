"""A mesh under repair, and how its triangles are connected.

Half-edge h = 3 f + k runs from corner k of face f to the next corner. It also names that corner.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.half_edges import OPEN, twins


@dataclass(frozen=True, eq=False)
class Draft:
    """Triangles with no guarantees. A step that changes nothing returns the draft it was given,
    so that a clean mesh has its connectivity worked out once."""

    vertices: Floats
    faces: Ints

    @cached_property
    def tails(self) -> Ints:
        return self.faces.ravel()

    @cached_property
    def heads(self) -> Ints:
        return np.roll(self.faces, -1, axis=1).ravel()

    @cached_property
    def edge_keys(self) -> Ints:
        """For each half-edge, a number shared by all that join the same two vertices."""
        return pair_keys(self.tails, self.heads, len(self.vertices))

    @cached_property
    def twins(self) -> Ints:
        """The other half-edge on the same edge; OPEN if none, CROWDED if there are several."""
        return twins(self.faces)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The two half-edges of every edge that has exactly two."""
        one = np.flatnonzero(self.twins > np.arange(len(self.twins)))
        return one, self.twins[one]

    @cached_property
    def open_edges(self) -> Ints:
        return np.flatnonzero(self.twins == OPEN)

    @cached_property
    def pieces(self) -> Ints:
        """For each face, the piece that it belongs to. Pieces hold together by paired edges."""
        one, other = self.pairs
        return components(len(self.faces), one // 3, other // 3)

    @cached_property
    def face_vectors(self) -> Floats:
        a, b, c = (self.vertices.take(corner, axis=0) for corner in self.faces.T)
        return 0.5 * np.cross(b - a, c - a)

    @cached_property
    def face_areas(self) -> Floats:
        return lengths(self.face_vectors)

    @cached_property
    def area(self) -> float:
        return float(self.face_areas.sum())

    def centres(self, faces: Ints | Bools) -> Floats:
        return self.vertices[self.faces[faces]].mean(axis=1)

    def edge_vectors(self, half_edges: Ints) -> Floats:
        return self.vertices[self.heads[half_edges]] - self.vertices[self.tails[half_edges]]

    def keeping(self, chosen: Bools) -> "Draft":
        """Return only the chosen faces, and only the vertices that they use."""
        return self if chosen.all() else compacted(self.vertices, self.faces[chosen])


def compacted(vertices: Floats, faces: Ints) -> Draft:
    """Return the mesh without the vertices that no face uses; the others keep their order."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    if used.all():
        return Draft(vertices, faces)
    return Draft(vertices[used], (np.cumsum(used) - 1)[faces])


def united(parts: list[Draft]) -> Draft:
    """Return several meshes as one, in their order."""
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0] + [len(part.vertices) for part in parts])
    faces = [part.faces + offset for part, offset in zip(parts, offsets, strict=False)]
    return Draft(np.vstack([part.vertices for part in parts]), np.vstack(faces))


def following(half_edges: Ints) -> Ints:
    """Return the next half-edge round the same face."""
    return half_edges + np.where(half_edges % 3 == 2, -2, 1)


def pair_keys(one: Ints, other: Ints, count: int) -> Ints:
    return np.minimum(one, other) * count + np.maximum(one, other)


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def sums_by(labels: Ints, rows: Floats, count: int = 0) -> Floats:
    """Add up the rows that share a label."""
    return np.column_stack([np.bincount(labels, column, count) for column in rows.T])


def components(count: int, one: Ints, other: Ints) -> Ints:
    """Label the connected parts of a graph, in the order of their lowest nodes."""
    return _union_find(np.arange(count), one, other)


@kernel
def _union_find(parents: Ints, one: Ints, other: Ints) -> Ints:
    for link in range(len(one)):
        a, b = one[link], other[link]
        while parents[a] != a:
            parents[a] = parents[parents[a]]
            a = parents[a]
        while parents[b] != b:
            parents[b] = parents[parents[b]]
            b = parents[b]
        if a < b:
            parents[b] = a
        else:
            parents[a] = b
    # A parent always precedes its child, so it already holds its label.
    found = 0
    for node in range(len(parents)):
        if parents[node] == node:
            parents[node] = found
            found += 1
        else:
            parents[node] = parents[parents[node]]
    return parents
