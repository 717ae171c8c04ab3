"""What the window knows of the whole collection, kept up to date on worker threads."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from cwcore import CwError
from cwcore.progress import Progress, portion
from cwviewer.figures.collection.portraits import Portraits, pose_key
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.thumbnail import thumbnail
from cwviewer.gui.state.session import Session
from cwviewer.study.distances import Measure
from cwviewer.study.overview import Overview
from cwviewer.study.pairs.results import ALIGNED, Results
from cwviewer.study.project.choices import chosen_measure
from cwviewer.study.specimen import Specimen

_THUMBNAIL = 96


@dataclass(frozen=True, eq=False)
class Glance:
    """What the list shows of a specimen. `source` is what it was made from.

    A specimen that cannot be used has no picture, and the reason as its `details`.
    """

    source: tuple[object, ...]
    picture: np.ndarray | None = None
    status: str = ""
    details: str = ""


class CollectionState(QObject):
    """The study's overview, and a glance at each specimen. `overview` is None while they load."""

    changed = pyqtSignal()
    computing_changed = pyqtSignal()
    glanced = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)  # type: ignore[arg-type]
        self._session = session
        self.overview: Overview | None = None
        self.glances: dict[str, Glance] = {}
        self._meshes: object = None
        self._knowledge: object = None
        self._was_computing = False
        session.jobs_changed.connect(self._follow_jobs)
        session.project_replaced.connect(self._forget)
        session.project_changed.connect(self._follow_project)
        session.edited.connect(self._follow_decisions)
        session.files_found.connect(self._retry)

    @property
    def measure(self) -> Measure:
        """The distance that is shown."""
        wanted = chosen_measure(self._session.project)
        return self.overview.shown_measure(wanted) if self.overview else wanted

    @property
    def computing(self) -> bool:
        return "matrix" in self._session.jobs.running

    def view(self) -> CollectionView | None:
        if self.overview is None:
            return None
        view = CollectionView.of(self._session.study, self.overview)
        return replace(view, focus=next(iter(self._session.chosen), None))

    def choice(self, key: str) -> object:
        return getattr(self._session.project.views, key)

    def choose(self, key: str, value: object) -> None:
        """Keep a choice of what to show in the project, and have the panels follow it."""
        setattr(self._session.project.views, key, value)
        self._session.project_changed.emit()

    def neighbours(self, name: str, count: int) -> list[tuple[str, float]]:
        """Return the nearest specimens. For an unlabelled one, they are the nearest labelled."""
        groups = self._session.groups
        if not self.overview or name not in self.overview.results.names:
            return []
        found = self.overview.results.nearest(name, self.measure)
        return [each for each in found if name in groups or not groups or each[0] in groups][:count]

    def select(self, name: str, as_b: bool = False) -> None:
        """Make a specimen A, beside its nearest neighbour if that is known, or make it B."""
        chosen = self._session.chosen
        if as_b and chosen:
            self._session.choose(list(dict.fromkeys((chosen[0], name))))
        else:
            others = [other for other, _ in self.neighbours(name, 1)] or chosen[::-1]
            self._session.choose(list(dict.fromkeys((name, *others)))[:2])

    def compute(self) -> None:
        """Compute what is missing: first the aligned distance, which can be used at once."""
        session, study = self._session, self._session.study
        if session.project.outdated:
            session.noticed.emit(None)
        session.jobs.cancel("row")

        def work(progress: Progress) -> Iterator[int]:
            yield study.compute(distances=[ALIGNED], progress=portion(progress, 0, 0.2))
            yield study.compute(progress=portion(progress, 0.2, 1))

        session.jobs.start("matrix", work, lambda _: self.analyse(), self._stopped)

    def stop(self) -> None:
        """Stop comparing. The pairs that are finished are kept."""
        for channel in ("matrix", "row"):
            self._session.jobs.cancel(channel)
        self.analyse()

    def compute_neighbours(self, name: str) -> None:
        study = self._session.study
        if self.overview and not self.computing and name in self.overview.results.names:
            self._session.jobs.run(
                "row",
                lambda progress: study.compute_neighbours(name, progress),
                lambda _: self.analyse(),
            )

    def analyse(self) -> None:
        """Gather the overview, and again if the user's decisions have changed some pairs."""
        study, first, busy = self._session.study, self.overview is None, self.computing
        self._knowledge = self._decided()

        def work(progress: Progress) -> Iterator[Overview]:
            # Two meshes alone are compared as any pair is, until their matrix is asked for.
            posed = len(study.names) > 2 or study.project.has_pairs()
            if first or not posed:
                yield _analysed(study.results(progress, wait=False), progress)
            if posed:
                study.poses(progress=progress)
                yield _analysed(study.results(progress), progress)
                if not busy and study.catch_up(progress):
                    yield _analysed(study.results(progress), progress)

        self._session.jobs.start("analysis", work, self._found)

    def fetch_pairs(self, deliver: Callable[[Results], object]) -> None:
        """Pass on the pairs that have arrived so far, without analysing them."""
        study = self._session.study
        if "pairs so far" not in self._session.jobs.running:
            self._session.jobs.run("pairs so far", lambda _: study.results(wait=False), deliver)

    def _decided(self) -> object:
        project = self._session.project
        marked = {n: m for n, m in project.landmarks.items() if m.by_user.any()}
        return (
            project.decisions,
            project.sides(),
            project.declared(),
            replace(project.options),
            marked,
        )

    def _follow_jobs(self) -> None:
        if self.computing != self._was_computing:
            self._was_computing = self.computing
            self.computing_changed.emit()

    def _stopped(self, error: Exception) -> None:
        self._session.report(error)
        self.analyse()

    def _forget(self) -> None:
        self.overview, self.glances, self._meshes = None, {}, None

    def _follow_project(self) -> None:
        project = self._session.project
        if (meshes := (tuple(project.specimens), project.settings)) != self._meshes:
            self._meshes, self.overview = meshes, None
            self.stop()
        self._follow_decisions()
        self.changed.emit()

    def _follow_decisions(self) -> None:
        if self._decided() != self._knowledge:
            self.analyse()

    def _retry(self) -> None:
        """Give the specimens that could not be used another try."""
        self.glances = {n: g for n, g in self.glances.items() if g.picture is not None}
        self.analyse()

    def _found(self, overview: Overview) -> None:
        self.overview = overview
        self.changed.emit()
        self._session.edited.emit()
        self._session.refresh_pair()
        if overview.poses or overview.poses.skipped or len(overview.results.names) < 3:
            self._glance_at_all()

    def _glance_at_all(self) -> None:
        session, known, view = self._session, dict(self.glances), self.view()
        assert view
        view = replace(view, side=0)
        results, portraits = view.results, Portraits(view)
        topology = results.settings.topology

        def glance(specimen: Specimen, source: tuple[object, ...], progress: Progress) -> Glance:
            try:
                cleaned = session.store.cleaned(specimen, topology, progress)
                rotation = portraits.rotation(specimen.name)
            except CwError as error:
                return Glance(source, None, "cannot be used", str(error))
            rotation[1] *= np.linalg.det(rotation)  # In one pose, but each of its own side.
            repairs = [repair.description for repair in cleaned.repairs]
            status = "cropped" if specimen.crop else "repaired" * bool(repairs)
            picture = thumbnail(cleaned.surface, _THUMBNAIL, rotation)
            return Glance(source, picture, status, "\n".join(repairs))

        def work(progress: Progress) -> Iterator[tuple[str, Glance]]:
            for k, specimen in enumerate(map(results.specimen, results.names)):

                def report(*_: object, share: float = k / len(results.names)) -> None:
                    progress("Making thumbnails", share)

                source = results.shapes[specimen.name], topology, pose_key(view, specimen.name)
                if specimen.name not in known or known[specimen.name].source != source:
                    while "pair" in session.jobs.running:  # The pair goes first.
                        report()
                        time.sleep(0.05)
                    yield specimen.name, glance(specimen, source, report)

        session.jobs.start("thumbnails", work, self._glanced)

    def _glanced(self, found: tuple[str, Glance]) -> None:
        self.glances[found[0]] = found[1]
        self.glanced.emit(found[0])


def _analysed(results: Results, progress: Progress) -> Overview:
    """Return the overview with their slow parts done, which the window's thread would wait for."""
    overview = Overview.of(results)
    for analysis in (each for each in overview.analyses.values() if len(each.names) > 2):
        progress("Analysing the distances", 0.5)
        _ = analysis.ordination, analysis.tree("upgma"), analysis.tree("neighbour_joining")
    return overview
