"""Reading one specimen's landmarks from a file in any of the formats."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from cwcore.landmarks import Landmarks
from cwcore.mesh.surface import Surface
from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import Entry, check_size, joined
from cwviewer.files.landmarks.formats import LANDMARK_EXTENSIONS, READERS, TABLE_READER, Reader
from cwviewer.files.landmarks.placement import in_space, on_surface, with_doubts
from cwviewer.files.landmarks.trials import averaged, specimen_of_trial
from cwviewer.files.meshes import MESH_EXTENSIONS, mesh_space
from cwviewer.files.name_matching import loosest
from cwviewer.files.notes import listing, note
from cwviewer.files.text import decode, distinct, fold, quoted, read_bytes

_PICTURES = (".jpg", ".jpeg", ".tif", ".tiff", ".png", ".bmp")
_ENDINGS = (*MESH_EXTENSIONS, *LANDMARK_EXTENSIONS, *_PICTURES)
_EXTENSION = re.compile(f"(?i)(?:{'|'.join(map(re.escape, _ENDINGS))})\\Z")


def read_landmarks(
    path: Path | str,
    surface: Surface | None = None,
    specimen: str | None = None,
    *,
    mesh: Path | str | None = None,
) -> Landmarks:
    """Return landmarks in the coordinates of the mesh file that they were placed on.

    `specimen` picks from a file that holds several. `mesh` is the mesh's file, which may say that
    it is in Slicer's RAS coordinates. If `surface` is given, in that file's coordinates, the points
    must lie on it. Raises FileError with the cause otherwise; lesser troubles become notes.
    """
    path = Path(path)
    entries = _entries(path)
    entry = entries[0] if len(entries) == 1 else _pick(path, entries, specimen)
    if not entry.landmarks:
        raise FileError(path, "it holds no landmarks for this specimen", "Choose another file.")
    check_size(path, 1, len(entry.landmarks))
    if surface is None:
        entry = with_doubts(in_space(entry, mesh_space(mesh)))
    else:
        entry = _named_apart(on_surface(path, entry, surface, mesh_space(mesh)))
    for remark in entry.remarks:
        note(f"{path.name}: {remark}")
    return entry.landmarks


def _entries(path: Path) -> list[Entry]:
    if path.suffix.lower() in MESH_EXTENSIONS and path.is_file():
        raise FileError(path, "it is a mesh, not a list of landmarks", "Choose the landmark file.")
    data = read_bytes(path)
    if re.match(rb"# *(Avizo|Amira|HyperMesh)[^\n]{0,20}BINARY", data):
        remedy = "In Avizo, export the landmarks as Landmark Ascii."
        raise FileError(path, "it is a binary Avizo file", remedy)
    if re.match(rb"\s{0,99}\{", data):  # The count of points says more than that of lines.
        check_size(path, 1, data.count(b'"position"'))
    text = decode(data, path)
    del data
    known = (reader for reader in READERS if re.search(reader.signature, text, re.I | re.M))
    claiming = (reader for reader in READERS if path.suffix.lower() in reader.claims)
    entries = _parse(next(known, None) or next(claiming, TABLE_READER), text, path)
    if not any(entry.landmarks for entry in entries):
        raise FileError(path, "it holds no landmarks", "Place some and save it again.")
    return entries


def _parse(reader: Reader, text: str, path: Path) -> list[Entry]:
    """Return the entries of a file, or of all those that it was joined from."""
    headers = re.finditer(reader.header, text, re.I | re.M) if reader.header else ()
    starts = [header.start() for header in headers][1:]
    limits.check_limit(path, len(starts) + 1, "headers", limits.JOINED_FILES)
    files, points = [], 0
    for start, stop in pairwise([0, *starts, len(text)]):
        part = text[start:stop]
        if reader.header and stop < len(text):  # The next file's opening may precede its header.
            part = re.sub(r"(?m)^(?:<[?!].*\s*){1,3}\Z", "", part)
        try:
            files.append(reader.parse(part, path))
        except FileError:
            if start:  # Parse it again under blank lines, for the message to count lines rightly.
                reader.parse("\n" * text.count("\n", 0, start) + part, path)
            raise
        points += sum(len(entry.landmarks) for entry in files[-1])
        limits.check_limit(path, points, "points or more", limits.POINTS)
    return joined(files)


def _pick(path: Path, entries: list[Entry], specimen: str | None) -> Entry:
    aliases = [entry.aliases or (str(k),) for k, entry in enumerate(entries, 1)]
    held = ", ".join(quoted(names[0]) for names in aliases[:8]) + ", …" * (len(entries) > 8)
    remedy = "Give the mesh the name of one of them, or save its landmarks in a file of their own."
    owners = [specimen_of_trial(names[0][:200]) or names[0] for names in aliases]
    if specimen is None:
        if len(set(owners)) == 1 and (mean := _as_trials(path, entries)):
            return mean
        raise FileError(path, f"it holds {len(entries)} specimens ({held})", remedy)
    # Collections do have both q08 and Q08, so an exact match comes before a loose one.
    simplifiers: list[Callable[[str], str]] = [str, _bare, fold, lambda name: _bare(fold(name))]
    for simplify in [*simplifiers, lambda name: _bare(fold(name.replace("_", " ")))]:
        wanted = simplify(specimen)
        found = [k for k, names in enumerate(aliases) if wanted in map(simplify, names)]
        if len(found) == 1:
            return entries[found[0]]
        if len({aliases[k][0] for k in found}) == 1 and (
            mean := _as_trials(path, [entries[k] for k in found])
        ):
            return mean
        if found:
            cause = f"{len(found)} of its specimens are called {quoted(specimen)}"
            raise FileError(path, cause, "Rename or delete all but one of them.")
    trials = [e for e, owner in zip(entries, owners, strict=True) if owner == loosest(specimen)]
    if len(trials) > 1 and (mean := _as_trials(path, trials)):
        return mean
    cause = f"none of its {len(entries)} specimens ({held}) is called {quoted(specimen)}"
    raise FileError(path, cause, remedy)


def _as_trials(path: Path, entries: list[Entry]) -> Entry | None:
    """Return the mean of some entries, or None if they lie too far apart to be one specimen's."""
    names = listing(dict.fromkeys(quoted(name) for each in entries for name in each.aliases[:1]))
    try:
        mean, said = averaged(path, [each.landmarks for each in entries], f"the sets {names}")
    except FileError:
        return None
    return replace(entries[0], landmarks=mean, remarks=(*entries[0].remarks, said))


def _bare(name: str) -> str:
    """Return a name without a known extension. Any other dot, as in AMNH.1204, is part of it."""
    return _EXTENSION.sub("", name.rstrip(",; "))


def _named_apart(entry: Entry) -> Entry:
    """Number landmarks that share a name, since they are paired between specimens by name."""
    old, new = entry.landmarks.names, tuple(distinct(entry.landmarks.names))
    if old == new:
        return entry
    changed = listing(quoted(b) for a, b in zip(old, new, strict=True) if a != b)
    remarks = (*entry.remarks, f"Landmarks that repeat a name were numbered: {changed}.")
    return replace(entry, landmarks=replace(entry.landmarks, names=new), remarks=remarks)
