"""The scene of a scan with the plane that is to crop it."""

import numpy as np

from cwcore import Plane
from cwcore.arrays import Floats, Ints
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import BONE, OMEGA, SIDES, WHITE
from cwviewer.figures.pose import upright
from cwviewer.figures.scene import Body, Lines, Markers, Scene

_GRID = 220  # A scan is shown with its vertices merged on a grid of this many cells a side.
_REMOVED = np.array([0.45, 0.48, 0.55])


class CropPreview:
    """A scan as it is in its file, which may be one that cannot be used until it is cropped.

    It is shown at radius one, standing on its rim or with its long axis upright. A plane here is a
    unit `normal`, which points to the part that is kept, and a `height` along it.
    """

    def __init__(self, vertices: Floats, faces: Ints) -> None:
        used, corners = np.unique(faces, return_inverse=True)
        points = vertices[used]
        self._centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self._radius = float(np.linalg.norm(points - self._centre, axis=1).max()) or 1.0
        points = (points - self._centre) / self._radius
        keys = np.rint((points + 1) * _GRID / 2) @ [1, _GRID + 1, (_GRID + 1) ** 2]
        cells = np.unique(keys, return_inverse=True)[1]
        points = (
            np.column_stack([np.bincount(cells, axis) for axis in points.T])
            / np.bincount(cells)[:, None]
        )
        merged = cells[corners.reshape(-1, 3)]
        merged = merged[(merged != np.roll(merged, 1, axis=1)).all(axis=1)]
        whole = Surface(points, merged)
        across, up, front = upright(whole)[0] if whole.area else np.eye(3)
        if np.linalg.norm(whole.face_vectors.sum(axis=0)) > 0.1 * whole.area:
            self._axes = np.array([across, front, -up])  # A crown stands on its rim.
        else:
            self._axes = np.array([up, -across, front])  # Roots taper, and `across` points to them.
        self.surface = Surface(points @ self._axes.T, merged)

    def to_file(self, normal: Floats, height: float) -> Plane:
        direction = normal @ self._axes
        return Plane(tuple(self._centre + self._radius * height * direction), tuple(direction))

    def from_file(self, plane: Plane) -> tuple[Floats, float]:
        direction = np.array(plane.normal) / np.linalg.norm(plane.normal)
        return self._axes @ direction, float(
            (plane.origin - self._centre) @ direction / self._radius
        )

    def kept_share(self, normal: Floats, height: float) -> float:
        areas = self.surface.vertex_areas
        return float(areas @ (self.surface.vertices @ normal >= height) / max(areas.sum(), 1e-300))

    def scene(self, normal: Floats, height: float, picked: list[Floats]) -> Scene:
        surface = self.surface
        colours = np.where((surface.vertices @ normal >= height)[:, None], BONE, _REMOVED)
        scan = Body(surface.vertices, surface.faces, surface.vertex_normals, colours)
        u, v = np.linalg.svd(normal[None])[2][1:]
        turns = np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None]
        ring = height * normal + 0.9 * (np.cos(turns) * u + np.sin(turns) * v)
        fan = np.column_stack([np.zeros(62, int), np.arange(1, 63), np.arange(2, 64)])
        plane = Body(ring, fan, np.tile(normal, (64, 1)), SIDES[0], opacity=0.25, lighting=0)
        markers = (
            Markers(ring[::16], OMEGA, 0.035, keys=(0, 1, 2, 3)),
            Markers(np.reshape(picked, (-1, 3)), WHITE, 0.02),
        )
        edge = Lines(np.stack([ring, np.roll(ring, 1, axis=0)], axis=1), OMEGA, 0.005)
        key = ((BONE, "Kept"), (_REMOVED, "Cut away"))
        return Scene((scan, plane), (1, 1), markers, (edge,), key=key)
