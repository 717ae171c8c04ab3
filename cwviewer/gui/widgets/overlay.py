"""What Qt draws over a rendered scene: labels, the hover ring, and the marks on a disk or sphere.

Changing any of these costs no rendering.
"""

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from cwcore.arrays import Floats
from cwviewer.figures.colours import INK
from cwviewer.figures.scene import Camera, Scene
from cwviewer.figures.style import LIGHT
from cwviewer.figures.tags import place_tags
from cwviewer.gui.widgets.theme import current_theme, qt_colour

Tag = tuple[str, QRectF]

_THICKEST = 110  # Lines on an enlarged disk are as thick as on one of this radius in pixels.
_CENTRED = Qt.AlignmentFlag.AlignCenter


class Overlay(QWidget):
    """A clear widget that calls `paint` with an antialiased painter."""

    def __init__(self, parent: QWidget, paint: Callable[[QPainter], None]) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self._paint = paint
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint(painter)


def paint_placeholder(painter: QPainter, box: QRectF, text: str) -> None:
    painter.setPen(QColor(current_theme().faint))
    painter.drawText(box.adjusted(20, 0, -20, 0), _CENTRED | Qt.TextFlag.TextWordWrap, text)


def placed_tags(
    painter: QPainter, box: QRectF, words: list[str], markers: Floats, radii: Floats
) -> list[Tag]:
    """Return a box for each word, for markers (k, 2) in pixels from the middle, with y up."""
    metrics, bounds = painter.fontMetrics(), np.array([box.width(), box.height()]) / 2
    sizes = np.reshape(
        [(metrics.horizontalAdvance(w) + 5.0, metrics.height()) for w in words], (-1, 2)
    )
    middles = bounds + np.array([1, -1]) * place_tags(markers, radii, sizes, bounds)
    corners = zip(words, middles - sizes / 2, middles + sizes / 2, strict=True)
    return [(word, QRectF(QPointF(*low), QPointF(*high))) for word, low, high in corners]


def paint_tags(painter: QPainter, tags: list[Tag]) -> None:
    for text, tag in tags:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(255, 255, 255, 205))
        painter.drawRoundedRect(tag, 3, 3)
        painter.setPen(QColor(LIGHT.text))
        painter.drawText(tag, _CENTRED | Qt.TextFlag.TextDontClip, text)


def paint_pointer_text(painter: QPainter, box: QRectF, at: QPointF, text: str) -> None:
    """Write a few words below and beside the pointer, within `box`."""
    metrics = painter.fontMetrics()
    tag = QRectF(at.x() + 14, at.y() + 16, metrics.horizontalAdvance(text) + 8, metrics.height())
    tag.translate(min(box.right() - tag.right(), 0), min(box.bottom() - tag.bottom(), 0))
    paint_tags(painter, [(text, tag)])


def paint_ring(painter: QPainter, at: QPointF, in_sight: bool) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setOpacity(1 if in_sight else 0.4)
    for colour, width in ((LIGHT.text, 3.5), (LIGHT.background, 1.5)):
        painter.setPen(QPen(QColor(colour), width))
        painter.drawEllipse(at, 6, 6)


def paint_marks(painter: QPainter, box: QRectF, scene: Scene, camera: Camera, scale: float) -> None:
    """Draw the lines and markers of a scene whose body is a disk or a sphere about the origin.

    Such a body hides just what lies behind its centre. `scale` is in pixels for each unit.
    """
    middle = np.array([box.center().x(), box.center().y()])

    def projected(points: Floats) -> tuple[Floats, Floats]:
        return middle + camera.seen(points)[..., :2] * (scale, -scale), points @ camera.axes[2]

    for lines in scene.lines:
        ends, depths = projected(lines.segments)
        painter.setPen(QPen(qt_colour(lines.colour), 2 * min(scale, _THICKEST) * lines.radius))
        seen = ends[(depths >= 0).all(axis=1)].reshape(-1, 4).tolist()
        painter.drawLines([QLineF(*each) for each in seen])  # type: ignore[call-overload]
    for markers in sorted(scene.markers, key=lambda each: each.outlined):
        places, depths = projected(markers.points)
        radii = scale * np.broadcast_to(markers.radii, len(places))
        colours = np.broadcast_to(markers.colours, (len(places), 3))
        if not markers.outlined:  # These are hundreds of dots of one size and colour.
            painter.setPen(QPen(qt_colour(colours[0]), 2 * radii[0], cap=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(QPolygonF(QPointF(*at) for at in places[depths >= 0].tolist()))
            continue
        painter.setPen(QPen(qt_colour(INK), 0.8))
        for k in sorted(np.flatnonzero(depths >= 0), key=radii.__getitem__):
            painter.setBrush(Qt.BrushStyle.NoBrush if markers.hollow else qt_colour(colours[k]))
            if markers.hollow:
                painter.setPen(QPen(qt_colour(colours[k]), 0.4 * radii[k]))
            painter.drawEllipse(QPointF(*places[k]), radii[k], radii[k])
