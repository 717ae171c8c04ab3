"""What lies over a scene in the window: labels and the hover ring, which Qt draws more sharply."""

from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from cwviewer.figures.style import LIGHT
from cwviewer.figures.tags import place_tags
from cwviewer.gui.widgets.theme import current_theme

if TYPE_CHECKING:
    from cwviewer.gui.widgets.viewport import Viewport

_CENTRED = Qt.AlignmentFlag.AlignCenter


class Overlay(QWidget):
    def __init__(self, viewport: "Viewport") -> None:
        super().__init__(viewport)  # type: ignore[arg-type]
        self._viewport = viewport
        self._tags: list[tuple[str, QRectF]] | None = None
        font = self.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        self._small = font

    def refresh(self) -> None:
        """After the scene or the camera has changed."""
        self._tags = None
        self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        viewport, painter = self._viewport, QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if viewport.scene is None:
            painter.setPen(QColor(current_theme().faint))
            box = self.rect().adjusted(20, 0, -20, 0)
            painter.drawText(box, _CENTRED | Qt.TextFlag.TextWordWrap, viewport.placeholder)
            return
        painter.setFont(self._small)
        self._tags = self._placed(painter) if self._tags is None else self._tags
        for text, tag in self._tags:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(255, 255, 255, 205))
            painter.drawRoundedRect(tag, 3, 3)
            painter.setPen(QColor(LIGHT.text))
            painter.drawText(tag, _CENTRED | Qt.TextFlag.TextDontClip, text)
        if viewport.mark is not None:
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setOpacity(
                1 if viewport.renderer.in_sight(viewport.mark, 0.005, viewport.camera) else 0.4
            )
            for colour, width in ((LIGHT.text, 3.5), (LIGHT.background, 1.5)):
                painter.setPen(QPen(QColor(colour), width))
                painter.drawEllipse(viewport.place_of(viewport.mark), 6, 6)

    def _placed(self, painter: QPainter) -> list[tuple[str, QRectF]]:
        viewport, metrics = self._viewport, painter.fontMetrics()
        scale, bounds = viewport.pixels_per_unit(), np.array([self.width(), self.height()]) / 2
        words, markers, radii = viewport.renderer.labels(viewport.camera, bounds / scale)
        sizes = np.reshape(
            [(metrics.horizontalAdvance(w) + 5.0, metrics.height()) for w in words], (-1, 2)
        )
        middles = bounds + np.array([1, -1]) * place_tags(
            scale * markers, scale * radii, sizes, bounds
        )
        corners = zip(words, middles - sizes / 2, middles + sizes / 2, strict=True)
        return [(word, QRectF(QPointF(*low), QPointF(*high))) for word, low, high in corners]
