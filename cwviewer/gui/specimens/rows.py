"""How a row of the specimen list is drawn."""

from PyQt6.QtCore import QModelIndex, QRect, QSize, Qt
from PyQt6.QtGui import QColor, QPainter
from PyQt6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import to_qimage
from cwviewer.gui.widgets.theme import ACCENT, current_theme

REMARK = Qt.ItemDataRole.UserRole
Align = Qt.AlignmentFlag


def chip(row: QRect, side: int) -> QRect:
    """Return the box of the little button that makes a row's specimen A or B."""
    height = row.height() // 2 - 3
    return QRect(row.right() - height - 5, row.top() + 2 + side * (height + 2), height + 2, height)


class SpecimenRow(QStyledItemDelegate):
    def __init__(self, parent: QWidget, session: Session, collection: CollectionState) -> None:
        super().__init__(parent)
        self._session, self._collection = session, collection

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return QSize(120, 2 * option.fontMetrics.height() + 14)

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter
        name, box, theme = index.data(), option.rect, current_theme()
        chosen, glance = self._session.chosen, self._collection.glances.get(name)
        hovered = bool(option.state & QStyle.StateFlag.State_MouseOver)
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        tint = QColor(ACCENT)
        tint.setAlpha(38 if name in chosen else 16 * hovered)
        painter.fillRect(box, tint)
        square = QRect(box.left() + 4, box.top() + 2, box.height() - 4, box.height() - 4)
        failed = glance is not None and glance.picture is None
        if glance and glance.picture is not None:
            painter.drawImage(square, to_qimage(glance.picture))
        else:
            painter.setPen(QColor("#d9480f" if failed else theme.line))
            painter.drawText(square, Align.AlignCenter, "⚠" if failed else "…")

        # When all the names begin alike, their ends are what tells them apart.
        specimens = self._session.project.specimens
        alike = len({each.name[:5] for each in specimens[:: len(specimens) // 8 + 1]}) == 1
        shown = [hovered or name in chosen[side : side + 1] for side in (0, 1)]
        lines = (
            (
                name,
                theme.text,
                Qt.TextElideMode.ElideLeft if alike else Qt.TextElideMode.ElideMiddle,
            ),
            (index.data(REMARK), theme.faint, Qt.TextElideMode.ElideRight),
        )
        for side, (text, colour, elide) in enumerate(lines):
            place = chip(box, side)
            right = place.left() - 3 if shown[side] else box.right() - 2
            line = QRect(
                square.right() + 7, place.top(), right - square.right() - 7, place.height()
            )
            painter.setPen(QColor(colour))
            text = option.fontMetrics.elidedText(text, elide, line.width())
            painter.drawText(line, Align.AlignVCenter | Qt.TextFlag.TextDontClip, text)
            if shown[side]:
                on = name in chosen[side : side + 1]
                painter.setPen(QColor(ACCENT if on else theme.faint))
                painter.setBrush(QColor(ACCENT if on else theme.background))
                painter.drawRoundedRect(place, 4, 4)
                painter.setPen(QColor("white" if on else theme.faint))
                painter.drawText(place, Align.AlignCenter, "AB"[side])
        painter.restore()
