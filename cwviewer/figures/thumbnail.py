"""Small pictures of specimens. They use no OpenGL, so any thread can make them."""

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import BONE
from cwviewer.figures.pose import relief, upright

_LIGHT = np.array([-0.35, 0.42, 0.84])


def thumbnail(surface: Surface, size: int, rotation: Floats | None = None) -> np.ndarray:
    """RGBA bytes (size, size, 4), standing upright, or turned by `rotation`, which may mirror."""
    surface = surface.normalized()
    rotation = upright(surface)[0] if rotation is None else rotation
    points = surface.vertices @ rotation.T
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    points = size * (1 + 0.97 * points * [1, -1, 1] / abs(points[:, :2]).max())
    light = 0.3 + 0.8 * np.maximum(surface.vertex_normals @ rotation.T @ _LIGHT, 0)
    # Drawn at twice the size, and averaged to smooth the edges.
    fine = _rasterize(points, surface.faces, light * relief(surface)[:, 0], 2 * size)
    cover, total = (x.reshape(size, 2, size, 2).mean(axis=(1, 3)) for x in (fine > 0, fine))
    colours = (total / np.maximum(cover, 0.25))[..., None] * BONE
    return np.rint(255 * np.dstack([np.minimum(colours, 1), cover])).astype(np.uint8)


@kernel
def _rasterize(points: Floats, faces: Ints, shades: Floats, size: int) -> Floats:
    picture, depth = np.zeros((size, size)), np.full((size, size), -np.inf)
    x, y, z = points[:, 0], points[:, 1], points[:, 2]
    for face in range(len(faces)):
        i, j, k = faces[face, 0], faces[face, 1], faces[face, 2]
        area = (x[j] - x[i]) * (y[k] - y[i]) - (x[k] - x[i]) * (y[j] - y[i])
        if area == 0:
            continue
        for row in range(int(min(y[i], y[j], y[k])), min(int(max(y[i], y[j], y[k])) + 1, size)):
            for col in range(int(min(x[i], x[j], x[k])), min(int(max(x[i], x[j], x[k])) + 1, size)):
                dx, dy = col + 0.5 - x[i], row + 0.5 - y[i]
                s = (dx * (y[k] - y[i]) - dy * (x[k] - x[i])) / area
                t = (dy * (x[j] - x[i]) - dx * (y[j] - y[i])) / area
                height = z[i] + s * (z[j] - z[i]) + t * (z[k] - z[i])
                if s >= 0 and t >= 0 and s + t <= 1 and height > depth[row, col]:
                    depth[row, col] = height
                    picture[row, col] = (1 - s - t) * shades[i] + s * shades[j] + t * shades[k]
    return picture
