"""The scene of one specimen by itself, at a known size."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import BONE, Scale
from cwviewer.figures.pose import relief
from cwviewer.figures.scene import UNDER_VALUES, Body, Scene

_ON_PAPER = 0.94 * BONE  # A wall that faces the light must stand out from a white page.


class Painting(NamedTuple):
    """A value at each vertex of a surface, and the scale that colours them. NaN is grey."""

    scale: Scale
    values: Floats


def specimen_scene(surface: Surface, rotation: Floats, painting: Painting | None = None) -> Scene:
    """Return a surface in its file's units, centred and turned by `rotation`, which may mirror."""
    unit = float(np.sqrt(surface.area))
    points = surface.vertices @ rotation.T / unit
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    faces = surface.faces[:, ::-1] if np.linalg.det(rotation) < 0 else surface.faces
    normals, (across, up) = surface.vertex_normals @ rotation.T, points[:, :2].max(axis=0).tolist()
    body = Body(points, faces, normals, _ON_PAPER, dark_inside=len(surface.open_edges) > 0)
    if painting is None:
        return Scene((replace(body, colours=_ON_PAPER * relief(surface)),), (across, up), unit=unit)
    body = replace(body, colours=painting.scale.colours(painting.values), lighting=UNDER_VALUES)
    return Scene((body,), (across, up), scale=painting.scale, unit=unit)
