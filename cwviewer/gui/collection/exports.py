"""Exporting a collection's tables, aligned meshes and landmarks from the window."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QInputDialog, QWidget

from cwcore import CwError
from cwcore.progress import Progress, portion
from cwviewer.files.notes import collected_notes
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import set_landmarks
from cwviewer.gui.widgets.asking import ask, choose_folder
from cwviewer.study.collection import exports
from cwviewer.study.collection.frame import common_frame
from cwviewer.study.collection.placed_landmarks import PlacedLandmarks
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

    def carry_to_all(self) -> None:
        """Give A's landmarks to the other specimens, where they can be checked and moved."""
        session, a = self._session, self._a()
        study, sets = session.study, dict(session.project.landmarks)
        if not (source := sets.get(a)):
            raise CwError(f"{a} has no landmarks. Place or load some in the Landmarks tab.")
        spared = set(sets)
        if others := len(spared) - 1:
            question = f"Landmarks are on {others} of the other specimens already."
            answer = ask(self._parent, question, "Keep theirs", "Replace theirs")
            if answer is None:
                return
            spared = spared if answer == "Keep theirs" else {a}

        def carried(placed: PlacedLandmarks) -> None:
            news = {name: marks for name, marks in placed.landmarks.items() if name not in spared}
            set_landmarks(session, "carry landmarks to all", news)
            text = f"The landmarks of {a} are on {len(news)} more specimens."
            session.noticed.emit(Notice(text, (("Export them…", self.landmarks),)))

        def work(progress: Progress) -> PlacedLandmarks:
            return study.landmarks({a: source}, progress=progress)

        session.jobs.run("carrying", work, carried)

    def landmarks(self) -> None:
        results, store, a = self._complete(), self._session.store, self._a()
        if not (sets := dict(self._session.project.landmarks)):
            raise CwError("No specimen has landmarks. Place some on A, and carry them to all.")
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
