"""Bending one surface smoothly onto another, once they are laid together."""

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Floats, Ints
from cwcore.conformal.uniformization import SMOOTHING_TIME, Uniformization
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.laplacian import delaunay_laplacian, heat_step
from cwcore.mesh.surface import Surface
from cwcore.registration.nearest import PointSet
from cwcore.registration.rigid import Cloud, Motions, weighted_normals

# What a standard deviation of curvature, and the radius of the disk, count as at unit area.
_CURVATURE_WEIGHT = 0.06
_RADIUS_WEIGHT = 0.2

_WIDTHS = (0.5, 0.3, 0.2, 0.12)  # Of the Gaussian bases, stiff to supple, at unit area.
_ROUNDS = 3
_RIDGE = 1e-3


class Sheet:
    """A surface that can be bent, or bent onto.

    Its points are those of its cloud, followed by their mean curvature and their radius in the
    disk. So closest points take cusp to cusp, valley to valley and rim to rim.
    """

    def __init__(self, uniformization: Uniformization, cloud: Cloud) -> None:
        self.surface, self.cloud = uniformization.surface, cloud
        surface, areas = self.surface, self.surface.vertex_areas
        laplacian = delaunay_laplacian(surface)
        self.smooth = heat_step(laplacian, areas, SMOOTHING_TIME)
        curvature = (laplacian @ surface.vertices * surface.vertex_normals).sum(axis=1) / areas
        curvature[surface.rim] = 0
        curvature = self.smooth(self.smooth(curvature))
        curvature -= areas @ curvature
        # On an evenly curved surface, what little varies is the meshing, and must not be blown up.
        curvature /= np.sqrt(max(float(areas @ curvature**2), 25))
        radii = np.zeros(len(areas)) if cloud.radii is None else cloud.radii
        self.traits = np.column_stack([_CURVATURE_WEIGHT * curvature, _RADIUS_WEIGHT * radii])
        self.points = PointSet(np.hstack([cloud.features, self.traits]), cloud.all_points)


def warp(source: Sheet, target: Sheet, motion: Motions) -> tuple[Ints, Floats]:
    """The target's face and weights for each source vertex, moved by `motion` and then bent."""
    points = np.hstack([motion.apply(source.cloud.features)[0], source.traits])
    start = points[:, :3].copy()
    squares = cdist(points[:, :3], points[source.cloud.coarse.vertices, :3], "sqeuclidean")
    for width in _WIDTHS:
        bases = np.exp(squares * (-0.5 / width**2))
        points[:, :3] += bases @ _coefficients(source, target, points, bases)

    # Bending has turned the normals. With them put right, each vertex settles on its own.
    normals = source.smooth(Surface(points[:, :3], source.surface.faces).vertex_normals)
    points[:, 3:6] = weighted_normals(normals) * np.linalg.det(motion.rotations[0])
    areas, everything = source.surface.vertex_areas, np.arange(len(target.traits))
    for _ in range(2):
        ours = PointSet(points, source.points)
        pull, weights = _pull(ours, areas, target, everything, target.surface.vertex_areas)
        smoothed = source.smooth(np.column_stack([pull, weights]) / areas[:, None])
        points[:, :3] += smoothed[:, :3] / smoothed[:, 3:]

    # Projection jumps across a valley or a crest. Smoothing the displacement closes such tears,
    # and giving back the smooth part of what that took keeps the cusps where they are.
    places = closest_points(target.surface, points[:, :3])
    for _ in range(2):
        shifts = interpolate(target.surface, target.surface.vertices, *places) - start
        smoothed = source.smooth(shifts)
        places = closest_points(target.surface, start + smoothed + source.smooth(shifts - smoothed))
    return places


def _coefficients(source: Sheet, target: Sheet, points: Floats, bases: Floats) -> Floats:
    """The mixture of the bases that best takes the fine samples to their closest points."""
    ours, theirs = source.cloud.fine, target.cloud.fine
    basis, moved = bases[ours.vertices], points[ours.vertices]
    ridge, coefficients = _RIDGE * np.eye(basis.shape[1]), np.zeros((basis.shape[1], 3))
    for _ in range(_ROUNDS):
        among = PointSet(moved, source.cloud.fine_points)
        pull, weights = _pull(among, ours.masses, target, theirs.vertices, theirs.masses)
        normal = (basis.T * weights) @ basis + ridge
        step = np.linalg.solve(normal, basis.T @ pull - ridge @ coefficients)
        coefficients += step
        moved[:, :3] += basis @ step
    return coefficients


def _pull(
    ours: PointSet, masses: Floats, target: Sheet, vertices: Ints, their_masses: Floats
) -> tuple[Floats, Floats]:
    """Σ mass × gap and Σ mass at each point, over its closest point and those closest to it."""
    points, known = ours.points, target.points.points
    pull = masses[:, None] * (known[target.points.nearest(points), :3] - points[:, :3])
    back = ours.nearest(known[vertices])
    np.add.at(pull, back, their_masses[:, None] * (known[vertices, :3] - points[back, :3]))
    return pull, masses + np.bincount(back, their_masses, len(points))
