"""The Atlas section: a plot of all specimens, beside the shape at its cursor."""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QCheckBox, QSplitter, QStackedWidget, QWidget

from cwviewer.figures.atlas.report import export_atlas
from cwviewer.figures.atlas.topics import Cursor, Groups, Modelling, OnTheTree, Placing, Topic
from cwviewer.figures.collection.plot import shortened
from cwviewer.figures.scene import Camera
from cwviewer.files.notes import listing
from cwviewer.gui.atlas.controls import AtlasControls
from cwviewer.gui.atlas.plot import AtlasPlot
from cwviewer.gui.atlas.state import AtlasState
from cwviewer.gui.atlas.tables import NearestTable, TermsTable
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.asking import choose_folder
from cwviewer.gui.widgets.controls import (
    button,
    column,
    holding,
    label,
    row,
    slider,
    tooltip,
)
from cwviewer.gui.widgets.panes import ScenePane
from cwviewer.gui.widgets.waiting import waiting
from cwviewer.study.design.unchecked import UNCHECKED

_STEPS = 200
_INVITATION = (
    "The atlas matches every specimen with the mean shape, point for point. It shows the main ways "
    "in which they vary, where groups differ, and what an unknown is like. It needs no distances, "
    "and takes about half a second a specimen."
)
_HOW = "Click or drag in the plot to see the shape there. Click a specimen to open its pair."
_HOW_TO_PLACE = "Click a specimen to see what it is like. It is not compared with itself."
_HOW_TO_MODEL = "Click a term to see its effect. The arrow joins its two most different shapes."
_HINTS: dict[type[Topic], str] = {
    Placing: _HOW_TO_PLACE,
    Modelling: _HOW_TO_MODEL,
    OnTheTree: "Click or drag in the plot to see the shape there. The ring is the root.",
}


