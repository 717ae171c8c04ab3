"""Whether a surface is its own mirror image, as a skull or a whole jaw is."""

import numpy as np

from cwcore.mesh.surface import Surface
from cwcore.registration.cloud import Cloud
from cwcore.registration.rigid.refining import refine
from cwcore.registration.similarity import Similarity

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
    rough = refine(cloud, cloud, Similarity.of(reflections), rounds=5, fine=False)
    best = rough.motions[[int(rough.residuals.argmin())]]
    motion = refine(cloud, cloud, best, rounds=3, fine=True).motions[0]
    images = motion.apply(cloud.features[cloud.fine.vertices])
    closest = cloud.all_points.nearest(images)
    gaps = images[:, :3] - surface.vertices[closest]
    across = abs((gaps * surface.vertex_normals[closest]).sum(axis=1))
    # A point that lies past a rim or an edge is far from the vertex, though near its plane.
    beyond = np.linalg.norm(gaps, axis=1) - np.sqrt(surface.vertex_areas[closest])
    return float(np.sqrt(cloud.fine.masses @ np.maximum(across, beyond) ** 2))
