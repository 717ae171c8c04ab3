"""Opening meshes, folders, tables and projects, and saving the work."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QWidget

from cwcore import CwError, SurfaceError
from cwviewer.figures.packing import pack_with_figures
from cwviewer.files.archives import PACK_EXTENSION
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import LANDMARK_EXTENSIONS, landmark_stem, read_landmarks
from cwviewer.files.meshes import MESH_EXTENSIONS
from cwviewer.files.notes import collected_notes, note
from cwviewer.files.project_file import PROJECT_EXTENSION
from cwviewer.files.specimen_table import TABLE_EXTENSIONS, SpecimenTable
from cwviewer.files.table_joining import titled_apart
from cwviewer.gui.pair.landmark_editor import LandmarkEditor
from cwviewer.gui.state import recent
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets import asking
from cwviewer.gui.widgets.waiting import waiting
from cwviewer.study.project.choices import chosen_pair
from cwviewer.study.project.from_folder import (
    holds_meshes,
    is_project,
    no_meshes,
    sample_project,
    table_in,
    tables_within,
    unread_tables,
)
from cwviewer.study.project.packing import WITHOUT_SCANS
from cwviewer.study.project.project import Project
from cwviewer.study.project.table_columns import unread_cells
from cwviewer.study.samples import first_pair
from cwviewer.study.specimen import specimens_in

_OUTDATED = (
    "The Collection view shows the distances that another version saved, and the Pair view may "
    "differ. Compute again there before you add specimens."
)
_TEXTS = tuple(ending.lower() for ending in (*TABLE_EXTENSIONS, *LANDMARK_EXTENSIONS))


class Documents(QObject):
    """Opens and saves the session's project. On `saving`, panels put their views into it."""

    saving = pyqtSignal()
    landmarks_opened = pyqtSignal()

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)  # type: ignore[arg-type]
        self._window, self._session = window, session
        self._samples: list[str] = []
        self._sample_table: SpecimenTable | None = None
        self._offers: tuple[tuple[str, Callable[[], object]], ...] = ()
        self._early_table: Path | None = None  # One that was opened before its meshes.
        self._on_trial: list[str] = []
        session.view_changed.connect(self._shown)
        session.pair_failed.connect(self._failed)

    @property
    def unsaved(self) -> bool:
        """Whether closing would lose work. An untitled project's results are in the cache."""
        project = self._session.project
        cropped = any(specimen.crop for specimen in project.specimens)
        decided = project.decisions.pairs or project.decisions.specimens
        handiwork = not self._session.undo.isClean() or project.notes or cropped or decided
        return bool(project.modified and (project.path or handiwork))

    def open(self, paths: Sequence[Path]) -> None:
        """Open files and folders of any kind. A file that cannot be used changes nothing."""
        paths = [path.absolute() for path in paths]
        projects = list(filter(is_project, paths))
        folders = [path for path in paths if holds_meshes(path) and path not in projects]
        others = [p for p in paths if p.name.lower().endswith(_TEXTS) and p not in folders]
        meshes = [path for path in paths if path not in (*others, *folders, *projects)]
        try:
            with collected_notes() as notes:
                if projects:
                    self._open_project(projects[0])
                elif folders:
                    self._open_folders(folders)
                if meshes:
                    self._open_meshes(meshes)
                for path in others:
                    self._open_table_or_landmarks(path)
        except CwError as error:
            self._session.report(error)
        else:
            offers, self._offers = self._offers, ()
            if notes:  # Last, since choosing a pair clears the banner.
                self._session.noticed.emit(Notice("\n".join(notes), offers))

    def open_samples(self, kind: str = "molars") -> None:
        if not self.may_discard():
            return
        project = sample_project(kind, self._session.project.settings)
        first = [path.stem for path in first_pair()] if kind == "molars" else project.names[:2]
        self._replace(project, first)
        self._samples, self._sample_table = project.names, project.table

    def new(self) -> None:
        if self.may_discard():
            self._replace(Project(settings=self._session.project.settings), ())

    def choose_meshes(self) -> None:
        kinds = "Meshes", (*MESH_EXTENSIONS, ".zip")
        self.open(asking.choose_files(self._window, "Open meshes or a zip", *kinds))

    def choose_folder(self) -> None:
        if folder := asking.choose_folder(self._window, "Open a folder of meshes"):
            self.open([folder])

    def choose_project(self) -> None:
        kinds = "Projects", (PROJECT_EXTENSION, PACK_EXTENSION, ".zip")
        self.open(asking.choose_files(self._window, "Open a project", *kinds)[:1])

    def choose_table(self) -> None:
        title = "Open a specimen table"
        for path in asking.choose_files(self._window, title, "Tables", TABLE_EXTENSIONS):
            with collected_notes() as notes:
                self._open_table(path)
            if notes:
                self._session.noticed.emit(Notice("\n".join(notes)))

    def save(self, elsewhere: bool = False) -> bool:
        project = self._session.project
        path = None if elsewhere else project.path
        kinds = {"cwviewer project": (PROJECT_EXTENSION,)}
        if not (
            path := path or asking.choose_target(self._window, "Save the project", "study", kinds)
        ):
            return False
        self.saving.emit()
        try:
            merge = project.save(path)
        except CwError as error:
            self._session.report(error)
            return False
        self._samples = []
        if merge:
            self._session.refresh()
            self._session.noticed.emit(Notice(str(merge)))
        self._session.undo.setClean()
        self._session.edited.emit()
        self._session.said.emit(f"Saved {path}.")
        recent.remember([path])
        return True

    def close_tables(self) -> None:
        with undoable(self._session, "close the tables"):
            self._session.project.table = None

    def pack(self) -> None:
        """Ask whether the scans may go along, and where to, and write the study as one file."""
        question = f"Pack the scans too?\n\n{WITHOUT_SCANS}"
        answer = asking.ask(self._window, question, "With the scans", "Without them")
        kinds = {"Packed study": (PACK_EXTENSION,), "Zip archive": (".zip",)}
        if answer and (
            path := asking.choose_target(self._window, "Pack the study", "study", kinds)
        ):
            self.saving.emit()
            study, scans = self._session.study, answer == "With the scans"
            try:
                with waiting(self._window) as progress:
                    pack_with_figures(study, path, scans, progress)
                    self._session.noticed.emit(Notice(f"The study is packed in {path}."))
            except CwError as error:
                self._session.report(error)

    def may_discard(self) -> bool:
        if not self.unsaved:
            return True
        answer = asking.ask(
            self._window, "Save the changes to this project first?", "Save", "Discard"
        )
        return answer == "Discard" or (answer == "Save" and self.save())

    def _replace(self, project: Project, chosen: Sequence[str]) -> None:
        self._samples, self._on_trial = [], []
        self._session.replace_project(project, chosen)

    def _open_project(self, path: Path) -> None:
        project = Project.open(path)
        if not self.may_discard():
            return
        if path == self._session.project.path:  # It may just have been saved.
            project = Project.open(path)
        self._replace(project, chosen_pair(project))
        recent.remember([path])
        self._session.jobs.run(
            "checking", lambda _: project.altered_meshes(), partial(self._checked, project)
        )

    def _checked(self, project: Project, altered: dict) -> None:
        sentences = [_OUTDATED] * project.outdated
        for state, advice in (
            ("missing", "Right-click one in the list to find its file."),
            ("changed", "Their pairs will be computed again; check their landmarks and crops."),
        ):
            if names := [name for name in altered if altered[name] == state]:
                listed = ", ".join(names[:10]) + ", …" * (len(names) > 10)
                sentences.append(f"Meshes {state} since the project was saved: {listed}. {advice}")
        if sentences:
            self._session.noticed.emit(Notice(" ".join(sentences)))

    def _open_folders(self, folders: list[Path]) -> None:
        meshes = [specimen for folder in folders for specimen in specimens_in(folder)]
        projects = sorted(folders[0].glob(f"[!.]*{PROJECT_EXTENSION}"))
        if projects and not any(each.path.parent == folders[0] for each in meshes):
            self._open_project(projects[0])
        elif not meshes:
            raise no_meshes(folders[0], "it holds no meshes")
        elif self.may_discard():
            project = Project(meshes, self._session.project.settings)
            self._replace(project, project.names[:2])
            recent.remember(folders)
            others = self._open_tables_in(folders)
            if projects:
                note("These are the meshes alone. Work that was saved is in the folder's project.")
            elif others:
                note("The folder holds a table that is not used. Open it if it gives groups.")
            offered = projects[:3] or others
            self._offers = tuple((f"Open {p.name}", partial(self.open, [p])) for p in offered)

    def _open_tables_in(self, folders: list[Path]) -> list[Path]:
        """Open the tables that came with the meshes of these folders, and return the others."""
        project = self._session.project
        if read := titled_apart(tables_within(folder, project) for folder in folders):
            for remark in project.add_tables(read).remarks:
                note(remark)
            self._session.refresh()
        if self._open_early_table():
            return []
        others = [path for each in folders for path in unread_tables(each, project.specimens, read)]
        own = [path for path in map(table_in, folders) if path]
        for path in (path for path in own if not any(path.name in title for title in read)):
            self._open_table(path)
        return [path for path in others if path not in own]

    def _open_meshes(self, paths: list[Path]) -> None:
        session, before = self._session, self._session.project.names
        names = [specimen.name for specimen in session.project.add(paths)]
        self._on_trial = [name for name in names if name not in before]
        own = [name for name in session.chosen[:1] if name not in self._samples]
        session.project_changed.emit()
        session.choose([*own, *names] if len(names) == 1 else names[:2])
        recent.remember(paths[:2])
        self._open_early_table()

    def _shown(self) -> None:
        """The samples make way once the user's own meshes are on screen."""
        session = self._session
        shown = set(session.view.pair.names if session.view else ())
        if shown & set(self._on_trial):
            self._on_trial = []
            if self._samples and not shown & set(self._samples) and not self.unsaved:
                for name in set(self._samples) & set(session.project.names):
                    session.project.remove(name)
                self._samples = []
                if session.project.table == self._sample_table:  # The user's own stays.
                    session.project.table = None
                session.project_changed.emit()

    def _failed(self, asked: tuple[str, ...], error: Exception) -> None:
        """A file that is no mesh leaves the list. One that a crop might mend stays."""
        project = self._session.project
        if isinstance(error, FileError) and not isinstance(error.__cause__, SurfaceError):
            for name in set(asked) & set(self._on_trial) & set(project.names):
                if project.specimen(name).path == error.path:
                    project.remove(name)
                    self._session.project_changed.emit()

    def _open_table_or_landmarks(self, path: Path) -> None:
        try:
            with collected_notes():  # This only tries the file. It is read again below.
                read_landmarks(path, specimen=next(iter(self._session.chosen), None))
        except FileError:
            if path.suffix.lower() in TABLE_EXTENSIONS:
                self._open_table(path)
                return
        stem = landmark_stem(path)
        namesakes = [stem] if stem in self._session.project.names else []
        LandmarkEditor(self._session).load(path, namesakes or self._session.chosen)
        self.landmarks_opened.emit()

    def _open_table(self, path: Path) -> None:
        """Load a table. While none of the user's meshes is open, keep it until some are."""
        project = self._session.project
        try:
            tables = project.read_tables(path)
        except FileError:
            if set(project.names) - set(self._samples) or not path.is_file():
                raise
            self._early_table = path
            note(f"{path.name} names none of these specimens. It is used once its meshes are open.")
            return
        if project.table == self._sample_table:
            project.table = None
        table = project.add_tables(tables)
        self._session.refresh()
        self._session.said.emit(f"Read {len(table.rows)} rows of {path.name}.")
        if not set(self._samples) & set(table.unmatched_specimens):
            for remark in (*table.remarks, *unread_cells(table, project.options.sides)):
                note(remark)

    def _open_early_table(self) -> bool:
        path, self._early_table = self._early_table, None
        if path:
            self._open_table(path)
        return path is not None
