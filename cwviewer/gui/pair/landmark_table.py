"""The list of a pair's landmarks: who placed each, and how sure or how far off it is."""

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QAbstractItemView, QTableWidgetItem

from cwcore import Landmarks
from cwviewer.figures.colours import rank_colours
from cwviewer.figures.pair.view import PairView
from cwviewer.gui.widgets.controls import Table, tooltip
from cwviewer.gui.widgets.theme import swatch
from cwviewer.study.landmarks.edits import all_names, origin, position
from cwviewer.study.landmarks.quality import Checks
from cwviewer.study.pairs.report import digits

_SIGNS = {
    "user": ("●", "Yours"),
    "program": ("○", "Placed by the program"),
    "uncertain": ("?", "Placed by the program, and uncertain"),
    "estimated": ("≈", "Broken off, and estimated"),
    "missing": ("–", "Missing"),
}
_LEGEND = "\n".join(f"{sign}  {meaning}" for sign, meaning in _SIGNS.values())
_HEADINGS = {
    "Name": "Double-click a name to change it, on every specimen.",
    "A": _LEGEND,
    "B": _LEGEND,
}
_ERROR = {"Error": "From the transferred landmark to your own, in the units of the mesh."}
_UNCERTAINTY = {"Uncertainty": "The error to expect of the program's point, in the mesh's units."}


class LandmarkTable(Table):
    def __init__(self) -> None:
        super().__init__(_HEADINGS | _UNCERTAINTY)
        self.names: list[str] = []
        self.fit_columns(1, 2, 3)
        triggers = QAbstractItemView.EditTrigger
        self.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def fill(self, view: PairView, checks: Checks) -> None:
        self.names, transfer = all_names(view.landmarks), view.transfer
        if transfer:
            numbers = dict(zip(transfer.carried.names, transfer.errors, strict=True))
        else:  # B's uncertainty, or else A's.
            numbers = {
                name: quality.uncertainty
                for marks in view.landmarks
                for name, point, own in zip(marks.names, marks.points, marks.by_user, strict=True)
                if not own and (quality := checks.at(point))
            }
        with QSignalBlocker(self):
            self.set_headings(_HEADINGS | (_ERROR if transfer else _UNCERTAINTY))
            self.setColumnHidden(3, not numbers)
            self.setRowCount(len(self.names))
            for k, colour in enumerate(rank_colours(range(len(self.names)))):
                name, number = self.names[k], numbers.get(self.names[k], np.nan)
                self.setItem(k, 0, QTableWidgetItem(swatch(colour), name))
                cells = [_SIGNS[_state(marks, name, checks)] for marks in view.landmarks]
                cells.append(
                    (
                        "" if np.isnan(number) else digits(number) if transfer else f"{number:.2g}",
                        "",
                    )
                )
                for place, (text, tip) in enumerate(cells, 1):
                    item = QTableWidgetItem(text)
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                    item.setToolTip(tooltip(tip))
                    self.setItem(k, place, item)

    def pick_out(self, name: str | None) -> None:
        with QSignalBlocker(self):
            if name is not None and name in self.names:
                self.setCurrentCell(self.names.index(name), 0)
            else:
                self.clearSelection()


def _state(marks: Landmarks, name: str, checks: Checks) -> str:
    point, by = position(marks, name), origin(marks, name)
    if by is None or np.isnan(point[0]):
        return "missing"
    quality = checks.at(point)
    return "uncertain" if by == "program" and quality and quality.uncertain else by
