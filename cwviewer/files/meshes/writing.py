"""Writing meshes as PLY: binary for MeshLab, 3D Slicer and Rvcg, or text for geomorph."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cwviewer.files.atomic import replacing

_CHANNELS = ("red", "green", "blue", "alpha")


def write_ply(
    path: Path | str,
    vertices: ArrayLike,
    faces: ArrayLike,
    colours: ArrayLike | None = None,
    *,
    text: bool = False,
    space: str | None = None,
) -> None:
    """Write triangles so that they read back exactly.

    Binary coordinates are stored in single precision when that loses nothing, and otherwise in
    double. `colours` has an RGB or RGBA row for each vertex: integers to 255, or floats to 1.
    `space` is the `mesh_space` of the file whose coordinates these are, for 3D Slicer.
    """
    points, triangles = np.asarray(vertices, np.float64), np.asarray(faces)
    shades = _shades(colours, len(points))
    with np.errstate(over="ignore"):
        single = np.array_equal(points.astype(np.float32), points)
    # geomorph finds the coordinates by the word "float". Text holds every digit under any type.
    kind = "float" if single or text else "double"
    header = [
        "ply",
        f"format {'ascii' if text else 'binary_little_endian'} 1.0",
        "comment written by cwviewer",
        *([f"comment SPACE={space}"] if space else []),
        f"element vertex {len(points)}",
        *(f"property {kind} {axis}" for axis in "xyz"),
        *(f"property uchar {name}" for name in _CHANNELS[: shades.shape[1]]),
        f"element face {len(triangles)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    with replacing(Path(path)) as scratch, scratch.open("wb") as file:
        file.write("\n".join(header).encode())
        if text:
            rows = [xyz + rgb for xyz, rgb in zip(points.tolist(), shades.tolist(), strict=True)]
            rows += [[3, *corners] for corners in triangles.astype(np.int64).tolist()]
            file.writelines(f"{' '.join(map(repr, row))}\n".encode() for row in rows)
        else:
            stored = points.astype("<f4" if single else "<f8", order="C").view(np.uint8)
            records = np.empty(len(triangles), [("size", "u1"), ("corners", "<i4", 3)])
            records["size"], records["corners"] = 3, triangles
            file.write(np.hstack([stored, shades]).tobytes())
            file.write(records.tobytes())


def _shades(colours: ArrayLike | None, count: int) -> NDArray[np.uint8]:
    """Return the colours as bytes, with no columns if there are none."""
    if colours is None:
        return np.empty((count, 0), np.uint8)
    shades = np.asarray(colours)
    if shades.shape not in ((count, 3), (count, 4)):
        raise ValueError("colours must have an RGB or RGBA row for each vertex")
    if shades.dtype.kind == "f":
        shades = np.rint(255 * shades)
    return np.clip(shades, 0, 255).astype(np.uint8)
