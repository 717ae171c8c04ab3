"""The selected specimen, painted with the chosen measure, and the tools that draw on it."""

from functools import partial

import numpy as np
from PyQt6.QtCore import QEvent, QObject, QPointF, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QSpinBox, QWidget

from cwcore.arrays import Floats
from cwviewer.figures.render.renderer import SurfaceHit
from cwviewer.files.face_labels import MOST_REGIONS
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.measurements.editor import DrawingEditor, Tool
from cwviewer.gui.measurements.state import MeasuredState
from cwviewer.gui.measurements.table import value_text
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import (
    button,
    column,
    holding,
    label,
    row,
    segment,
    slider,
    tooltip,
)
from cwviewer.gui.widgets.panes import ScenePane
from cwviewer.study.measurements.drawings import POINTS

_TOOLS: dict[Tool, tuple[str, str]] = {
    "tooth": ("Tooth", "Click the top of a tooth to give it the number, which then rises by one."),
    "brush": ("Brush", "Drag over the surface to paint. Drag beside it to turn it."),
    "erase": ("Erase", "Drag over the surface to rub out. Drag beside it to turn it."),
}
_FIRST = {
    "length": "Click the two ends of the length.",
    "angle": "Click three points. The angle is at the second.",
    "path": "Click points along the path, and then press Done.",
}
_CORRECTING = "Drag a point that is wrong. Rings are the program's, and balls are yours."
_STEPS = 1000  # Of the brush's slider, in one unit of length at unit area.


