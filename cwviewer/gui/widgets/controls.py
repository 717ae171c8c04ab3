"""Small builders that the panels share."""

import html
import re
from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QKeyEvent, QKeySequence, QPalette, QShortcut, QValidator
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QDoubleSpinBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QPushButton,
    QSlider,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | None
"""None is a stretch."""


def label(text: str = "", *, faint: bool = False, wrap: bool = False, tip: str = "") -> QLabel:
    """Return a label of plain text. Qt would otherwise take a specimen called <b> for markup."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setToolTip(tooltip(tip))
    if faint:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return made


def heading(text: str = "", scale: float = 1.0) -> QLabel:
    made = label(text)
    font = made.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * scale)
    made.setFont(font)
    return made


def tooltip(text: str) -> str:
    """Return the text escaped and marked as rich text, which is what makes Qt wrap it."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tooltip(tip))
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def segment(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    """Return a button that stays down, and lets up the others in its widget."""
    made = button(text, action, tip)
    made.setCheckable(True)
    made.setAutoExclusive(True)
    made.setMinimumWidth(made.fontMetrics().horizontalAdvance(text) + 12)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def on_delete(widget: QWidget, action: Callable[[], object]) -> None:
    """Call `action` on the Delete key while `widget` is shown, unless text is being typed.

    The key that a Mac labels "delete" is Qt's Backspace.
    """
    for key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
        QShortcut(QKeySequence(key), widget).activated.connect(action)


def slider(low: int, high: int, value: int, moved: Callable[..., object]) -> QSlider:
    made = QSlider(Qt.Orientation.Horizontal)
    made.setRange(low, high)
    made.setValue(value)
    made.valueChanged.connect(moved)
    return made


def row(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def holding(layout: QLayout) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    return holder


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int, margin: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


class Table(QTableWidget):
    """Whole rows are selected, and the left and right arrows are left to the window."""

    def __init__(self, headings: dict[str, str]) -> None:
        """`headings` has each column's title and tooltip."""
        super().__init__(0, len(headings))
        self.set_headings(headings)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None
        assert down is not None
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        across.setHighlightSections(False)
        down.setDefaultSectionSize(self.fontMetrics().height() + 6)
        down.hide()

    def set_headings(self, headings: dict[str, str]) -> None:
        for k, (title, tip) in enumerate(headings.items()):
            item = QTableWidgetItem(title)
            item.setToolTip(tooltip(tip))
            self.setHorizontalHeaderItem(k, item)

    def fit_columns(self, *columns: int) -> None:
        """Make these as narrow as their contents."""
        if (header := self.horizontalHeader()) is not None:
            for each in columns:
                header.setSectionResizeMode(each, QHeaderView.ResizeMode.ResizeToContents)

    def keyPressEvent(self, e: QKeyEvent | None) -> None:
        if e and e.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            e.ignore()
        else:
            super().keyPressEvent(e)


def to_qimage(rgba: np.ndarray) -> QImage:
    height, width, _ = rgba.shape
    return QImage(rgba.tobytes(), width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()


def rgb_image(colours: np.ndarray) -> QImage:
    """Return colours (height, width, 3), from 0 to 1, as an image."""
    shades = (255 * np.clip(colours, 0, 1) + 0.5).astype(np.uint8)
    height, width, _ = shades.shape
    return QImage(shades.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888).copy()


class NumberBox(QDoubleSpinBox):
    """Takes a point or a comma as the decimal mark, whatever the locale's is."""

    def __init__(self, low: float, high: float, decimals: int) -> None:
        super().__init__()
        self.setDecimals(decimals)
        self.setRange(low, high)
        self.setKeyboardTracking(False)
        self.setCorrectionMode(QDoubleSpinBox.CorrectionMode.CorrectToNearestValue)

    def validate(self, input: str | None, pos: int) -> tuple[QValidator.State, str, int]:
        text = (
            re.sub("[.,]", self.locale().decimalPoint(), input or "") if self.decimals() else input
        )
        return super().validate(text, pos)
