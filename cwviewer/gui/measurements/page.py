"""The Measurements section: a plot and a table of all specimens, beside the selected one."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QCheckBox, QMenu, QPushButton, QSplitter, QStackedWidget, QWidget

from cwviewer.figures.collection.plot import shortened
from cwviewer.figures.measurements.painting import PAINTED
from cwviewer.figures.measurements.view import axes_on_offer
from cwviewer.files.notes import listing
from cwviewer.gui.collection.choices import ViewChoice
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.collection.units import UnitsChoice
from cwviewer.gui.measurements.actions import DrawingActions
from cwviewer.gui.measurements.pair_painter import PairPainter
from cwviewer.gui.measurements.plot import MeasurePlot
from cwviewer.gui.measurements.specimen_pane import SpecimenPane
from cwviewer.gui.measurements.state import MeasuredState
from cwviewer.gui.measurements.table import MeasurementTable
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.controls import button, column, holding, label, row, tooltip

_AS_IS = (
    "Take each mesh untouched, with +z up, as molaR does. Otherwise meshes are repaired, stood up "
    "alike, and reduced to 10,000 faces if they have more."
)


class MeasurementsPage(QWidget):
    """`gallery_wanted` asks for the gallery, and `figure_wanted` for the export of a figure."""

    kind = "measure"
    pair_wanted = pyqtSignal()
    gallery_wanted = pyqtSignal()
    menu_wanted = pyqtSignal(str)
    figure_wanted = pyqtSignal(str)

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection = session, collection
        self.state = state = MeasuredState(session, collection)
        self.plot, self.table = MeasurePlot(), MeasurementTable()
        self.specimen = SpecimenPane(session, collection, state)
        self.drawing = DrawingActions(self, session, state, self.specimen.editor)
        self._painter = PairPainter(session)

        self.measure = ViewChoice(collection, "measured", {})
        self.against = ViewChoice(collection, "measured_against", {})
        self.as_is = QCheckBox("As is")
        self.as_is.setToolTip(tooltip(_AS_IS))
        self.as_is.clicked.connect(self._set_as_is)
        self.paint = _menu_button("Paint on", self._fill_paint_menu)
        self.draw = _menu_button("Draw", self.drawing.fill_draw_menu)
        self.draw.setToolTip(tooltip("Draw on the selected specimen, and have it measured on all."))
        self.export = _menu_button("Export", self.drawing.fill_export_menu)
        choices = self.measure, self.against, None, self.as_is, UnitsChoice(session)
        self._controls = holding(row(*choices, self.paint, self.draw, self.export))
        self.result, self.warning = label(wrap=True), label(wrap=True, faint=True)
        self.result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

        self._values, split = QSplitter(Qt.Orientation.Vertical), QSplitter()
        for splitter, parts, sizes in (
            (self._values, (self.plot, self.table), [600, 400]),
            (split, (self._values, self.specimen), [1100, 900]),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setChildrenCollapsible(False)
            splitter.setSizes(sizes)
        results = column(split, self.result, self.warning, spacing=4)
        results.setStretch(0, 1)
        self.message, self.again = (
            label(wrap=True),
            button("Measure", partial(state.set_active, True)),
        )
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack = QStackedWidget()
        self._stack.addWidget(
            holding(column(None, self.message, row(None, self.again, None), None))
        )
        self._stack.addWidget(holding(results))
        whole = column(self._controls, spacing=4)
        whole.addWidget(self._stack, 1)
        self.setLayout(whole)

        self.plot.picked.connect(collection.select)
        self.plot.menu_wanted.connect(lambda: self.menu_wanted.emit(self.kind))
        self.specimen.menu_wanted.connect(lambda: self.menu_wanted.emit("measured-specimen"))
        self.table.picked.connect(self._picked)
        state.changed.connect(self._refresh)
        collection.changed.connect(self._show_choices)
        session.chosen_changed.connect(self._mark)
        for signal in (session.jobs_changed, self.specimen.editor.changed):
            signal.connect(self._follow_jobs)
        self._refresh()

    def release(self) -> None:
        """Close the 3D pane's OpenGL context, before the window goes."""
        self.specimen.release()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self.state.set_active(True)

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self.state.set_active(False)

    def _refresh(self) -> None:
        self._show_choices()
        self._follow_jobs()
        if (view := self.state.view) is None:
            return
        found = view.found
        self.table.show_view(view)
        self._mark()
        test = [view.test.summary, view.test.too_small] if view.test else []
        self.result.setText(" ".join(filter(None, [*test, view.lacking])))
        self.result.setToolTip(tooltip(view.test.note if view.test else ""))
        skipped = f"Not measured: {listing(found.skipped, 4)}." * bool(found.skipped)
        caveat = view.design.caveat(view.column.values)
        said = found.standing(), *view.warnings, caveat, skipped
        self.warning.setText(" ".join(filter(None, said)))
        self.warning.setToolTip(tooltip("\n".join(list(found.skipped.values())[:8])))

    def _show_choices(self) -> None:
        self.as_is.setChecked(self._session.project.options.as_is)
        for widget in (self.measure, self.against, self.paint, self.draw, self.export):
            widget.setVisible(self.state.view is not None)
        if view := self.state.view:
            columns = view.found.columns.items()
            self.measure.offer({name: shortened(each.title, 32) for name, each in columns})
            self.measure.setToolTip(tooltip(view.column.explanation))
            options = axes_on_offer(view.collection, view.found, view.design).items()
            self.against.offer({k: shortened(t, 32) for k, t in options if k != view.column.name})
            self.measure.show_value(view.column.name)
            self.against.show_value(view.against)
            self.paint.setEnabled(view.column.name in PAINTED)

    def _follow_jobs(self) -> None:
        state, editing = self.state, self.specimen.editor.name is not None
        self._controls.setEnabled(not editing)
        for widget in (self._values, self.result, self.draw, self.export):
            widget.setEnabled(not state.stale)
        stopped = state.found is None and not state.measuring
        self.message.setText(state.problem if stopped else "Measuring the specimens…")
        self.again.setVisible(stopped)
        self._stack.setCurrentIndex(int(state.view is not None and not stopped))

    def _mark(self) -> None:
        name = next(iter(self._session.chosen), "")
        if self.isVisible():
            self.plot.show_view(self.state.view, name)
            self.table.mark(name)

    def _picked(self, name: str, measure: str) -> None:
        if measure:
            self._session.project.views.measured = measure
        self._collection.select(name)

    def _set_as_is(self, as_is: bool) -> None:
        with undoable(self._session, "measure as is" if as_is else "prepare for measuring"):
            self._session.project.options.as_is = as_is

    def _fill_paint_menu(self, menu: QMenu) -> None:
        assert self.state.view
        measure = self.state.view.column.name

        def on_pair() -> None:
            self._painter.paint(measure)
            self.pair_wanted.emit()

        def on_gallery() -> None:
            self._collection.choose("gallery_paint", measure)
            self.gallery_wanted.emit()

        menu.clear()
        menu.addAction("The pair", on_pair)
        menu.addAction("The gallery", on_gallery)
        menu.addAction("A plate…", partial(self.figure_wanted.emit, "painted-plate"))


def _menu_button(text: str, fill: Callable[[QMenu], None]) -> QPushButton:
    """Return a button whose menu is filled as it opens."""
    made = QPushButton(text)
    made.setMenu(menu := QMenu(made))
    menu.aboutToShow.connect(partial(fill, menu))
    return made
