"""The two plots of a selection, painted by Qt so that they keep up with the mouse."""

import numpy as np
from matplotlib.ticker import MaxNLocator
from PyQt6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import (
    QColor,
    QContextMenuEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
)
from PyQt6.QtWidgets import QSizePolicy, QWidget

from cwviewer.figures.colours import OMEGA
from cwviewer.figures.pair.local_shapes import (
    PatchPictures,
    curves_of,
    degrees,
    patch_pictures,
    reading,
    turns,
)
from cwviewer.figures.pair.view import PairView
from cwviewer.gui.widgets.controls import rgb_image, tooltip
from cwviewer.gui.widgets.panes import paint_bar
from cwviewer.gui.widgets.theme import current_theme, qt_colour

Align = Qt.AlignmentFlag
_PIXELS = 64  # A patch has only about 32 × 8 cells, and Qt enlarges it smoothly.


class _Plot(QWidget):
    menu_wanted = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.view: PairView | None = None
        font = self.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        self.setFont(font)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(120, 90)

    def show_view(self, view: PairView | None) -> None:
        self.view = view
        self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        if self.view:
            with QPainter(self) as painter:
                hints = QPainter.RenderHint
                painter.setRenderHints(hints.Antialiasing | hints.SmoothPixmapTransform)
                self._paint(painter, self.view)

    def contextMenuEvent(self, a0: QContextMenuEvent | None) -> None:
        self.menu_wanted.emit()

    def _paint(self, painter: QPainter, view: PairView) -> None:
        raise NotImplementedError


class PatchesPlot(_Plot):
    """The two neighborhoods and their difference, as large as there is room for."""

    _pictures: PatchPictures | None = None

    def show_view(self, view: PairView | None) -> None:
        self._pictures = patch_pictures(view, _PIXELS) if view and view.selection else None
        super().show_view(view)

    def circles(self) -> list[QRectF]:
        line, pitch = self.fontMetrics().height(), (self.width() - 4) / 3
        room = self.height() - 2 * line - 15
        size = max(min(pitch - 4, room), 10)
        top = line + (room - size) / 2
        return [QRectF(2 + (k + 0.5) * pitch - size / 2, top, size, size) for k in range(3)]

    def _paint(self, painter: QPainter, view: PairView) -> None:
        if not (shown := self._pictures):
            return
        circles, line = self.circles(), self.fontMetrics().height()
        hand = QPointF(np.cos(shown.turn), -np.sin(shown.turn)) * circles[0].width() / 2
        for box, title, picture in zip(circles, shown.titles, shown.pictures, strict=True):
            outline = QPainterPath()
            outline.addEllipse(box)
            painter.setClipPath(outline)
            painter.drawImage(box, rgb_image(picture[::-1]))
            painter.setClipping(False)
            painter.setPen(QPen(qt_colour(OMEGA), 1.6))
            painter.drawPath(outline)
            painter.setPen(QPen(qt_colour(OMEGA), 1))
            painter.drawLine(box.center(), box.center() + hand)
            painter.setPen(QColor(current_theme().text))
            above = QRectF(box.left() - 20, box.top() - line - 1, box.width() + 40, line)
            painter.drawText(above, Align.AlignCenter, title)
        top, spans = self.height() - line - 11, (circles[0] | circles[1], circles[2])
        for span, (scale, ends) in zip(spans, shown.bars, strict=True):
            bar = QRect(round(span.left()) + 3, top, round(span.width()) - 6, line + 9)
            paint_bar(painter, bar, scale, ends)


