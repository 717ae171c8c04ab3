"""What VTK's two file formats share: cells as lists of points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcore.arrays import Floats
from cwviewer.files.meshes.mesh import Polygons, UnreadableError
from cwviewer.files.meshes.polygons import strips_to_triangles
from cwviewer.files.meshes.records import Column


def not_a_surface() -> UnreadableError:
    return UnreadableError(
        "it holds a volume or a grid, not a surface",
        "Extract the surface in 3D Slicer or ParaView, and save that as PLY.",
    )


def cells_from_offsets(corners: NDArray[Any], ends: NDArray[Any]) -> Column:
    """Return cells, from where each one ends in the list of corners."""
    sizes = np.diff(ends.astype(np.float64), prepend=0)
    if not np.all((sizes >= 0) & (sizes == np.floor(sizes))) or sizes.sum() != len(corners):
        raise UnreadableError("its faces do not match their list of corners")
    return Column(corners, sizes.astype(np.int64))


def surface_of(points: Floats, polygons: list[Column], strips: list[Column]) -> Polygons:
    triangles = [strips_to_triangles(*cells) for cells in strips]
    polygons = polygons + [Column(rows.ravel(), np.full(len(rows), 3)) for rows in triangles]
    return Polygons(
        points,
        np.concatenate([np.empty(0, np.int64), *(cells.lengths for cells in polygons)]),
        np.concatenate([np.empty(0, np.int64), *(cells.values for cells in polygons)]),
    )
