"""The plot of a measure, in which a click picks a specimen."""

from matplotlib.backend_bases import Event, MouseButton, MouseEvent
from matplotlib.figure import Figure
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QCursor
from PyQt6.QtWidgets import QToolTip

from cwviewer.figures.collection.plot import Hit, Plot
from cwviewer.figures.measurements.plots import draw_measure
from cwviewer.figures.measurements.view import MeasuredView
from cwviewer.gui.widgets.controls import tooltip
from cwviewer.gui.widgets.panes import Canvas


class MeasurePlot(Canvas):
    picked = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.drawn: Plot | None = None
        self._view: MeasuredView | None = None
        self._name: str | None = None
        self.mpl_connect("button_release_event", self._release)
        self.mpl_connect("motion_notify_event", self._hover)

    def show_view(self, view: MeasuredView | None, name: str | None) -> None:
        """Plot a measure, with one specimen ringed."""
        self._view, self._name, self.drawn = view, name, None
        self.plot(self._build)

    def resizeEvent(self, event: object) -> None:
        self.show_view(self._view, self._name)  # Labels are slanted by the room.
        super().resizeEvent(event)

    def _build(self, figure: Figure) -> None:
        if self._view:
            self.drawn = draw_measure(figure.add_subplot(), self._view)
            self.drawn.select(self._name)

    def _hit(self, event: Event) -> Hit | None:
        assert isinstance(event, MouseEvent)
        return self.drawn.at(event.x, event.y) if self.drawn else None

    def _release(self, event: Event) -> None:
        if (hit := self._hit(event)) and hit.a and getattr(event, "button", 0) == MouseButton.LEFT:
            self.picked.emit(hit.a)

    def _hover(self, event: Event) -> None:
        hit = self._hit(event)
        QToolTip.showText(QCursor.pos(), tooltip(hit.text) if hit else "", self)
