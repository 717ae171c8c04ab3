"""Geodesic distances, and farthest-point samples with their Voronoi masses."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.half_edges import twins
from cwcore.mesh.laplacian import edge_lengths
from cwcore.mesh.surface import Surface

_GROUP = 32


@dataclass(frozen=True, eq=False)
class Samples:
    """Vertices in the order chosen, the areas of their Voronoi cells, and each vertex's cell."""

    vertices: Ints
    masses: Floats
    cells: Ints


class Geodesics:
    """Shortest paths along edges and straight across pairs of neighbouring faces.

    The second kind of step brings the paths within about 2% of the true geodesics.
    """

    def __init__(self, surface: Surface) -> None:
        self._areas = surface.vertex_areas
        self._graph = _step_lengths(surface)

    def distance_from(self, sources: Ints) -> Floats:
        """Return each vertex's distance from the nearest of `sources`."""
        return dijkstra(self._graph, indices=sources, min_only=True)

    def farthest_points(self, first: int, count: int, allowed: Bools | None = None) -> Samples:
        """Start at `first` and keep taking the allowed vertex farthest from those taken.

        At least `count` vertices must be allowed.
        """
        candidates = np.arange(len(self._areas)) if allowed is None else np.flatnonzero(allowed)
        graph = self._graph
        starts, ends = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
        size = len(self._areas)
        chosen, cells = np.empty(count, np.int64), np.zeros(size, np.int64)
        room = np.full(size, np.inf), np.empty(size, np.int64), np.zeros(size, bool)
        groups = candidates[::_GROUP].copy(), np.full(-(-len(candidates) // _GROUP), -1.0)
        paths = starts, ends, graph.data, candidates
        _farthest_points(*paths, int(first), chosen, cells, *room, *groups)
        return Samples(chosen, np.bincount(cells, self._areas, count).astype(float), cells)


def subdivided(surface: Surface) -> Surface:
    """Return the same shape with each face split in four. The old vertices keep their numbers."""
    faces = surface.faces
    pairs = np.sort(np.column_stack([faces.ravel(), faces[:, [1, 2, 0]].ravel()]), axis=1)
    edges, index = np.unique(pairs, axis=0, return_inverse=True)
    ab, bc, ca = index.reshape(-1, 3).T + len(surface.vertices)
    a, b, c = faces.T
    split = np.array([[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]])
    vertices = np.vstack([surface.vertices, surface.vertices[edges].mean(axis=1)])
    return Surface(vertices, split.transpose(2, 0, 1).reshape(-1, 3))


def _step_lengths(surface: Surface) -> sparse.csr_array:
    faces, lengths, twin = surface.faces, edge_lengths(surface), twins(surface.faces)
    base, after, before = (np.roll(lengths, -k, axis=1).ravel() for k in range(3))
    tails, heads, apexes = (np.roll(faces, -k, axis=1).ravel() for k in range(3))
    # Each apex in the plane, with its half-edge running from the origin along the x axis.
    x = (base**2 + before**2 - after**2) / (2 * base)
    y = np.sqrt(np.maximum(before**2 - x**2, 1e-300))
    h = np.flatnonzero(twin >= 0)
    dx, dy = base[h] - x[twin[h]] - x[h], y[h] + y[twin[h]]
    crossing = x[h] + dx * y[h] / dy
    straight = (crossing > 0) & (crossing < base[h])
    h, rim = h[straight], twin < 0
    rows = np.concatenate([tails, heads[rim], apexes[h]])
    columns = np.concatenate([heads, tails[rim], apexes[twin[h]]])
    steps = np.concatenate([base, base[rim], np.hypot(dx, dy)[straight]])
    # Built from its parts, because the other constructors add up parallel steps.
    count = len(surface.vertices)
    order = np.argsort(rows.astype(np.min_scalar_type(count)), kind="stable")  # A radix sort.
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=count))])
    parts = (steps[order], columns[order].astype(np.int32), starts.astype(np.int32))
    return sparse.csr_array(parts, shape=(count, count))


@kernel
def _farthest_points(
    starts: Ints,
    ends: Ints,
    steps: Floats,
    candidates: Ints,
    first: int,
    chosen: Ints,
    cells: Ints,
    distance: Floats,
    queue: Ints,
    queued: Bools,
    leaders: Ints,
    reaches: Floats,
) -> None:
    """Fill `chosen` and `cells`.

    `distance` starts at infinity, `queued` at False, and
    `reaches` below zero.
    """
    size = len(starts) - 1
    source = first
    for sample in range(len(chosen)):
        # Spread from the new sample only as far as it is the nearest.
        chosen[sample], distance[source], cells[source] = source, 0.0, sample
        queue[0], head, tail = source, 0, 1
        while head < tail:
            vertex = queue[head % size]
            queued[vertex] = False
            head += 1
            for step in range(starts[vertex], starts[vertex + 1]):
                end, reach = ends[step], distance[vertex] + steps[step]
                if reach < distance[end]:
                    distance[end], cells[end] = reach, sample
                    if not queued[end]:
                        queue[tail % size], queued[end] = end, True
                        tail += 1
        # Distances only fall, so a group's farthest vertex stays so until its own distance does.
        farthest = -1.0
        for group in range(len(leaders)):
            if distance[leaders[group]] != reaches[group]:
                reaches[group] = -1.0
                for k in range(group * _GROUP, min((group + 1) * _GROUP, len(candidates))):
                    if distance[candidates[k]] > reaches[group]:
                        leaders[group], reaches[group] = candidates[k], distance[candidates[k]]
            if reaches[group] > farthest:
                source, farthest = leaders[group], reaches[group]
