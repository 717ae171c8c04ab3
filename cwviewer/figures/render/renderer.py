"""Showing a scene with VTK, in a widget or off screen. Use it from one thread only."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkStaticCellLocator
from vtkmodules.vtkRenderingCore import vtkActor, vtkLight, vtkPolyDataMapper

from cwcore.arrays import Floats, Ints
from cwviewer.figures.colours import INK
from cwviewer.figures.render.polydata import (
    checker_texture,
    colour_array,
    coloured_mesh,
    float_array,
    tubes,
    unit_ball,
)
from cwviewer.figures.scene import Body, Camera, Lines, Markers, Scene

_INSIDE = np.array([0.42, 0.42, 0.43])
_FAR = 10.0  # Every scene lies well within this of the origin.
# A low light from the upper left rakes across cusps and crests, as in a published photograph.
_LIGHTS = (((-0.55, 0.65, 0.75), 0.62), ((0.8, -0.25, 0.5), 0.17), ((0.0, 0.0, 1.0), 0.22))


@dataclass(frozen=True, eq=False)
class SurfaceHit:
    """A point on a scene's first body: the corners of its face, and their weights."""

    point: Floats
    corners: Ints
    weights: Floats

    @property
    def vertex(self) -> int:
        return int(self.corners[np.argmax(self.weights)])