class CurvePlot(_Plot):
    """The local distance at each turn. `turned` gives the angle, in radians, that is dragged to."""

    turned = pyqtSignal(float)

    def x_of(self, angle: float) -> float:
        """Return where an angle in degrees is drawn."""
        frame = self._frame()
        return frame.center().x() + frame.width() * angle / 360

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        self.mouseMoveEvent(a0)

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and a0.buttons() & Qt.MouseButton.LeftButton:
            share = (a0.position().x() - self.x_of(0)) / self._frame().width()
            self.turned.emit(2 * np.pi * float(np.clip(share, -0.5, 0.5)))

    def event(self, a0: QEvent | None) -> bool:
        if a0 and a0.type() == QEvent.Type.ToolTip:
            selection = self.view.selection if self.view else None
            share = selection.distortion if selection else np.nan
            text = f"This match stretches or shrinks distances in Ω by {share:.1%} (distortion)."
            self.setToolTip(tooltip(text) if np.isfinite(share) else "")
        return super().event(a0)

    def _frame(self) -> QRectF:
        line, digit = self.fontMetrics().height(), self.fontMetrics().horizontalAdvance("0")
        return QRectF(self.rect()).adjusted(4.5 * digit, line + 2, -2.6 * digit, -2 * line - 5)

    def _paint(self, painter: QPainter, view: PairView) -> None:
        if not (curves := curves_of(view)):
            return
        frame, theme, line = self._frame(), current_theme(), self.fontMetrics().height()
        high = 1.05 * max(1e-9, *(float(curve.values.max()) for curve in curves))

        def place(angle: float, value: float) -> QPointF:
            return QPointF(self.x_of(angle), frame.bottom() - frame.height() * value / high)

        self._paint_axes(painter, frame, high)
        listed = 0
        for curve in curves:
            colour = QColor(theme.faint) if curve.colour is None else qt_colour(curve.colour)
            dashes = Qt.PenStyle.DashLine if curve.colour is None else Qt.PenStyle.SolidLine
            painter.setPen(QPen(colour, 1.2 if curve.label else 2, dashes))
            painter.drawPolyline(QPolygonF(map(place, *curve.points)))
            if curve.label:
                box = frame.adjusted(4, 0, 0, -2 - listed * line)
                painter.drawText(box, Align.AlignBottom | Align.AlignRight, curve.label)
                listed += 1
        if view.selection:
            match, (turn, best) = view.selection.match, turns(view)
            here = place(turn, match.cost)
            painter.setPen(QPen(QColor(theme.faint), 0.8))
            painter.drawLine(QLineF(here.x(), frame.top(), here.x(), frame.bottom()))
            painter.setPen(QPen(qt_colour(OMEGA), 1.2))
            painter.setBrush(QColor(theme.background))
            painter.drawEllipse(place(best, match.curve.min()), 3, 3)
            painter.setBrush(qt_colour(OMEGA))
            painter.drawEllipse(here, 3, 3)
            painter.setPen(QColor(theme.text))
            painter.drawText(self.rect(), Align.AlignHCenter | Align.AlignTop, reading(view))

    def _paint_axes(self, painter: QPainter, frame: QRectF, high: float) -> None:
        theme, line = current_theme(), self.fontMetrics().height()
        marks = [QLineF(frame.bottomLeft(), end) for end in (frame.topLeft(), frame.bottomRight())]
        painter.setPen(QColor(theme.text))
        for angle in range(-180, 181, 90):
            x = self.x_of(angle)
            marks.append(QLineF(x, frame.bottom(), x, frame.bottom() + 3))
            box = QRectF(x - 30, frame.bottom() + 3, 60, line)
            painter.drawText(box, Align.AlignCenter, degrees(angle) * (angle % 180 == 0))
        for value in MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(0, high):
            if 0 <= value <= high:
                y = frame.bottom() - frame.height() * value / high
                marks.append(QLineF(frame.left() - 3, y, frame.left(), y))
                box = QRectF(0, y - line / 2, frame.left() - 5, line)
                painter.drawText(box, Align.AlignRight | Qt.TextFlag.TextDontClip, f"{value:g}")
        below = self.rect().adjusted(0, 0, 0, -2)
        painter.drawText(below, Align.AlignHCenter | Align.AlignBottom, "Turn of B's neighborhood")
        painter.setPen(QPen(QColor(theme.faint), 0.8))
        painter.drawLines(marks)  # type: ignore[call-overload]
