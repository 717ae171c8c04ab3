"""The pair on screen: how it looks, where it is seen from, and what is selected on it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from cwcore.conformal.patch_set import Wasserstein
from cwviewer.figures.pair.view import Ends, Look, PairView
from cwviewer.figures.scene import Camera
from cwviewer.gui.state.carry_over import redriven
from cwviewer.gui.state.notices import notice_of
from cwviewer.study.jobs import Jobs
from cwviewer.study.pairs.pair import DEFAULT_DISTANCE
from cwviewer.study.pairs.selection import Selection


class Screen(QObject):
    """The part of a `Session` that needs no study.

    `noticed` puts a `Notice` in the banner, or None clears it. `said` is for the status bar.
    """

    view_changed = pyqtSignal()
    cameras_changed = pyqtSignal()
    jobs_changed = pyqtSignal()
    noticed = pyqtSignal(object)
    said = pyqtSignal(str)
    _posted = pyqtSignal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self.view: PairView | None = None
        self.look, self.linked, self.distance = Look(), True, DEFAULT_DISTANCE
        self.jobs = Jobs(self._posted.emit, self.jobs_changed.emit, self.report)
        self._behind = False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def current(self) -> PairView | None:
        """The view, unless the pair that was last asked for is still on its way."""
        return None if self._behind else self.view

    def report(self, error: BaseException) -> None:
        """Show an error to the user."""
        self.noticed.emit(notice_of(error))

    def change(self, **changes: Any) -> None:
        if self.view:
            self.view = replace(self.view, **changes)
            self.view_changed.emit()

    def set_look(self, **changes: Any) -> None:
        self.look = replace(self.look, **changes)
        self.change(look=self.look)

    def set_distance(self, distance: Wasserstein) -> None:
        """Choose the Wasserstein distance whose plan and neighborhoods are shown."""
        self.distance = distance
        if (old := self.current) and old.pair.distance != distance:
            self.change(pair=old.pair.driven_by(distance), selection=None, curves=())
            self.select(lambda view: redriven(view, old))

    def set_camera(self, index: int, camera: Camera) -> None:
        """Move one of the four cameras. Those of the surfaces move together while `linked`."""
        if self.view:
            moved = (0, 1) if index < 2 and self.linked else (index,)
            cameras = (camera if k in moved else old for k, old in enumerate(self.view.cameras))
            self.view = replace(self.view, cameras=tuple(cameras))
            self.cameras_changed.emit()

    def select(self, make: Callable[[PairView], Selection | Ends | None] | None) -> None:
        """Work out a selection on a worker thread, and show it. None clears it."""
        if (view := self.current) and view.pair.comparison and make:
            self.jobs.run("selection", lambda _: make(view), self._selected)
        else:
            self.show_selection(None)

    def show_selection(self, chosen: Selection | Ends | None) -> None:
        """Show a selection at once, in place of any that is being worked out."""
        if "selection" in self.jobs.running:
            self.jobs.cancel("selection")
        self._selected(chosen)

    def _call(self, function: Callable[[], None]) -> None:
        function()

    def _selected(self, chosen: Selection | Ends | None) -> None:
        if self.view:
            self.view = self.view.selecting(chosen)
            self.view_changed.emit()