class SpecimenPane(QWidget):
    """The 3D picture is made when there is first a specimen, since it needs an OpenGL context."""

    menu_wanted = pyqtSignal()

    def __init__(self, session: Session, collection: CollectionState, state: MeasuredState) -> None:
        super().__init__()
        self._session, self._collection, self._state = session, collection, state
        self.editor = editor = DrawingEditor(session, state)
        self.pane: ScenePane | None = None
        self._painting: QPointF | None = None

        tip = "Step through the specimens from the least sure, and correct them."
        self.check = button("Check the least sure", self._check, tip)
        self.correct = button("Correct this one", self._correct)
        self._offers = holding(row(self.check, self.correct, None))
        self.tools = {k: segment(t, partial(self._use, k), tip) for k, (t, tip) in _TOOLS.items()}
        self.number = QSpinBox()
        self.number.setRange(1, 10 * MOST_REGIONS)
        self.number.setPrefix("No. ")
        self.number.setToolTip(tooltip("The number to give. Skip that of a missing tooth."))
        self.number.valueChanged.connect(lambda value: setattr(editor, "number", value))
        self.size_of_brush = slider(4, 120, 40, lambda v: setattr(editor, "radius", v / _STEPS))
        self.size_of_brush.setToolTip(tooltip("The size of the brush."))
        self._brushes = holding(row(*self.tools.values(), self.number, self.size_of_brush))
        self.accept = button("Accept", self._accept, "It is right, so make it another example.")
        self.next = button("Next", self._next, "Go on to the next least sure specimen.")
        self.done = button("Done", editor.end, "Carry it to all the other specimens.")
        self.hint = label(wrap=True)
        steps = row(self.accept, self.next, None, self.done)
        self._editing = holding(column(self.hint, self._brushes, steps, spacing=4))
        self._column = column(self._offers, self._editing, spacing=4)
        self.setLayout(self._column)
        for signal in (state.shown_changed, state.changed, editor.changed):
            signal.connect(self._refresh)
        session.jobs_changed.connect(self._grey)
        self._refresh()

    def release(self) -> None:
        if self.pane:
            self.pane.viewport.release()

    def eventFilter(self, a0: QObject | None, a1: QEvent | None) -> bool:
        """Take a drag that starts on the surface for the brush. Any other turns the picture."""
        editor = self.editor
        if not isinstance(a1, QMouseEvent) or editor.kind in POINTS or editor.tool == "tooth":
            return False
        at, kind = a1.position(), a1.type()
        if kind in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            plain = a1.button() == Qt.MouseButton.LeftButton and not a1.modifiers()
            if plain and editor.shown and (hit := self._hit_at(at)):
                self._painting = at
                editor.begin_stroke(_face(hit))
        if (last := self._painting) is None:
            return False
        assert self.pane
        step = max(editor.radius * self.pane.viewport.pixels_per_unit() / 2, 1)
        with_gaps = int((at - last).manhattanLength() / step)
        editor.blockSignals(True)
        for share in np.linspace(1, 0, with_gaps + 1, endpoint=False).tolist():
            if (hit := self._hit_at(last + (at - last) * share)) and editor.shown:
                editor.dab(_face(hit), editor.shown.scenes.to_file(hit.point))
        editor.blockSignals(False)
        self._painting = None if kind == QEvent.Type.MouseButtonRelease else at
        if self._painting is None:
            editor.end_stroke()
        self._refresh()
        return True

    def _refresh(self) -> None:
        editor, shown, view = self.editor, self._state.shown, self._state.view
        editing, of_points = editor.name is not None, editor.kind in POINTS
        self._offers.setVisible(bool(view and view.column.drawing and not editing))
        self._editing.setVisible(editing)
        waiting = bool(editor.least_sure())
        self.check.setEnabled(waiting)
        for widget in (self.accept, self.next):
            widget.setVisible(waiting)
        self._brushes.setVisible(not of_points)
        self.tools["tooth"].setVisible(editor.kind == "teeth")
        self.tools[editor.tool].setChecked(True)
        self.size_of_brush.setEnabled(editor.tool != "tooth")
        self.size_of_brush.setValue(round(editor.radius * _STEPS))
        self.number.setValue(editor.number)
        if of_points:
            self.hint.setText(_CORRECTING if editor.drawing else _FIRST[editor.kind])
        else:
            self.hint.setText(_TOOLS[editor.tool][1])
        if view is None or (shown is None and self.pane is None):
            return
        pane = self._scene_pane()
        pane.viewport.grabs = editing and of_points
        pane.show_scene(editor.scene() or (shown.scene if shown else None))
        name = shown.scenes.name if shown else ""
        pane.title.set_text(name, editor.name or self._value_of(name))
        self._grey()

    def _value_of(self, name: str) -> str:
        assert self._state.view
        view, column = self._state.view, self._state.view.column
        if name not in column.values:
            return f"no value: {column.missing[name]}" if name in column.missing else ""
        text = f"{column.title} {value_text(column.values[name])}"
        if (error := column.errors.get(name, 0)) > 0:
            text += f" ± {error:.2g}"
        if column.region and (found := view.found.regions[column.drawing].found.get(name)):
            sure = found.sureness[column.region]
            text += f", {sure:.0%} sure" if sure < 1 else ", yours"
        return text

    def _grey(self) -> None:
        if self.pane:
            editing = self.editor.name is not None
            self.pane.set_stale(not self.editor.shown if editing else self._state.stale)
        self._offers.setEnabled(not self._state.stale)

    def _scene_pane(self) -> ScenePane:
        if self.pane is None:
            self.pane = ScenePane("The selected specimen, from above as it was measured.")
            viewport = self.pane.viewport
            viewport.placeholder = "Select a specimen."
            viewport.installEventFilter(self)  # type: ignore[arg-type]
            viewport.clicked.connect(self._clicked)
            viewport.dragged.connect(self._dragged)
            viewport.menu_wanted.connect(self.menu_wanted)
            self._column.insertWidget(0, self.pane, 1)
        return self.pane

    def _hit_at(self, at: QPointF) -> SurfaceHit | None:
        assert self.pane
        viewport = self.pane.viewport
        offset = np.array([at.x() - viewport.width() / 2, viewport.height() / 2 - at.y()])
        focus, axes = viewport.camera.focus, viewport.camera.axes
        return viewport.renderer.hit(
            focus + offset @ axes[:2] / viewport.pixels_per_unit(), axes[2]
        )

    def _clicked(self, hit: SurfaceHit | None, key: object) -> None:
        if hit and (shown := self.editor.shown):
            point = shown.scenes.to_file(hit.point)
            if self.editor.kind not in POINTS:
                self.editor.click_tooth(_face(hit), point)
            elif key is None:
                self.editor.add_point(point)

    def _dragged(self, key: str, through: Floats, done: bool) -> None:
        if (shown := self.editor.shown) and self.pane:
            viewport = self.pane.viewport
            hit = viewport.renderer.hit(through, viewport.camera.axes[2])
            self.editor.move_point(key, shown.scenes.to_file(hit.point) if hit else None, done)

    def _use(self, tool: Tool) -> None:
        self.editor.tool = tool
        self._refresh()

    def _correct(self) -> None:
        if view := self._state.view:
            name = view.column.drawing
            self.editor.begin(name, view.found.drawings[name].kind)

    def _check(self) -> None:
        self._correct()
        self._next()

    def _accept(self) -> None:
        self.editor.accept()
        self._next()

    def _next(self) -> None:
        if step := self.editor.step():
            name, place, total = step
            self._collection.select(name)
            check = self._state.view.found.check(name) if self._state.view else ""
            self._session.said.emit(f"{name}, {place:,} of {total:,} from the least sure. {check}")


def _face(hit: SurfaceHit) -> int:
    """Return the face of the working mesh, each of which is drawn with corners of its own."""
    return int(hit.corners[0]) // 3
