"""Smooth solids given on a grid, and irregular but even meshes of their surfaces.

Points are scattered on the surface and pushed apart, and the mesh is their restricted Delaunay
triangulation. Unlike marching cubes this leaves no slivers and no trace of the grid.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.surface import Surface


@dataclass(frozen=True, eq=False)
class Solid:
    """Where `field` is negative. Its entry [i, j, k] stands at `origin + step * (i, j, k)`."""

    field: Floats
    origin: Floats
    step: float

    def depth(self, points: Floats) -> Floats:
        """Return a number that is positive inside the solid."""
        return -self._read(self.field, points)

    def project(self, points: Floats, steps: int = 3) -> Floats:
        """Carry nearby points onto the surface by Newton's method."""
        for _ in range(steps):
            slope = self._slope(points)
            steepness = np.maximum(np.linalg.norm(slope, axis=1), 1e-12)
            reach = np.clip(self.depth(points) / steepness, -2 * self.step, 2 * self.step)
            points = points + slope * (reach / steepness)[:, None]
        return points

    @cached_property
    def cloud(self) -> tuple[Floats, Floats]:
        """A point wherever the surface cuts a grid edge, and the area that each stands for."""
        inside = self.field < 0
        cuts = [np.argwhere(np.diff(inside, axis=k)) + np.eye(3)[k] / 2 for k in range(3)]
        points = self.project(self.origin + self.step * np.concatenate(cuts), steps=2)
        slope = self._slope(points)
        return points, self.step**2 * np.linalg.norm(slope, axis=1) / np.abs(slope).sum(axis=1)

    @cached_property
    def _gradient(self) -> list[Floats]:
        return list(np.gradient(self.field, self.step))

    def _slope(self, points: Floats) -> Floats:
        return np.column_stack([self._read(part, points) for part in self._gradient])

    def _read(self, grid: Floats, points: Floats) -> Floats:
        where = ((points - self.origin) / self.step).T
        return map_coordinates(grid, where, np.float64, order=1, mode="nearest")


def scatter(solid: Solid, spacing: float, rng: np.random.Generator, rounds: int = 20) -> Floats:
    """Return random points on the surface, about `spacing` apart. More rounds even them out."""
    cloud, areas = solid.cloud
    count = round(areas.sum() / (np.sqrt(3) / 2 * spacing**2))
    # Drawing at equal steps of area, block by block, leaves no region short of points.
    order = np.lexsort([rng.random(len(cloud)), *np.floor(cloud.T / (3 * spacing))])
    marks = (np.arange(count) + rng.random()) * areas.sum() / count
    points = cloud[order[np.searchsorted(np.cumsum(areas[order]), marks).clip(max=len(cloud) - 1)]]
    points = points + rng.normal(0, spacing / 20, points.shape)
    for _ in range(rounds):
        gaps, near = (found[:, 1:] for found in KDTree(points).query(points, 8))
        push = np.maximum(1.25 * spacing - gaps, 0) / np.maximum(gaps, 1e-12)
        moves = 0.35 * np.einsum("nk,nkd->nd", push, points[:, None] - points[near])
        points = solid.project(points + moves, steps=1)
    return solid.project(points)


def triangulate(solid: Solid, points: Floats) -> Ints:
    """Return the outward faces between Delaunay cells centred inside the solid and outside."""
    delaunay = Delaunay(points)
    cells = delaunay.simplices.astype(np.int64)
    lifted = delaunay.equations
    centres = lifted[:, :3] / (-2 * delaunay.paraboloid_scale * lifted[:, 3:4])
    inside = np.append(solid.depth(centres) > 0, False)  # The neighbor -1 is the outer space.
    cell, corner = np.nonzero(inside[:-1, None] & ~inside[delaunay.neighbors])
    faces = cells[cell[:, None], (corner[:, None] + [1, 2, 3]) % 4]
    a, b, c = points[faces.T]
    inward = np.einsum("nd,nd->n", np.cross(b - a, c - a), points[cells[cell, corner]] - a) > 0
    faces[inward] = faces[inward, ::-1]
    return faces


def keep_faces(vertices: Floats, faces: Ints, wanted: Bools | slice = slice(None)) -> Surface:
    """Return the wanted faces, without the vertices that none of them uses."""
    used, renumbered = np.unique(faces[wanted], return_inverse=True)
    return Surface(vertices[used], renumbered.reshape(-1, 3))


def is_manifold(surface: Surface, euler: int) -> bool:
    """Return whether it is one evenly wound, unpinched piece with this Euler characteristic."""
    count, faces = len(surface.vertices), surface.faces
    tails, heads = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    edges = tails * count + heads
    rim = tails[~np.isin(edges, heads * count + tails)]
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    return bool(
        len(np.unique(edges)) == len(edges)
        and len(np.unique(rim)) == len(rim)
        and count - (len(edges) + len(rim)) // 2 + len(faces) == euler
        and connected_components(graph, directed=False)[0] == 1
    )
