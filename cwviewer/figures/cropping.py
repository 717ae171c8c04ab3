"""Pictures of a scan with the cut that is to crop it."""

import numpy as np

from cwcore import Plane
from cwcore.arrays import Floats, Ints
from cwcore.mesh.crop import Crop
from cwcore.mesh.neck import propose_neck
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import BONE, OMEGA, SIDES, WHITE
from cwviewer.figures.pose import upright
from cwviewer.figures.scene import Body, Lines, Markers, Scene
from cwviewer.figures.thumbnail import rasterize

_GRID = 220  # A scan is shown with its vertices merged on a grid of this many cells a side.
_REMOVED = np.array([0.45, 0.48, 0.55])
_KEY = ((BONE, "Kept"), (_REMOVED, "Cut away"))
_LIGHT = np.array([-0.35, 0.42, 0.84])


class CropPreview:
    """A scan as it is in its file, which may be one that cannot be used until it is cropped.

    It is shown at radius one, standing on its rim or with its crown up. A plane here is a unit
    `normal`, which points to the part that is kept, and a `height` along it. `proposed` is such a
    plane: the neck of a closed scan, and the middle of an open one.
    """

    def __init__(self, vertices: Floats, faces: Ints) -> None:
        faces = faces[np.isfinite(vertices.sum(axis=1))[faces].all(axis=1)]
        used, corners = np.unique(faces, return_inverse=True)
        points = vertices[used] if len(used) else np.zeros((1, 3))
        self._centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self.radius = float(np.linalg.norm(points - self._centre, axis=1).max()) or 1.0
        whole = _merged((points - self._centre) / self.radius, corners.reshape(-1, 3))
        self._axes: Floats = np.eye(3)
        self.is_closed, height = False, 0.0
        if whole.area:
            facing = whole.face_vectors.sum(axis=0)
            self.is_closed = bool(np.linalg.norm(facing) < 0.1 * whole.area)
            up = upright(whole)[0][2]
            if self.is_closed:
                neck = propose_neck(whole)
                up, height = np.array(neck.normal), float(np.dot(neck.origin, neck.normal))
            self._axes = standing(whole, up)
        self.proposed = np.array([0.0, 1.0, 0.0]), height
        self.surface = Surface(whole.vertices @ self._axes.T, whole.faces)

    def to_file(self, normal: Floats, height: float) -> Plane:
        direction = normal @ self._axes
        return Plane(tuple(self._centre + self.radius * height * direction), tuple(direction))

    def from_file(self, plane: Plane) -> tuple[Floats, float]:
        direction = np.array(plane.normal) / np.linalg.norm(plane.normal)
        height = (plane.origin - self._centre) @ direction / self.radius
        return self._axes @ direction, float(height)

    def heights(self, crop: Crop) -> Floats:
        """Return how far each vertex shown is from a cut, positive on the side that is kept."""
        in_file = self._centre + self.radius * self.surface.vertices @ self._axes
        return crop.heights(in_file) / self.radius

    def kept_share(self, heights: Floats) -> float:
        areas = self.surface.vertex_areas
        return float(areas @ (heights >= 0) / max(areas.sum(), 1e-300))

    def scene(
        self, heights: Floats, picked: list[Floats], plane: tuple[Floats, float] | None = None
    ) -> Scene:
        """Return the scan coloured by `heights`, with the line of the cut and the picked points.

        A `plane` is drawn too, with four handles.
        """
        surface = self.surface
        colours = np.where((heights >= 0)[:, None], BONE, _REMOVED)
        scan = Body(surface.vertices, surface.faces, surface.vertex_normals, colours)
        points = Markers(np.reshape(picked, (-1, 3)), WHITE, 0.02)
        line = Lines(_level_line(surface, heights), OMEGA, 0.008)
        lines = (line,) if len(line.segments) else ()
        if plane is None:
            return Scene((scan,), (1, 1), (points,), lines, key=_KEY)
        normal, height = plane
        u, v = np.linalg.svd(normal[None])[2][1:]
        turns = np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None]
        ring = height * normal + 0.9 * (np.cos(turns) * u + np.sin(turns) * v)
        fan = np.column_stack([np.zeros(62, int), np.arange(1, 63), np.arange(2, 64)])
        disk = Body(ring, fan, np.tile(normal, (64, 1)), SIDES[0], opacity=0.25, lighting=0)
        handles = Markers(ring[::16], OMEGA, 0.035, keys=(0, 1, 2, 3))
        edge = Lines(np.stack([ring, np.roll(ring, 1, axis=0)], axis=1), OMEGA, 0.005)
        return Scene((scan, disk), (1, 1), (handles, points), (edge, *lines), key=_KEY)


def standing(surface: Surface, up: Floats) -> Floats:
    """Return the rotation whose rows point right, along `up` and at the viewer, widest across."""
    up = up / np.linalg.norm(up)
    flat = np.linalg.svd(up[None])[2][1:]
    points = (surface.vertices - surface.centroid) @ flat.T
    right = np.linalg.eigh((points.T * surface.vertex_areas) @ points)[1][:, 1] @ flat
    return np.array([right, up, np.cross(right, up)])


def cut_picture(surface: Surface, heights: Floats, rotation: Floats, size: int) -> np.ndarray:
    """Return RGBA bytes (size, size, 4) of a turned surface, grey where `heights` is negative.

    It uses no OpenGL, and keeps one scale however the surface is turned.
    """
    points = surface.vertices - (surface.vertices.min(axis=0) + surface.vertices.max(axis=0)) / 2
    # It is drawn at twice the size, and averaged to smooth the edges.
    zoom = 0.98 * size / np.linalg.norm(points, axis=1).max()
    points = points @ rotation.T * [zoom, -zoom, zoom] + [size, size, 0]
    light = 0.35 + 0.75 * np.maximum(surface.vertex_normals @ rotation.T @ _LIGHT, 0)
    shade, level = (
        rasterize(points, surface.faces, values, 2 * size, 2 * size)[0][..., None]
        for values in (light, heights)
    )
    fine = np.dstack([np.minimum(shade * np.where(level >= 0, BONE, _REMOVED), 1), shade > 0])
    picture = fine.reshape(size, 2, size, 2, 4).mean(axis=(1, 3))
    picture[..., :3] /= np.maximum(picture[..., 3:], 0.25)
    return np.asarray(np.rint(255 * picture), np.uint8)


def _merged(points: Floats, faces: Ints) -> Surface:
    """Return a mesh within the unit ball, with the vertices in each cell of the grid made one."""
    keys = np.rint((points + 1) * _GRID / 2) @ [1, _GRID + 1, (_GRID + 1) ** 2]
    cells = np.unique(keys, return_inverse=True)[1]
    sums = np.column_stack([np.bincount(cells, axis) for axis in points.T])
    merged = cells[faces]
    merged = merged[(merged != np.roll(merged, 1, axis=1)).all(axis=1)]
    return Surface(sums / np.bincount(cells)[:, None], merged)


def _level_line(surface: Surface, heights: Floats) -> Floats:
    """Return the segments (k, 2, 3) along which per-vertex `heights` are zero."""
    tails, heads = surface.faces, np.roll(surface.faces, -1, axis=1)
    crossed = (heights[tails] >= 0) != (heights[heads] >= 0)
    tails, heads = tails[crossed], heads[crossed]
    along = (heights[tails] / (heights[tails] - heights[heads]))[:, None]
    points = (1 - along) * surface.vertices[tails] + along * surface.vertices[heads]
    return points.reshape(-1, 2, 3)
