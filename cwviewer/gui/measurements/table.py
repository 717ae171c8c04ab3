"""The table of all measurements, which can be sorted by any column."""

import math
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, QSortFilterProxyModel, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QKeyEvent
from PyQt6.QtWidgets import QAbstractItemView, QTableView

from cwviewer.figures.measurements.view import MeasuredView
from cwviewer.gui.widgets.controls import tooltip
from cwviewer.gui.widgets.theme import current_theme

Role = Qt.ItemDataRole
_LEADING = 2  # The name and the group.


def value_text(value: float) -> str:
    """Return a value to four digits, and a large one in full."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:#.4g}"


class _Model(QAbstractTableModel):
    def __init__(self, view: MeasuredView) -> None:
        super().__init__()
        self.view, self.names = view, view.found.names
        self.columns = list(view.found.columns.values())

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.names)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return _LEADING + len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if section < _LEADING:
            return ("Specimen", self.view.collection.column)[section] if role == 0 else None
        column = self.columns[section - _LEADING]
        tip = f"{column.label(self.view.collection.units)}\n{column.explanation}"
        return {0: column.name, Role.ToolTipRole.value: tooltip(tip)}.get(role)

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        name, found = self.names[index.row()], self.view.found
        cell: dict[int, Any]
        if index.column() < _LEADING:
            check, how = found.check(name), found.specimens[name]
            text = self.view.collection.labels.get(name, "") if index.column() else name
            tip = f"{check}\n{how.preparation} Up comes from {how.standing.source}.".strip()
            marked = f"{text}  (check)" if check and not index.column() else text
            cell = {0: marked, Role.UserRole: text.casefold(), Role.ToolTipRole: tooltip(tip)}
        else:
            column = self.columns[index.column() - _LEADING]
            value = column.values.get(name, math.inf)
            cell = {0: value_text(value), Role.UserRole: value}
            cell[Role.TextAlignmentRole] = (
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            )
            if why := column.missing.get(name):
                cell |= {0: "NA", Role.ForegroundRole: QColor(current_theme().faint)}
                cell[Role.ToolTipRole] = tooltip(f"No value: {why}.")
        return cell.get(role)


class MeasurementTable(QTableView):
    """`picked` gives the specimen of a cell that is clicked, and its measure or ""."""

    picked = pyqtSignal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self._model: _Model | None = None
        self._sorted = QSortFilterProxyModel(self)
        self._sorted.setSortRole(Role.UserRole)
        self.setModel(self._sorted)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setAccessibleName("Measurements")
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None
        assert down is not None
        across.setHighlightSections(False)
        across.setMinimumSectionSize(self.fontMetrics().horizontalAdvance("  0.00000  "))
        across.setResizeContentsPrecision(30)
        across.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        down.setDefaultSectionSize(self.fontMetrics().height() + 6)
        down.hide()
        self.clicked.connect(self._clicked)

    @property
    def names(self) -> list[str]:
        """The specimens, in the order shown."""
        rows = (self._sorted.index(k, 0) for k in range(self._sorted.rowCount()))
        names = self._model.names if self._model else []
        return [names[self._sorted.mapToSource(index).row()] for index in rows]

    def show_view(self, view: MeasuredView) -> None:
        old = self._model.view if self._model else None

        def shown(each: MeasuredView) -> tuple[object, ...]:
            return each.found, each.collection.labels, each.collection.column, each.collection.units

        if old is None or shown(old) != shown(view):
            self._sorted.setSourceModel(model := _Model(view))
            self._model = model
            self.setColumnHidden(1, not view.collection.labels)
            self.resizeColumnsToContents()
        # The chosen measure is brought beside the names if it is out of sight.
        place, header = (
            _LEADING + list(view.found.columns).index(view.column.name),
            self.horizontalHeader(),
        )
        assert header is not None
        if (
            not 0
            <= header.sectionViewportPosition(place)
            <= header.width() - header.sectionSize(place)
        ):
            header.moveSection(header.visualIndex(place), _LEADING)

    def mark(self, name: str) -> None:
        """Select a specimen's row, without scrolling sideways."""
        bar, names = self.horizontalScrollBar(), self.names
        assert bar is not None
        place = bar.value()
        if name in names:
            self.selectRow(names.index(name))
        else:
            self.clearSelection()
        bar.setValue(place)

    def keyPressEvent(self, e: QKeyEvent | None) -> None:
        if e and e.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            e.ignore()
            return
        before = self.currentIndex().row()
        super().keyPressEvent(e)
        if self.currentIndex().row() != before:
            self.picked.emit(self.names[self.currentIndex().row()], "")

    def _clicked(self, index: QModelIndex) -> None:
        assert self._model
        place = index.column() - _LEADING
        self.picked.emit(self.names[index.row()], self._model.columns[place].name * (place >= 0))
