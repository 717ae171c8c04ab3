"""What can be done to a specimen: crop it, find its file, remove it."""

from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from cwcore import SurfaceError
from cwviewer.figures.cropping import CropPreview
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import MESH_EXTENSIONS, read_mesh
from cwviewer.gui.asking import ask, choose_files
from cwviewer.gui.crop_dialog import CropDialog
from cwviewer.gui.session import Notice, Session
from cwviewer.study.pair import UnlikeError


class SpecimenActions:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session
        session.pair_failed.connect(self._offer_ways_out)

    def crop(self, name: str, then_show: tuple[str, ...] = ()) -> None:
        session, specimen = self._session, self._session.project.specimen(name)

        def show(preview: CropPreview) -> None:
            dialog = CropDialog(self._window, specimen, preview)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(lambda: cropped(dialog))
            dialog.open()

        def cropped(dialog: CropDialog) -> None:
            session.project.set_crop(name, dialog.plane)
            self._changed(then_show or session.chosen)

        session.jobs.run(
            "crop", lambda progress: CropPreview(*read_mesh(specimen.path, progress)), show
        )

    def locate(self, name: str) -> None:
        """Other missing meshes that lie beside the one that is found are taken up too."""
        project = self._session.project
        for path in choose_files(self._window, f"The mesh of {name}", "Meshes", MESH_EXTENSIONS)[
            :1
        ]:
            project.relocate(name, path)
            for other in list(project.specimens):
                if not other.path.exists() and (beside := path.with_name(other.path.name)).exists():
                    project.relocate(other.name, beside)
            self._changed(self._session.chosen or (name,))

    def remove(self, name: str) -> None:
        project = self._session.project
        noted = any(name in pair for pair in project.notes)
        worked_on = noted or name in project.landmarks or project.specimen(name).crop
        question = f"Remove {name} with its landmarks, crop and notes? Its file is not touched."
        if not worked_on or ask(self._window, question, "Remove"):
            project.remove(name)
            if name in self._session.chosen:
                self._session.choose(())
                self._changed(tuple(project.names[:2]))
            else:
                self._session.project_changed.emit()

    def _changed(self, show: tuple[str, ...]) -> None:
        self._session.project_changed.emit()
        self._session.choose(show)

    def _offer_ways_out(self, asked: tuple[str, ...], error: Exception) -> None:
        session, project = self._session, self._session.project
        if isinstance(error, UnlikeError):
            closing = partial(session.set_settings, replace(project.settings, topology="sphere"))
            cropping = partial(self.crop, asked[error.closed], asked)
            actions = (f"Crop {'AB'[error.closed]}…", cropping), ("Treat both as closed", closing)
            session.noticed.emit(Notice(str(error), actions, error=True))
        elif isinstance(error, FileError) and isinstance(error.__cause__, SurfaceError):
            name = next(n for n in asked if project.specimen(n).path == error.path)
            action = "Crop it…", partial(self.crop, name, asked)
            session.noticed.emit(Notice(str(error), (action,), error=True))
