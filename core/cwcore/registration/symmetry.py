"""Whether a surface is its own mirror image, as a skull or a whole jaw is."""

import numpy as np

from cwcore.mesh.surface import Surface
from cwcore.registration.rigid import Cloud, Motions, improve, measure

SYMMETRIC = 0.009
"""A surface of less asymmetry than this has no side."""

_NORMAL_LENGTH = 0.03  # Short, so that closest points are close in space even among thin walls.


def asymmetry(surface: Surface, cloud: Cloud) -> float:
    """Return the RMS gap between a unit-area surface and its best-fitting mirror image.

    The plane of a symmetry is square to a principal axis, so three starts are enough. A gap is
    measured to the tangent plane at the closest vertex, so the vertices' spacing does not count.
    """
    cloud = cloud.rescaled(1, _NORMAL_LENGTH)
    reflections = np.eye(3) - 2 * np.einsum("ik,jk->kij", cloud.axes, cloud.axes)
    motions = improve(cloud, cloud, Motions(reflections, np.zeros((3, 3))), rounds=5, fine=False)
    best = int(measure(cloud, cloud, motions, fine=False)[0].argmin())
    motion = improve(cloud, cloud, motions.take([best]), rounds=3, fine=True)

    images = motion.apply(cloud.features[cloud.fine.vertices])[0]
    closest = cloud.all_points.nearest(images)
    gaps = images[:, :3] - surface.vertices[closest]
    across = abs((gaps * surface.vertex_normals[closest]).sum(axis=1))
    # A point that lies past a rim or an edge is far from the vertex, though near its plane.
    beyond = np.linalg.norm(gaps, axis=1) - np.sqrt(surface.vertex_areas[closest])
    return float(np.sqrt(cloud.fine.masses @ np.maximum(across, beyond) ** 2))
