"""The window's state, and the signals by which its panels follow it."""

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtGui import QUndoStack

from cwcore import Landmarks, Settings
from cwcore.progress import Progress
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Camera
from cwviewer.files.notes import notes_to
from cwviewer.gui.state.carry_over import carried_over
from cwviewer.gui.state.notices import Notice
from cwviewer.gui.state.pair_loader import Loaded, PairLoader, PairRequest
from cwviewer.gui.state.screen import Screen
from cwviewer.study.landmarks.edits import NO_LANDMARKS
from cwviewer.study.pairs.pair import UnlikeError
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project import choices
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study
from cwviewer.study.surface_store import SurfaceStore

__all__ = ["Notice", "Session"]

_PATIENCE = 400  # Milliseconds for a pair to be ready before it is shown as far as it is known.
_HEAD_START = 0.15  # Seconds for a pair to be drawn before work begins on the next.


class Session(Screen):
    """The study that is open, and the pair of it that is shown.

    `chosen` names the pair that was asked for, and `view` is the pair on screen. `current` is
    `view` only once that is the chosen pair, and `caught_up` is emitted whenever this may have
    changed. `project_changed` is for specimens, table and settings, and `edited` for any change.
    """

    project_replaced = pyqtSignal()
    project_changed = pyqtSignal()
    files_found = pyqtSignal()
    edited = pyqtSignal()
    chosen_changed = pyqtSignal()
    caught_up = pyqtSignal()
    pair_finished = pyqtSignal()
    noted = pyqtSignal(str)
    pair_failed = pyqtSignal(object, object)

    def __init__(self, parent: QObject, settings: Settings) -> None:
        super().__init__(parent)
        self.store, self.undo = SurfaceStore(), QUndoStack(self)
        self.study = Study(Project(settings=settings), self.store)
        self.chosen: tuple[str, ...] = ()
        self.picked: tuple[str, ...] = ()
        """The specimens that are picked in the gallery, for a plate."""
        self.rival = False
        """Whether the chosen pair is shown in its rival fit, which nothing else uses yet."""
        self.group_column: str | None = None
        self.groups: dict[str, str] = {}
        self.poses = Poses()
        """The collection's poses, by which a new A is stood up."""
        self.poses_of_a = self.poses
        """The first that had A in them. A does not turn again when later ones arrive."""
        self.notes: list[str] = []
        """What readers and writers have said of this project's files."""
        self.opening_cameras: tuple[Camera, ...] | None = None
        self._loader = PairLoader(self.study)
        self._early: Loaded | None = None
        self._shown: Loaded | None = None
        self._asked: object = None
        self._ahead: tuple[str, ...] = ()
        self._foreseen: tuple[object, Loaded] | None = None
        self._recheck = False
        self._waiting: Callable[[PairView], object] | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._show_early)
        self.project_changed.connect(self._regroup)
        for signal in (self.chosen_changed, self.view_changed):
            signal.connect(self.caught_up)
        self._listening = ExitStack()
        self._listening.enter_context(notes_to(self._post_note, once=False))

    def close(self) -> None:
        self._listening.close()
        self.jobs.close(patience=0)

    # The project

    @property
    def project(self) -> Project:
        return self.study.project

    def replace_project(self, project: Project, chosen: Sequence[str]) -> None:
        for channel in list(self.jobs.running):
            self.jobs.cancel(channel)
        self.study, self.view, self.notes = Study(project, self.store), None, []
        self._loader, self.poses, self.poses_of_a = PairLoader(self.study), Poses(), Poses()
        self.picked, self._foreseen = (), None
        self.undo.clear()
        self.project_replaced.emit()
        self.choose(chosen)
        self.project_changed.emit()
        self.view_changed.emit()

    def set_settings(self, settings: Settings) -> None:
        if settings != self.project.settings:
            self.project.settings = settings
            self.refresh()

    def refresh(self) -> None:
        """Make the window follow any change of the project. The pair is redone only if need be."""
        project = self.project
        names = [name for name in self.chosen if name in project.names]
        names += [name for name in project.names if name not in names][
            : len(self.chosen) - len(names)
        ]
        if self.view and not set(self.view.pair.names) <= set(project.names):
            self.choose(())
        self.jobs.cancel("transfer")
        self.look = replace(self.look, units=self.project.options.units)
        if self.view:
            landmarks = self.landmarks_of(self.view.pair.names)
            self.change(landmarks=landmarks, transfer=None, look=self.look)
        if self._inputs(names) != self._asked:
            self.choose(names)
        else:
            self.refresh_pair()
        self.project_changed.emit()
        self.edited.emit()

    def landmarks_of(self, names: Sequence[str]) -> tuple[Landmarks, ...]:
        found = [self.project.landmarks.get(name, NO_LANDMARKS) for name in names]
        return (*found, NO_LANDMARKS, NO_LANDMARKS)[:2]

    # The pair

    def when_shown(self, action: Callable[[PairView], object]) -> None:
        """Call `action` with the chosen pair's view, as soon as that has its dense map."""
        view = self.current
        if view and (view.pair.dense or "pair" not in self.jobs.running):
            action(view)
        elif self.chosen:
            self._waiting = action

    def choose(self, names: Sequence[str], rival: bool = False) -> None:
        """Show these specimens as A and B. Until they are ready, the last pair stays, greyed."""
        self.poses_of_a = self._poses_for(names)
        self._waiting = self._waiting if tuple(names) == self.chosen else None
        self.chosen, self.rival, self._asked = tuple(names), rival, self._inputs(names)
        self._behind, self._recheck, self._early = bool(names), False, None
        for channel in ("selection", "recheck", *["ahead"] * (self._ahead != self.chosen)):
            self.jobs.cancel(channel)
        if not self.view or self.view.pair.names != self.chosen:
            self.noticed.emit(None)
        self.chosen_changed.emit()
        if not names:
            self.jobs.cancel("pair")
            self.view = None
            self.view_changed.emit()
            return
        loader, request, old, look = self._loader, self._request(names, rival), self.view, self.look

        foreseen, self._foreseen = self._foreseen, None
        if foreseen and not rival and foreseen[0] == self._grounds(names):
            # Showing it at once saves painting the window grey first.
            self.jobs.cancel("pair")
            view = carried_over(replace(foreseen[1].view, look=look), old, request.views)
            self._show(replace(foreseen[1], view=view))
            self.refresh_pair()
            self.pair_finished.emit()
            return

        def work(progress: Progress) -> Iterator[Loaded]:
            ready = False
            for loaded in loader.stages(request, progress, old.pair if old else None):
                view = replace(loaded.view, look=look)
                yield replace(
                    loaded, view=view if ready else carried_over(view, old, request.views)
                )
                ready = loaded.ready

        self.jobs.start("pair", work, self._arrived, self._failed, self._finished)

    def look_ahead(self, names: Sequence[str]) -> None:
        """Prepare the pair that is likely to be chosen next. Its faults wait until it is."""
        if not self.poses:  # Its fit will start from them.
            return
        loader, request, self._ahead = self._loader, self._request(names), tuple(names)

        grounds = self._grounds(names)

        def work(progress: Progress) -> Loaded:
            time.sleep(_HEAD_START)
            *_, loaded = loader.stages(request, progress)
            return loaded

        def keep(loaded: Loaded) -> None:
            self._foreseen = grounds, loaded

        self.jobs.run("ahead", work, keep, failed=lambda _: None)

    def refresh_pair(self) -> None:
        """Show the pair again if the collection has learnt its fit, or which way up it is."""
        self._recheck = "pair" in self.jobs.running
        if len(self.chosen) == 2 and self._shown and not self._recheck:
            if self.chosen[0] in self.poses and self.chosen[0] not in self.poses_of_a:
                self.choose(self.chosen, self.rival)
                return
            loader, names, shown = self._loader, self.chosen, self._shown.guidance

            def checked(guidance: Hashable) -> None:
                if guidance != shown:
                    self.choose(names)

            self.jobs.run("recheck", lambda _: loader.guidance_key(names), checked)

    def cancel_pair(self) -> None:
        self.jobs.cancel("pair")
        self._show_early()
        self._fall_back()

    def reset_cameras(self) -> None:
        if self.view:
            first = next(iter(self.view.named_cameras(NamedViews.of(self.project)).values()))
            for index, camera in enumerate((first, first, Camera(), Camera())):
                self.set_camera(index, camera)

    def _request(self, names: Sequence[str], rival: bool = False) -> PairRequest:
        project = self.project
        specimens = tuple(project.specimen(name) for name in names)
        standing = NamedViews.of(project), self._poses_for(names)
        return PairRequest(specimens, project.settings, self.distance, *standing, rival)

    def _poses_for(self, names: Sequence[str]) -> Poses:
        same = names and tuple(names[:1]) == self.chosen[:1] and names[0] in self.poses_of_a
        return self.poses_of_a if same else self.poses

    def _inputs(self, names: Sequence[str]) -> tuple[object, ...]:
        """Return the names, with all in the project on which their view directly depends."""
        project, decisions = self.project, self.project.decisions
        each = [(project.specimen(name), decisions.specimen(name)) for name in names]
        pair = decisions.pair(*names) if len(names) == 2 else None
        return tuple(names), each, pair, project.settings, NamedViews.of(project).model

    def _grounds(self, names: Sequence[str]) -> tuple[object, ...]:
        """Return all that a pair which was prepared ahead was prepared from."""
        project = self.project
        standing = id(self._poses_for(names)), id(self.poses), project.options.views
        return self._inputs(names), project.decisions, self.distance, *standing

    def _regroup(self) -> None:
        table, self.group_column = self.project.table, choices.chosen_column(self.project)
        self.groups = table.labels(self.group_column) if table and self.group_column else {}

    def _post_note(self, text: str) -> None:
        def tell() -> None:
            if text not in self.notes:
                self.notes.append(text)
            self.noted.emit(text)

        self._posted.emit(tell)

    def _arrived(self, loaded: Loaded) -> None:
        """Show a stage that is ready, and hold an earlier one in case the wait grows long."""
        view, new = self.current, loaded.view
        if view and view.pair.dense:
            pair = replace(view.pair, floors=new.pair.floors)
            self.change(pair=pair, looks_incomplete=new.looks_incomplete)
        elif loaded.ready or not self.view:
            self._show(loaded)
        elif new.pair.comparison or new.pair.surfaces != self.view.pair.surfaces:
            if not self._early:
                self._timer.start(_PATIENCE)
            self._early = loaded

    def _show_early(self) -> None:
        if self._early:
            self._show(self._early)

    def _show(self, loaded: Loaded) -> None:
        self.jobs.cancel("selection")
        self.jobs.cancel("transfer")
        view, old = loaded.view, self.current
        if old:  # An earlier stage of this pair, which the user may have turned.
            view = replace(view, cameras=(*old.cameras[:2], *view.cameras[2:]))
        if self.opening_cameras and loaded.ready:
            view, self.opening_cameras = replace(view, cameras=self.opening_cameras), None
        if view.pair.distance != self.distance:
            view = replace(view, pair=view.pair.driven_by(self.distance), selection=None)
        self.look = replace(self.look, landmark=None, repair=None, units=self.project.options.units)
        self.view = replace(view, look=self.look, landmarks=self.landmarks_of(view.pair.names))
        self._shown, self._early, self._behind = loaded, None, False
        self.view_changed.emit()
        if self._waiting and loaded.ready:
            action, self._waiting = self._waiting, None
            action(self.view)

    def _finished(self) -> None:
        if self._recheck:
            self.refresh_pair()
        self.pair_finished.emit()

    def _failed(self, error: Exception) -> None:
        asked = self.chosen
        if isinstance(error, UnlikeError):
            self._show_early()
        self._early = None
        self._fall_back()
        self.report(error)
        self.pair_failed.emit(asked, error)

    def _fall_back(self) -> None:
        """Make the pair on screen the chosen one again."""
        shown = self.view.pair.names if self.view else ()
        self.chosen = tuple(name for name in shown if name in self.project.names)
        self.rival = bool(self.view and self.view.rival)
        self._behind, self._waiting, self._asked = False, None, self._inputs(self.chosen)
        self.chosen_changed.emit()
