"""Folders of landmark files, one for each mesh: finding them, and reading them."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cwcore import CwError, Landmarks, Settings
from cwcore.progress import Progress, portion
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import LANDMARK_EXTENSIONS, landmark_stem, read_landmarks
from cwviewer.files.landmarks.trials import TRIAL_WORD, averaged, specimen_of_trial
from cwviewer.files.name_matching import loosest
from cwviewer.files.notes import listing, note
from cwviewer.files.output_folder import OutputFolder
from cwviewer.study.keys import key_of
from cwviewer.study.landmarks.exports import TABLES
from cwviewer.study.project.project import Project
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore


@dataclass(frozen=True)
class Trials:
    """Several files with the landmarks of one specimen. As a path, it is the first of them."""

    files: tuple[Path, ...]

    @property
    def name(self) -> str:
        return listing(dict.fromkeys(file.name for file in self.files))

    def __fspath__(self) -> str:
        return os.fspath(self.files[0])


def landmark_files(
    folder: Path, specimens: Sequence[Specimen], *, placed: bool = False
) -> dict[Specimen, Any]:
    """Return the file in a folder that has each specimen's name, or else its `Trials`.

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
    record = OutputFolder(folder, "transfer")
    paths = [p for p in paths if p.name.lower().endswith(LANDMARK_EXTENSIONS)]
    paths = [p for p in paths if not p.name.startswith("cwviewer-")]
    ours = [path for path in paths if record.is_ours(path.name)]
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
    trials = _trial_files(folder, [p for p in paths if p not in found.values()], specimens, found)
    if not found and not trials:
        cause = "none of its landmark files has the name of a mesh"
        raise FileError(folder, cause, "Name each as its mesh is named, as in a.csv for a.ply.")
    used = {*found.values(), *(path for some in trials.values() for path in some)}
    if unmatched := [path.name for path in paths if path not in used]:
        note(f"No mesh has the name of {listing(unmatched)}.")
    files = {s: [*filter(None, [found.get(s)]), *trials.get(s, ())] for s in specimens}
    return {s: Trials(tuple(own)) if own[1:] else own[0] for s, own in files.items() if own}


def _trial_files(
    folder: Path, spare: Sequence[Path], specimens: Sequence[Specimen], found: Collection[Specimen]
) -> dict[Specimen, list[Path]]:
    """Return each specimen's files such as a_trial2.csv and a_2.csv, or Ann/a.csv and Bo/a.csv."""
    named: dict[str, list[Specimen]] = defaultdict(list)
    for specimen in specimens:
        named[loosest(specimen.name)].append(specimen)
    trials: dict[Specimen, list[Path]] = defaultdict(list)
    for path in spare:
        stem = loosest(landmark_stem(path))
        worded, numbered = specimen_of_trial(stem), re.fullmatch(r"(.+)[ .][rt]?\d\d?", stem)
        own = named.get(worded or (numbered[1] if numbered else ""), [])
        if len(own) == 1 and stem not in named and (worded or own[0] not in found):
            trials[own[0]].append(path)
    inner = [each for each in sorted(folder.glob("[!.]*")) if each.is_dir()]
    if found or trials:
        inner = [each for each in inner if re.match(rf"{TRIAL_WORD}(\b|\d)", loosest(each.name))]
    for path in (path for each in inner for path in sorted(each.glob("[!.~]*"))):
        own = named.get(loosest(landmark_stem(path)), [])
        if len(own) == 1 and path.name.lower().endswith(LANDMARK_EXTENSIONS):
            trials[own[0]].append(path)
    return trials


def read_sets(
    store: SurfaceStore,
    settings: Settings,
    files: Mapping[Specimen, Path | Trials],
    progress: Progress,
) -> tuple[dict[str, Landmarks], dict[str, str]]:
    """Return the landmarks in each specimen's file, and why each that cannot be used is so.

    Points that are as `cwviewer transfer` placed them are the program's. If no file can be used,
    the first reason is raised.
    """
    sets, errors = {}, {}
    records = {
        folder: OutputFolder(folder, "transfer")
        for folder in {Path(p).parent for p in files.values()}
    }
    for k, (specimen, path) in enumerate(files.items()):
        name, topology = specimen.name, settings.topology
        part = portion(progress, k / len(files), (k + 1) / len(files), f"{name}: ")
        try:
            whole = Specimen(name, specimen.path)
            surface = store.cleaned(whole, topology, part).surface
            paths, mesh = path.files if isinstance(path, Trials) else [path], specimen.path
            trials = [read_landmarks(each, surface, mesh.stem, mesh=mesh) for each in paths]
            sets[name] = trials[0]
            if isinstance(path, Trials):
                sets[name], said = averaged(paths[0], trials, path.name)
                note(f"{name}: {said}")
            elif records[path.parent].is_ours(path.name):
                sets[name] = replace(sets[name], origins=("program",) * len(sets[name]))
        except CwError as error:
            errors[name] = error
    if errors and not sets:
        raise next(iter(errors.values()))
    return sets, {name: str(error) for name, error in errors.items()}


def take_in(project: Project, sets: Mapping[str, Landmarks], folder: Path | None) -> list[str]:
    """Make a project follow the landmarks that a command has read, and return those that differ.

    A set replaces one that the program placed, or that came from the same `folder` and has not been
    edited since. Such a one goes when its file does. The user's work in the project always stays.
    """
    home = project.path.parent if project.path else Path()
    place = folder and os.path.realpath(folder)
    with suppress(ValueError):  # On another drive.
        place = place and os.path.relpath(place, os.path.realpath(home))
    differing = []
    for name in project.names:
        old, new = project.landmarks.get(name), sets.get(name)
        came_from = project.decisions.specimen(name).landmarks_from
        unedited = bool(place and old and came_from == key_of(place, old))
        if unedited or (new and not (old and old.by_user.any())):
            project.landmarks.pop(name, None)
            project.landmarks |= {name: new} if new else {}
            project.decide_specimen(name, landmarks_from=new and place and key_of(place, new))
        elif (
            old and new and not np.allclose(old.matched_to(new).points, new.points, equal_nan=True)
        ):
            differing.append(name)
    return differing
