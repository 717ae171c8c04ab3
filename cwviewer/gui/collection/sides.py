"""The offer to take the specimens' sides from a column of the table."""

from PyQt6.QtWidgets import QCheckBox, QWidget

from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.controls import row, tooltip
from cwviewer.study.project.table_columns import side_columns

_TIP = (
    "The table says which specimens are left and which are right. Use that, in place of finding "
    "the sides from the shapes. A specimen whose shape contradicts its label is pointed out."
)
_MOST_OFFERED = 2


class SidesOffer(QWidget):
    """A check box for each column that says left or right. It is hidden if there is none."""

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._columns = session, list[str]()
        self.boxes = [QCheckBox() for _ in range(_MOST_OFFERED)]
        for box in self.boxes:
            box.setToolTip(tooltip(_TIP))
            box.clicked.connect(self._clicked)
        self.setLayout(row(*self.boxes))
        collection.changed.connect(self._refresh)
        session.edited.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        used = self._session.project.options.sides
        self._columns = side_columns(self._session.project.table)
        if used in self._columns[_MOST_OFFERED:]:
            self._columns.insert(0, used)
        for k, box in enumerate(self.boxes):
            box.setVisible(k < len(self._columns))
        for box, column in zip(self.boxes, self._columns, strict=False):
            box.setText(f"Take sides from “{column[:20].replace('&', '&&')}”")
            box.setChecked(column == used)

    def _clicked(self, on: bool) -> None:
        column = self._columns[self.boxes.index(self.sender())]  # type: ignore[arg-type]
        with undoable(self._session, "Take sides from the table" if on else "Find sides by shape"):
            self._session.study.use_sides(column if on else None)
