"""The shortest path along a surface through some points."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from cwcore.arrays import Floats
from cwcore.mesh.closest import closest_points, closest_points_near, interpolate, nearest_corners
from cwcore.mesh.geometry import Geometry

_ROUNDS = 60  # With these, paths on a sphere of 5,000 faces are within 0.2% of the true length.


def surface_path(geometry: Geometry, points: Floats) -> Floats | None:
    """Return a line (k, 3) on the surface through the points in turn, all at unit area.

    Each leg is found among the vertices and then pulled taut. It is None if two of the points are
    on separate pieces.
    """
    mesh = geometry.surface
    places = closest_points(mesh, points)
    stops = zip(
        interpolate(mesh, mesh.vertices, *places), nearest_corners(mesh, places), strict=True
    )
    edges = mesh.faces.ravel(), mesh.faces[:, [1, 2, 0]].ravel()
    around = sparse.csr_array((np.ones(mesh.faces.size), edges), shape=(len(mesh.vertices),) * 2)
    around, legs = (around + around.T).tocsr(), []
    for (start, first), (end, last) in pairwise(stops):
        left, route = geometry.geodesics.distance_from(np.array([last])), [first]
        if not np.isfinite(left[first]):
            return None
        while route[-1] != last:
            near = around.indices[around.indptr[route[-1]] : around.indptr[route[-1] + 1]]
            steps = np.linalg.norm(mesh.vertices[near] - mesh.vertices[route[-1]], axis=1)
            costs = np.where(left[near] < left[route[-1]], left[near] + steps, np.inf)
            route.append(near[costs.argmin()] if np.isfinite(costs).any() else last)
        corners = np.repeat(route, 2)
        line = np.vstack([start, mesh.vertices[corners], end])
        for _ in range(_ROUNDS):
            pulled = (line[:-2] + line[1:-1] + line[2:]) / 3
            on = closest_points_near(mesh, pulled, corners)
            line[1:-1], corners = interpolate(mesh, mesh.vertices, *on), nearest_corners(mesh, on)
        legs.append(line)
    return np.vstack(legs)


def length_of(line: Floats) -> float:
    return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())
