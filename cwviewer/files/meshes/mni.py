"""The polygon objects of the Montreal Neurological Institute, which are named .obj too."""

import numpy as np

from cwcore.arrays import Floats
from cwcore.progress import Progress
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short, overfull
from cwviewer.files.meshes.vtk_cells import cells_from_offsets


def read_mni(data: bytes, progress: Progress) -> Polygons:
    """After "P" come a material, the points and their normals, colours, and the faces."""
    values, position = text.rows(text.plain(data).lstrip()[1:], progress).values, 5

    def take(count: float, what: str) -> Floats:
        nonlocal position
        if not (count >= 0 and count % 1 == 0):
            raise UnreadableError(f"it is an MNI object with {count:g} as its number of {what}")
        if position + count > len(values):
            raise cut_short(f"all the {what} that it declares")
        position += int(count)
        return values[position - int(count) : position]

    (points,) = take(1, "points")
    if points % 1:
        raise UnreadableError(f"it is an MNI object with {points:g} as its number of points")
    vertices, _ = np.split(take(6 * points, "points").reshape(-1, 3), 2)
    faces, coloured_by = take(2, "faces")
    take(4 * {0: 1, 1: faces, 2: points}.get(coloured_by, -1), "colours")
    ends = take(faces, "faces")
    corners, sizes = cells_from_offsets(take(ends[-1] if len(ends) else 0, "corners"), ends)
    if position < len(values):
        raise overfull()
    return Polygons(vertices, sizes, corners)
