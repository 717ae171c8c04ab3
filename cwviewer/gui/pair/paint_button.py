"""The choice of what colours the surfaces among the matches."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMenu, QToolButton

from cwviewer.figures.pair.view import Paint
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import tooltip

_PAINTS: dict[Paint, tuple[str, str]] = {
    "alike": ("Likeness", "Colour B by its likeness to the selected point of A"),
    "cost": ("Cost", "Colour both by the cost of their matches"),
    "plain": ("Plain", "No colour"),
}
_TIP = (
    "Likeness shows where else on B the selected point could have gone. Cost shows where the "
    "Wasserstein distance comes from."
)


class PaintButton(QToolButton):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, menu = session, QMenu(self)
        for paint, (_, text) in _PAINTS.items():
            menu.addAction(text, partial(session.set_look, paint=paint))
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setAutoRaise(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tooltip(_TIP))
        self.hide()
        session.view_changed.connect(self._refresh)

    def _refresh(self) -> None:
        view, look = self._session.view, self._session.look
        self.setVisible(bool(view and look.mode == "matches" and view.pair.correspondences))
        self.setText(f"{_PAINTS[look.paint][0]}  ")
