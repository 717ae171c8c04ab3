"""Closed surfaces whose conformal geometry is known, and errors against known correspondences."""

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from cwcore.conformal import mobius
from cwcore.mesh.surface import Surface
from cwcore.transport.inspection import shown_neighborhoods


def round_sphere(count=2500):
    k = np.arange(count) + 0.5
    z, turn = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    points = np.column_stack([np.sqrt(1 - z * z) * f(turn) for f in (np.cos, np.sin)] + [z])
    faces = ConvexHull(points).simplices.astype(np.int64)
    return Surface(
        points, np.where(np.linalg.det(points[faces])[:, None] > 0, faces, faces[:, ::-1])
    )


def revolved(radii, heights, around=40):
    """A finely given profile from pole to pole, upward, turned about z in even triangles.

    Also returns each vertex's Mercator coordinate ∫ ds / radius, which is conformal with the
    longitude, up to a constant. It is infinite at the poles, which are the last two vertices.
    """
    steps = np.hypot(np.diff(radii), np.diff(heights))
    mercator = np.append(0, np.cumsum(2 * steps / (radii[1:] + radii[:-1])))
    wide = mercator[radii > 0.06 * radii.max()]
    levels = np.arange(wide[0], wide[-1], 0.87 * 2 * np.pi / around)
    radius, height = (np.interp(levels, mercator, values) for values in (radii, heights))
    row, column = np.divmod(np.arange(len(levels) * around), around)
    flat = radius[row] * np.exp(2j * np.pi * (column + row / 2) / around)
    poles = [[0, 0, heights[0]], [0, 0, heights[-1]]]
    vertices = np.vstack([np.column_stack([flat.real, flat.imag, height[row]]), poles])
    here = np.arange(len(row)).reshape(-1, around)
    right, last = np.roll(here, -1, axis=1), np.full(around, len(row))
    corners = [
        (here[:-1], right[:-1], here[1:]),
        (right[:-1], right[1:], here[1:]),
        (right[0], here[0], last),
        (here[-1], right[-1], last + 1),
    ]
    faces = np.vstack([np.stack(three, axis=-1).reshape(-1, 3) for three in corners])
    return Surface(vertices, faces), np.append(levels[row], [-np.inf, np.inf])


def inside(frames, points):
    """Which of the points lie in each Ω."""
    return abs(mobius.apply(mobius.inverse(frames), points)) < 1


def mirror_twins(rest):
    """Each vertex's twin on a prepared body that stands symmetric about a coordinate plane."""
    vertices = rest.uniformization.surface.vertices
    found = [KDTree(vertices).query(vertices * flip) for flip in 1 - 2 * np.eye(3)]
    return min(found, key=lambda gaps_and_twins: gaps_and_twins[0].mean())[1]


def top_errors(result, twins, count=20):
    """Geodesic errors at unit area of the most consistent pairs, where vertex i is vertex i.

    Left and right change places for all of them or for none, as the comparison itself says.
    """
    pairs, reach = result.correspondences, result.b.uniformization.geodesics.distance_from
    truths = twins[pairs.vertex_a] if result.mirrored else pairs.vertex_a
    return np.array([reach(pairs.vertex_b[[k]])[truths[k]] for k in range(count)])


def overlaps(a, b):
    """For each of A's samples, the area in its Ω in both poses over the area in either."""
    ours, theirs = (
        inside(shown_neighborhoods(s).frames(a.samples.vertices), s.uniformization.points)
        for s in (a, b)
    )
    areas = a.uniformization.surface.vertex_areas
    return (ours & theirs) @ areas / ((ours | theirs) @ areas)
