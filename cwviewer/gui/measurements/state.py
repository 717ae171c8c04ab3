"""The measurements as the window knows them, kept up to date while they are on screen."""

from copy import deepcopy
from typing import NamedTuple

from PyQt6.QtCore import QObject, pyqtSignal

from cwcore import CwError
from cwcore.progress import Progress
from cwviewer.figures.measurements.scenes import SpecimenScenes
from cwviewer.figures.measurements.view import MeasuredView
from cwviewer.figures.scene import Scene
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.study.measurements.file_faces import FileFaces
from cwviewer.study.measurements.measurements import Measurements

_MEASURING, _TESTING, _PAINTING = "measuring", "testing a measure", "painting a measure"


class ShownSpecimen(NamedTuple):
    """The selected specimen: its drawer, its picture for the chosen measure, and its file's faces.

    The `faces` are known while regions are being drawn.
    """

    scenes: SpecimenScenes
    scene: Scene
    faces: FileFaces | None


class MeasuredState(QObject):
    """`view` is the measure to plot, and `shown` the specimen. Without a view, `problem` says why.

    While it is `paused` for drawing, nothing is measured again.
    """

    changed = pyqtSignal()
    shown_changed = pyqtSignal()

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__(session)  # type: ignore[arg-type]
        self._session, self._collection = session, collection
        self.found: Measurements | None = None
        self.view: MeasuredView | None = None
        self.shown: ShownSpecimen | None = None
        self.problem = ""
        self._active = self._paused = self._with_faces = False
        self._inputs: object = None
        self._choices: object = None
        self._specimen: object = None
        session.project_replaced.connect(self._forget)
        for signal in (collection.changed, session.edited, session.chosen_changed):
            signal.connect(self._follow)

    @property
    def measuring(self) -> bool:
        return _MEASURING in self._session.jobs.running

    @property
    def stale(self) -> bool:
        """Whether the values on screen are of the project as it was before."""
        return self.found is None or self._paused or self.measuring

    @property
    def painting(self) -> bool:
        return _PAINTING in self._session.jobs.running

    def set_active(self, active: bool) -> None:
        self._active = active
        if self.found is None and not self.measuring:  # It was stopped, or it failed.
            self._inputs = None
        self._follow()

    def set_paused(self, paused: bool, with_faces: bool = False) -> None:
        self._paused, self._with_faces = paused, with_faces
        self._follow()

    def _forget(self) -> None:
        self.found = self.view = self.shown = self._inputs = self._choices = self._specimen = None
        self.problem = ""
        self.changed.emit()

    def _follow(self) -> None:
        session, project = self._session, self._session.project
        if not (self._active and project.specimens):
            return
        options = project.options
        said = project.decisions, project.sides(), project.declared(), options.both_sides
        drawn = dict(project.landmarks), deepcopy(options.measures)
        inputs = (
            tuple(project.specimens),
            project.settings,
            said,
            drawn,
            options.views,
            options.as_is,
        )
        if inputs != self._inputs and not self._paused:
            self._inputs, self.found, study = inputs, None, session.study
            session.jobs.run(
                _MEASURING, lambda p: study.measure(progress=p), self._measured, self._failed
            )
        elif self.found:
            self._test(self.found)
            self._paint()

    def _measured(self, found: Measurements) -> None:
        self.found, self.problem = found, ""
        self._test(found)

    def _test(self, found: Measurements) -> None:
        project, collection = self._session.project, self._collection.view()
        if collection is None:
            return
        views, options = project.views, project.options
        design = project.table, options.independent, options.tree, options.units
        shown = views.measured, views.measured_against, collection.column, collection.measure
        if (choices := (found, collection.overview, design, shown)) == self._choices:
            return
        self._choices, view = choices, MeasuredView.of(collection, found)

        def work(progress: Progress) -> MeasuredView:
            _ = view.test
            return view

        self._session.jobs.run(_TESTING, work, self._tested)

    def _tested(self, view: MeasuredView) -> None:
        self.view = view
        self.changed.emit()
        self._paint()

    def _paint(self) -> None:
        if not (view := self.view):
            return
        found, with_faces = view.found, self._with_faces
        name = next((n for n in self._session.chosen[:1] if n in found.specimens), None)
        if (specimen := (view.column, name, with_faces)) == self._specimen:
            return
        self._specimen = specimen

        def work(progress: Progress) -> ShownSpecimen | None:
            if name is None:
                return None
            scenes = SpecimenScenes.of(view, name)
            faces = FileFaces.of(found.runner, name) if with_faces else None
            return ShownSpecimen(scenes, scenes.of_column(found, view.column), faces)

        self._session.jobs.run(_PAINTING, work, self._painted, lambda _: self._painted(None))

    def _painted(self, shown: ShownSpecimen | None) -> None:
        self.shown = shown
        self.shown_changed.emit()

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, CwError):
            self._session.report(error)
        self.view, self.problem = None, str(error)
        self.changed.emit()
