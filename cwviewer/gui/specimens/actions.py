"""What can be done to a specimen: crop it, find its file, remove it."""

from dataclasses import replace
from functools import partial

from PyQt6.QtWidgets import QWidget

from cwcore import SurfaceError
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import MESH_EXTENSIONS
from cwviewer.gui.specimens.crop_actions import CropActions
from cwviewer.gui.specimens.decisions import set_incomplete
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import remove_specimen
from cwviewer.gui.widgets.asking import choose_files
from cwviewer.study.pairs.pair import UnlikeError


class SpecimenActions:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session
        crops = CropActions(window, session)
        self.crop, self.crop_others = crops.crop, crops.crop_others
        session.pair_failed.connect(self._offer_ways_out)

    def locate(self, name: str) -> None:
        """Ask where a mesh has gone. Other missing meshes that lie beside it are taken up too."""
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

    def _fit_as_part(self, names: tuple[str, ...], side: int) -> None:
        set_incomplete(self._session, names[side], True)
        self._session.choose(names)

    def _offer_ways_out(self, asked: tuple[str, ...], error: Exception) -> None:
        session, project = self._session, self._session.project
        if isinstance(error, UnlikeError):
            closing = partial(session.set_settings, replace(project.settings, topology="sphere"))
            cropping = partial(self.crop, asked[error.closed], asked)
            opened = 1 - error.closed
            actions = (
                (f"Crop {'AB'[error.closed]}…", cropping),
                (f"{'AB'[opened]} is incomplete", partial(self._fit_as_part, asked, opened)),
                ("Treat both as closed", closing),
            )
            session.noticed.emit(Notice(str(error), actions, error=True))
        elif isinstance(error, FileError) and isinstance(error.__cause__, SurfaceError):
            name = next(n for n in asked if project.specimen(n).path == error.path)
            action = "Crop it…", partial(self.crop, name, asked)
            session.noticed.emit(Notice(str(error), (action,), error=True))
