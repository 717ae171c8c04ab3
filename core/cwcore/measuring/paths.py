"""The shortest path along a surface through some points."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded

from cwcore.arrays import Floats, Ints
from cwcore.mesh.closest import closest_points, closest_points_near, interpolate, nearest_corners
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.surface import Surface

_ROUNDS = 40  # With these, paths on a sphere of 5,000 faces are within 0.2% of the true length.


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
        legs.append(
            _taut(
                mesh, np.vstack([start, mesh.vertices[route], end]), np.array([first, *route, last])
            )
        )
    return np.vstack(legs)


def length_of(line: Floats) -> float:
    return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())


def _taut(mesh: Surface, line: Floats, corners: Ints) -> Floats:
    """Return a line on a mesh shortened between its ends. `corners` are vertices near its points.

    Each round spaces the points evenly, solves for the shifts that would straighten the line within
    the surface, and takes those as far as about an edge.
    """
    count, best = 2 * len(line), line
    stiffness = np.repeat([[-1.0], [2], [-1]], count, axis=1)
    for left in range(_ROUNDS, -1, -1):
        along = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
        even = np.linspace(0, along[-1], count + 2)
        line = np.column_stack([np.interp(even, along, axis) for axis in line.T])
        corners = corners[np.searchsorted(along, even[1:-1])]
        normals, pull = mesh.vertex_normals[corners], np.diff(line, 2, axis=0)
        shifts = solve_banded((1, 1), stiffness, pull - normals * (pull * normals).sum(1)[:, None])
        reach = even[1] * left / _ROUNDS
        shifts *= min(0.5, reach / max(abs(shifts).max(), 1e-300))
        on = closest_points_near(mesh, line[1:-1] + shifts, corners)
        line[1:-1] = interpolate(mesh, mesh.vertices, *on)
        corners = np.pad(nearest_corners(mesh, on), 1, "edge")
        best = line if length_of(line) < length_of(best) else best
    return best
