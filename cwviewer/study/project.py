"""A user's work: specimens, table, settings, landmarks, notes, results and views."""

import os
import threading
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from cwcore import Plane, Settings
from cwcore.landmarks import Landmarks
from cwcore.progress import Progress, silent
from cwviewer.files.cache import cache_folder
from cwviewer.files.digest import file_digest
from cwviewer.files.pair_records import journals_in, read_journal
from cwviewer.files.project_file import (
    PROJECT_EXTENSION,
    Entry,
    ProjectFile,
    read_project,
    write_project,
)
from cwviewer.files.specimen_table import SpecimenTable, read_specimen_table
from cwviewer.study.collection.results import Results
from cwviewer.study.keys import Method, method_of, shape_key
from cwviewer.study.pair_store import PairStore
from cwviewer.study.specimen import Specimen

__all__ = ["PROJECT_EXTENSION", "Project"]


class Project:
    """Change it on one thread. `results` and `altered_meshes` may be called on any.

    A new project is untitled, and the meshes that it starts with do not count as unsaved work.
    """

    def __init__(self, paths: Iterable[Path | str] = (), settings: Settings | None = None) -> None:
        self.specimens: list[Specimen] = []
        self.settings = settings or Settings()
        self.landmarks: dict[str, Landmarks] = {}
        self.notes: dict[tuple[str, str], str] = {}
        self.views: dict[str, Any] = {}
        self.path: Path | None = None
        self._inherited: dict[Settings, Method] = {}
        self._table: SpecimenTable | None = None
        self._digests: dict[Path, str | None] = {}
        self._pair_store = PairStore()
        self._results: Results | None = None
        self._guard = threading.Lock()
        self.add(paths)
        self._saved = self._state()

    @classmethod
    def open(cls, path: Path | str) -> "Project":
        path = Path(path).absolute()
        stored = read_project(path)
        project = cls(settings=stored.settings)
        project.specimens = [Specimen(e.name, e.path, e.crop) for e in stored.specimens]
        project.landmarks, project.notes = stored.landmarks, stored.notes
        project.table, project.views, project.path = stored.table, stored.views, path
        if stored.method in stored.results:
            project._inherited[stored.settings] = Method(stored.method, stored.algorithms)
        project._digests = {entry.path: entry.digest for entry in stored.specimens}
        project._pair_store = PairStore(stored.results)
        project._saved = project._state()
        return project

    def save(self, path: Path | str | None = None) -> None:
        """Write the project, whole or not at all. An untitled one needs a `path`."""
        if not (target := path or self.path):
            raise ValueError("An untitled project needs a path.")
        target, state = Path(target).absolute(), self._state()
        entries = [Entry(s.name, s.path, s.crop, self._digest(s)) for s in self.specimens]
        results = self._pair_store.among({shape_key(e.digest, e.crop) for e in entries if e.digest})
        work = self.settings, self._table, self.landmarks, self.notes, self.views
        write_project(target, ProjectFile(entries, *work, *self._method(self.settings), results))
        self._digests = {entry.path: entry.digest for entry in entries}
        self.path, self._saved = target, state

    @property
    def modified(self) -> bool:
        """Whether anything but `views` differs from what was saved or opened."""
        return self._state() != self._saved

    @property
    def outdated(self) -> bool:
        """Whether the results at these settings are those that another version saved."""
        return self._method(self.settings) != method_of(self.settings)

    def renew(self) -> None:
        """Set another version's results aside, so that this one can compute its own."""
        with self._guard:
            if self.outdated:
                self._inherited, self._results = {}, None

    @property
    def names(self) -> list[str]:
        return [specimen.name for specimen in self.specimens]

    def specimen(self, name: str) -> Specimen:
        return self.specimens[self.names.index(name)]

    def add(self, paths: Iterable[Path | str]) -> list[Specimen]:
        """The specimen of each path, which is added unless the project has it already."""
        known = {_place(specimen.path): specimen for specimen in self.specimens}
        taken, found = set(self.names), []
        for specimen in map(Specimen.from_path, paths):
            if (place := _place(specimen.path)) not in known:
                known[place] = specimen.named_apart(taken)
                taken.add(known[place].name)
                self.specimens.append(known[place])
            found.append(known[place])
        return found

    def remove(self, name: str) -> None:
        """Take a specimen out, with its landmarks and notes. Its file is not touched."""
        self.specimens.remove(self.specimen(name))
        self.landmarks.pop(name, None)
        self.notes = {pair: text for pair, text in self.notes.items() if name not in pair}

    def set_crop(self, name: str, plane: Plane | None) -> Specimen:
        return self._replace(replace(self.specimen(name), crop=plane))

    def relocate(self, name: str, path: Path | str) -> Specimen:
        """Say where a specimen's mesh has gone. It keeps its name, crop, landmarks and notes."""
        old, path = self.specimen(name), Path(path).absolute()
        self._digests.setdefault(path, self._digests.get(old.path))
        return self._replace(replace(old, path=path))

    @property
    def table(self) -> SpecimenTable | None:
        """The specimen table, matched to the specimens as they are now."""
        self._table = self._table and self._table.matched_to(self.names)
        return self._table

    @table.setter
    def table(self, table: SpecimenTable | None) -> None:
        self._table = table

    def load_table(self, path: Path | str) -> SpecimenTable:
        self._table = read_specimen_table(path, self.names)
        return self._table

    def note(self, a: str, b: str) -> str:
        return self.notes.get((min(a, b), max(a, b)), "")

    def set_note(self, a: str, b: str, text: str) -> None:
        if text.strip():
            self.notes[min(a, b), max(a, b)] = text
        else:
            self.notes.pop((min(a, b), max(a, b)), None)

    def altered_meshes(self) -> dict[str, Literal["changed", "missing"]]:
        """The specimens whose files are gone, or are not what they were at the last save."""
        altered: dict[str, Literal["changed", "missing"]] = {}
        for specimen in tuple(self.specimens):
            if (digest := file_digest(specimen.path)) is None:
                altered[specimen.name] = "missing"
            elif self._digests.get(specimen.path) not in (None, digest):
                altered[specimen.name] = "changed"
        return altered

    def results(self, progress: Progress = silent) -> Results:
        """All that is known for the present specimens and settings, saved or not.

        It is the same object until they change. The first call reads every mesh file.
        """
        specimens, settings, shapes = tuple(self.specimens), self.settings, []
        for k, specimen in enumerate(specimens):
            progress("Looking for earlier results", k / len(specimens))
            shapes.append(shape_key(self._digest(specimen) or str(specimen.path), specimen.crop))
        with self._guard:
            wanted, last = (specimens, settings, shapes), self._results
            if last and (last.specimens, last.settings, list(last.shapes.values())) == wanted:
                return last
            results = Results(specimens, shapes, settings, self._pair_store, self._method(settings))
            for folder in filter(None, (self.journal_folder, shared_journal_folder())):
                for journal in journals_in(folder, results.method):
                    results.add(read_journal(journal), computed=False)
            self._results = results
            return results

    @property
    def journal_folder(self) -> Path | None:
        """Where `cwviewer matrix` keeps pairs until it has saved them in the project."""
        return self.path and self.path.with_name(f"{self.path.name}-journal")

    def _method(self, settings: Settings) -> Method:
        return self._inherited.get(settings) or method_of(settings)

    def _digest(self, specimen: Specimen) -> str | None:
        """A missing mesh is taken to be what it was, so that its results can still be seen."""
        return file_digest(specimen.path) or self._digests.get(specimen.path)

    def _replace(self, specimen: Specimen) -> Specimen:
        self.specimens[self.names.index(specimen.name)] = specimen
        return specimen

    def _state(self) -> tuple[object, ...]:
        landmarks = {name: (m.names, m.points.tobytes()) for name, m in self.landmarks.items()}
        work = self.settings, self._table, landmarks, dict(self.notes), self._pair_store.computed
        return tuple(self.specimens), *work


def shared_journal_folder() -> Path:
    """Where the window keeps pairs as they are computed, even those of an untitled project."""
    return cache_folder() / "pairs"


def _place(path: Path) -> str:
    """The same for every way to spell a path. Two links to one file are still two specimens."""
    return os.path.normcase(Path(os.path.realpath(path.parent), path.name))
