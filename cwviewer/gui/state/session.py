"""The window's state, and the signals by which its panels follow it."""

import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QUndoStack

from cwcore import CwError, Landmarks, Settings
from cwcore.progress import Progress, portion
from cwcore.settings import Mirror
from cwviewer.figures.pair.view import Look, PairView
from cwviewer.figures.scene import Camera
from cwviewer.files.notes import notes_to
from cwviewer.study import choices
from cwviewer.study.collection.frame import Frame
from cwviewer.study.jobs import Jobs
from cwviewer.study.landmark_edits import NO_LANDMARKS
from cwviewer.study.pair import Pair, UnlikeError, pair_stages
from cwviewer.study.project import Project
from cwviewer.study.selection import Selection, select_rank
from cwviewer.study.surface_store import SurfaceStore

_PATIENCE = 400  # Milliseconds for a comparison to arrive before its surfaces are shown without it.


@dataclass(frozen=True)
class Notice:
    """A message in the banner, with buttons that offer ways out."""

    text: str
    actions: tuple[tuple[str, Callable[[], object]], ...] = ()
    error: bool = False


class Session(QObject):
    """`view` is the pair on screen. `chosen` names the pair that was asked for, which may be
    on its way still; `current` is `view` only once it has caught up, and `caught_up` is emitted
    whenever that may have changed. `project_changed` is for specimens, table and settings."""

    project_replaced = pyqtSignal()
    project_changed = pyqtSignal()
    files_found = pyqtSignal()
    edited = pyqtSignal()
    chosen_changed = pyqtSignal()
    view_changed = pyqtSignal()
    caught_up = pyqtSignal()
    cameras_changed = pyqtSignal()
    jobs_changed = pyqtSignal()
    noticed = pyqtSignal(object)
    said = pyqtSignal(str)
    pair_failed = pyqtSignal(object, object)
    _posted = pyqtSignal(object)

    def __init__(self, parent: QObject, settings: Settings) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self.project, self.store, self.undo = (
            Project(settings=settings),
            SurfaceStore(),
            QUndoStack(self),
        )
        self.chosen: tuple[str, ...] = ()
        self.view: PairView | None = None
        self.group_column: str | None = None
        self.groups: dict[str, str] = {}
        self.project_changed.connect(self._regroup)
        self.look, self.linked = Look(), True
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self.jobs = Jobs(self._posted.emit, self.jobs_changed.emit, self.report)
        self.opening_cameras: tuple[Camera, ...] | None = None
        self._early: PairView | None = None
        self._behind = False
        self._waiting: Callable[[PairView], object] | None = None
        for signal in (self.chosen_changed, self.view_changed):
            signal.connect(self.caught_up)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._show_early)
        self._notes = ExitStack()
        self._notes.enter_context(notes_to(self._post_note, once=False))

    def close(self) -> None:
        self._notes.close()
        self.jobs.close(patience=0)

    @property
    def current(self) -> PairView | None:
        """The view, unless the pair that was last asked for is still on its way."""
        return None if self._behind else self.view

    def when_shown(self, action: Callable[[PairView], object]) -> None:
        """Call `action` with the chosen pair's view: now, or as soon as it has been compared."""
        view = self.current
        if view and (view.pair.comparison or "pair" not in self.jobs.running):
            action(view)
        else:
            self._waiting = action

    def report(self, error: BaseException) -> None:
        """The one route of errors to the user."""
        if isinstance(error, MemoryError):
            text = "Memory ran out. Close other programs, or use fewer samples."
        elif isinstance(error, CwError):
            text = str(error)
        else:
            traceback.print_exception(error)
            text = f"Something failed unexpectedly. {type(error).__name__}: {error}"
        self.noticed.emit(Notice(text, error=True))

    def replace_project(self, project: Project, chosen: Sequence[str]) -> None:
        for channel in list(self.jobs.running):
            self.jobs.cancel(channel)
        self.project, self.view = project, None
        self.undo.clear()
        self.choose(chosen)
        for signal in (self.project_replaced, self.project_changed, self.view_changed):
            signal.emit()

    def set_settings(self, settings: Settings) -> None:
        if settings != self.project.settings:
            self.project.settings = settings
            self.choose(self.chosen)
            self.project_changed.emit()

    def force_side(self, mirror: Mirror | None) -> None:
        choices.force_side(self.project, self.chosen, mirror)
        self.choose(self.chosen)
        self.edited.emit()

    def choose(self, names: Sequence[str], frame: Frame | None = None) -> None:
        """Show these specimens as A and B. What is on screen stays until they are ready.

        With a `frame`, B is laid on A as the whole collection says.
        """
        self.chosen, self._early = tuple(names), None
        self._behind, self._waiting = bool(names), None
        self.jobs.cancel("selection")
        self.noticed.emit(None)
        self.chosen_changed.emit()
        if not names:
            self.jobs.cancel("pair")
            self.view = None
            self.view_changed.emit()
            return
        specimens = [self.project.specimen(name) for name in names]
        settings = choices.pair_settings(self.project, names)
        if frame:
            opposite = frame.mirrored(names[0]) != frame.mirrored(names[1])
            settings = replace(settings, mirror="always" if opposite else "never")
        previous = self.view.pair if self.view else None

        def work(progress: Progress) -> Iterator[PairView | Pair]:
            comparing = portion(progress, 0, 0.7)
            for pair in pair_stages(self.store, specimens, settings, comparing, previous):
                if frame and pair.comparison:
                    pair = replace(pair, comparison=frame.mend(names[0], names[1], pair.comparison))
                view = PairView.of(pair)
                first = select_rank(pair, view.first_in_sight()) if pair.comparison else None
                yield view.selecting(first)
            if pair.comparison:
                progress("Finding the sampling floor", 0.7)
                yield (pair := pair.with_floor())
                progress("Getting ready for clicks", 0.8)
                yield (pair := pair.with_probes())
                yield pair.with_dense_map(portion(progress, 0.85, 1))

        self.jobs.start("pair", work, self._arrived, self._failed)

    def cancel_pair(self) -> None:
        self.jobs.cancel("pair")
        self._show_early()
        self._fall_back()

    def change(self, **changes: Any) -> None:
        if self.view:
            self.view = replace(self.view, **changes)
            self.view_changed.emit()

    def set_look(self, **changes: Any) -> None:
        self.look = replace(self.look, **changes)
        self.change(look=self.look)

    def set_camera(self, index: int, camera: Camera) -> None:
        """Of the four views. The surfaces' cameras move together while they are `linked`."""
        if self.view:
            moved = (0, 1) if index < 2 and self.linked else (index,)
            cameras = (camera if k in moved else old for k, old in enumerate(self.view.cameras))
            self.view = replace(self.view, cameras=tuple(cameras))
            self.cameras_changed.emit()

    def reset_cameras(self) -> None:
        for index in range(4):
            self.set_camera(index, Camera())

    def select(self, make: Callable[[Pair], Selection] | None) -> None:
        """Work out a selection on a worker thread, and show it. None clears it."""
        if self.current and self.current.pair.comparison and make:
            pair = self.current.pair
            self.jobs.run("selection", lambda _: make(pair), self._selected)
        else:
            self.jobs.cancel("selection")
            self.change(selection=None)

    def select_rank(self, rank: int) -> None:
        self.select(lambda pair: select_rank(pair, rank))

    def landmarks_of(self, names: Sequence[str]) -> tuple[Landmarks, ...]:
        found = [self.project.landmarks.get(name, NO_LANDMARKS) for name in names]
        return (*found, NO_LANDMARKS, NO_LANDMARKS)[:2]

    def _regroup(self) -> None:
        table, self.group_column = self.project.table, choices.chosen_column(self.project)
        self.groups = table.labels(self.group_column) if table and self.group_column else {}

    def _post_note(self, text: str) -> None:
        self._posted.emit(lambda: self.noticed.emit(Notice(text)))

    def _call(self, function: Callable[[], None]) -> None:
        function()

    def _selected(self, selection: Selection) -> None:
        if self.view:
            self.view = self.view.selecting(selection)
            self.view_changed.emit()

    def _arrived(self, result: PairView | Pair) -> None:
        if isinstance(result, Pair):
            self.change(pair=result)
        elif result.pair.comparison or len(result.posed) == 1 or not self.view:
            self._show(result)
        else:
            self._early = result
            self._timer.start(_PATIENCE)

    def _show_early(self) -> None:
        if self._early:
            self._show(self._early)

    def _show(self, view: PairView) -> None:
        self.jobs.cancel("selection")
        self.jobs.cancel("transfer")
        old, self._early = self.view, None
        self.look = replace(self.look, landmark=None, repair=None)
        view = replace(view, look=self.look, landmarks=self.landmarks_of(view.pair.names))
        if old and old.pair.names[0] == view.pair.names[0]:
            view = replace(view, cameras=(old.cameras[0], old.cameras[0], *view.cameras[2:]))
        if self.opening_cameras and view.pair.comparison:
            view, self.opening_cameras = replace(view, cameras=self.opening_cameras), None
        if old and old.pair.same_neighborhoods(view.pair):
            view = replace(view, pins=old.pins)
        self.view, self._behind = view, False
        self.view_changed.emit()
        if self._waiting and (view.pair.comparison or len(view.posed) == 1):
            action, self._waiting = self._waiting, None
            action(view)

    def _failed(self, error: Exception) -> None:
        asked = self.chosen
        if isinstance(error, UnlikeError):
            self._show_early()
        self._early = None
        self._fall_back()
        self.report(error)
        self.pair_failed.emit(asked, error)

    def _fall_back(self) -> None:
        shown = self.view.pair.names if self.view else ()
        self.chosen = tuple(name for name in shown if name in self.project.names)
        self._behind, self._waiting = False, None
        self.chosen_changed.emit()
