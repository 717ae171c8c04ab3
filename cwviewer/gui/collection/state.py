"""What the window knows of the whole collection, kept up to date on worker threads."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from cwcore import CwError
from cwcore.progress import Progress
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.pose import upright
from cwviewer.figures.thumbnail import thumbnail
from cwviewer.gui.state.session import Session
from cwviewer.study.batch import run_batch
from cwviewer.study.choices import chosen_measure
from cwviewer.study.collection.analysis import TREES, Analysis
from cwviewer.study.collection.frame import Frame, common_frame
from cwviewer.study.collection.neighbours import compute_neighbours
from cwviewer.study.collection.results import MEASURES, Measure, Results
from cwviewer.study.specimen import Specimen

_THUMBNAIL = 96


@dataclass(frozen=True, eq=False)
class Glance:
    """What the list shows of a specimen. `source` is what it was made from."""

    source: tuple[object, ...]
    picture: np.ndarray | None = None
    status: str = ""
    details: str = ""


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results
    analyses: dict[Measure, Analysis] = field(default_factory=dict)
    frame: Frame | None = None


class CollectionState(QObject):
    changed = pyqtSignal()
    glanced = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)  # type: ignore[arg-type]
        self._session = session
        self.findings: Findings | None = None
        self.glances: dict[str, Glance] = {}
        self._compute_next = False
        session.project_replaced.connect(self._forget)
        session.project_changed.connect(self._reload)

    @property
    def measure(self) -> Measure:
        return chosen_measure(self._session.project)

    @property
    def computing(self) -> bool:
        return "matrix" in self._session.jobs.running

    def view(self) -> CollectionView | None:
        session, findings = self._session, self.findings
        if findings is None:
            return None
        analyses = sorted(findings.analyses.values(), key=lambda a: a.measure != self.measure)
        return CollectionView(
            findings.results,
            session.store,
            tuple(analyses),
            session.groups,
            session.group_column or "",
            findings.frame,
            next(iter(session.chosen), None),
            grouped=session.project.views.get("order") != "clustering",
        )

    def compute(self) -> None:
        if (findings := self.findings) and findings.results.outdated:
            self._session.project.renew()
            self._session.noticed.emit(None)
            self._compute_next = True
            self.analyse()
        elif findings:
            self._session.jobs.cancel("row")
            self._session.jobs.run(
                "matrix",
                lambda progress: run_batch(findings.results, self._session.store, progress),
                lambda _: self.analyse(),
                self._stopped,
            )

    def stop(self) -> None:
        """The pairs that are finished are kept."""
        for channel in ("matrix", "row"):
            self._session.jobs.cancel(channel)
        self.analyse()

    def compute_neighbours(self, name: str) -> None:
        if (findings := self.findings) and not self.computing and name in findings.results.names:
            self._session.jobs.run(
                "row",
                lambda progress: compute_neighbours(
                    findings.results, self._session.store, name, progress
                ),
                lambda _: self.analyse(),
            )

    def analyse(self) -> None:
        project, glances = self._session.project, dict(self.glances)

        def work(progress: Progress) -> Findings:
            results = project.results(progress)
            # A mesh that has gone missing stays in, as long as its results are known.
            unusable = {
                name: glance.details
                for name, glance in glances.items()
                if glance.picture is None
                and glance.source[:2] == (results.shapes.get(name), results.settings.topology)
                and results.topology(name) is None
            }
            results.set_skipped(results.skipped | unusable)
            analyses = {measure: Analysis(results, measure) for measure in MEASURES}
            frame = None
            if len(analyses["aligned_distance"].names) > 2:
                for analysis in analyses.values():
                    progress("Analysing the distances", 0.5)
                    _ = analysis.ordination, *map(analysis.tree, TREES)
                with suppress(CwError):
                    frame = common_frame(results, progress=progress)
            return Findings(results, analyses, frame)

        self._session.jobs.run("analysis", work, self._found)

    def _stopped(self, error: Exception) -> None:
        self._session.report(error)
        self.analyse()

    def _forget(self) -> None:
        self.findings, self.glances, self._compute_next = None, {}, False

    def _reload(self) -> None:
        project, results = self._session.project, self.findings and self.findings.results
        if results and (results.specimens, results.settings) == (
            tuple(project.specimens),
            project.settings,
        ):
            self.changed.emit()
            return
        for channel in ("matrix", "row"):
            self._session.jobs.cancel(channel)
        self.findings = None
        self.changed.emit()
        self.analyse()

    def _found(self, findings: Findings) -> None:
        self.findings = findings
        if self._compute_next:
            self._compute_next = False
            self.compute()
        self.changed.emit()
        self._session.edited.emit()
        self._glance_at_all(findings)

    def _glance_at_all(self, findings: Findings) -> None:
        session, known, frame = self._session, dict(self.glances), findings.frame
        results, topology = findings.results, findings.results.settings.topology

        def glance(specimen: Specimen, source: tuple[object, ...], progress: Progress) -> Glance:
            try:
                cleaned, rotation = session.store.cleaned(specimen, topology, progress), None
                if frame and specimen.name in frame.names:
                    model = session.store.cleaned(results.specimen(frame.reference), topology)
                    rotation = upright(model.surface)[0] @ frame.pose(specimen.name)
                    rotation[1] *= np.linalg.det(rotation)  # In one pose, but each of its own side.
            except CwError as error:
                return Glance(source, None, "cannot be used", str(error))
            repairs = [repair.description for repair in cleaned.repairs]
            status = "cropped" if specimen.crop else "repaired" * bool(repairs)
            picture = thumbnail(cleaned.surface, _THUMBNAIL, rotation)
            return Glance(source, picture, status, "\n".join(repairs))

        def work(progress: Progress) -> Iterator[tuple[str, Glance]]:
            for k, specimen in enumerate(results.specimens):

                def report(*_: object, share: float = k / len(results.specimens)) -> None:
                    progress("Making thumbnails", share)

                framed = frame and specimen.name in frame.names and frame.reference
                source = results.shapes[specimen.name], topology, framed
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
