"""Stretching a conformal sphere for display, until each part has about its share of the area.

A conformal map shrinks a limb or the end of a long bone exponentially, to a speck. No distance
uses the stretched sphere.
"""

import numpy as np

from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface

_ROUNDS = 12
_STEEPEST = 1.5
_QUANTILES = np.linspace(0.004, 0.996, 40)


def evened(points: Floats, surface: Surface) -> Floats:
    """Return the places (n, 3) of a surface's vertices on the unit sphere, spread by area.

    Each round takes the most crowded place for a pole, and moves the points along its meridians,
    in their order, towards the latitudes that would give each cap its share of the area.
    """
    areas, faces = surface.vertex_areas / surface.area, surface.faces
    tried = np.zeros(len(points))
    for _ in range(_ROUNDS):
        room = Surface(points, faces).vertex_areas
        pole = int(np.argmax(np.log(areas / np.maximum(room, 1e-300)) - tried))
        points = _spread_from(points[pole], points, areas)
        tried += 0.5 * (points @ points[pole] > 0.95)
    return points


def _spread_from(pole: Floats, points: Floats, areas: Floats) -> Floats:
    """Return the points moved along the meridians of `pole`.

    Latitude is measured as t = log tan(θ / 2), in which a limb is an evenly long tube. A cap with
    the share s of the area should end at t = log(s / (1 - s)) / 2.
    """
    near, far = (np.linalg.norm(points - end, axis=1) + 1e-30 for end in (pole, -pole))
    t = np.log(near / far)
    order = np.argsort(t)
    knots = np.interp(_QUANTILES, np.cumsum(areas[order]), t[order])
    wanted = np.log(_QUANTILES / (1 - _QUANTILES)) / 2
    # A steep stretch would draw another limb's speck out into a line.
    steps = np.minimum(np.diff(wanted), _STEEPEST * np.diff(knots))
    moved = np.concatenate([[0], np.cumsum(steps)])
    moved += np.mean(wanted - moved)
    t += np.interp(t, knots, moved - knots)
    outward = np.cross(np.cross(pole, points - pole), pole)
    outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-300)
    return outward / np.cosh(t)[:, None] - np.tanh(t)[:, None] * pole
