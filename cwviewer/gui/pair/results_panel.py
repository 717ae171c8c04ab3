"""The two distances, the sampling floor, and the side."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QLabel, QLineEdit, QWidget

from cwcore.analysis.frame import agreeing
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import button, column, heading, label, row, tooltip
from cwviewer.study.choices import forced_side
from cwviewer.study.pair import Pair
from cwviewer.study.pair_report import DOUBT, digits

_CONFORMAL = (
    "How unlike the two surfaces are in their own curved geometry, whatever their size and pose. "
    "Use it for shapes that bend."
)
_FLOOR = (
    "The distance from a surface to itself when it is sampled differently, averaged over A and B. "
    "A distance near this is noise; more samples lower it."
)
_ALIGNED = (
    "The gap that is left when B, at the same area, is laid on A. Use it to classify rigid things "
    "such as teeth and bones."
)
_OVERRULED = "This fit is probably wrong: the other specimens agree on another pose or side."
_SIDES = {None: "Found automatically", "never": "Same side as A", "always": "Mirror image of A"}


class ResultsPanel(QWidget):
    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection = session, collection
        self.conformal, self.aligned, self.floor = (
            heading("", 1.3),
            heading("", 1.3),
            label(faint=True),
        )
        self.warning = label(wrap=True)
        self.warning.setStyleSheet("color: #c96a00")
        tip = "For now, lay B on A as the other specimens say. The matrix keeps the pair's own fit."
        self.mend = button("Use the collection's fit", self._mend, tip)
        self.side = QComboBox()
        for value, text in _SIDES.items():
            self.side.addItem(text, value)
        self.side.setToolTip(tooltip("Overrule the choice of left or right, for this pair only."))
        self.side.activated.connect(lambda: session.force_side(self.side.currentData()))
        self.note = QLineEdit()
        self.note.setPlaceholderText("Note on this pair")
        self.note.textEdited.connect(self._noted)
        siding = row(label("Side of B"), self.side)
        siding.setStretch(1, 1)
        self.setLayout(
            column(
                column(
                    self._line("Conformal Wasserstein", self.conformal, _CONFORMAL),
                    self._line("sampling floor", self.floor, _FLOOR),
                    self._line("Aligned distance", self.aligned, _ALIGNED),
                    spacing=1,
                ),
                self.warning,
                self.mend,
                siding,
                self.note,
                spacing=4,
            )
        )
        session.caught_up.connect(self._refresh)
        collection.changed.connect(self._refresh)
        self._refresh()

    def _line(self, name: str, value: QLabel, tip: str) -> QWidget:
        value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        value.setMinimumWidth(value.fontMetrics().horizontalAdvance("0.000000"))
        value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        line = QWidget()
        line.setLayout(row(label(name, faint=value is self.floor), None, value))
        line.setToolTip(tooltip(tip))
        return line

    def _refresh(self) -> None:
        pair = self._session.current.pair if self._session.current else None
        result = pair.comparison if pair else None
        self.conformal.setText(digits(result.conformal_wasserstein) if result else "–")
        self.aligned.setText(digits(result.aligned_distance) if result else "–")
        self.floor.setText(digits(pair.floor) if pair and pair.floor is not None else "–")
        doubt = DOUBT * bool(result and result.doubtful)
        overruled = bool(pair and self._overruled(pair))
        self.warning.setText(_OVERRULED if overruled else doubt)
        self.mend.setVisible(overruled)
        self.warning.setVisible(bool(self.warning.text()))
        for control in (self.side, self.note):
            control.setEnabled(result is not None)
        forced = forced_side(self._session.project, self._session.chosen)
        self.side.setCurrentIndex(list(_SIDES).index(forced))
        how = "Set" if result and not forced and result.settings.mirror != "auto" else "Automatic"
        found = ": mirror image" if result and result.mirrored else ": same side"
        self.side.setItemText(0, how + found * bool(result and not forced))
        note = self._session.project.note(*pair.names) if pair and result else ""
        if note != self.note.text() and (note or self.note.text().strip()):
            self.note.setText(note)

    def _overruled(self, pair: Pair) -> bool:
        frame = self._collection.findings and self._collection.findings.frame
        if not (frame and pair.comparison and set(pair.names) <= set(frame.names)):
            return False
        a, b = map(frame.pose, pair.names)
        return pair.compared.a.topology == "disk" and not agreeing(
            a.T @ b, pair.compared.fit.rotation
        )

    def _mend(self) -> None:
        if findings := self._collection.findings:
            self._session.choose(self._session.chosen, findings.frame)

    def _noted(self, text: str) -> None:
        if view := self._session.current:
            a, b = view.pair.names
            self._session.project.set_note(a, b, text)
            self._session.edited.emit()
