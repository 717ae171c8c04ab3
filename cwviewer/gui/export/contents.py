"""The lists of what is on a plate, and of what a composed figure is made of."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtWidgets import QAbstractItemView, QCheckBox, QListWidget, QListWidgetItem, QWidget

from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.kept.recipe import Recipe
from cwviewer.figures.layout import letter
from cwviewer.gui.widgets.controls import button, column, label, row, tooltip

Checked, Unchecked = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_VALUE = Qt.ItemDataRole.UserRole


class TickList(QListWidget):
    """Things to tick, which can be dragged into another order."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemChanged.connect(lambda _: changed())
        if model := self.model():
            model.rowsMoved.connect(lambda *_: changed())

    @property
    def rows(self) -> list[tuple[Any, bool]]:
        """The value of each row, and whether it is ticked."""
        items = filter(None, map(self.item, range(self.count())))
        return [(item.data(_VALUE), item.checkState() == Checked) for item in items]

    def fill(self, rows: list[tuple[Any, str, bool]]) -> None:
        with QSignalBlocker(self):
            self.clear()
            for value, text, ticked in rows:
                item = QListWidgetItem(text, self)
                item.setData(_VALUE, value)
                item.setToolTip(tooltip(text))
                item.setCheckState(Checked if ticked else Unchecked)


class PlateContents(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.specimens, self.views = TickList(self.changed.emit), TickList(self.changed.emit)
        self.one_side = QCheckBox("Mirror to one side")
        self.one_side.setToolTip(tooltip("Those that are mirrored are marked so."))
        self.one_side.clicked.connect(lambda: self.changed.emit())
        lists = column(
            label("Specimens (drag to order)", faint=True),
            self.specimens,
            label("Views", faint=True, tip="Name a view with the button above A in the Pair view."),
            self.views,
            self.one_side,
            spacing=3,
        )
        lists.setStretch(1, 2)
        lists.setStretch(3, 1)
        self.setLayout(lists)

    def show_recipe(self, recipe: Recipe, specimens: Mapping[str, str], views: list[str]) -> None:
        """`specimens` has a text for each. The recipe's own are listed first, in their order."""
        names, wanted = dict.fromkeys([*recipe.specimens, *specimens]), recipe.view_names
        self.specimens.fill([(n, specimens.get(n, n), n in recipe.specimens) for n in names])
        self.views.fill([(n, n, n in wanted) for n in dict.fromkeys([*wanted, *views])])
        self.one_side.setChecked(recipe.one_side)

    def applied(self, recipe: Recipe) -> Recipe:
        names, views = (
            [n for n, ticked in each.rows if ticked] for each in (self.specimens, self.views)
        )
        return replace(
            recipe, specimens=names, view_names=views, one_side=self.one_side.isChecked()
        )


class PartsList(QWidget):
    """`changed` gives the parts of a composed figure, after the user has rearranged them."""

    changed = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self._parts: list[Recipe] = []
        self.list = TickList(self._emit)
        self.list.setWordWrap(True)
        self.up, self.remove = button("Move up", self._move_up), button("Remove", self._remove)
        hint = label(
            "A ticked part starts a new row. To add one, choose any figure and press Compose.",
            faint=True,
            wrap=True,
        )
        self.setLayout(column(hint, self.list, row(self.up, self.remove), spacing=3))

    def show_recipe(self, recipe: Recipe) -> None:
        self._parts, at = [Recipe.of(part) for part in recipe.parts], self.list.currentRow()
        self.list.fill([(k, _described(p), p.starts_row) for k, p in enumerate(self._parts)])
        self.list.setCurrentRow(min(at, len(self._parts) - 1))

    def _emit(self) -> None:
        parts = (replace(self._parts[k], starts_row=ticked) for k, ticked in self.list.rows)
        self.changed.emit([part.stored() for part in parts])

    def _move_up(self) -> None:
        if (at := self.list.currentRow()) > 0:
            self.list.insertItem(at - 1, self.list.takeItem(at))
            self.list.setCurrentRow(at - 1)
            self._emit()

    def _remove(self) -> None:
        if self.list.takeItem(self.list.currentRow()):
            self._emit()


def _described(part: Recipe) -> str:
    kind = PAIR_KINDS.get(part.kind) or COLLECTION_KINDS.get(part.kind)
    panels = ", ".join(letter(abs(place)) for place in part.panels)
    text = f"{kind.label if kind else 'Composed figure'}{f' ({panels})' * bool(panels)}"
    return f"{text}: {', '.join(part.specimens[:3])}".removesuffix(": ")
