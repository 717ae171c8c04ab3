"""Proposing the plane that parts a whole tooth's crown from its roots."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cwcore.arrays import Floats
from cwcore.mesh.crop import Plane
from cwcore.mesh.surface import Surface

_LEVELS = 100
_USUAL_SHARE, _LEEWAY = 0.42, 0.11  # Of the area that is crown.
_TILTS = np.radians([5, 10, 15, 20])
_MOST_FACES = 20_000


def propose_neck(surface: Surface) -> Plane:
    """Return a plane through the neck of a closed tooth, which keeps the crown.

    The roots are at the end that tapers, to which the surface is most skewed. The neck is where
    the outline is most hollow below the crown's bulge, and the plane is tilted to make its section
    small. The surface need not be repaired, but its faces must be wound alike.
    """
    every = slice(None, None, len(surface.faces) // _MOST_FACES + 1)
    points = surface.vertices[surface.faces[every]].mean(axis=1) - surface.centroid
    vectors = surface.face_vectors[every]
    areas = surface.face_areas[every] / surface.face_areas[every].sum()
    up = -_most_skewed(points, areas)
    for _ in range(2):
        level = _neck_level(points @ up, vectors @ up, areas)
        ring = np.argsort(abs(points @ up - level))[: len(points) // 20 + 1]
        middle = np.average(points[ring], axis=0, weights=areas[ring] + 1e-300)
        middle += (level - middle @ up) * up
        up = _least_section(points - middle, vectors, up)
    return Plane(tuple(middle + surface.centroid), tuple(up))


def _most_skewed(points: Floats, areas: Floats) -> Floats:
    """Return the unit vector d with the greatest third moment Σ area × (point · d)³."""
    axes = np.linalg.eigh((points.T * areas) @ points)[1]
    directions = np.hstack([axes, -axes])
    for _ in range(30):
        directions = directions + _unit((points.T * areas) @ (points @ directions) ** 2)
        directions = _unit(directions)
    return directions[:, np.argmax(areas @ (points @ directions) ** 3)]


def _neck_level(heights: Floats, facing: Floats, areas: Floats) -> float:
    """Return the height at which the width's second derivative is greatest, near the usual one.

    By the divergence theorem, a section's area is the sum of `facing` over the faces above it.
    """
    order = np.argsort(-heights)
    levels = np.linspace(heights.max(), heights.min(), _LEVELS)
    above = np.minimum(np.searchsorted(-heights[order], -levels), len(order) - 1)
    widths, shares = np.sqrt(abs(facing[order].cumsum()[above])), areas[order].cumsum()[above]
    hollow = gaussian_filter1d(widths, 4, order=2, mode="nearest")
    near = abs(shares - _USUAL_SHARE) < 2 * _LEEWAY
    if not near.any():
        return float(np.median(heights))
    scores = (
        hollow / (np.ptp(hollow[near]) + 1e-300) - 0.3 * ((shares - _USUAL_SHARE) / _LEEWAY) ** 2
    )
    return float(levels[near][np.argmax(scores[near])])


def _least_section(points: Floats, vectors: Floats, up: Floats) -> Floats:
    """Return the normal near `up` whose plane through the origin has the smallest section."""
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    across = np.column_stack([np.cos(turns), np.sin(turns)]) @ np.linalg.svd(up[None])[2][1:]
    tilted = [np.cos(tilt) * up + np.sin(tilt) * across for tilt in _TILTS]
    normals = np.vstack([up, *tilted]).T
    sections = abs(((points @ normals > 0) * (vectors @ normals)).sum(axis=0))
    return normals[:, np.argmin(sections)]


def _unit(columns: Floats) -> Floats:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
