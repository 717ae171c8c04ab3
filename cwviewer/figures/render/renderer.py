"""Showing a scene with VTK, in a widget or off screen. Use it from one thread only."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator
from vtkmodules.vtkFiltersCore import vtkTubeFilter
from vtkmodules.vtkRenderingCore import vtkActor, vtkLight, vtkPolyDataMapper

from cwcore.arrays import Floats, Ints
from cwviewer.figures.colours import INK
from cwviewer.figures.scene import Body, Camera, Lines, Markers, Scene

_FAR = 10.0  # Every scene lies well within this of the origin.
# A low light from the upper left rakes across cusps and crests, as in a published photograph.
_LIGHTS = (((-0.55, 0.65, 0.75), 0.62), ((0.8, -0.25, 0.5), 0.17), ((0.0, 0.0, 1.0), 0.22))


@dataclass(frozen=True, eq=False)
class Hit:
    """A point on a scene's first body: the corners of its face, and their weights."""

    point: Floats
    corners: Ints
    weights: Floats

    @property
    def vertex(self) -> int:
        return int(self.corners[np.argmax(self.weights)])


class SceneRenderer:
    """Keeps its actors from one scene to the next: a new actor costs a shader's compilation."""

    def __init__(self, plotter: pv.BasePlotter) -> None:
        self.scene: Scene | None = None
        self._renderer = plotter.renderer
        self._actors: dict[tuple[str, int], vtkActor] = {}
        self._lifts: dict[vtkActor, float] = {}
        self._locator: vtkStaticCellLocator | None = None
        self._squares = _checker_texture()
        self._renderer.remove_all_lights()
        for position, intensity in _LIGHTS:
            light = vtkLight()
            light.SetLightTypeToCameraLight()
            light.SetPosition(*position)
            light.SetIntensity(intensity)
            self._renderer.AddLight(light)

    def show(self, scene: Scene | None) -> None:
        if not (scene and self.scene and scene.bodies[0].vertices is self.scene.bodies[0].vertices):
            self._locator = None
        self.scene = scene
        for actor in self._actors.values():
            actor.VisibilityOff()
        if scene:
            for k, body in enumerate(scene.bodies):
                self._show_body(k, body)
            for k, markers in enumerate(each for each in scene.markers if len(each.points)):
                self._show_markers(k, markers)
            for k, lines in enumerate(each for each in scene.lines if len(each.segments)):
                self._show_lines(k, lines)

    def aim(self, camera: Camera, half_height: float) -> None:
        eye = self._renderer.GetActiveCamera()
        eye.ParallelProjectionOn()
        eye.SetFocalPoint(*camera.focus)
        eye.SetPosition(*(camera.focus + _FAR * camera.axes[2]))
        eye.SetViewUp(*camera.axes[1])
        eye.SetParallelScale(half_height)
        eye.SetClippingRange(_FAR / 2, 1.5 * _FAR)
        for actor, lift in self._lifts.items():
            actor.SetPosition(*(lift * camera.axes[2]))

    def hit(self, through: Floats, towards_viewer: Floats) -> Hit | None:
        """What the viewer sees first along a line of sight."""
        if not self.scene:
            return None
        if self._locator is None:
            self._locator = vtkStaticCellLocator()
            self._locator.SetDataSet(self._actors["body", 0].GetMapper().GetInput())
            self._locator.BuildLocator()
        point, inside = [0.0] * 3, [0.0] * 3
        along, part, face = reference(0.0), reference(0), reference(0)
        ends = (
            (through + _FAR * towards_viewer).tolist(),
            (through - _FAR * towards_viewer).tolist(),
        )
        intersect: Any = self._locator.IntersectWithLine
        if not intersect(*ends, 1e-9, along, point, inside, part, face):
            return None
        weights = np.array([1 - inside[0] - inside[1], inside[0], inside[1]])
        return Hit(np.array(point), self.scene.bodies[0].faces[int(face)], weights)

    def in_sight(self, point: Floats, radius: float, camera: Camera) -> bool:
        """Whether a marker at this point shows in front of the first body."""
        hit = self.hit(point, camera.axes[2])
        return hit is None or (hit.point - point) @ camera.axes[2] < 2.5 * radius

    def labels(self, camera: Camera, bounds: Floats) -> tuple[list[str], Floats, Floats]:
        """The labels in sight, with their markers' places in the picture, (k, 2), and radii."""
        words, rows = [], []
        for markers in self.scene.markers if self.scene else ():
            radii = np.broadcast_to(markers.radii, len(markers.points))
            for label, point, radius in zip(markers.labels, markers.points, radii, strict=False):
                place = camera.seen(point)[:2]
                if (abs(place) < bounds).all() and self.in_sight(point, radius, camera):
                    words.append(label)
                    rows.append((*place, radius))
        table = np.reshape(rows, (-1, 3))
        return words, table[:, :2], table[:, 2]

    def _actor(self, role: str, index: int, mesh: pv.PolyData, lighting: float) -> vtkActor:
        if (role, index) not in self._actors:
            mapper = vtkPolyDataMapper()
            mapper.SetColorModeToDirectScalars()
            self._actors[role, index] = vtkActor()
            self._actors[role, index].SetMapper(mapper)
            self._renderer.AddActor(self._actors[role, index])
        actor = self._actors[role, index]
        actor.GetMapper().SetInputDataObject(mesh)
        actor.VisibilityOn()
        finish = actor.GetProperty()
        finish.SetLighting(lighting > 0)
        finish.SetAmbient(1 - 0.72 * lighting if lighting else 0)
        finish.SetDiffuse(0.95 * lighting or 1)
        finish.SetSpecular(0.1 * lighting)
        finish.SetSpecularPower(30)
        return actor

    def _show_body(self, index: int, body: Body) -> None:
        mesh = _mesh(body.vertices, body.faces, body.normals, body.colours)
        if body.squares is not None:
            mesh.point_data.active_texture_coordinates = (body.squares / 2).astype(np.float32)
        actor = self._actor("body", index, mesh, body.lighting)
        actor.SetTexture(None if body.squares is None else self._squares)  # type: ignore[arg-type]
        actor.GetProperty().SetOpacity(body.opacity)

    def _show_markers(self, index: int, markers: Markers) -> None:
        count = len(markers.points)
        unit, faces = _ball(2 if markers.outlined else 1)
        faces = (faces + len(unit) * np.arange(count)[:, None, None]).reshape(-1, 3)
        normals = np.tile(unit, (count, 1))
        centres, radii, colours = (
            np.repeat(np.broadcast_to(values, (count, np.shape(values)[-1])), len(unit), axis=0)
            for values in (markers.points, np.reshape(markers.radii, (-1, 1)), markers.colours)
        )
        balls = _mesh(centres + radii * normals, faces, normals, colours)
        lift = markers.lift * float(np.median(markers.radii))
        self._lifts[self._actor("markers", index, balls, 0.4 * markers.outlined)] = lift
        if markers.outlined:  # The outline is the far half of a slightly larger, dark ball.
            shells = _mesh(centres + 1.16 * radii * normals, faces, normals, INK)
            outlines = self._actor("outlines", index, shells, 0)
            outlines.GetProperty().FrontfaceCullingOn()
            self._lifts[outlines] = lift

    def _show_lines(self, index: int, lines: Lines) -> None:
        tubes = vtkTubeFilter()
        tubes.SetInputData(pv.line_segments_from_points(lines.segments.reshape(-1, 3)))
        tubes.SetRadius(lines.radius)
        tubes.SetNumberOfSides(6)
        tubes.CappingOn()
        tubes.Update()
        actor = self._actor("lines", index, tubes.GetOutput(), 0)
        actor.GetProperty().SetColor(*lines.colour)
        self._lifts[actor] = 2 * lines.radius


def _mesh(points: Floats, faces: Ints, normals: Floats, colours: Floats) -> pv.PolyData:
    mesh = pv.PolyData.from_regular_faces(points.astype(np.float32), faces, deep=True)
    shades = np.rint(255 * np.clip(np.broadcast_to(colours, points.shape), 0, 1))
    mesh.point_data.set_scalars(shades.astype(np.uint8), "colours")
    mesh.point_data.active_normals = np.ascontiguousarray(normals, np.float32)
    return mesh


@cache
def _ball(subdivisions: int) -> tuple[Floats, Ints]:
    ball = pv.Icosphere(nsub=subdivisions)
    return np.array(ball.points), np.array(ball.regular_faces)


def _checker_texture() -> pv.Texture:
    half = np.arange(256) < 128
    shades = np.where(half[:, None] == half, 255, 135).astype(np.uint8)
    texture = pv.Texture(np.repeat(shades[..., None], 3, axis=2))
    texture.repeat, texture.interpolate, texture.mipmap = True, True, True
    return texture
