"""Choosing a kind of figure by its picture, under a tab for each subject."""

from collections.abc import Mapping
from pathlib import Path

from PyQt6.QtCore import QSignalBlocker, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QIcon, QPixmap
from PyQt6.QtWidgets import QListView, QListWidget, QListWidgetItem, QTabBar, QWidget

from cwviewer.gui.export.catalogue import FigureChoice
from cwviewer.gui.widgets.controls import column, row, tooltip

PICTURES = Path(__file__).with_name("pictures")
"""A picture of each kind, which `assets/make_kind_pictures.py` draws."""
_SIZE = QSize(96, 60)
_KEY = Qt.ItemDataRole.UserRole


class KindChooser(QWidget):
    """`picked` gives the key of a figure that the user has chosen."""

    picked = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._choices: Mapping[str, FigureChoice] = {}
        self._listed: object = None
        self.subjects, self.strip = QTabBar(), QListWidget()
        self.subjects.setDrawBase(False)
        self.subjects.setExpanding(False)
        strip, line = self.strip, self.fontMetrics().height()
        strip.setViewMode(QListView.ViewMode.IconMode)
        strip.setMovement(QListView.Movement.Static)
        strip.setWrapping(False)
        strip.setWordWrap(True)
        strip.setIconSize(_SIZE)
        strip.setGridSize(QSize(_SIZE.width() + 2 * line + 4, _SIZE.height() + 2 * line + 12))
        strip.setFixedHeight(strip.gridSize().height() + line + 2)
        strip.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        strip.setAccessibleName("Kinds of figure")
        self.setLayout(column(row(self.subjects, None), strip, spacing=0))
        self.subjects.currentChanged.connect(self._subject_chosen)
        strip.currentItemChanged.connect(self._item_chosen)

    def show_choices(self, choices: Mapping[str, FigureChoice], key: str) -> None:
        """List the figures of one's subject, with that one selected."""
        self._choices, subject = choices, choices[key].subject if key else ""
        subjects = list(dict.fromkeys(each.subject for each in choices.values()))
        keys = [each for each, choice in choices.items() if choice.subject == subject]
        with QSignalBlocker(self.subjects), QSignalBlocker(self.strip):
            if self._listed != (listed := (subjects, keys)):
                self._listed = listed
                self._fill(subjects, keys)
            if key:
                self.subjects.setCurrentIndex(subjects.index(subject))
                self.strip.setCurrentRow(keys.index(key))

    def _fill(self, subjects: list[str], keys: list[str]) -> None:
        if subjects != [self.subjects.tabText(k) for k in range(self.subjects.count())]:
            while self.subjects.count():
                self.subjects.removeTab(0)
            for subject in subjects:
                self.subjects.addTab(subject)
        self.strip.clear()
        for key in keys:
            choice = self._choices[key]
            item = QListWidgetItem(_icon(choice.recipe.kind), choice.label, self.strip)
            item.setData(_KEY, key)
            item.setToolTip(tooltip(choice.label))
            item.setSizeHint(self.strip.gridSize() - QSize(4, 2))

    def _item_chosen(self, item: QListWidgetItem | None) -> None:
        if item:
            self.picked.emit(item.data(_KEY))

    def _subject_chosen(self, index: int) -> None:
        subject = self.subjects.tabText(index)
        self.picked.emit(
            next(key for key, each in self._choices.items() if each.subject == subject)
        )


def _icon(kind: str) -> QIcon:
    """Return a kind's picture, which stays untinted when it is selected."""
    known = {path.stem: path for path in PICTURES.glob("*.png")}
    picture, icon = QPixmap(str(known.get(kind, PICTURES / "composed.png"))), QIcon()
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
        icon.addPixmap(picture, mode)
    return icon
