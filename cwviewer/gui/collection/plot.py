"""One plot of the collection, which follows the selection and answers the mouse."""

from dataclasses import replace

from matplotlib.backend_bases import Event, MouseButton, MouseEvent
from matplotlib.figure import Figure
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QCursor
from PyQt6.QtWidgets import QToolTip

from cwviewer.figures.collection.distance_plots import PLOTS
from cwviewer.figures.collection.matrix import MatrixPlot
from cwviewer.figures.collection.plot import Plot
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import tooltip
from cwviewer.gui.widgets.panes import Canvas
from cwviewer.study.pairs.results import Results


class CollectionPlot(Canvas):
    """`picked` gives what was clicked, and whether Shift was down."""

    picked = pyqtSignal(object, bool)

    def __init__(self, kind: str, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self.kind = kind
        self.drawn: Plot | None = None
        self._session, self._collection = session, collection
        self._pressed = (0, 0)
        self.mpl_connect("button_press_event", self._press)
        self.mpl_connect("button_release_event", self._release)
        self.mpl_connect("motion_notify_event", self._hover)
        collection.changed.connect(self.refresh)
        session.chosen_changed.connect(self._mark)

    def refresh(self) -> None:
        self.drawn = None
        self.plot(self._build)

    def fill_in(self) -> None:
        """Show the pairs that have arrived, and leave the order of the rows as it is."""

        def show(results: Results) -> None:
            drawn, measure = self.drawn, self._collection.measure
            if isinstance(drawn, MatrixPlot) and set(drawn.names) <= set(results.names):
                drawn.update(
                    results.matrix(measure, drawn.names), results.known(drawn.names, measure)
                )
                self.draw_idle()

        if self.isVisible():
            self._collection.fetch_pairs(show)

    def resizeEvent(self, event: object) -> None:
        self.refresh()  # Labels and markers are chosen by the room.
        super().resizeEvent(event)

    def _build(self, figure: Figure) -> None:
        if view := self._collection.view():
            glances = self._collection.glances.items()
            pictures = {name: each.picture for name, each in glances if each.picture is not None}
            self.drawn = PLOTS[self.kind].draw_or_explain(
                figure, replace(view, pictures=pictures, marked=True)
            )
            self.drawn.select(*(*self._session.chosen, None, None)[:2])

    def _mark(self) -> None:
        if self.drawn and self.isVisible():
            self.drawn.select(*(*self._session.chosen, None, None)[:2])
            self.draw_idle()
        else:
            self.refresh()

    def _press(self, event: Event) -> None:
        assert isinstance(event, MouseEvent)
        self._pressed = event.x, event.y

    def _release(self, event: Event) -> None:
        assert isinstance(event, MouseEvent)
        still = abs(event.x - self._pressed[0]) + abs(event.y - self._pressed[1]) < 6
        hit = self.drawn.at(event.x, event.y) if self.drawn else None
        if hit and hit.a and still and event.button == MouseButton.LEFT:
            self.picked.emit(hit, "shift" in event.modifiers)

    def _hover(self, event: Event) -> None:
        assert isinstance(event, MouseEvent)
        hit = self.drawn.at(event.x, event.y) if self.drawn and not event.button else None
        QToolTip.showText(QCursor.pos(), tooltip(hit.text) if hit else "", self)
