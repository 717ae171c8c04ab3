"""One specimen as it was measured: painted with a measure, or with what was drawn on it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cwcore import Prepared
from cwcore.arrays import Floats, Ints
from cwcore.measuring.paths import surface_path
from cwcore.measuring.regions.clicking import top_of
from cwcore.measuring.regions.labels import centres_of, numbers_in
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import BONE, INK, NO_VALUE, OMEGA, WHITE, rank_colours
from cwviewer.figures.measurements.painting import scale_of
from cwviewer.figures.measurements.view import MeasuredView
from cwviewer.figures.named_views import unmirrored
from cwviewer.figures.pose import relief
from cwviewer.figures.scene import UNDER_VALUES, Body, Lines, Markers, Scene
from cwviewer.study.measurements.between_points import KnownPoint
from cwviewer.study.measurements.columns import MeasuredColumn
from cwviewer.study.measurements.measurements import Measurements
from cwviewer.study.measurements.painting import Painted

_HALF_TURNS = np.array([[1, 1, 1], [-1, -1, 1], [1, -1, -1], [-1, 1, -1]])


@dataclass(frozen=True, eq=False)
class SpecimenScenes:
    """Draws a specimen as scanned, from above and with its long axis across.

    Every face has corners of its own, so that it can have one colour: corner k is of face k // 3.
    """

    name: str
    prepared: Prepared
    rotation: Floats

    @staticmethod
    def of(view: MeasuredView, name: str) -> "SpecimenScenes":
        """Stand it as it was measured. Which end is on the left is as in the gallery."""
        stance, usual = view.found.specimens[name].standing, view.collection.standing
        ways = _HALF_TURNS[: 2 if stance.is_crown else 4, :, None] * unmirrored(stance.axes)[0]
        nearest = np.einsum("kij,ij->k", ways, usual.as_scanned(name)[0]).argmax()
        return SpecimenScenes(name, view.found.runner.prepared(name), ways[nearest])

    @cached_property
    def surface(self) -> Surface:
        """The working mesh, in the file's coordinates."""
        return Surface(self.prepared.vertices, self.prepared.faces)

    def from_file(self, points: Floats) -> Floats:
        return self.prepared.to_unit(points) @ self.rotation.T - self._box[0]

    def to_file(self, points: Floats) -> Floats:
        return self.prepared.to_file((points + self._box[0]) @ self.rotation)

    def of_column(self, found: Measurements, column: MeasuredColumn) -> Scene:
        """Return the picture that goes best with a column."""
        if column.region:
            regions = found.regions[column.drawing]
            own = regions.found.get(self.name)
            return self.with_regions(own.labels, own.doubts) if own else self.plain
        if column.drawing:
            drawing, known = found.drawings[column.drawing], found.points.get(self.name, {})
            return self.with_points(
                {n: known[n] for n in drawing.points if n in known}, drawing.kind
            )
        painted = found.painted(self.name, column.name)
        return self.painted(painted) if painted else self.plain

    @cached_property
    def plain(self) -> Scene:
        body = self._body(self.surface, np.ones((len(self.surface.faces), 3)))
        shade = relief(self.surface)[self.surface.faces.ravel()]
        return Scene((replace(body, colours=BONE * shade),), self._box[1], unit=self.prepared.size)

    def painted(self, painted: Painted) -> Scene:
        scale = scale_of(painted.what)
        body = self._body(painted.surface, scale.colours(painted.values))
        key = ((NO_VALUE, "too small"),) * painted.what.circular
        return replace(
            self.plain, bodies=(replace(body, lighting=UNDER_VALUES),), scale=scale, key=key
        )

    def with_regions(self, labels: Ints, doubted: Collection[int] = ()) -> Scene:
        """Return the regions in colours, each with its number, and a question mark if `doubted`."""
        (body,), numbers = self.plain.bodies, numbers_in(labels)
        tints = np.where(
            labels[:, None] > 0, (1 + 2 * rank_colours(range(20))[labels % 20]) / 3, BONE
        )
        body = replace(body, colours=body.colours / BONE * np.repeat(tints, 3, axis=0))
        if numbers in ([], [1]):
            return replace(self.plain, bodies=(body,))
        centres, tops = self.from_file(centres_of(self.surface)), []
        for own in (centres[labels == number] for number in numbers):
            tops.append(own[top_of(own - own.mean(axis=0), np.eye(3)[2])])
        texts = tuple(f"{number}{'?' * (number in doubted)}" for number in numbers)
        markers = Markers(np.array(tops), WHITE, 0.3 * self.plain.marker_radius, texts)
        return replace(self.plain, bodies=(body,), markers=(markers,))

    def with_points(self, points: Mapping[str, KnownPoint], kind: str) -> Scene:
        """Return landmarks, joined in order if all are there. The program's are rings."""
        there = {name: each for name, each in points.items() if np.isfinite(each.place).all()}
        radius, markers = 0.7 * self.plain.marker_radius, []
        for hollow in (False, True):
            if names := tuple(n for n, each in there.items() if bool(each.uncertainty) == hollow):
                places = self.from_file(np.array([there[name].place for name in names]))
                markers.append(Markers(places, OMEGA, radius, names, names, hollow=hollow))
        lines: tuple[Lines, ...] = ()
        if len(there) == len(points) > 1:
            line = np.array([each.place for each in there.values()])
            if kind == "path":
                path = surface_path(self.prepared.geometry, self.prepared.to_unit(line))
                line = line if path is None else self.prepared.to_file(path)
            line = self.from_file(line)
            lines = (Lines(np.stack([line[:-1], line[1:]], axis=1), INK, 0.22 * radius),)
        return replace(self.plain, markers=tuple(markers), lines=lines)

    @cached_property
    def _box(self) -> tuple[Floats, tuple[float, float]]:
        """The middle of the standing specimen, and its half width and half height."""
        points = self.prepared.geometry.surface.vertices @ self.rotation.T
        across, up, _ = (np.ptp(points, axis=0) / 2).tolist()
        return (points.min(axis=0) + points.max(axis=0)) / 2, (across, up)

    def _body(self, mesh: Surface, colours: Floats) -> Body:
        corners = mesh.faces.ravel()
        points, normals = self.from_file(mesh.vertices), mesh.vertex_normals @ self.rotation.T
        faces = np.arange(len(corners)).reshape(-1, 3)
        return Body(points[corners], faces, normals[corners], np.repeat(colours, 3, axis=0))
