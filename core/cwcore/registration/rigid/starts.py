"""Rough motions from which the search for a rigid fit starts."""

from itertools import permutations, product

import numpy as np

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.uniformization import Uniformization
from cwcore.registration.cloud import Cloud
from cwcore.registration.similarity import Similarity, best_different, fit_similarity

_MAPS_TRIED = 40
_POINTS_MAPPED = 32
_MAP_STARTS = 3
_TURNS = 12

_SIGNED_PERMUTATIONS = np.array(
    [np.eye(3)[list(p)] * s for p in permutations(range(3)) for s in product((1, -1), repeat=3)]
)


def from_mobius_maps(
    a: Uniformization,
    b: Uniformization,
    cloud_a: Cloud,
    cloud_b: Cloud,
    maps: Complexes,
    mirrored: bool,
) -> Similarity:
    """Return the few different rigid motions that the Möbius `maps` from A to B are nearest to.

    `maps` (k, 2, 2) is ordered by consistency, and is tried most densely at its head.
    """
    ranks = np.unique((np.linspace(0, 1, _MAPS_TRIED) ** 2 * (len(maps) - 1)).astype(int))
    vertices = cloud_a.coarse.vertices[:_POINTS_MAPPED]
    images = mobius.apply(maps[ranks], a.points[vertices])
    on_b = b.locator.interpolate(cloud_b.features, images.conj() if mirrored else images)
    on_a = cloud_a.features[vertices]
    motions = fit_similarity(on_b, on_a, mirrored=mirrored)
    residuals = ((motions.apply(on_b) - on_a) ** 2).sum(axis=(1, 2))
    return motions[best_different(motions, residuals, _MAP_STARTS)]


def from_axes(a: Cloud, b: Cloud, mirrored: bool) -> Similarity:
    """Return motions that lay B's axes on A's, with the centroids together.

    Two disks face one way, so they get evenly spaced turns about their mean normals. Other
    surfaces get the 24 ways of matching their principal axes, and the same again after an eighth of
    a turn about A's most distinct axis, since the other two may be ill defined.
    """
    choices = []
    if a.is_open and b.is_open:
        turns = turns_about(2, 2 * np.pi * np.arange(_TURNS) / _TURNS)
        choices += [turns, turns * [1, -1, 1]]
    if a.radii is None or b.radii is None:
        extents = np.sqrt(a.fine.masses @ (a.features[a.fine.vertices, :3] @ a.axes) ** 2)
        distinct = 0 if extents[0] * extents[2] > extents[1] ** 2 else 2
        eighth = turns_about(distinct, np.array([np.pi / 4]))
        choices += [_SIGNED_PERMUTATIONS, eighth @ _SIGNED_PERMUTATIONS]
    rotations = a.axes @ np.concatenate(choices) @ b.axes.T
    rotations = rotations[(np.linalg.det(rotations) < 0) == mirrored]
    return Similarity.of(rotations)


def turns_about(axis: int, angles: Floats) -> Floats:
    """Return the rotations (k, 3, 3) by these angles about a coordinate axis."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    turns = np.tile(np.eye(3), (len(angles), 1, 1))
    turns[:, i, i] = turns[:, j, j] = np.cos(angles)
    turns[:, j, i], turns[:, i, j] = np.sin(angles), -np.sin(angles)
    return turns
