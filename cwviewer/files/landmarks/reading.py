"""Reading one specimen's landmarks from a file in any of the formats."""

import re
from collections.abc import Callable
from pathlib import Path

from cwcore.landmarks import Landmarks
from cwcore.mesh.surface import Surface
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import avizo, idav, morphologika, slicer, table, tps
from cwviewer.files.landmarks.entries import Entry
from cwviewer.files.landmarks.placement import check_placement
from cwviewer.files.text import decode, fold, quoted, read_bytes

# Extensions such as .txt and .pts are shared by unlike formats, so the content decides.
_SIGNATURES: tuple[tuple[str, Callable[[str, Path], list[Entry]]], ...] = (
    (r"\A\s*\{", slicer.parse_json),
    (r"\A\s*# *(Avizo|Amira|HyperMesh)\w* +(3D|ASCII)", avizo.parse),
    (r'^[ "]*# *(Markups fiducial|CoordinateSystem *=|columns *=)', slicer.parse_fcsv),
    (r"\A\s*Version +[\d.,]+[ \t;]*$", idav.parse),
    (r"^[ \t]*\[ *(individuals|rawpoints) *\][ \t\d,;]*$", morphologika.parse),
    (r"^[ \t]*LM3? *= *\d+[ \t,;]*$", tps.parse),
)
_EXTENSION = re.compile(
    r"\.(ply|off|obj|stl|vt[kp]|surf|am|f?csv|tsv|txt|tps|pts|(mrk\.)?json|landmarkascii"
    r"|jpe?g|tiff?|png|bmp)$",
    re.IGNORECASE,
)


def read_landmarks(
    path: Path | str, surface: Surface | None = None, specimen: str | None = None
) -> Landmarks:
    """Read landmarks, in the coordinates of the mesh file that they were placed on.

    `specimen` picks from a file that holds several. If `surface` is given, in its own file's
    coordinates, the points must lie on it. Raises FileError with the cause otherwise.
    """
    path = Path(path)
    entries = _entries(path)
    entry = entries[0] if len(entries) == 1 else _pick(path, entries, specimen)
    if not entry.landmarks:
        raise FileError(path, "it holds no landmarks for this specimen", "Choose another file.")
    if surface is not None:
        check_placement(path, entry, surface)
    return entry.landmarks


def _entries(path: Path) -> list[Entry]:
    data = read_bytes(path)
    if re.match(rb"# *(Avizo|Amira|HyperMesh)[^\n]{0,20}BINARY", data):
        remedy = "In Avizo, export the landmarks as Landmark Ascii."
        raise FileError(path, "it is a binary Avizo file", remedy)
    if path.suffix.lower() in (".ply", ".off", ".obj", ".stl", ".vtk", ".vtp", ".surf"):
        raise FileError(path, "it is a mesh, not a list of landmarks", "Choose the landmark file.")
    text = decode(data, path)
    parsers = (parse for mark, parse in _SIGNATURES if re.search(mark, text, re.I | re.M))
    fallback = slicer.parse_json if path.suffix.lower() == ".json" else table.parse
    entries = next(parsers, fallback)(text, path)
    if not any(entry.landmarks for entry in entries):
        raise FileError(path, "it holds no landmarks", "Place some and save it again.")
    return entries


def _pick(path: Path, entries: list[Entry], specimen: str | None) -> Entry:
    aliases = [entry.aliases or (str(k),) for k, entry in enumerate(entries, 1)]
    listing = ", ".join(quoted(names[0]) for names in aliases[:8]) + ", …" * (len(entries) > 8)
    remedy = "Give the mesh the name of one of them, or save its landmarks in a file of their own."
    if specimen is None:
        raise FileError(path, f"it holds {len(entries)} specimens ({listing})", remedy)
    # Collections do have both q08 and Q08, so an exact match comes before a loose one.
    simplifiers: list[Callable[[str], str]] = [str, _bare, fold, lambda name: _bare(fold(name))]
    for simplify in simplifiers:
        found = [k for k, names in enumerate(aliases) if simplify(specimen) in map(simplify, names)]
        if len(found) == 1:
            return entries[found[0]]
        if found:
            cause = f"{len(found)} of its specimens are called {quoted(specimen)}"
            raise FileError(path, cause, "Rename or delete all but one of them.")
    cause = f"none of its {len(entries)} specimens ({listing}) is called {quoted(specimen)}"
    raise FileError(path, cause, remedy)


def _bare(name: str) -> str:
    """Without a known extension. Any other dot, as in AMNH.1204, is part of the name."""
    return _EXTENSION.sub("", name)
