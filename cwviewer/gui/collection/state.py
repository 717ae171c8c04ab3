"""What the window knows of the whole collection, kept up to date on worker threads."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from cwcore import CwError
from cwcore.progress import Progress
from cwviewer.figures.collection.portraits import Portraits, pose_key
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.thumbnail import thumbnail
from cwviewer.gui.state.session import Session
from cwviewer.study.choices import chosen_measure
from cwviewer.study.collection.findings import Findings
from cwviewer.study.collection.results import Results
from cwviewer.study.measures import Measure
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
    """The study's findings, and a glance at each specimen. `findings` is None while they load."""

    changed = pyqtSignal()
    computing_changed = pyqtSignal()
    glanced = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)  # type: ignore[arg-type]
        self._session = session
        self.findings: Findings | None = None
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
        return self.findings.shown_measure(wanted) if self.findings else wanted

    @property
    def computing(self) -> bool:
        return "matrix" in self._session.jobs.running

    def view(self) -> CollectionView | None:
        if self.findings is None:
            return None
        view = CollectionView.of(self._session.study, self.findings)
        return replace(view, focus=next(iter(self._session.chosen), None))

    def choice(self, key: str) -> object:
        return self._session.project.views.get(key)

    def choose(self, key: str, value: object) -> None:
        """Keep a choice of what to show in the project, and have the panels follow it."""
        self._session.project.views[key] = value
        self._session.project_changed.emit()

    def neighbours(self, name: str, count: int) -> list[tuple[str, float]]:
        """Return the nearest specimens. For an unlabelled one, they are the nearest labelled."""
        groups = self._session.groups
        if not self.findings or name not in self.findings.results.names:
            return []
        found = self.findings.results.nearest(name, self.measure)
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
        """Compare every pair that is missing."""
        session, study = self._session, self._session.study
        if renewed := session.project.outdated:
            session.project.renew()
            session.noticed.emit(None)
        session.jobs.cancel("row")
        session.jobs.run(
            "matrix",
            lambda progress: study.compute(progress=progress),
            lambda _: self.analyse(),
            self._stopped,
        )
        if renewed:
            self.analyse()

    def stop(self) -> None:
        """Stop comparing. The pairs that are finished are kept."""
        for channel in ("matrix", "row"):
            self._session.jobs.cancel(channel)
        self.analyse()

    def compute_neighbours(self, name: str) -> None:
        study = self._session.study
        if self.findings and not self.computing and name in self.findings.results.names:
            self._session.jobs.run(
                "row",
                lambda progress: study.compute_neighbours(name, progress),
                lambda _: self.analyse(),
            )

    def analyse(self) -> None:
        """Gather the findings, and again if the user's decisions have changed some pairs."""
        study, glances = self._session.study, dict(self.glances)
        self._knowledge = self._decided()

        def work(progress: Progress) -> Iterator[Findings]:
            results = study.results(progress)
            results.set_skipped(results.skipped | _unusable(results, glances))
            known, total = results.counts()
            yield _analysed(results, progress)
            if known < total and study.catch_up(progress).counts() != (known, total):
                yield _analysed(study.results(), progress)

        self._session.jobs.start("analysis", work, self._found)

    def _decided(self) -> object:
        study = self._session.study
        views = study.project.options.get("views")
        return study.project.decisions, study.sides(), study.declared(), views

    def _follow_jobs(self) -> None:
        if self.computing != self._was_computing:
            self._was_computing = self.computing
            self.computing_changed.emit()

    def _stopped(self, error: Exception) -> None:
        self._session.report(error)
        self.analyse()

    def _forget(self) -> None:
        self.findings, self.glances, self._meshes = None, {}, None

    def _follow_project(self) -> None:
        project = self._session.project
        if (meshes := (tuple(project.specimens), project.settings)) != self._meshes:
            self._meshes, self.findings = meshes, None
            self.stop()
        self._follow_decisions()
        self.changed.emit()

    def _follow_decisions(self) -> None:
        if self._decided() != self._knowledge:
            self.analyse()

    def _retry(self) -> None:
        """Give the specimens that could not be used another try."""
        self.glances = {n: g for n, g in self.glances.items() if g.picture is not None}
        if self.findings:
            self.findings.results.set_skipped({})
        self.analyse()

    def _found(self, findings: Findings) -> None:
        self.findings = findings
        self.changed.emit()
        self._session.edited.emit()
        self._session.refresh_pair()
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
            for k, specimen in enumerate(results.specimens):

                def report(*_: object, share: float = k / len(results.specimens)) -> None:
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
        if found[1].picture is None:
            self.analyse()


def _analysed(results: Results, progress: Progress) -> Findings:
    """Return the findings with their slow parts done, which the window's thread would wait for."""
    findings = Findings.of(results, progress)
    for analysis in (each for each in findings.analyses.values() if len(each.names) > 2):
        progress("Analysing the distances", 0.5)
        _ = analysis.ordination, analysis.tree("upgma"), analysis.tree("neighbour_joining")
    return findings


def _unusable(results: Results, glances: dict[str, Glance]) -> dict[str, str]:
    """Return why specimens cannot be used. A missing mesh stays in while its results are known."""
    return {
        name: glance.details
        for name, glance in glances.items()
        if glance.picture is None
        and glance.source[:2] == (results.shapes.get(name), results.settings.topology)
        and results.topology(name) is None
    }
