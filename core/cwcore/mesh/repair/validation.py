"""Checking that two arrays are the vertices and faces of a triangle mesh."""

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Bools, Floats, Ints
from cwcore.errors import SurfaceError

MOST_FACES = 20_000_000

# Fourth powers of lengths, which arise in areas, must stay well inside double precision.
_LARGEST_COORDINATE = 1e30
_MOST_LOST = 0.01  # The share of the vertices that may be NaN, and are then repaired.
_EXPORT_AGAIN = "Export it again from the program that made it."


def check_mesh(vertices: ArrayLike, faces: ArrayLike) -> tuple[Floats, Ints]:
    """Return float64 and int64 copies, or refuse. A few of the vertices may be NaN."""
    points, corners = _table(vertices, "vertices"), _table(faces, "faces")
    if not len(points):
        raise SurfaceError("it has no vertices", _EXPORT_AGAIN)
    if not len(corners):
        raise SurfaceError(
            f"it is a point cloud: it has {len(points):,} points and no faces",
            "Export it as a surface, or build one in MeshLab with Screened Poisson reconstruction.",
        )
    if len(corners) > MOST_FACES:
        raise SurfaceError(
            f"it has {len(corners):,} faces, and the limit is {MOST_FACES:,}",
            "Export it at a lower resolution.",
        )
    if corners.dtype.kind == "f" and np.any(corners != np.floor(corners)):
        raise SurfaceError("its faces have vertex numbers that are not whole", _EXPORT_AGAIN)
    if corners.min() < 0 or corners.max() >= len(points):
        face = ((corners < 0) | (corners >= len(points))).any(axis=1).argmax()
        raise SurfaceError(
            f"face {face + 1:,} refers to a vertex that is not among its {len(points):,}",
            _EXPORT_AGAIN,
        )

    points, corners = points.astype(np.float64, order="C"), corners.astype(np.int64, order="C")
    if not np.abs(points).max() < _LARGEST_COORDINATE:
        used = np.bincount(corners.ravel(), minlength=len(points)) > 0
        bad = used & ~is_number(points)
        if bad.sum() > _MOST_LOST * used.sum():
            raise SurfaceError(
                f"{bad.sum():,} of its {used.sum():,} vertices, the first being number "
                f"{bad.argmax() + 1:,}, have a coordinate that is not a number (NaN), infinite or "
                "absurdly large",
                _EXPORT_AGAIN,
            )
    return points, corners


def is_number(points: Floats) -> Bools:
    """Return whether each of the points (n, 3) has finite coordinates of a sane size."""
    return np.abs(points).max(axis=1) < _LARGEST_COORDINATE


def _table(values: ArrayLike, name: str) -> np.ndarray:
    try:
        table = np.asarray(values)
    except (TypeError, ValueError):
        table = np.asarray(None)
    if table.size and (table.dtype.kind not in "iuf" or table.shape[1:] != (3,)):
        raise SurfaceError(
            f"its {name} are not a table of numbers with three columns",
            "Pass vertices as an (n, 3) array and triangles as an (m, 3) array of vertex numbers.",
        )
    return table if table.size else np.empty((0, 3))
