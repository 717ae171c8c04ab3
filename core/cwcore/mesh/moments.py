"""A few numbers that describe a shape in any pose, and by which two copies of a scan are found."""

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Floats, Ints
from cwcore.mesh.surface import Surface

# In benchmarks/poses.py no two different specimens, not even mice of one strain, are within three
# times this.
_SAME = 1.5e-4


def moments(surface: Surface) -> Floats:
    """Return (12,) lengths at unit area, which no pose, size or numbering changes."""
    unit = surface.normalized()
    centres, areas = unit.vertices[unit.faces].mean(axis=1), unit.face_areas
    squares, axes = np.linalg.eigh((centres.T * areas) @ centres)
    radii = np.linalg.norm(centres, axis=1)
    skews = areas @ (centres * radii[:, None]) @ axes / (areas @ radii)
    hand = np.sign(skews.prod() * np.linalg.det(axes)) * abs(skews).min()
    powers = [(areas @ radii**power) ** (1 / power) for power in (1, 3, 6)]
    spans = np.linalg.norm(unit.face_vectors.sum(axis=0)), np.vdot(centres, unit.face_vectors)
    return np.array([*np.sqrt(abs(squares)), *abs(skews), hand, *powers, *spans])


def first_copies(described: Floats) -> Ints:
    """Return, for each row of `moments` (n, 12), the first row that is of the same scan."""
    return np.array([min(k) for k in KDTree(described).query_ball_point(described, _SAME, np.inf)])