class SceneRenderer:
    """Draws scenes, and finds what lies under the mouse.

    Actors are kept from one scene to the next, because a new one costs a shader's compilation.
    """

    def __init__(self, plotter: pv.BasePlotter) -> None:
        self.scene: Scene | None = None
        self._renderer, self._window = plotter.renderer, plotter.render_window
        self.in_software = False
        """Whether there is no graphics card. It is known once something has been drawn."""
        self._asking = self._renderer.AddObserver("EndEvent", lambda *_: self._ask_driver())
        self._actors: dict[tuple[str, int], vtkActor] = {}
        self._lifts: dict[vtkActor, float] = {}
        self._bodies: dict[int, tuple[Body, vtkPolyData]] = {}
        self._locator: vtkStaticCellLocator | None = None
        self._squares = checker_texture()
        self._renderer.remove_all_lights()
        for position, intensity in _LIGHTS:
            light = vtkLight()
            light.SetLightTypeToCameraLight()
            light.SetPosition(*position)
            light.SetIntensity(intensity)
            self._renderer.AddLight(light)

    def show(self, scene: Scene | None) -> None:
        self.scene = scene
        for actor in self._actors.values():
            actor.VisibilityOff()
        if scene:
            for k, body in enumerate(scene.bodies):
                self._show_body(k, body)
            for k, markers in enumerate(m for m in scene.markers if len(m.points) and not m.hollow):
                self._show_markers(k, markers)
            for k, lines in enumerate(each for each in scene.lines if len(each.segments)):
                self._show_lines(k, lines)

    def set_samples(self, count: int) -> None:
        """Smooth edges with so many samples for each pixel, or not at all for 0."""
        assert self._window
        self._window.SetMultiSamples(count)

    def _ask_driver(self) -> None:
        assert self._window
        self._renderer.RemoveObserver(self._asking)
        self.in_software = "llvmpipe" in self._window.ReportCapabilities()

    def aim(self, camera: Camera, half_height: float) -> None:
        eye = self._renderer.GetActiveCamera()
        eye.ParallelProjectionOn()
        eye.SetFocalPoint(*camera.focus)
        eye.SetPosition(*(camera.focus + _FAR * camera.axes[2]))
        eye.SetViewUp(*camera.axes[1])
        eye.SetParallelScale(half_height)
        eye.SetClippingRange(_FAR / 2, 1.5 * _FAR)
        for k, markers in enumerate(self.scene.markers if self.scene else ()):
            if markers.hollow and len(markers.points):
                self._show_rings(k, markers, camera)
        for actor, lift in self._lifts.items():
            actor.SetPosition(*(lift * camera.axes[2]))

    def hit(self, through: Floats, towards_viewer: Floats) -> SurfaceHit | None:
        """Return the point that the viewer sees first along a line of sight."""
        if not self.scene:
            return None
        if self._locator is None:
            self._locator = vtkStaticCellLocator()
            shape = vtkPolyData()  # Without the colours, whose changes would outdate the locator.
            shape.CopyStructure(self._bodies[0][1])
            self._locator.SetDataSet(shape)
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
        return SurfaceHit(np.array(point), self.scene.bodies[0].faces[int(face)], weights)

    def in_sight(self, point: Floats, radius: float, camera: Camera) -> bool:
        """Return whether a marker at this point shows in front of the first body."""
        hit = self.hit(point, camera.axes[2])
        return hit is None or (hit.point - point) @ camera.axes[2] < 2.5 * radius

    def labels(self, camera: Camera, bounds: Floats) -> tuple[list[str], Floats, Floats]:
        """Return the labels in sight, their markers' places in the picture (k, 2), and radii."""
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

    def _actor(self, role: str, index: int, mesh: vtkPolyData, lighting: float) -> vtkActor:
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
        old, mesh = self._bodies.get(index, (None, vtkPolyData()))
        if old and _same_shape(old, body):
            mesh.GetPointData().SetScalars(colour_array(body.colours, len(body.vertices)))
        else:
            mesh = coloured_mesh(body.vertices, body.faces, body.normals, body.colours)
            if body.squares is not None:
                mesh.GetPointData().SetTCoords(float_array(body.squares / 2))
            self._locator = self._locator if index else None
        self._bodies[index] = body, mesh
        actor = self._actor("body", index, mesh, body.lighting)
        actor.SetTexture(None if body.squares is None else self._squares)  # type: ignore[arg-type]
        actor.GetProperty().SetOpacity(body.opacity)
        actor.GetProperty().SetBackfaceCulling(body.dark_inside)
        if body.dark_inside:
            inside = coloured_mesh(body.vertices, body.faces, body.normals, _INSIDE)
            self._actor("insides", index, inside, 0.3).GetProperty().FrontfaceCullingOn()

    def _show_markers(self, index: int, markers: Markers) -> None:
        count = len(markers.points)
        unit, faces = unit_ball(2 if markers.outlined else 1)
        faces = (faces + len(unit) * np.arange(count)[:, None, None]).reshape(-1, 3)
        normals = np.tile(unit, (count, 1))
        centres, radii, colours = (
            np.repeat(np.broadcast_to(values, (count, np.shape(values)[-1])), len(unit), axis=0)
            for values in (markers.points, np.reshape(markers.radii, (-1, 1)), markers.colours)
        )
        balls = coloured_mesh(centres + radii * normals, faces, normals, colours)
        lift = markers.lift * float(np.median(markers.radii))
        actor = self._actor("markers", index, balls, 0.4 * markers.outlined)
        actor.GetProperty().BackfaceCullingOn()
        self._lifts[actor] = lift
        if markers.outlined:  # The outline is the far half of a slightly larger, dark ball.
            shells = coloured_mesh(centres + 1.16 * radii * normals, faces, normals, INK)
            outlines = self._actor("outlines", index, shells, 0)
            outlines.GetProperty().FrontfaceCullingOn()
            self._lifts[outlines] = lift

    def _show_rings(self, index: int, markers: Markers, camera: Camera) -> None:
        """Draw rings that face the viewer, each with a dark edge outside and inside."""
        count, steps = len(markers.points), 24
        angles = np.linspace(0, 2 * np.pi, steps, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) @ camera.axes[:2]
        widths = np.array([0.5, 0.62, 0.62, 1.02, 1.02, 1.16])[:, None, None]
        radii = np.broadcast_to(markers.radii, count)[:, None, None, None]
        points = markers.points[:, None, None] + radii * widths * circle
        colours = np.array(np.broadcast_to(INK, points.shape))
        colours[:, 2:4] = np.broadcast_to(markers.colours, (count, 3))[:, None, None]
        inner, outer = np.arange(count * 6 * steps).reshape(-1, 2, steps).transpose(1, 0, 2)
        inner_next, outer_next = np.roll(inner, -1, axis=1), np.roll(outer, -1, axis=1)
        faces = np.stack([inner, outer, outer_next, inner, outer_next, inner_next], axis=2)
        normals = np.broadcast_to(camera.axes[2], (count * 6 * steps, 3))
        rings = coloured_mesh(
            points.reshape(-1, 3), faces.reshape(-1, 3), normals, colours.reshape(-1, 3)
        )
        lift = (markers.lift + 0.7) * float(np.median(markers.radii))
        self._lifts[self._actor("rings", index, rings, 0)] = lift

    def _show_lines(self, index: int, lines: Lines) -> None:
        actor = self._actor("lines", index, tubes(lines.segments, lines.radius, lines.colour), 0)
        self._lifts[actor] = 2 * lines.radius


def _same_shape(old: Body, new: Body) -> bool:
    """Return whether two bodies differ in their colours at most."""
    parts = ("vertices", "faces", "normals", "squares")
    return all(getattr(old, part) is getattr(new, part) for part in parts)
