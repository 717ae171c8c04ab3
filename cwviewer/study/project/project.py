"""A project: the user's work, all results so far and the window's views, and its file."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from pathlib import Path
from typing import Literal

from cwcore import Settings
from cwcore.progress import Progress, silent
from cwviewer.files.archives import PACK_EXTENSION, is_pack
from cwviewer.files.atomic import clear_abandoned, copied_aside
from cwviewer.files.cache import cache_folder
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.pack_file import packed_project
from cwviewer.files.pair_records import journals_in, read_journal
from cwviewer.files.project_file import (
    ProjectFile,
    StoredSpecimen,
    damaged,
    read_project,
    write_project,
)
from cwviewer.study.distances import MEASURES
from cwviewer.study.inputs import Inputs
from cwviewer.study.keys import key_of, shape_key
from cwviewer.study.project.array_store import ArrayStore
from cwviewer.study.project.decisions import Decisions
from cwviewer.study.project.earlier_results import as_they_were_shown
from cwviewer.study.project.merging import Merge, merged_changes
from cwviewer.study.project.options import StudyOptions, Views
from cwviewer.study.project.pair_store import Method, PairStore, method_of
from cwviewer.study.project.work import Work, changes_between
from cwviewer.study.specimen import Member, Specimen

_LONGEST_SAVE = 60  # Seconds to wait for another program's save.


class Project(Work):
    """Change it on one thread. `inputs`, `shape` and `altered_meshes` may be called on any.

    A new project is untitled, and the meshes that it starts with do not count as unsaved work.
    """

    def __init__(
        self, meshes: Iterable[Specimen | Path | str] = (), settings: Settings | None = None
    ) -> None:
        super().__init__(settings)
        self.views = Views()
        self.path: Path | None = None
        self.arrays = ArrayStore()
        self.pairs = PairStore()
        self._digests: dict[str, str | None] = {}  # Of each mesh at the last save, by identity.
        self._file_digest: str | None = None  # Of the project's file, when it held just our work.
        self._read: set[Path] = set()
        self.add(meshes)
        self._mark_saved()

    @classmethod
    def open(cls, path: Path | str) -> "Project":
        """Read a project file of any version up to this one, with the journals that it left.

        A packed study opens as an untitled project, so that the pack is never written to.
        """
        path = Path(path).absolute()
        if is_pack(path) or path.suffix.lower() == PACK_EXTENSION:
            project = cls.open(inner := packed_project(path))
            if not all(inner.parent in specimen.path.parents for specimen in project.specimens):
                raise FileError(path, "it names a mesh outside itself", "Ask for another copy.")
            project.path = None
            return project
        digest, stored = file_digest(path), read_project(path)
        project = cls(settings=stored.settings)
        project.path, project._file_digest = path, digest
        try:
            project._take(stored)
        except Exception as error:  # Decisions and columns can be wrong in many ways.
            raise damaged(path, error) from error
        project._mark_saved()
        clear_abandoned(path.parent)
        return project

    def save(self, path: Path | str | None = None, *, adopt: bool = True) -> Merge | None:
        """Write the project, whole or not at all. An untitled one needs a `path`.

        If another program has saved the file since it was read, both sets of changes are written,
        and the result says so. With `adopt`, this object then takes on the other's changes too.
        """
        if not (target := path or self.path):
            raise ValueError("An untitled project needs a path.")
        target, merge = Path(target).absolute(), None
        with _sole_writer(target):
            ours = self.path is not None and _same_file(target, self.path)
            computed = self._computed()
            if ours and file_digest(target) not in (None, self._file_digest):
                merge = self._merge_into(target, adopt)
            else:
                self._write(target)
        self.path = target
        self._mark_saved(computed)
        return merge

    @property
    def modified(self) -> bool:
        """Whether anything but `views` differs from what was saved or opened."""
        computed = self._computed() != self._saved_computed
        return computed or bool(changes_between(self._saved, self.snapshot()))

    @property
    def outdated(self) -> bool:
        """Whether any distance at these settings is shown as another version saved it."""
        return any(self.pairs.earlier(measure, self.settings) is not None for measure in MEASURES)

    def altered_meshes(self) -> dict[str, Literal["changed", "missing"]]:
        """Return the specimens whose files are gone, or are not what they were at the last save."""
        altered: dict[str, Literal["changed", "missing"]] = {}
        for specimen in tuple(self.specimens):
            if (digest := file_digest(specimen.path)) is None:
                altered[specimen.name] = "missing"
            elif self._saved_digest(specimen) not in (None, digest):
                altered[specimen.name] = "changed"
        return altered

    def digest(self, specimen: Specimen) -> str | None:
        """Return the SHA-256 of a mesh's file. A missing one is taken to be what it was."""
        return file_digest(specimen.path) or self._saved_digest(specimen)

    def shape(self, specimen: Specimen) -> str:
        """Return the key of a specimen's mesh as it is now, with its crop."""
        return shape_key(self.digest(specimen) or str(specimen.path), specimen.crop, specimen.keep)

    def has_pairs(self) -> bool:
        """Tell whether any pair is known at the present settings, without reading any mesh."""
        fits = method_of("aligned_distance", self.settings).key
        return bool(self.outdated or self._journals(fits) or self.pairs.has(fits))

    def inputs(self, progress: Progress = silent) -> Inputs:
        """Return the work as it is now. The first call reads every mesh file."""
        specimens, settings, members = tuple(self.specimens), self.settings, {}
        said = self.decisions, self.declared(), self.sides(), self.options.both_sides
        landmarks = dict(self.landmarks)
        for k, specimen in enumerate(specimens):
            progress("Looking for earlier results", k / len(specimens))
            members[specimen.name] = Member(self.shape(specimen), specimen)
        return Inputs(members, settings, *said, landmarks)

    def read_journals(self, settings: Settings) -> None:
        """Take in the pairs at these settings that any run has computed and not saved."""
        for method in (method_of(measure, settings) for measure in MEASURES):
            for journal in self._journals(method.key):
                if journal not in self._read:
                    self._read.add(journal)
                    self.pairs.add(method, settings, read_journal(journal), computed=False)

    @property
    def journal_folder(self) -> Path | None:
        """Where the commands keep pairs until they have saved them in the project."""
        return self.path and self.path.with_name(f"{self.path.name}-journal")

    def clear_journals(self) -> None:
        """Delete the journals beside the project, once it has been saved with their pairs."""
        if folder := self.journal_folder:
            with suppress(OSError):
                for method in self.pairs.methods:
                    for journal in journals_in(folder, method):
                        journal.unlink()
                folder.rmdir()

    def _take(self, stored: ProjectFile) -> None:
        self.specimens = [Specimen(e.name, e.path, e.crop, e.keep) for e in stored.specimens]
        for entry in stored.specimens:
            if entry.id and entry.id not in self._identities.values():
                self._identities[entry.name] = entry.id
        self._digests = {self.identity(entry.name): entry.digest for entry in stored.specimens}
        self.landmarks, self.notes, self.table = stored.landmarks, stored.notes, stored.table
        self.decisions = Decisions.from_json(stored.decisions)
        self.options, self.views = StudyOptions.of(stored.options), Views.of(stored.views)
        self.arrays, self.pairs = ArrayStore(stored.arrays), PairStore(stored.results)
        for method, algorithms, settings, _ in stored.results:
            for journal in self._journals(method):
                self._read.add(journal)
                self.pairs.add(Method(method, algorithms), settings, read_journal(journal), False)
        if stored.version < 3:
            shapes = {e.name: shape_key(e.digest, e.crop) for e in stored.specimens if e.digest}
            self.pairs = PairStore(
                as_they_were_shown(self.pairs.among(None), shapes, self, self.arrays)
            )

    def stored(self) -> ProjectFile:
        """Return all that the project's file would hold."""
        entries = [
            StoredSpecimen(self.identity(s.name), s.name, s.path, s.crop, self.digest(s), s.keep)
            for s in self.specimens
        ]
        # The pairs of a mesh as it is without its crop are kept, for when the crop is taken back.
        crops = [(e.digest, crop, e.keep) for e in entries if e.digest for crop in (e.crop, None)]
        return ProjectFile(
            specimens=entries,
            settings=self.settings,
            table=self._table,
            landmarks=self.landmarks,
            notes=self.notes,
            decisions=self.decisions.to_json(),
            options=vars(self.options),
            views=vars(self.views),
            results=self.pairs.among({shape_key(*each) for each in crops}),
            arrays=self.arrays.to_save(),
        )

    def _write(self, path: Path) -> None:
        write_project(path, stored := self.stored())
        self._digests |= {self.identity(entry.name): entry.digest for entry in stored.specimens}
        self._file_digest = file_digest(path)

    def _merge_into(self, path: Path, adopt: bool) -> Merge | None:
        """Write our changes into the file as another program left it."""
        try:
            theirs = Project.open(path)
        except FileError:  # Damaged, or of a later version.
            copy = copied_aside(path, "other")
            self._write(path)
            return Merge(("the whole file",), copy)
        ours, found = self.snapshot(), theirs.snapshot()
        changes, conflicts = merged_changes(self._saved, ours, found)
        merge = Merge(tuple(conflicts), copied_aside(path, "other") if conflicts else None)
        news = bool(changes_between(self._saved, found))
        theirs.apply(changes)
        if self.views != self._saved_views:
            theirs.views = self.views
        self.pairs.take_in(theirs.pairs.among(None))
        self.arrays.take_in(theirs.arrays.to_save())
        theirs.pairs, theirs.arrays = self.pairs, self.arrays
        theirs._digests = self._digests | theirs._digests
        theirs._write(path)
        self._digests |= theirs._digests
        if adopt:
            self.apply(changes_between(ours, theirs.snapshot()))
            self._file_digest = theirs._file_digest
        else:
            self._file_digest = None
        return merge if news else None

    def _mark_saved(self, computed: tuple[int, int] | None = None) -> None:
        self._saved, self._saved_views = self.snapshot(), deepcopy(self.views)
        self._saved_computed = computed or self._computed()

    def _computed(self) -> tuple[int, int]:
        return self.pairs.computed, self.arrays.computed

    def _saved_digest(self, specimen: Specimen) -> str | None:
        return self._digests.get(self._identities.get(specimen.name, ""))

    def _journals(self, method: str) -> list[Path]:
        folders = filter(None, (self.journal_folder, shared_journal_folder()))
        return [journal for folder in folders for journal in journals_in(folder, method)]


def shared_journal_folder() -> Path:
    """Return where the window keeps pairs as they are computed, even for an untitled project."""
    return cache_folder() / "pairs"


def _same_file(first: Path, second: Path) -> bool:
    return len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1


@contextmanager
def _sole_writer(path: Path) -> Iterator[None]:
    """Let one program at a time read, merge and write a project.

    The lock is in the cache, so that none is left in the user's folder. Where it cannot be had,
    the save goes ahead.
    """
    from filelock import FileLock  # It imports asyncio, which most commands do not need.

    lock = cache_folder() / "locks" / key_of(os.path.normcase(os.path.realpath(path)))
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(lock, timeout=_LONGEST_SAVE))
        yield
