"""Drawing a measure on a specimen, and correcting it on the others."""

from itertools import count
from typing import Literal

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from cwcore.arrays import Floats, Ints
from cwcore.measuring.regions.clicking import crown_at
from cwcore.measuring.regions.labels import centres_of
from cwcore.mesh.closest import project as onto
from cwviewer.figures.scene import Scene
from cwviewer.gui.measurements.state import MeasuredState, ShownSpecimen
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.study.landmarks import edits
from cwviewer.study.measurements.between_points import KnownPoint
from cwviewer.study.measurements.drawings import (
    POINTS,
    Drawing,
    DrawingKind,
    drawings_in,
    keep_drawing,
)

Tool = Literal["tooth", "brush", "erase"]


class DrawingEditor(QObject):
    """Edits the drawing `name` on the specimen that is shown. Each change can be undone.

    Points become the user's landmarks, and labels become an example, so both count for all other
    specimens once the editing ends. `number` is the region that a click or the brush gives.
    """

    changed = pyqtSignal()

    def __init__(self, session: Session, state: MeasuredState) -> None:
        super().__init__(session)  # type: ignore[arg-type]
        self._session, self._state = session, state
        self.name: str | None = None
        self.kind: DrawingKind = "length"
        self.tool: Tool = "brush"
        self.number, self.radius = 1, 0.04
        self._moved: dict[str, KnownPoint] = {}  # Points that are not yet in the project.
        self._stroke: Ints | None = None
        self._seen: set[str] = set()
        session.project_replaced.connect(self._drop)
        session.edited.connect(self.changed)
        session.chosen_changed.connect(self._start_afresh)

    @property
    def drawing(self) -> Drawing | None:
        """What is being edited, or None while the first points or labels are to come."""
        return drawings_in(self._session.project).get(self.name or "")

    @property
    def shown(self) -> ShownSpecimen | None:
        """The specimen to edit, once it is on screen."""
        shown = self._state.shown
        ready = shown and self.name and (shown.faces or self.kind in POINTS)
        return (
            shown if ready and shown and (shown.scenes.name,) == self._session.chosen[:1] else None
        )

    def begin(self, name: str, kind: DrawingKind) -> None:
        self.name, self.kind, self.number, self._seen = name, kind, 1, set()
        self.tool = "tooth" if kind == "teeth" else "brush"
        self.radius = 0.015 if kind == "teeth" else 0.04
        self._start_afresh()
        self._state.set_paused(True, with_faces=kind not in POINTS)

    def end(self) -> None:
        """Stop editing, and have the drawing measured on all specimens."""
        if self.drawing is None and len(self._moved) >= POINTS.get(self.kind, 1):
            self._keep_new_points()
        if (name := self.name) and (drawing := self.drawing):
            view = self._state.view
            if view is None or view.column.drawing != name:
                self._session.project.views.measured = drawing.first_column(name)
        self._drop()

    def scene(self) -> Scene | None:
        if not (shown := self.shown):
            return None
        if self.kind in POINTS:
            return shown.scenes.with_points(self._points(shown), self.kind)
        return shown.scenes.with_regions(self._labels(shown), self._doubts(shown))

    def least_sure(self) -> list[str]:
        """Return the specimens whose drawing is still the program's, the least sure first."""
        view = self._state.view
        return view.found.least_sure(self.name or view.column.drawing) if view else []

    def step(self) -> tuple[str, int, int] | None:
        """Return the next specimen to check, its place among them, and their number."""
        waiting = self.least_sure()
        if self._seen >= set(waiting):
            self._seen = set()
        for place, name in enumerate(waiting, 1):
            if name not in self._seen:
                self._seen.add(name)
                return name, place, len(waiting)
        return None

    def accept(self) -> None:
        """Make what is shown the user's own, and so another example."""
        if shown := self.shown:
            if self.kind in POINTS:
                self._keep_points("accept", self._points(shown))
            else:
                self._keep_labels("accept", shown, self._labels(shown))

    # Points, in the coordinates of the specimen's file

    def add_point(self, point: Floats) -> None:
        """Place the next point of a new drawing, or the first that this specimen lacks."""
        if not (shown := self.shown):
            return
        if drawing := self.drawing:
            known = self._points(shown)
            lacking = [name for name in drawing.points if np.isnan(known[name].place[0])]
            if lacking:
                self.move_point(lacking[0], point, done=True)
            return
        taken = {*edits.all_names(tuple(self._session.project.landmarks.values())), *self._moved}
        name = next(each for k in count(1) if (each := f"{self.name} {k}") not in taken)
        self._moved[name] = KnownPoint(point, 0)
        if self.kind != "path" and len(self._moved) == POINTS[self.kind]:
            self.end()
        self.changed.emit()

    def move_point(self, name: str, point: Floats | None, done: bool) -> None:
        if point is not None:
            self._moved[name] = KnownPoint(point, 0)
        if done and self.drawing:
            moved, self._moved = self._moved, {}
            self._keep_points("move a point of", moved)
        self.changed.emit()

    # Regions, by the faces of the working mesh

    def click_tooth(self, face: int, point: Floats) -> None:
        """Outline a new tooth under `number`, or give a tooth that number, and go on to the next.

        A tooth that had the number takes the clicked one's, or else is unlabelled. A click on the
        tooth that has it outlines that afresh.
        """
        if not (shown := self.shown):
            return
        labels = self._labels(shown)
        had = 0 if labels[face] == self.number else int(labels[face])
        new = np.where(labels == self.number, had, labels)
        new[labels == had if had else crown_at(shown.scenes.surface, point, new)] = self.number
        self.number += 1
        self._keep_labels("number a tooth of", shown, new)
        self.changed.emit()

    def begin_stroke(self, face: int) -> None:
        """Start to paint. Among teeth, a stroke that starts on one extends that one."""
        if shown := self.shown:
            self._stroke = self._labels(shown).copy()
            if self.kind == "teeth" and self.tool == "brush" and self._stroke[face]:
                self.number = int(self._stroke[face])

    def dab(self, face: int, point: Floats) -> None:
        """Paint the faces near a point, but not those on the far side of a thin wall."""
        if (shown := self.shown) and self._stroke is not None:
            mesh = shown.scenes.surface
            gaps = np.linalg.norm(centres_of(mesh) - point, axis=1) / shown.scenes.prepared.size
            facing = mesh.face_vectors @ mesh.face_vectors[face] / mesh.face_areas[face]
            near = (gaps < self.radius) & (facing > -0.5 * mesh.face_areas)
            self._stroke[near] = self._stroke[face] = self.number * (self.tool != "erase")
            self.changed.emit()

    def end_stroke(self) -> None:
        stroke, self._stroke = self._stroke, None
        if (shown := self.shown) and stroke is not None:
            self._keep_labels("paint", shown, stroke)

    def _drop(self) -> None:
        self.name = None
        self._start_afresh()
        self._state.set_paused(False)

    def _start_afresh(self) -> None:
        self._moved, self._stroke = {}, None
        self.changed.emit()

    def _points(self, shown: ShownSpecimen) -> dict[str, KnownPoint]:
        """Return the drawing's points: those being moved, the user's, and then the program's."""
        name, drawing, view = shown.scenes.name, self.drawing, self._state.view
        if drawing is None or view is None:
            return self._moved
        marks, points = self._session.project.landmarks.get(name, edits.NO_LANDMARKS), {}
        for each in drawing.points:
            points[each] = view.found.points[name].get(each, KnownPoint(edits.NOWHERE, 0))
            if edits.origin(marks, each) == "user":
                points[each] = KnownPoint(edits.position(marks, each), 0)
        return points | self._moved

    def _keep_new_points(self) -> None:
        points, self._moved = self._moved, {}
        self._keep_points("draw", points, Drawing(self.kind, tuple(points)))

    def _keep_points(
        self, verb: str, points: dict[str, KnownPoint], new: Drawing | None = None
    ) -> None:
        session, project, shown = self._session, self._session.project, self.shown
        if shown is None or self.name is None:
            return
        name, model = shown.scenes.name, edits.scheme_of(project.landmarks.values())
        scan = session.store.scan(project.specimen(name), project.settings.topology)
        marks = project.landmarks.get(name, edits.NO_LANDMARKS)
        for each, (place, _) in points.items():
            if np.isfinite(place).all():
                marks = edits.placed(
                    marks, each, onto(scan, place[None])[0] if scan else place, model
                )
        with undoable(session, f"{verb} {self.name}"):
            project.landmarks[name] = marks
            if new:
                keep_drawing(project, self.name, new)

    def _digest(self, shown: ShownSpecimen) -> str:
        project = self._session.project
        return project.digest(project.specimen(shown.scenes.name)) or ""

    def _given(self, shown: ShownSpecimen) -> Ints | None:
        """Return the user's labels on the specimen's file, if it is an example."""
        drawing, digest = self.drawing, self._digest(shown)
        assert shown.faces
        if drawing is None or digest not in drawing.examples:
            return None
        return drawing.labels_on(digest, len(shown.faces.of_file))

    def _labels(self, shown: ShownSpecimen) -> Ints:
        """Return the labels that are being painted, or the user's, or else the program's."""
        assert shown.faces
        if self._stroke is not None:
            return self._stroke
        if (given := self._given(shown)) is not None:
            return shown.faces.to_working(given)
        view, name = self._state.view, shown.scenes.name
        regions = view.found.regions.get(self.name or "") if view and self.drawing else None
        if regions and name in regions.found and name not in regions.examples:
            return regions.found[name].labels
        return np.zeros(len(shown.faces.of_working), np.int64)

    def _doubts(self, shown: ShownSpecimen) -> dict[int, str]:
        view = self._state.view
        regions = view.found.regions.get(self.name or "") if view else None
        found = regions.found.get(shown.scenes.name) if regions else None
        return found.doubts if found and self._given(shown) is None else {}

    def _keep_labels(self, verb: str, shown: ShownSpecimen, labels: Ints) -> None:
        """Store labels by the file's own faces. Those that have not changed stay as given."""
        assert shown.faces
        assert self.name
        on_file = shown.faces.to_file(labels)
        if (given := self._given(shown)) is not None:
            changed = shown.faces.to_file(labels != shown.faces.to_working(given)) > 0
            on_file = np.where(changed, on_file, given)
        drawing = (self.drawing or Drawing(self.kind)).with_example(self._digest(shown), on_file)
        with undoable(self._session, f"{verb} {self.name}"):
            keep_drawing(self._session.project, self.name, drawing if drawing.examples else None)
