"""The atlas's plot, in which a click or a drag moves the cursor, or picks a specimen."""

from matplotlib.backend_bases import Event, MouseButton, MouseEvent
from matplotlib.figure import Figure
from PyQt6.QtCore import QPointF, pyqtSignal
from PyQt6.QtGui import QColor, QCursor, QPainter, QPen
from PyQt6.QtWidgets import QToolTip

from cwviewer.figures.atlas.topics import Cursor, Topic
from cwviewer.figures.collection.plot import Plot
from cwviewer.gui.widgets.controls import tooltip
from cwviewer.gui.widgets.overlay import Overlay
from cwviewer.gui.widgets.panes import Canvas
from cwviewer.gui.widgets.theme import current_theme

_STILL, _ARM = 5, 9  # In pixels.


class AtlasPlot(Canvas):
    """Qt draws the cursor, so moving it costs no drawing of the plot."""

    moved = pyqtSignal(object)
    picked = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.drawn: Plot | None = None
        self._topic: Topic | None = None
        self._cursor, self._chosen = Cursor(0), tuple[str, ...]()
        self._pressed, self._dragging = (0, 0), False
        self._overlay = Overlay(self, self._paint_cursor)
        self.mpl_connect("button_press_event", self._press)
        self.mpl_connect("button_release_event", self._release)
        self.mpl_connect("motion_notify_event", self._move)

    def show_topic(self, topic: Topic | None) -> None:
        self._topic, self.drawn = topic, None
        self.plot(self._build)

    def show_cursor(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self._overlay.update()

    def mark(self, names: tuple[str, ...]) -> None:
        """Ring and name up to two specimens."""
        if names != self._chosen:
            self._chosen = names
            self.show_topic(self._topic)

    def pixel_of(self, x: float, y: float) -> QPointF:
        """Return where a place of the drawn plot is in this widget."""
        assert self.drawn
        across, up = self.drawn.ax.transData.transform((x, y)) / self.devicePixelRatioF()
        return QPointF(across, self.height() - up)

    def resizeEvent(self, event: object) -> None:
        self.show_topic(self._topic)  # The legend is placed by the room.
        self._overlay.setGeometry(self.rect())
        super().resizeEvent(event)

    def _build(self, figure: Figure) -> None:
        if self._topic:
            self.drawn = self._topic.draw(figure.add_subplot())
            self.drawn.select(*(*self._chosen, None, None)[:2])

    def _paint_cursor(self, painter: QPainter) -> None:
        if not (self.drawn and self._topic):
            return
        at, theme = self.pixel_of(*self._topic.place(self._cursor)), current_theme()
        for colour, width in ((theme.background, 4.5), (theme.text, 1.8)):
            painter.setPen(QPen(QColor(colour), width))
            for arm in (QPointF(_ARM, 0), QPointF(0, _ARM)):
                painter.drawLine(at - arm, at + arm)

    def _press(self, event: Event) -> None:
        assert isinstance(event, MouseEvent)
        self._pressed, self._dragging = (event.x, event.y), False

    def _move(self, event: Event) -> None:
        assert isinstance(event, MouseEvent)
        if event.button == MouseButton.LEFT:
            away = abs(event.x - self._pressed[0]) + abs(event.y - self._pressed[1])
            self._dragging |= away > _STILL
            if self._dragging:
                self._point_at(event)
        else:
            hit = self.drawn.at(event.x, event.y) if self.drawn else None
            QToolTip.showText(QCursor.pos(), tooltip(hit.text) if hit else "", self)

    def _release(self, event: Event) -> None:
        assert isinstance(event, MouseEvent)
        if self.drawn and event.button == MouseButton.LEFT and not self._dragging:
            if (hit := self.drawn.at(event.x, event.y)) and hit.a:
                self.picked.emit(hit.a)
            else:
                self._point_at(event)

    def _point_at(self, event: MouseEvent) -> None:
        if self._topic and event.xdata is not None and event.ydata is not None:
            self.moved.emit(self._topic.cursor_at(event.xdata, event.ydata))
