"""The list that says what tests and rates count as independent."""

from dataclasses import replace

from PyQt6.QtWidgets import QComboBox

from cwcore import CwError
from cwviewer.figures.collection.plot import shortened
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.controls import tooltip
from cwviewer.study.design.design import AUTO, NONE, Design

_TIP = (
    "Several teeth of one genus, or two sides of one animal, are not independent. Tests and rates "
    "count each genus or animal once. The program finds the column from your table, for each test, "
    "unless you choose one."
)


class IndependentChoice(QComboBox):
    """It is hidden until the table has a column that repeats."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setToolTip(tooltip(_TIP))
        self.activated.connect(self._choose)
        session.project_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        design = self._session.study.design()
        repeating = [c for c, x in design.columns.items() if 1 < len(set(x.values())) < len(x)]
        found = _found(replace(design, independent=None), self._session.group_column or "")
        options = {AUTO: f"{_counting(found)} (automatic)", NONE: _counting("")}
        self.clear()
        for value, text in (options | {c: _counting(c) for c in repeating}).items():
            self.addItem(text, value)
        self.setCurrentIndex(max(self.findData(design.independent), 0))
        self.setHidden(not repeating)

    def _choose(self) -> None:
        try:
            with undoable(self._session, "choose what is independent"):
                self._session.study.use_design(independent=self.currentData())
        except CwError as error:
            self._session.report(error)
            self._refresh()


def _found(design: Design, column: str) -> str:
    """Return the independent column of the test of a column, or "" if each specimen counts."""
    try:
        if design.tips and design.tips.units.column != column:
            return design.tips.units.column
        return (
            design.units_for([design.variable(column)]).column if column in design.columns else ""
        )
    except CwError:
        return ""


def _counting(column: str) -> str:
    return f"Count each {shortened(column, 16)} once" if column else "Count every specimen"
