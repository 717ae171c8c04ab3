"""The atlas as the window knows it, kept up to date on worker threads while it is on screen."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PyQt6.QtCore import QObject, pyqtSignal

from cwcore import CwError
from cwcore.progress import Progress
from cwviewer.figures.atlas.scenes import ShapeScenes
from cwviewer.figures.atlas.topics import TOPICS, Topic
from cwviewer.figures.atlas.view import (
    AtlasView,
    build_chosen_atlas,
    chosen_atlas,
    with_chosen_size,
    with_chosen_unknown,
)
from cwviewer.gui.state.session import Session
from cwviewer.study.atlas import choices
from cwviewer.study.atlas.shapes import Atlas

_BUILDING, _LOADING, _ANALYSING = "atlas", "atlas loading", "atlas analysis"


class LoadedAtlas(NamedTuple):
    """An atlas as it was built, the same with the chosen unknown, and the drawer of its shapes."""

    built: Atlas
    atlas: Atlas
    scenes: ShapeScenes


class AtlasState(QObject):
    """`topic` is what to show. Without one, `problem` says why, or the atlas is yet to be built."""

    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)  # type: ignore[arg-type]
        self._session, self._active = session, False
        self.loaded: LoadedAtlas | None = None
        self.view: AtlasView | None = None
        self.topic: Topic | None = None
        self.problem = ""
        self._inputs: object = None
        self._choices: object = None
        session.project_replaced.connect(self._forget)
        for signal in (session.project_changed, session.edited, session.chosen_changed):
            signal.connect(self._follow)

    @property
    def kind(self) -> str:
        """The key of the chosen topic."""
        views = self._session.project.views
        return next((key for key in TOPICS if key == views.atlas_topic), "pca")

    @property
    def building(self) -> bool:
        return _BUILDING in self._session.jobs.running

    @property
    def waiting(self) -> bool:
        """Whether what is shown has yet to catch up."""
        return any(channel in self._session.jobs.running for channel in (_LOADING, _ANALYSING))

    def set_active(self, active: bool) -> None:
        self._active = active
        self._follow()

    def choose(self, key: str, value: object) -> None:
        """Keep a choice among the project's views, and follow it."""
        setattr(self._session.project.views, key, value)
        self._session.edited.emit()

    def build(self) -> None:
        study = self._session.study
        self._session.jobs.run(
            _BUILDING, lambda progress: build_chosen_atlas(study, progress), self._built
        )

    def stop(self) -> None:
        """Stop building. The fits that are finished are kept."""
        self._session.jobs.cancel(_BUILDING)

    def place(self, path: Path) -> None:
        """Project a file into the atlas, in place of any earlier unknown, and show it."""
        if not (loaded := self.loaded):
            return
        study = self._session.study

        def placed(atlas: Atlas) -> None:
            views = study.project.views
            views.atlas_unknown, views.atlas_topic = str(path), "placement"
            self._inputs = self._present_inputs()
            self._arrived(loaded._replace(atlas=atlas))
            self._session.edited.emit()

        self._session.jobs.run(
            _LOADING, lambda report: study.with_unknown(loaded.built, path, None, report), placed
        )

    def _built(self, _: Atlas) -> None:
        self._inputs = None
        self._session.refresh()  # Some specimens may have been found incomplete.
        self._follow()

    def _forget(self) -> None:
        self.loaded = self.view = self.topic = self._inputs = None
        self.changed.emit()

    def _present_inputs(self) -> object:
        project = self._session.project
        marks = dict(project.landmarks) if choices.wants_landmarks(project) else None
        decided = project.decisions, project.sides(), project.declared(), project.options.both_sides
        return (
            tuple(project.specimens),
            project.settings,
            decided,
            marks,
            project.views.atlas_unknown,
            project.options.views,
            (project.options.missing, *project.options.without_landmarks),
        )

    def _follow(self) -> None:
        if not self._active:
            return
        if (inputs := self._present_inputs()) != self._inputs:
            self._inputs = inputs
            self._load()
        elif self.loaded:
            self._analyse(self.loaded)

    def _load(self) -> None:
        study = self._session.study

        def work(progress: Progress) -> LoadedAtlas | None:
            built = chosen_atlas(study, progress)
            if built is None:
                return None
            atlas = with_chosen_unknown(study, built, progress)
            return LoadedAtlas(built, atlas, ShapeScenes.of(study, built))

        self._session.jobs.cancel(_ANALYSING)
        self.loaded = None
        self._session.jobs.run(_LOADING, work, self._arrived, self._failed)

    def _arrived(self, loaded: LoadedAtlas | None) -> None:
        self.loaded, self._choices = loaded, None
        if loaded:
            self._analyse(loaded)
        else:
            self._show((None, None, ""))

    def _analyse(self, loaded: LoadedAtlas) -> None:
        session, project, kind = self._session, self._session.project, self.kind
        focus = next(iter(session.chosen), None) if kind == "placement" else None
        # The plot of size shows the trend that would be removed.
        views = replace(project.views)
        views.atlas_without_size &= kind != "size"
        size = views.atlas_without_size, views.atlas_size_within
        picked = views.atlas_axes, views.atlas_groups, views.atlas_term
        column, design = session.group_column, session.study.design()
        tested = design.columns, design.independent, design.model, design.tree, design.with_size
        wanted = kind, focus, size, picked, column, tested, project.options.units
        if wanted == self._choices:
            return
        self._choices = wanted

        def work(progress: Progress) -> tuple[AtlasView | None, Topic | None, str]:
            progress("Analysing the shapes", 0)
            atlas, view = replace(loaded.atlas, design=design), None
            try:
                # With a view there are controls, by which to take back a choice that is refused.
                view = AtlasView.of(project, atlas, column, focus, loaded.scenes)
                if (less := with_chosen_size(views, atlas)) is not atlas:
                    view = AtlasView.of(project, less, column, focus, loaded.scenes)
                return view, TOPICS[kind](view), ""
            except CwError as error:
                return view, None, str(error)

        session.jobs.run(_ANALYSING, work, self._show)

    def _show(self, found: tuple[AtlasView | None, Topic | None, str]) -> None:
        self.view, self.topic, self.problem = found
        self.changed.emit()

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, CwError):
            self._session.report(error)
        self._show((None, None, str(error)))
