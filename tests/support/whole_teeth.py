"""A synthetic tooth with a root, whose neck is at a known height."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from cwcore.mesh.surface import Surface
from cwviewer.files.meshes import write_ply
from support.closed import revolved


@cache
def rooted_tooth(root=2.2, girth=1.0):
    """A lumpy crown above z = 0, where the outline is most hollow, and a root that tapers."""
    turn = np.linspace(0, np.pi, 400)
    heights = np.interp(-np.cos(turn), [-1, 0.3, 1], [-root, 0, 1])
    bulge = np.where(heights > 0, np.sqrt(np.clip(1 - (heights - 0.42) ** 2 / 0.58**2, 0, 1)), 0)
    taper = np.sqrt(np.clip(1 + heights / root, 0, 1)) * (heights < 0.3)
    mesh = revolved(np.maximum(0.62 * bulge, 0.42 * np.minimum(taper, 1)) + 1e-9, heights, 28)[0]
    x, y, z = mesh.vertices.T
    cusps = 0.25 * np.clip(z - 0.5, 0, 1) * (np.sin(5 * x + 1) + np.sin(4 * y + 2 * x))
    return Surface(np.column_stack([1.25 * girth * x, y, z + cusps]), mesh.faces)


def write_posed(path, surface, seed, mirrored=False):
    """Write a surface in a random pose and size, and return the map back to its own coordinates."""
    rotation = Rotation.random(random_state=seed).as_matrix() * (-1 if mirrored else 1)
    size, shift = 3.0 + seed, np.array([40.0, -7.0, seed])
    faces = surface.faces[:, ::-1] if mirrored else surface.faces
    write_ply(path, size * surface.vertices @ rotation.T + shift, faces)
    return lambda points: (points - shift) @ rotation / size
