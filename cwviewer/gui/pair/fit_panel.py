"""What is wrong with the fit on screen, if anything, and the controls that put it right."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSizePolicy, QWidget

from cwviewer.figures.pair.view import PairView
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.pair.fit_editor import FitEditor
from cwviewer.gui.specimens.decisions import set_incomplete
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import button, column, label, row, tooltip
from cwviewer.gui.widgets.theme import WARNING

_SIDES = {None: "Automatic side", False: "Same side as A", True: "Mirror image of A"}
_SIDE = "Whether B is of the other side than A. What you choose holds in the matrix too."
_RIGHT = (
    "Say that you have looked at this fit and that it is right. The matrix, the landmarks and the "
    "exports then keep to it, and it is not doubted."
)


@dataclass(frozen=True)
class _Advice:
    text: str = ""
    remedy: str = ""
    action: Callable[[], object] | None = None
    warning: bool = True


class FitPanel(QWidget):
    def __init__(self, session: Session, collection: CollectionState, editor: FitEditor) -> None:
        super().__init__()
        self._session, self._collection, self._editor = session, collection, editor
        self._advice = _Advice()
        self.warning = label(wrap=True)
        self.warning.setStyleSheet(f"color: {WARNING}")
        self.remark = label(faint=True, wrap=True)
        self.remedy = button("", lambda: self._advice.action and self._advice.action())
        self.side = QComboBox()
        for value, text in _SIDES.items():
            self.side.addItem(text, value)
        self.side.setToolTip(tooltip(_SIDE))
        self.side.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.side.activated.connect(lambda: editor.force_side(self.side.currentData()))
        self.right = QCheckBox("Fit is right")
        self.right.setToolTip(tooltip(_RIGHT))
        self.right.clicked.connect(editor.confirm)
        self.note = QLineEdit()
        self.note.setPlaceholderText("Note on this pair")
        self.note.textEdited.connect(self._noted)
        deciding = row(self.side, self.right)
        deciding.setStretch(0, 1)
        parts = self.remark, self.warning, self.remedy, deciding, self.note
        self.setLayout(column(*parts, spacing=4))
        for signal in (session.caught_up, session.edited, collection.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        view, project = self._session.current, self._session.project
        result = view.pair.comparison if view else None
        for control in (self.side, self.right, self.note, self.remedy):
            if result is None and control.hasFocus():
                control.clearFocus()  # Or the next field would get the focus, and the arrow keys.
            control.setEnabled(result is not None)
        if view is None and self._session.view and self._session.chosen == self._shown_names():
            return  # The same pair is being fitted again, so the controls keep their places.
        self._advice = advice = self._advise(view) if view and result else _Advice()
        for line, shown in ((self.warning, advice.warning), (self.remark, not advice.warning)):
            line.setText(advice.text * shown)
            line.setVisible(bool(line.text()))
        self.remedy.setText(advice.remedy)
        self.remedy.setVisible(bool(advice.remedy))
        if view is None or result is None:
            self.side.setItemText(0, _SIDES[None])
            self.side.setCurrentIndex(0)
            self.right.setChecked(False)
            self.note.clear()
            return
        decision, note = project.decisions.pair(*view.pair.names), project.note(*view.pair.names)
        found = "Auto: mirror image" if result.mirrored else "Auto: same side"
        self.side.setItemText(0, found if decision.mirrored is None else _SIDES[None])
        self.side.setCurrentIndex(list(_SIDES).index(decision.mirrored))
        self.right.setChecked(decision.confirmed and not view.rival)
        if note != self.note.text() and (note or self.note.text().strip()):
            self.note.setText(note)

    def _shown_names(self) -> tuple[str, ...]:
        return self._session.view.pair.names if self._session.view else ()

    def _advise(self, view: PairView) -> _Advice:
        """Return the one thing about this fit that the user most needs to know."""
        session, result, names = self._session, view.pair.compared, view.pair.names
        confirmed = session.project.decisions.pair(*names).confirmed
        if view.rival:
            text = "This is the rival fit. To keep it, tick “Fit is right”."
            return _Advice(text, "Back to the first fit", self._editor.flip)
        if result.overlap and result.overlap.too_little and not confirmed:
            return _Advice(result.overlap.describe())
        broken = view.looks_incomplete
        if broken is not None and not confirmed and names[broken] not in session.project.declared():
            letter = "AB"[broken]
            text = f"{letter} looks broken or cut short, which would mislead the distances."
            declare = partial(set_incomplete, session, names[broken], True)
            return _Advice(text, f"Treat {letter} as incomplete", declare)
        # The collection settles most of the doubt that a pair has on its own.
        overview = self._collection.overview
        results = (
            overview.results if overview and set(names) <= set(overview.results.names) else None
        )
        known = results if results and results.known(names).all() else None
        if not confirmed and (known.doubtful(names).any() if known else result.doubtful):
            text = "Another fit is almost as good. Look at both before you trust the matches."
            return _Advice(text, "Show the rival fit", self._editor.flip)
        if result.overlap:
            return _Advice(result.overlap.describe(), warning=False)
        if not confirmed and known and known.mended(names).any():
            text = "B is laid as the rest of the collection agrees, not as this pair alone would."
            return _Advice(text, warning=False)
        return _Advice()

    def _noted(self, text: str) -> None:
        if view := self._session.current:
            a, b = view.pair.names
            self._session.project.set_note(a, b, text)
            self._session.edited.emit()