class AtlasPage(QWidget):
    """The 3D pane is made when there is first a shape to show, since it needs an OpenGL context."""

    pair_wanted = pyqtSignal()
    menu_wanted = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.state = session, AtlasState(session)
        self._cursor, self._was = Cursor(0), (False, False)
        self._shown: Topic | None = None
        self.controls, self.plot = AtlasControls(session, self.state), AtlasPlot()
        self.pane: ScenePane | None = None
        self.slider, self._ends = slider(0, _STEPS, 0, self._slid), (label(), label())
        self.significant = QCheckBox("Only where significant")
        self.significant.setToolTip(tooltip("At the 5% level, corrected for the number of points."))
        self.significant.toggled.connect(self._draw_shape)
        self.result, self.warning, self._hint = (
            label(wrap=True),
            label(wrap=True),
            label(faint=True),
        )
        self.result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.nearest, self.terms = NearestTable(), TermsTable()
        self.terms.chosen.connect(lambda term: self.state.choose("atlas_term", term))
        tip = "The mean shapes, scores, distances, sizes, tests, pictures and the points for R."
        self.export = button("Export all…", self._export, tip)

        self._right = column(row(self._ends[0], self.slider, self._ends[1], self.significant))
        split = QSplitter()
        for side in (column(self.plot, self.nearest, self.terms), self._right):
            split.addWidget(holding(side))
        split.setChildrenCollapsible(False)
        split.setSizes([1100, 900])
        below = row(self._hint, None, self.export)
        self._results = holding(column(split, self.result, self.warning, below, spacing=4))
        self._results.layout().setStretch(0, 1)  # type: ignore[union-attr]
        self.message, self.build = label(wrap=True), button("", self._start_or_stop)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setFixedWidth(480)
        centred = row(None, self.message, None), row(None, self.build, None)
        self._stack = QStackedWidget()
        self._stack.addWidget(holding(column(None, *centred, None, spacing=14)))
        self._stack.addWidget(self._results)
        whole = column(self.controls, spacing=4)
        whole.addWidget(self._stack, 1)
        self.setLayout(whole)

        self.plot.moved.connect(self._move_cursor)
        self.plot.picked.connect(self._picked)
        self.plot.menu_wanted.connect(lambda: self.menu_wanted.emit(self.kind))
        self.state.changed.connect(self._refresh)
        session.chosen_changed.connect(self._mark)
        session.jobs_changed.connect(self._follow_jobs)
        self.controls.refresh()
        self._refresh()

    @property
    def kind(self) -> str:
        """The figure that is most like what is on screen."""
        return self.state.kind

    def release(self) -> None:
        """Close the 3D pane's OpenGL context, before the window goes."""
        if self.pane:
            self.pane.viewport.release()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self.state.set_active(True)

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self.state.set_active(False)

    def _refresh(self) -> None:
        topic, before = self.state.topic, self._shown
        self._shown = topic
        self._stack.setCurrentIndex(int(topic is not None))
        self._say_what_is_next()
        self.plot.show_topic(topic)
        if topic is None:
            return
        atlas = topic.view.atlas
        skipped = f"Not in the atlas: {listing(atlas.skipped, 4)}." if atlas.skipped else ""
        self.result.setText(topic.sentence)
        caveat = "" if UNCHECKED in topic.sentence else atlas.response.design.caveat(atlas.names)
        self.warning.setText(" ".join(filter(None, [caveat, skipped, atlas.points_sentence])))
        reasons = [f"{name}: {why}" for name, why in {**atlas.checks, **atlas.skipped}.items()]
        self.warning.setToolTip(tooltip("\n".join(reasons[:8])))
        self.warning.setVisible(bool(self.warning.text()))
        for end, text in zip(self._ends, topic.ends, strict=True):
            end.setText(shortened(text, 20))
        self.significant.setVisible(isinstance(topic, Groups) and topic.tested is not None)
        boxed = " Boxed ones are incomplete." * bool((atlas.incomplete & ~atlas.unknown).any())
        self._hint.setText(_HINTS.get(type(topic), _HOW) + boxed)
        self.nearest.show_topic(topic)
        self.terms.show_topic(topic)
        self._mark()
        self._shape_pane().viewport.look_through(topic.view.camera)
        same = before and (type(before), before.ends) == (type(topic), topic.ends)
        same = same and before and before.view.axes == topic.view.axes
        self._move_cursor(self._cursor if same else topic.start)

    def _say_what_is_next(self) -> None:
        state = self.state
        loading = state.waiting and not state.building
        self.message.setText("" if loading else state.problem or _INVITATION)
        self.build.setText("Stop" if state.building else "Build the atlas")
        self.build.setVisible(not (loading or state.problem))
        self.build.setEnabled(bool(self._session.project.specimens))

    def _follow_jobs(self) -> None:
        if (now := (self.state.building, self.state.waiting)) != self._was:
            self._was = now
            self._say_what_is_next()
            for widget in (self.plot, self.result, self.nearest, self.terms, self.export):
                widget.setEnabled(not self.state.waiting)
            if self.pane:
                self.pane.set_stale(self.state.waiting)

    def _start_or_stop(self) -> None:
        if self.state.building:
            self.state.stop()
        else:
            self.state.build()

    def _shape_pane(self) -> ScenePane:
        if self.pane is None:
            self.pane = ScenePane("The shape at the cross in the plot. Drag to turn it.")
            self.pane.viewport.camera_moved.connect(self._keep_turn)
            self.pane.viewport.menu_wanted.connect(lambda: self.menu_wanted.emit(self.kind))
            self._right.insertWidget(0, self.pane, 1)
        return self.pane

    def _keep_turn(self, camera: Camera) -> None:
        self._session.project.views.atlas_turn = camera.axes.round(6).tolist()

    def _slid(self, value: int) -> None:
        self._move_cursor(self._cursor._replace(along=value / _STEPS))

    def _move_cursor(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self.slider.blockSignals(True)
        self.slider.setValue(round(cursor.along * _STEPS))
        self.slider.blockSignals(False)
        self.plot.show_cursor(cursor)
        self._draw_shape()

    def _draw_shape(self) -> None:
        if topic := self.state.topic:
            scene, title = topic.scene(self._cursor, self.significant.isChecked())
            self._shape_pane().show_scene(scene)
            self._shape_pane().title.set_text(title)

    def _mark(self) -> None:
        topic = self.state.topic
        self.plot.mark((topic.found.name,) if isinstance(topic, Placing) else self._session.chosen)

    def _picked(self, name: str) -> None:
        topic, session = self.state.topic, self._session
        if topic is None or name not in session.project.names:
            return
        session.choose([name, topic.view.atlas.place(name).nearest[0].name])
        if isinstance(topic, Placing):
            self.state.choose("atlas_unknown", None)
        else:
            self.pair_wanted.emit()

    def _export(self) -> None:
        view, session = self.state.view, self._session
        if view and (folder := choose_folder(self, "Export the atlas")):
            columns, pairs = [view.column] * bool(view.column), [view.pair] if view.pair else []
            with waiting(self) as progress:
                export_atlas(session.study, view.atlas, folder, columns, pairs, progress=progress)
                session.said.emit(f"Exported the atlas to {folder}.")
