"""The table of pins and matches, and the choice of which matches are listed."""

from functools import partial

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtWidgets import QComboBox, QTableWidgetItem, QWidget

from cwcore.arrays import Floats
from cwviewer.figures.colours import GROUP, INK
from cwviewer.figures.pair.marked import Listing
from cwviewer.figures.pair.match_marks import pin_label
from cwviewer.figures.pair.view import PairView
from cwviewer.gui.pair.fit_editor import FitEditor
from cwviewer.gui.pair.landmark_editor import LandmarkEditor
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import (
    Table,
    button,
    column,
    holding,
    label,
    on_delete,
    row,
    segment,
    slider,
    tooltip,
)
from cwviewer.gui.widgets.theme import swatch
from cwviewer.study.pairs.report import digits

_LISTINGS: dict[Listing, tuple[str, str]] = {
    "spread": ("Spread", "The most consistent correspondences, spread over the surface."),
    "features": (
        "Features",
        "Cusps, crests and pits, found on each and matched through the dense map. Rings mark "
        "those that the other lacks.",
    ),
    "ranked": ("Ranked", "Every correspondence of the transport plan, most consistent first."),
}
_PIN = (
    "Say that the two selected points are the same anatomy. The fit and the map follow at once. "
    "To choose the points, click A and then B."
)
_NUMBER = "The number and the colour of the match's markers."
_FEATURE_HEADINGS = {
    "No.": _NUMBER,
    "Feature": "On a bone, a cusp is any knob, such as a process or a head.",
    "Apart": "How far apart the two points lie once aligned, in per cent of the root of the area.",
}


def _plan_headings(symbol: str) -> dict[str, str]:
    return {
        "No.": _NUMBER,
        f"Unlikeness {symbol}": "The local distance: how unlike the shape is round the two points.",
        "Conflict Eᵥ": "How much this match contradicts all the others. Lower is more reliable.",
    }


