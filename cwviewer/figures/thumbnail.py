"""Small pictures of specimens. They use no OpenGL, so any thread can make them."""

from typing import NamedTuple

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import BONE
from cwviewer.figures.pose import relief, upright

_LIGHT = np.array([-0.35, 0.42, 0.84])
_NO_POINTS = np.empty((0, 3))


class Portrait(NamedTuple):
    """A picture, as RGBA bytes (height, width, 4), and the points that were asked about.

    `places` (k, 2) are in pixels from the top left corner. `hidden` points lie behind the surface.
    """

    picture: np.ndarray
    places: Floats
    hidden: Bools


def thumbnail(surface: Surface, size: int, rotation: Floats | None = None) -> np.ndarray:
    """Return RGBA bytes (size, size, 4) of a surface, upright or turned by `rotation`."""
    rotation = upright(surface.normalized())[0] if rotation is None else rotation
    return portrait(surface, (size, size), rotation).picture


def portrait(
    surface: Surface,
    size: tuple[int, int],
    rotation: Floats,
    points: Floats = _NO_POINTS,
    room: Floats = _NO_POINTS,
    paint: Floats | None = None,
) -> Portrait:
    """Return a surface turned by `rotation`, which may mirror, and fitted to a width and height.

    `points` (k, 3) are to be located in the picture, and those of `room` to be inside it too. Both
    are finite, and in the surface's coordinates. `paint` (n, 3) colours the vertices.
    """
    (width, height), turned = size, surface.vertices @ rotation.T
    held = np.vstack([turned, room @ rotation.T])
    low, high = held.min(axis=0), held.max(axis=0)
    # It is drawn at twice the size, and averaged to smooth the edges.
    zoom = 2 * 0.97 * min(size / np.maximum(high - low, 1e-300)[:2])

    def on_picture(places: Floats) -> Floats:
        return (places - (low + high) / 2) * [zoom, -zoom, zoom] + [width, height, 0]

    normals = surface.vertex_normals @ rotation.T
    light = 0.36 + 0.56 * np.maximum(normals @ _LIGHT, 0) + 0.22 * abs(normals[:, 2])
    shades = light * relief(surface)[:, 0]
    fine, depth = rasterize(on_picture(turned), surface.faces, shades, 2 * width, 2 * height)
    cover, total = (x.reshape(height, 2, width, 2).mean(axis=(1, 3)) for x in (fine > 0, fine))
    colours = (total / np.maximum(cover, 0.25))[..., None] * BONE
    if paint is not None:
        lit = paint * (0.45 + 0.55 * light[:, None])
        for k, own in enumerate(np.ascontiguousarray(lit.T)):
            fine = rasterize(on_picture(turned), surface.faces, own, 2 * width, 2 * height)[0]
            total = fine.reshape(height, 2, width, 2).mean(axis=(1, 3))
            colours[..., k] = total / np.maximum(cover, 0.25)
    picture = np.rint(255 * np.dstack([np.minimum(colours, 1), cover])).astype(np.uint8)

    marks = on_picture(points @ rotation.T)
    columns, rows = np.clip(marks[:, :2], 0, [2 * width - 1, 2 * height - 1]).astype(int).T
    hidden = depth[rows, columns] - marks[:, 2] > 0.04 * zoom * np.sqrt(surface.area)
    return Portrait(picture, marks[:, :2] / 2, hidden)


@kernel
def rasterize(
    points: Floats, faces: Ints, shades: Floats, wide: int, high: int
) -> tuple[Floats, Floats]:
    """Return the shade and the z of the nearest face at each pixel, or 0 and -inf."""
    picture, depth = np.zeros((high, wide)), np.full((high, wide), -np.inf)
    x, y, z = points[:, 0], points[:, 1], points[:, 2]
    for face in range(len(faces)):
        i, j, k = faces[face, 0], faces[face, 1], faces[face, 2]
        area = (x[j] - x[i]) * (y[k] - y[i]) - (x[k] - x[i]) * (y[j] - y[i])
        if area == 0:
            continue
        for row in range(int(min(y[i], y[j], y[k])), min(int(max(y[i], y[j], y[k])) + 1, high)):
            for col in range(int(min(x[i], x[j], x[k])), min(int(max(x[i], x[j], x[k])) + 1, wide)):
                dx, dy = col + 0.5 - x[i], row + 0.5 - y[i]
                s = (dx * (y[k] - y[i]) - dy * (x[k] - x[i])) / area
                t = (dy * (x[j] - x[i]) - dx * (y[j] - y[i])) / area
                height = z[i] + s * (z[j] - z[i]) + t * (z[k] - z[i])
                if s >= 0 and t >= 0 and s + t <= 1 and height > depth[row, col]:
                    depth[row, col] = height
                    picture[row, col] = (1 - s - t) * shades[i] + s * shades[j] + t * shades[k]
    return picture, depth
