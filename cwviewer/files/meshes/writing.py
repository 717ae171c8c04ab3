"""Writing meshes, as the binary PLY that MeshLab, 3D Slicer and R all read."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cwviewer.files.atomic import replacing

_CHANNELS = ("red", "green", "blue", "alpha")


def write_ply(
    path: Path | str, vertices: ArrayLike, faces: ArrayLike, colours: ArrayLike | None = None
) -> None:
    """Write triangles so that they read back exactly.

    Coordinates are stored in single precision when that loses nothing, and otherwise in double.
    `colours` has an RGB or RGBA row for each vertex: integers to 255, or floats to 1.
    """
    points, triangles = np.asarray(vertices, np.float64), np.asarray(faces)
    with np.errstate(over="ignore"):
        single = np.array_equal(points.astype(np.float32), points)
    kind, code = ("float", "<f4") if single else ("double", "<f8")
    columns = [points.astype(code, order="C").view(np.uint8)]
    properties = [f"property {kind} {axis}" for axis in "xyz"]
    if colours is not None:
        shades = np.asarray(colours)
        if shades.shape not in ((len(points), 3), (len(points), 4)):
            raise ValueError("colours must have an RGB or RGBA row for each vertex")
        if shades.dtype.kind == "f":
            shades = np.rint(255 * shades)
        columns.append(np.clip(shades, 0, 255).astype(np.uint8))
        properties += [f"property uchar {name}" for name in _CHANNELS[: shades.shape[1]]]

    records = np.empty(len(triangles), [("size", "u1"), ("corners", "<i4", 3)])
    records["size"], records["corners"] = 3, triangles
    header = [
        "ply",
        "format binary_little_endian 1.0",
        "comment written by cwviewer",
        f"element vertex {len(points)}",
        *properties,
        f"element face {len(triangles)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    with replacing(Path(path)) as scratch, scratch.open("wb") as file:
        file.write("\n".join(header).encode())
        file.write(np.hstack(columns).tobytes())
        file.write(records.tobytes())
