"""Removing the last folds from a map onto the disk."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.laplacian import edge_lengths
from cwcore.mesh.surface import Surface


def signed_areas(points: Complexes, faces: Ints) -> Floats:
    """Return the faces' areas in the plane, negative where they are folded over."""
    a, b, c = points[faces.T]
    return (np.conj(b - a) * (c - a)).imag / 2


def unfolded(surface: Surface, points: Complexes) -> Complexes:
    """Return the map with no folded face and no inner vertex outside. The rim must be in order.

    Delaunay weights guarantee this for the intrinsic faces only, and a sliver of the real mesh
    can still turn over. The vertices round each fold are put at mean-value averages of their
    neighbours, over a region that grows until no fold is left. Once it is the whole mesh there
    can be none (Floater, "Mean Value Coordinates", 2003).
    """
    inner = np.ones(len(points), bool)
    inner[surface.rim] = False
    free, weights, points = np.zeros_like(inner), None, points.copy()
    for attempt in range(14):
        bad = inner & (abs(points) >= 1)
        bad[surface.faces[signed_areas(points, surface.faces) <= 0]] = True
        if not bad.any():
            return points
        if weights is None:
            weights = _mean_value_weights(surface)
        for _ in range(2**attempt // 4):
            bad |= weights @ bad > 0
        free |= bad & inner
        rows = weights[free]
        system = sparse.diags_array(rows.sum(axis=1)) - rows[:, free]
        points[free] = spsolve(system.tocsc().astype(complex), rows[:, ~free] @ points[~free])
    raise SurfaceError(
        "part of it is too long and narrow to be flattened onto a disk",
        "Crop the narrow part away, or treat the surface as a sphere.",
    )


def _mean_value_weights(surface: Surface) -> sparse.csr_array:
    faces, leaving = surface.faces, edge_lengths(surface)
    opposite, arriving = np.roll(leaving, -1, axis=1), np.roll(leaving, 1, axis=1)
    half = leaving.sum(axis=1, keepdims=True) / 2
    tangents = np.sqrt((half - leaving) * (half - arriving) / (half * (half - opposite)))
    values = np.concatenate([tangents / leaving, tangents / arriving]).ravel()
    columns = np.concatenate([np.roll(faces, -1, axis=1), np.roll(faces, 1, axis=1)]).ravel()
    count = len(surface.vertices)
    return sparse.csr_array((values, (np.tile(faces.ravel(), 2), columns)), shape=(count, count))
