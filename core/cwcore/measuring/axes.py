"""Finding up and the long axis of specimens that lie alike, and whether a fragment has its ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.transform import Rotation

from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface

_LEAST_FACING = 0.1  # The mean normal of a crown is 0.3 to 0.6 long, and that of a tube 0.
_TIP = 0.02  # The share of its length that is a whole specimen's end.
_SAME_END = 0.025  # At unit area, about the aligned distance between molars of one genus.


class Outline(NamedTuple):
    """What decides how a surface stands, centred and at unit area.

    `facing` is its mean normal, `moments` (3, 3) its second moments, and `hull` (k, 3) the corners
    of its convex hull.
    """

    facing: Floats
    moments: Floats
    hull: Floats

    @staticmethod
    def of(surface: Surface) -> "Outline":
        mesh = surface.normalized()
        moments = (mesh.vertices.T * mesh.vertex_areas) @ mesh.vertices
        hull = mesh.vertices[ConvexHull(mesh.vertices, qhull_options="QJ").vertices]
        return Outline(mesh.face_vectors.sum(axis=0), moments, hull)

    @property
    def is_crown(self) -> bool:
        return faces_one_way(self.facing)

    def turned(self, rotation: Floats) -> "Outline":
        moments = rotation @ self.moments @ rotation.T
        return Outline(rotation @ self.facing, moments, self.hull @ rotation.T)


def faces_one_way(mean_normal: Floats) -> bool:
    """Tell whether a surface with this mean normal is open on one side, as a crown is."""
    return bool(np.linalg.norm(mean_normal) > _LEAST_FACING)


def common_axes(outlines: Sequence[Outline]) -> Floats:
    """Return the long axis, the cross axis and up, as the rows of a rotation.

    Up is the mean of the crowns' mean normals, and the cross axis is the one along which they are
    narrowest on average: the sides of a molar are parallel, whereas its greatest length runs from
    corner to corner. Other shapes get their mean principal axes, the longest first.
    """
    crowns = [each for each in outlines if each.is_crown]
    if 2 * len(crowns) <= len(outlines):
        up, _, along = np.linalg.eigh(sum(each.moments for each in outlines))[1].T
        return np.array([along, np.cross(up, along), up])
    up = np.mean([each.facing / np.linalg.norm(each.facing) for each in crowns], axis=0)
    return axes_about(up / np.linalg.norm(up), crowns)


def axes_about(up: Floats, outlines: Sequence[Outline]) -> Floats:
    """Return the axes that have this up, and across which the outlines are narrowest."""
    flatten = np.eye(3) - np.outer(up, up)
    longest = np.linalg.eigh(flatten @ sum(each.moments for each in outlines) @ flatten)[1][:, 2]
    angles = np.radians(np.arange(-45, 45.1, 0.5))[:, None]
    options = np.cos(angles) * np.cross(up, longest) - np.sin(angles) * longest
    across = options[np.argmin(sum(np.ptp(each.hull @ options.T, axis=0) for each in outlines))]
    return np.array([np.cross(across, up), across, up])


def leaning(axes: Floats, up: Floats, share: float) -> Floats:
    """Return axes that are tilted by a share of the way from their own up to another."""
    tilt = Rotation.align_vectors([up], [axes[2]])[0]
    return axes @ Rotation.from_rotvec(share * tilt.as_rotvec()).as_matrix().T


def has_both_ends(fragment: Surface, whole: Surface) -> bool:
    """Tell whether a fragment has both ends, along x, of the whole specimen that it lies on.

    Both stand alike, and the whole has unit area. An end is kept if the fragment lies on it, and
    does not itself end at an open edge there.
    """
    gaps = KDTree(fragment.vertices).query(whole.vertices)[0]
    for sign in (1, -1):
        own, other = sign * fragment.vertices[:, 0], sign * whole.vertices[:, 0]
        margin = _TIP * np.ptp(other)
        lies_on = np.quantile(gaps[other > other.max() - margin], 0.75) < _SAME_END
        broken = own[fragment.border].max(initial=-np.inf) > own.max() - margin / 3
        if broken or not lies_on or own.max() < other.max() - margin:
            return False
    return True
