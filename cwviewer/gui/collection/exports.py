"""Exporting a collection's tables, aligned meshes and landmarks from the window."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QInputDialog, QWidget

from cwcore import CwError
from cwcore.progress import Progress, portion
from cwviewer.files.notes import collected_notes
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.widgets.asking import ask, choose_folder
from cwviewer.study.collection import exports
from cwviewer.study.collection.frame import common_frame
from cwviewer.study.collection.point_sets import MOST_PSEUDOLANDMARKS, even_points, export_placed
from cwviewer.study.collection.results import Results


class CollectionExports:
    """The actions of the Export menu. Meshes and landmarks are put in the pose and side of A."""

    def __init__(self, parent: QWidget, session: Session, collection: CollectionState) -> None:
        self._parent, self._session, self._collection = parent, session, collection

    def analyses(self) -> None:
        results, project = self._complete(), self._session.project
        table, notes = project.table, dict(project.notes)
        self._into_folder(
            "matrices, trees and tables",
            lambda out, progress: exports.export_analyses(
                out, results, table, progress, notes=notes
            ),
        )

    def aligned_meshes(self) -> None:
        results, store, a = self._complete(), self._session.store, self._a()
        question = "Binary PLY files are smaller. The R package geomorph reads only text ones."
        kind, table = ask(self._parent, question, "Binary", "Text"), self._session.project.table

        def work(out: Path, progress: Progress) -> None:
            inputs = out, results, store, common_frame(results, a), progress
            exports.export_aligned_meshes(*inputs, text=kind == "Text", table=table)

        if kind:
            self._into_folder(f"meshes in the pose of {a}", work)

    def landmarks(self) -> None:
        results, store, a = self._complete(), self._session.store, self._a()
        if not (sets := dict(self._session.project.landmarks)):
            raise CwError("No specimen has landmarks. Place some in the Landmarks tab first.")
        table = self._session.project.table

        def work(out: Path, progress: Progress) -> None:
            frame = common_frame(results, a)
            exports.export_landmarks(out, results, store, frame, sets, progress, table=table)

        self._into_folder("landmarks", work)

    def pseudolandmarks(self) -> None:
        results, study, a = self._complete(), self._session.study, self._a()
        question = "How many points, spread evenly over A and carried to all?"
        count, given = QInputDialog.getInt(
            self._parent, "Pseudolandmarks", question, 200, 3, MOST_PSEUDOLANDMARKS
        )

        def work(out: Path, progress: Progress) -> None:
            placing, writing = portion(progress, 0, 0.9), portion(progress, 0.9, 1)
            placed = study.landmarks(even_points(study, a, count), progress=placing)
            export_placed(out, study, common_frame(results, a), placed, progress=writing)

        if given:
            self._into_folder("pseudolandmarks", work)

    def _a(self) -> str:
        return next(iter(self._session.chosen), None) or self._complete().usable[0]

    def _complete(self) -> Results:
        findings = self._collection.findings
        known, total = findings.results.counts() if findings else (0, 0)
        if not findings or not total or known < total:
            raise CwError("This needs every pair. Press Compute in the Collection view first.")
        return findings.results

    def _into_folder(self, what: str, work: Callable[[Path, Progress], object]) -> None:
        out = choose_folder(self._parent, f"A folder for the {what}")
        question = (
            "This folder holds an earlier export. Replace its files where they are of this kind?"
        )
        if not out or (
            any(out.glob("cwviewer-*.json")) and not ask(self._parent, question, "Replace")
        ):
            return

        def write(progress: Progress) -> Notice:
            with collected_notes() as notes:
                work(out, progress)
            return Notice(" ".join([f"The {what} are in {out}.", *notes]))

        self._session.jobs.run(f"export {out}", write, self._session.noticed.emit)
