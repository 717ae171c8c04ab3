"""A second look at a fit and its rival, when their rigid misfits are too close to tell them apart.

Two unlike teeth leave a wide gap under any rigid motion, the right one included. But the right one
needs only a gentle bending to bring cusp onto cusp and rim onto rim, and the wrong one needs more.
"""

from dataclasses import replace

import numpy as np

from cwcore.arrays import Floats
from cwcore.mesh.geometry import Geometry
from cwcore.registration.cloud import Cloud
from cwcore.registration.nearest import PointSet
from cwcore.registration.rigid.alignment import Fit
from cwcore.registration.warping.warp import pulls_of, warp_step

_CLOSE = 1.15  # A fit with a greater lead gets no second look.
_RIGID_SAY = 0.75  # The power of the rigid lead, beside the first power of the lead after bending.

# What a standard deviation of curvature, and the radius of the disk, count as at unit area.
_CURVATURE_WEIGHT = 0.06
_RADIUS_WEIGHT = 0.2
_LEAST_DEVIATION = 2.5  # On an evenly curved surface, what little varies is the meshing.
_LEAST_GAP = 0.025  # Smaller gaps come from the spacing of the fine samples.
_ROUNDS, _OVERSHOOT, _RIDGE = 5, 1.5, 1e-4
_PRODUCTS = np.triu_indices(3)


def reconsidered(fit: Fit, a: Cloud, b: Cloud, shapes: tuple[Geometry, Geometry]) -> Fit:
    """Return the same fit, with a lead that also counts how well it and its rival bend into place.

    That is (rigid lead)^0.75 × (the rival's gap after bending) / (the fit's). It may be under one.
    """
    if fit.rival is None or fit.lead >= _CLOSE:
        return fit
    with_radii = a.radii is not None and b.radii is not None
    ours, theirs = _points(a, shapes[0], with_radii), _points(b, shapes[1], with_radii)
    target = PointSet(ours, a.fine_points)
    own, rivals = (
        max(_bent_gap(a, b, target, theirs, each), _LEAST_GAP) for each in (fit, fit.rival)
    )
    return replace(fit, lead=fit.lead**_RIGID_SAY * rivals / own)


def _points(cloud: Cloud, shape: Geometry, with_radii: bool) -> Floats:
    """Return the fine samples as (n, 8): position, normal, curvature and radius in the disk."""
    vertices, areas = cloud.fine.vertices, shape.surface.vertex_areas
    curvature = shape.curvature - areas @ shape.curvature
    curvature /= max(float(np.sqrt(areas @ curvature**2)), _LEAST_DEVIATION)
    radii = cloud.radii if with_radii and cloud.radii is not None else np.zeros(len(areas))
    traits = _CURVATURE_WEIGHT * curvature[vertices], _RADIUS_WEIGHT * radii[vertices]
    return np.column_stack([cloud.features[vertices], *traits])


def _bent_gap(a: Cloud, b: Cloud, target: PointSet, points: Floats, fit: Fit) -> float:
    """Return the RMS gap left when B's points are laid on A's and moved by a quadratic map."""
    points = fit.apply(points)
    places = points[:, :3]
    squares = places[:, _PRODUCTS[0]] * places[:, _PRODUCTS[1]]
    terms = np.column_stack([np.ones(len(points)), places, squares])
    weights = np.concatenate([a.fine.masses, b.fine.masses]) / 2
    of_a, of_b = np.arange(len(target.points)), np.arange(len(points))
    for done in range(_ROUNDS + 1):
        in_a = np.concatenate([of_a, target.nearest(points)])
        in_b = np.concatenate([PointSet(points, b.fine_points).nearest(target.points), of_b])
        gaps, paired = target.points[in_a] - points[in_b], terms[in_b]
        if done < _ROUNDS:
            places += _OVERSHOOT * terms @ warp_step(paired, pulls_of(gaps[:, :3], weights), _RIDGE)
    return float(np.sqrt((weights @ gaps**2).sum()))
