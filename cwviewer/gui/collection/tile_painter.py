"""How a specimen is drawn in the gallery."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtCore import QEvent, QModelIndex, QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QHelpEvent, QPainter, QPen
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QListView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolTip,
)

from cwviewer.figures.collection.gallery import Tile
from cwviewer.figures.colours import INK
from cwviewer.gui.widgets.controls import to_qimage, tooltip
from cwviewer.gui.widgets.theme import ACCENT, current_theme, qt_colour

Align = Qt.AlignmentFlag
_FLAGS = {"check": "#c2410c", "incomplete": "#6d4fc2", "plate": "#18794e"}


@dataclass(frozen=True)
class Card:
    """What is shown of a specimen. `letter` is "A" or "B" while it is in the chosen pair."""

    name: str
    tile: Tile | None = None
    group: str = ""
    italic: bool = False
    remark: str = ""
    score: str = ""
    flags: tuple[str, ...] = ()
    letter: str = ""
    landmarks: bool = False
    tip: str = ""


class TilePainter(QStyledItemDelegate):
    def __init__(self, grid: QListView, card: Callable[[str], Card]) -> None:
        super().__init__(grid)
        self._grid, self._card = grid, card

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return self._grid.gridSize() - QSize(4, 4)

    def helpEvent(
        self,
        event: QHelpEvent | None,
        view: QAbstractItemView | None,
        option: QStyleOptionViewItem,
        index: QModelIndex,
    ) -> bool:
        if event and event.type() == QEvent.Type.ToolTip and index.isValid():
            QToolTip.showText(event.globalPos(), tooltip(self._card(index.data()).tip), view)
            return True
        return False

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter
        card, box, size = self._card(index.data()), option.rect, self._grid.iconSize()
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        painter.setOpacity(1 if self._grid.isEnabled() else 0.4)
        if card.letter:
            tint = QColor(ACCENT)
            tint.setAlpha(38)
            painter.fillRect(box, tint)
        picture = QRect(box.center().x() - size.width() // 2, box.top() + 6, 0, 0)
        picture.setSize(size)
        if card.tile:
            _draw_tile(painter, picture, card.tile, card.landmarks)
        else:
            painter.setPen(QColor(current_theme().faint))
            painter.drawText(picture, Align.AlignCenter, "…")
        _draw_names(painter, box.adjusted(4, size.height() + 9, -4, 0), card)
        if len(card.flags) < 2:  # Two chips take the whole width.
            painter.drawText(box.adjusted(0, 3, -4, 0), Align.AlignRight, card.score)
        chips = [(card.letter, ACCENT)] * bool(card.letter) + [(f, _FLAGS[f]) for f in card.flags]
        _draw_chips(painter, box.adjusted(3, 3, 0, 0), chips)
        painter.restore()


def _draw_tile(painter: QPainter, box: QRect, tile: Tile, landmarks: bool) -> None:
    """Fit the picture into the box. One of another shape stands in until its successor is made."""
    high, wide = tile.picture.shape[:2]
    zoom = min(box.width() / wide, box.height() / high)
    target = QRectF(0, 0, zoom * wide, zoom * high)
    target.moveCenter(QRectF(box).center())
    painter.drawImage(target, to_qimage(tile.picture))
    radius = (box.width() * box.height()) ** 0.25 / (3.6 if len(tile.places) < 60 else 7)
    marks = zip(tile.places, map(qt_colour, tile.colours), tile.own, strict=True)
    for (x, y), colour, own in marks if landmarks else ():
        painter.setPen(QPen(qt_colour(INK), 0.8) if own else QPen(colour, 0.6 * radius))
        painter.setBrush(colour if own else QColor("white"))
        reach = radius if own else 0.8 * radius
        painter.drawEllipse(target.topLeft() + zoom * QPointF(x, y), reach, reach)


def _draw_names(painter: QPainter, box: QRect, card: Card) -> None:
    """Write the name, and under it the group and the remark."""
    theme, metrics, upright = current_theme(), painter.fontMetrics(), painter.font()
    painter.setPen(QColor(theme.text))
    name = metrics.elidedText(card.name, Qt.TextElideMode.ElideMiddle, box.width())
    painter.drawText(box, Align.AlignHCenter, name)
    remark = f", {card.remark}" if card.group and card.remark else card.remark
    spare = box.width() - metrics.horizontalAdvance(remark)
    group = metrics.elidedText(
        card.group, Qt.TextElideMode.ElideRight, max(spare, box.width() // 2)
    )
    spare = box.width() - metrics.horizontalAdvance(group)
    remark = metrics.elidedText(remark, Qt.TextElideMode.ElideRight, spare)
    box = box.adjusted(
        max(spare - metrics.horizontalAdvance(remark), 0) // 2, metrics.height(), 0, 0
    )
    painter.setPen(QColor(theme.faint))
    for text, italic in ((group, card.italic), (remark, False)):
        upright.setItalic(italic)
        painter.setFont(upright)
        painter.drawText(box, Align.AlignLeft | Qt.TextFlag.TextDontClip, text)
        box.setLeft(box.left() + painter.fontMetrics().horizontalAdvance(text))


def _draw_chips(painter: QPainter, box: QRect, chips: list[tuple[str, str]]) -> None:
    metrics, left = painter.fontMetrics(), box.left()
    for text, colour in chips:
        chip = QRect(left, box.top(), metrics.horizontalAdvance(text) + 10, metrics.height() + 2)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawRoundedRect(chip, 4, 4)
        painter.setPen(QColor("white"))
        painter.drawText(chip, Align.AlignCenter, text)
        left = chip.right() + 4
