"""The table of correspondences, and the choice of how many are marked."""

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QTableWidgetItem, QWidget

from cwcore import Comparison
from cwviewer.figures.colours import GROUP, rank_colours
from cwviewer.figures.pair.local_plots import degrees, signed
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import Table, button, column, label, row, slider, tooltip
from cwviewer.gui.widgets.theme import swatch
from cwviewer.study.pair_report import digits
from cwviewer.study.selection import Selection

_MOST_PINS = 4
_DISTORTION = (
    "How much the map between the two neighborhoods stretches or shrinks distances along the "
    "surface. It is small where the local distance is small."
)


def _headings(symbol: str) -> dict[str, str]:
    return {
        "Rank": "By consistency, with the colour of the pair's markers.",
        symbol: "The local distance: how unlike the two neighborhoods are.",
        "Turn": "The turn of B's neighborhood that fits best. Its zero is arbitrary.",
        "Eᵥ": "How far the pair disagrees with all the others. Lower is more consistent.",
    }


class MatchesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._listed: Comparison | None = None
        self._selected: Selection | None = None
        self.group = QComboBox()
        self.group.setToolTip(tooltip("Mark the most consistent ones, or twenty at a time."))
        self.group.activated.connect(self._choose_ranks)
        self.count = slider(0, GROUP, GROUP, self._slid)
        self._count_label = label(str(GROUP))
        self._count_label.setMinimumWidth(self.fontMetrics().horizontalAdvance("000"))
        self.table = Table(_headings("dᴿ"))
        self.table.itemSelectionChanged.connect(self._row_chosen)
        self.numbers = QCheckBox("Numbers")
        self.numbers.setToolTip(tooltip("Write each marker's rank beside it."))
        self.numbers.clicked.connect(lambda on: session.set_look(numbers=on))
        self.distortion = label(tip=_DISTORTION)
        self.pin = button(
            "Pin curve", self._pin, "Keep this curve in the plot, to compare others with."
        )
        self.unpin = button("Clear pins", lambda: session.change(pins=()))
        self.setLayout(
            column(
                row(self.group, self.count, self._count_label),
                self.table,
                row(self.distortion, None, self.numbers),
                row(self.pin, self.unpin),
                margin=6,
            )
        )
        session.view_changed.connect(self._refresh)
        self._refresh()

    def step(self, by: int) -> None:
        """Select the next or the previous correspondence."""
        if self.table.rowCount():
            now = self.table.currentRow() if self.table.selectedItems() else -by
            self.table.selectRow(int(np.clip(now + by, 0, self.table.rowCount() - 1)))

    def _refresh(self) -> None:
        view, look = self._session.view, self._session.look
        result = view.pair.comparison if view else None
        selection = view.selection if view else None
        self.setEnabled(result is not None)
        if result is not self._listed:
            self._list(result, view.pair.cost_symbol if view else "dᴿ")
        if selection is not self._selected:  # Otherwise the table may be a key press ahead.
            self._selected = selection
            with QSignalBlocker(self.table):
                if selection and selection.rank is not None:
                    self.table.setCurrentCell(selection.rank, 0)
                else:
                    self.table.clearSelection()
        known = selection and np.isfinite(selection.distortion)
        self.distortion.setText(
            f"Distortion in Ω: {selection.distortion:.1%}" if selection and known else ""
        )
        self.numbers.setChecked(look.numbers)
        self.pin.setEnabled(selection is not None)
        self.unpin.setEnabled(bool(view and view.pins))

    def _list(self, result: Comparison | None, symbol: str) -> None:
        self._listed = result
        with QSignalBlocker(self.table), QSignalBlocker(self.count):
            self.table.setRowCount(0)
            if result is None:
                return
            rows, look = result.correspondences, self._session.look
            self.table.set_headings(_headings(symbol))
            self.table.setRowCount(len(rows))
            for rank, colour in enumerate(rank_colours(range(len(rows)))):
                turn = degrees(signed(rows.angle[rank]))
                cells = str(rank + 1), digits(rows.cost[rank]), turn, digits(rows.consistency[rank])
                items = [QTableWidgetItem(text) for text in cells]
                items[0].setIcon(swatch(colour))
                for k, item in enumerate(items):
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                    self.table.setItem(rank, k, item)
            self.count.setMaximum(len(rows))
            self.group.clear()
            self.group.addItem("Top")
            for first in range(0, min(len(rows), 10 * GROUP), GROUP):
                self.group.addItem(f"{first + 1}–{min(first + GROUP, len(rows))}")
            if 0 < look.first < len(rows):
                self.group.setCurrentIndex(look.first // GROUP + 1)
            elif look.first:
                self._choose_ranks()

    def _slid(self) -> None:
        self.group.setCurrentIndex(0)
        self._choose_ranks()

    def _choose_ranks(self) -> None:
        first = GROUP * max(self.group.currentIndex() - 1, 0)
        last = first + GROUP if self.group.currentIndex() else self.count.value()
        self._count_label.setText(str(self.count.value()))
        self._session.set_look(first=first, last=last)

    def _row_chosen(self) -> None:
        if chosen := self.table.selectedItems():
            self._session.select_rank(chosen[0].row())

    def _pin(self) -> None:
        if (view := self._session.view) and (selection := view.selection):
            where = "own choice" if selection.rank is None else f"rank {selection.rank + 1}"
            name = view.pair.names[1]
            pin = f"{name[:11] + '…' if len(name) > 12 else name}, {where}", selection.match.curve
            self._session.change(pins=(*view.pins, pin)[-_MOST_PINS:])
