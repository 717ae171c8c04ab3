"""What can be done to a specimen: crop it, find its file, remove it."""

from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from cwcore import SurfaceError
from cwviewer.figures.cropping import CropPreview
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import MESH_EXTENSIONS, read_mesh
from cwviewer.gui.specimens.crop_dialog import CropDialog
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import remove_specimen, set_crop
from cwviewer.gui.widgets.asking import choose_files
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
            set_crop(session, name, dialog.plane, then_show or session.chosen)

        session.jobs.run(
            "crop", lambda progress: CropPreview(*read_mesh(specimen.path, progress)), show
        )

    def locate(self, name: str) -> None:
        """Other missing meshes that lie beside the one that is found are taken up too."""
        project = self._session.project
        paths = choose_files(self._window, f"The mesh of {name}", "Meshes", MESH_EXTENSIONS)
        for path in paths[:1]:
            project.relocate(name, path)
            for other in list(project.specimens):
                if not other.path.exists() and (beside := path.with_name(other.path.name)).exists():
                    project.relocate(other.name, beside)
            self._session.files_found.emit()
            self._session.project_changed.emit()
            self._session.choose(self._session.chosen or (name,))

    def remove(self, name: str) -> None:
        remove_specimen(self._session, name)
        self._session.said.emit(f"Removed {name} from the list. Its file is not touched.")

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
