"""Exporting a collection's tables, aligned meshes and landmarks from the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QInputDialog, QWidget

from cwcore import CwError
from cwcore.progress import Progress, portion
from cwviewer.files.notes import collected_notes
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.widgets.asking import ask, choose_folder
from cwviewer.study.landmarks.placing import MOST_PSEUDOLANDMARKS


class CollectionExports:
    """The actions of the Export menu. Meshes and landmarks are put in the pose and side of A."""

    def __init__(self, parent: QWidget, session: Session, collection: CollectionState) -> None:
        self._parent, self._session, self._collection = parent, session, collection

    def analyses(self) -> None:
        overview, study = self._collection.overview, self._session.study
        if (
            not overview
            or len(overview.results.usable) < 2
            or not overview.results.is_complete("aligned_distance")
        ):
            raise CwError("This needs every pair. Press Compute in the Collection view first.")
        self._into_folder("matrices, trees and tables", partial(study.export, distances=()))

    def aligned_meshes(self) -> None:
        study, a = self._session.study, self._a()
        question = "Binary PLY files are smaller. The R package geomorph reads only text ones."
        if kind := ask(self._parent, question, "Binary", "Text"):
            write = partial(study.export_meshes, reference=a, text=kind == "Text")
            self._into_folder(f"meshes in the pose of {a}", write)

    def landmarks(self) -> None:
        if not self._session.project.landmarks:
            raise CwError("No specimen has landmarks. Place some in the Landmarks tab first.")
        self._into_folder(
            "landmarks", partial(self._session.study.export_landmarks, reference=self._a())
        )

    def pseudolandmarks(self) -> None:
        study, a = self._session.study, self._a()
        question = "How many points, spread evenly over A and carried to all?"
        count, given = QInputDialog.getInt(
            self._parent, "Pseudolandmarks", question, 200, 3, MOST_PSEUDOLANDMARKS
        )

        def work(out: Path, progress: Progress) -> None:
            placed = study.pseudolandmarks(count, a, progress=portion(progress, 0, 0.9))
            study.export_landmarks(out, placed, reference=a, progress=portion(progress, 0.9, 1))

        if given:
            self._into_folder("pseudolandmarks", work)

    def _a(self) -> str:
        if len(self._session.project.specimens) < 2:
            raise CwError("This needs a collection. Open a folder of meshes first.")
        return (*self._session.chosen, *self._session.project.names)[0]

    def _into_folder(self, what: str, work: Callable[..., object]) -> None:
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
                work(out, progress=progress)
            return Notice(" ".join([f"The {what} are in {out}.", *notes]))

        self._session.jobs.run(f"export {out}", write, self._session.noticed.emit)