class MatchesPanel(QWidget):
    """`row_chosen` is emitted with a vertex of A and a vertex of B that should be in sight."""

    row_chosen = pyqtSignal(int, int)
    landmarks_made = pyqtSignal()

    def __init__(self, session: Session, editor: FitEditor) -> None:
        super().__init__()
        self._session, self._editor = session, editor
        self._listed: tuple[object, ...] = ()
        self._selected: object = None
        self.listings = {
            name: segment(text, partial(self._choose_listing, name), tip)
            for name, (text, tip) in _LISTINGS.items()
        }
        self.group = QComboBox()
        self.group.setToolTip(tooltip("Mark the most consistent ones, or twenty at a time."))
        self.group.activated.connect(self._choose_ranks)
        self.count = slider(0, GROUP, GROUP, self._slid)
        self._count_label = label(str(GROUP))
        self._count_label.setMinimumWidth(self.fontMetrics().horizontalAdvance("000"))
        self._ranks = holding(row(self.group, self.count, self._count_label))
        self.table = Table(_FEATURE_HEADINGS)
        self.table.fit_columns(0)
        self.table.itemSelectionChanged.connect(self._row_chosen)
        self.empty = label(faint=True, wrap=True)
        self.pin = button("Pin this match", editor.pin_or_unpin, _PIN)
        tip = "Add these features to the landmarks of A and of B."
        self.make_landmarks = button("Make landmarks", self._make_landmarks, tip)
        on_delete(self, editor.unpin)
        choosing, acting = (
            row(*self.listings.values(), spacing=0),
            row(self.pin, self.make_landmarks),
        )
        self.setLayout(column(choosing, self._ranks, self.table, self.empty, acting, margin=6))
        session.view_changed.connect(self._refresh)
        self._refresh()

    def step(self, by: int) -> None:
        """Select the next or the previous row."""
        if self.table.rowCount() and self.isEnabled():
            now = self.table.currentRow() if self.table.selectedItems() else -by
            self.table.selectRow(int(np.clip(now + by, 0, self.table.rowCount() - 1)))

    def _refresh(self) -> None:
        view = self._session.view
        result = view.pair.comparison if view else None
        listing = view.listed.listing if view and result else self._session.look.listing
        self.setEnabled(result is not None)
        for name, each in self.listings.items():
            each.setChecked(name == listing)
            each.setEnabled(name == "features" or bool(result and result.matching))
        self._ranks.setVisible(listing == "ranked")
        self.make_landmarks.setVisible(listing == "features")
        if view is None or result is None:
            self._listed, self._selected = (), None
            self.table.setRowCount(0)
            self.empty.hide()
            return
        if self._listed != (listed := (result, view.pair.dense, view.pair.distance, listing)):
            self._listed, self._selected = listed, None
            self._list(view)
        pin = self._editor.selected_pin
        if self._selected != (view.selection, view.picked):  # Or the table may be a key ahead.
            self._selected, index = (view.selection, view.picked), view.listed.index_of(view.ends)
            at = pin if pin is not None or index is None else index + len(view.pinned)
            with QSignalBlocker(self.table):
                if at is None:
                    self.table.clearSelection()
                else:
                    self.table.setCurrentCell(at, 0)
        self.pin.setText("Pin this match" if pin is None else "Remove this pin")
        self.make_landmarks.setEnabled(len(view.listed) > 0)

    def _list(self, view: PairView) -> None:
        listed, plan = view.listed, view.pair.correspondences
        rows: list[tuple[Floats, str, str, str]]
        rows = [(INK, pin_label(k), "", "") for k in range(len(view.pinned))]
        if listed.ranks is None or plan is None:
            ends = (view.posed[side].vertices[listed.vertices[:, side]] for side in (0, 1))
            apart = [f"{gap:.1%}" for gap in np.linalg.norm(np.subtract(*ends), axis=1)]
            for k in np.flatnonzero(listed.lone).tolist():
                apart[k] = f"only on {'AB'[listed.only[k] or 0]}"
            headings, cells = _FEATURE_HEADINGS, [list(listed.kinds), apart]
        else:
            headings = _plan_headings(view.pair.cost_symbol)
            cells = [
                list(map(digits, each[listed.ranks])) for each in (plan.cost, plan.consistency)
            ]
        rows += zip(listed.colours, map(str, listed.numbers), *cells, strict=True)
        with QSignalBlocker(self.table):
            self.table.setRowCount(0)
            self.table.set_headings(headings)
            self.table.setRowCount(len(rows))
            for place, (colour, *texts) in enumerate(rows):
                items = [QTableWidgetItem(text) for text in texts]
                items[0].setIcon(swatch(colour))
                for k, item in enumerate(items):
                    if k:
                        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                    self.table.setItem(place, k, item)
        few = listed.listing == "spread" and view.pair.dense is not None and len(listed) < 5
        self.empty.setText("Few correspondences agree with the dense map. Check the fit." * few)
        self.empty.setVisible(few)
        if listed.listing == "ranked":
            self._list_groups(len(listed))

    def _list_groups(self, count: int) -> None:
        look = self._session.look
        with QSignalBlocker(self.count):
            self.count.setMaximum(count)
            self.count.setValue(look.last - look.first)
        self._count_label.setText(str(self.count.value()))
        self.group.clear()
        self.group.addItem("Top")
        for first in range(0, min(count, 10 * GROUP), GROUP):
            self.group.addItem(f"{first + 1}–{min(first + GROUP, count)}")
        if 0 < look.first < count:
            self.group.setCurrentIndex(look.first // GROUP + 1)
        elif look.first:
            self._choose_ranks()

    def _choose_listing(self, listing: Listing) -> None:
        self._session.set_look(listing=listing, last=self._session.look.last or GROUP)
        self._session.select(
            lambda view: (first := view.with_first_selected()).selection or first.picked
        )

    def _slid(self) -> None:
        self.group.setCurrentIndex(0)
        self._choose_ranks()

    def _choose_ranks(self) -> None:
        first = GROUP * max(self.group.currentIndex() - 1, 0)
        last = first + GROUP if self.group.currentIndex() else self.count.value()
        self._count_label.setText(str(self.count.value()))
        self._session.set_look(first=first, last=last)

    def _row_chosen(self) -> None:
        if (chosen := self.table.selectedItems()) and (view := self._session.current):
            index = chosen[0].row() - len(view.pinned)
            ends = (view.pinned if index < 0 else view.listed.vertices)[index].tolist()
            self._session.select(
                lambda shown: shown.selection_at(*ends) if index < 0 else shown.selection_of(index)
            )
            self.row_chosen.emit(*ends)

    def _make_landmarks(self) -> None:
        if (view := self._session.current) and (features := view.pair.features):
            names = [f"{kind} {k + 1}" for k, kind in enumerate(features.kind)]
            LandmarkEditor(self._session).add_matched(names, features.a, features.b)
            self.landmarks_made.emit()
