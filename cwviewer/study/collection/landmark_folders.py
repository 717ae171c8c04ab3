"""Folders of landmark files, one for each mesh: reading templates, and writing results safely."""

import json
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from cwcore import CwError, Landmarks
from cwcore.progress import Progress, portion, silent
from cwviewer import __version__
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import ignores_case, safe_stem
from cwviewer.files.landmarks import LANDMARK_EXTENSIONS, landmark_stem, read_landmarks
from cwviewer.files.name_matching import loosest
from cwviewer.files.notes import listing, note
from cwviewer.files.text import write_text
from cwviewer.study.collection.placed_landmarks import ERROR_TABLE, QUALITY_TABLE
from cwviewer.study.collection.template_fits import StudyLike
from cwviewer.study.specimen import Specimen

RECORD = "cwviewer-transfer.json"
SLIDERS, TYPES, SCRIPT = "sliders.csv", "landmark_types.csv", "load_landmarks.R"
TABLES = QUALITY_TABLE, ERROR_TABLE, SLIDERS, TYPES, SCRIPT
"""The files in a folder of results that are not of one mesh."""

_FORMAT = 1


def landmark_files(
    folder: Path, specimens: Sequence[Specimen], *, placed: bool = False
) -> dict[Specimen, Path]:
    """Return the file in a folder that has each specimen's name, where there is one.

    Files that `cwviewer transfer` wrote, and that nobody has corrected since, are passed over
    unless `placed`.
    """
    try:
        paths = sorted(
            p for p in folder.iterdir() if p.is_file() and not p.name.startswith((".", "~$"))
        )
    except OSError as error:
        cause = f"it could not be opened as a folder ({error.strerror or error})"
        raise FileError(folder, cause, "Choose the folder that holds the landmarks.") from error
    record = ResultFolder(folder)
    paths = [p for p in paths if p.name.lower().endswith(LANDMARK_EXTENSIONS) and p.name != RECORD]
    ours = [path for path in paths if record.is_as_written(path)]
    results = [path for path in ours if path.name not in TABLES]
    if results and not placed:
        shown = listing(path.name for path in results)
        note(f"Placed by the program and not corrected, so no templates: {shown}.")
    paths = [path for path in paths if path not in ours or (placed and path in results)]

    found: dict[Specimen, Path] = {}
    for spelling in (str, loosest):  # Exact names first, since two may differ only in case.
        free = [path for path in paths if path not in found.values()]
        open_ = [specimen for specimen in specimens if specimen not in found]
        for specimen in open_:
            name = spelling(specimen.name)
            matches = [p for p in free if spelling(landmark_stem(p)) == name]
            if len(matches) > 1:
                cause = f"{listing(p.name for p in matches)} are all named for {specimen.name}"
                raise FileError(folder, cause, "Leave one of them in the folder.")
            if matches and sum(spelling(other.name) == name for other in open_) == 1:
                found[specimen] = matches[0]
    if not found:
        cause = "none of its landmark files has the name of a mesh"
        raise FileError(folder, cause, "Name each as its mesh is named, as in a.csv for a.ply.")
    if unmatched := [path.name for path in paths if path not in found.values()]:
        note(f"No mesh has the name of {listing(unmatched)}.")
    return {specimen: found[specimen] for specimen in specimens if specimen in found}


def read_templates(
    study: StudyLike, files: Mapping[str, Path], progress: Progress = silent
) -> tuple[dict[str, Landmarks], dict[str, str]]:
    """Return the landmarks in each specimen's file, and why each that cannot be used is so.

    If none can be used, the first reason is raised.
    """
    sets, errors = {}, {}
    for k, (name, path) in enumerate(files.items()):
        specimen, topology = study.project.specimen(name), study.project.settings.topology
        part = portion(progress, k / len(files), (k + 1) / len(files), f"{name}: ")
        try:
            whole = Specimen(name, specimen.path)
            surface = study.store.cleaned(whole, topology, part).surface
            sets[name] = read_landmarks(path, surface, specimen.path.stem, mesh=specimen.path)
        except CwError as error:
            errors[name] = error
    if errors and not sets:
        raise next(iter(errors.values()))
    return sets, {name: str(error) for name, error in errors.items()}


class ResultFolder:
    """A folder of results, with a record of which mesh each is of and of how it was written.

    Landmarks that somebody placed or corrected are hours of work, so a file is replaced only if it
    is as it was written.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.entries: dict[str, dict[str, Any]] = {}
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            files = json.loads((path / RECORD).read_bytes())["files"]
            self.entries = {name: dict(entry) for name, entry in files.items()}

    def is_as_written(self, path: Path) -> bool:
        digest = self.entries.get(path.name, {}).get("digest")
        return digest is not None and digest == file_digest(path)

    def places(self, meshes: Sequence[Path]) -> list[Path]:
        """Return the file for each mesh: the one it had, or else one that is no other mesh's."""
        owners = {name: str(e["mesh"]) for name, e in self.entries.items() if "mesh" in e}
        had = {mesh: name for name, mesh in owners.items() if Path(name).name == name}
        fold = str.casefold if ignores_case(self.path) else str
        taken = {fold(name) for name in (*owners, *TABLES)}
        places = []
        for mesh in meshes:
            if (name := had.get(os.path.realpath(mesh))) is None:
                stem = safe_stem(mesh.stem)
                names = (f"{stem}_{k}.csv" if k > 1 else f"{stem}.csv" for k in count(1))
                name = next(name for name in names if fold(name) not in taken)
                taken.add(fold(name))
            places.append(self.path / name)
        return places

    def require_free(self, path: Path, inputs: Collection[Path], force: bool) -> None:
        """Raise FileError unless `path` may be written."""
        if not path.exists():
            return
        if any(map(path.samefile, inputs)):
            cause = "the result would replace it, and it holds a template's landmarks"
            raise FileError(path, cause, "Choose another folder, or leave it out of the targets.")
        if not force and not self.is_as_written(path):
            cause = f"it is in {path.parent} already, and is not as this command left it"
            raise FileError(path, cause, "Choose another folder, or add --force to replace it.")

    def write(self, path: Path, writer: Callable[[Path], object], **about: object) -> None:
        """Write one file, and record it with whatever else is known `about` it."""
        writer(path)
        self.entries[path.name] = {"digest": file_digest(path), "version": __version__, **about}
        record = {"format": _FORMAT, "version": __version__, "files": self.entries}
        write_text(self.path / RECORD, json.dumps(record, indent=1) + "\n")
