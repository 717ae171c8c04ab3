"""The user's corrections of the fit on screen. Each is saved in the project and can be undone."""

from typing import Any

import numpy as np

from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable

_SAME_POINT = 0.03  # A new pin this near to an old one, at unit area, replaces it.
_UNCONFIRMED: dict[str, Any] = {"rotation": None, "translation": None, "confirmed": False}


class FitEditor:
    """Nothing happens while the chosen pair is still on its way."""

    def __init__(self, session: Session) -> None:
        self._session = session

    @property
    def selected_pin(self) -> int | None:
        view = self._session.current
        pins = view.pinned.tolist() if view else []
        ends = list(view.ends) if view and view.ends else None
        return pins.index(ends) if ends in pins else None

    @property
    def can_pin(self) -> bool:
        view = self._session.current
        return bool(view and view.ends and view.ends[1] is not None)

    def pin_or_unpin(self) -> None:
        """Say that the two selected points are the same anatomy, or take that back."""
        view = self._session.current
        if self.selected_pin is not None:
            self.unpin()
        elif view and view.ends and self.can_pin:
            surfaces = view.pair.surfaces
            pin = np.array([each.vertices[v] for each, v in zip(surfaces, view.ends, strict=True)])
            pins = self._pins()
            gaps = np.linalg.norm(pins - pin, axis=2) / [each.size for each in surfaces]
            kept = pins[gaps.min(axis=1) > _SAME_POINT]
            self._decide("pin", pins=[*kept, pin], **_UNCONFIRMED)
        else:
            self._session.said.emit("Click a point on A and its match on B, and then pin them.")

    def unpin(self) -> None:
        if (index := self.selected_pin) is not None:
            self._decide("remove pin", pins=np.delete(self._pins(), index, axis=0), **_UNCONFIRMED)

    def force_side(self, mirrored: bool | None) -> None:
        self._decide("set the side", mirrored=mirrored, **_UNCONFIRMED)

    def confirm(self, right: bool) -> None:
        """Keep the fit on screen for good, or let it be searched for again."""
        if not right:
            self._decide("unconfirm the fit", mirrored=None, **_UNCONFIRMED)
        elif (view := self._session.current) and view.pair.comparison:
            kept = view.pair.comparison.keeping_fit()
            motion = {"rotation": kept.rotation, "translation": kept.translation}
            self._decide("confirm the fit", confirmed=True, mirrored=kept.mirrored, **motion)

    def flip(self) -> None:
        """Show the rival fit, or the first one again. Nothing is stored."""
        session = self._session
        if len(session.chosen) == 2:
            session.choose(session.chosen, rival=not session.rival)

    def forget(self) -> None:
        """Take back every decision on this pair."""
        self._decide("forget corrections", mirrored=None, pins=None, **_UNCONFIRMED)

    def _pins(self) -> np.ndarray:
        return self._session.project.decisions.pair(*self._session.chosen).pins

    def _decide(self, text: str, **changes: Any) -> None:
        session = self._session
        if session.current and len(session.chosen) == 2:
            with undoable(session, text):
                session.project.decide_pair(*session.chosen, **changes)
