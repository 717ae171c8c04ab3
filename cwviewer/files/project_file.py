"""The project file: a zip of JSON and results. See docs/reference/project-file.md."""

import json
import os
import re
import zipfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cwcore import CwError, Plane, Settings
from cwcore.landmarks import Landmarks
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError
from cwviewer.files.pair_records import RECORD, Records
from cwviewer.files.specimen_table import SpecimenTable

PROJECT_EXTENSION = ".cwproject"
FORMAT, VERSION = "cwviewer project", 1

_DOCUMENT = "project.json"
_RESULTS = re.compile(r"results/([0-9a-f]+)\.pairs")
_LARGEST_UNPACKED = 8 * 2**30

T = TypeVar("T")


class Entry(NamedTuple):
    """A specimen, with the SHA-256 that its file had when the project was saved."""

    name: str
    path: Path
    crop: Plane | None
    digest: str | None


@dataclass(frozen=True)
class ProjectFile:
    """`results` are keyed by method, and `method` is the key of those at `settings`."""

    specimens: list[Entry]
    settings: Settings
    table: SpecimenTable | None
    landmarks: dict[str, Landmarks]
    notes: dict[tuple[str, str], str]
    views: dict[str, Any]
    method: str
    algorithms: str
    results: dict[str, Records]


def write_project(path: Path, project: ProjectFile) -> None:
    """Write it whole or not at all."""
    table, folder = project.table, path.parent.resolve()
    document = {
        "format": FORMAT,
        "version": VERSION,
        "method": project.method,
        "algorithms": project.algorithms,
        "settings": asdict(project.settings),
        "specimens": [_stored_entry(entry, folder) for entry in project.specimens],
        "table": table and {"columns": table.columns, "rows": table.rows},
        "landmarks": {name: _stored_landmarks(marks) for name, marks in project.landmarks.items()},
        "notes": [{"a": a, "b": b, "text": text} for (a, b), text in project.notes.items()],
        "views": project.views,
    }
    with replacing(path) as scratch, scratch.open("wb") as file:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(_DOCUMENT, json.dumps(document, indent=1), zipfile.ZIP_DEFLATED)
            for method, records in project.results.items():
                archive.writestr(f"results/{method}.pairs", records.tobytes())
        file.flush()
        os.fsync(file.fileno())


def read_project(path: Path) -> ProjectFile:
    try:
        if path.exists() and not path.is_file():
            raise ValueError(path)
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED:
                raise ValueError(path)
            document = json.loads(archive.read(_DOCUMENT))
            if document["format"] != FORMAT:
                raise ValueError(path)
            if document["version"] > VERSION:
                cause = "it was saved by a newer version of cwviewer"
                raise FileError(path, cause, "Update cwviewer to open it.")
            found = filter(None, map(_RESULTS.fullmatch, archive.namelist()))
            results = {name[1]: np.frombuffer(archive.read(name[0]), RECORD) for name in found}
        return _parsed(document, results, path.parent.resolve())
    except FileError:
        raise
    except (FileNotFoundError, PermissionError) as error:
        cause = f"it could not be opened ({error.strerror})"
        raise FileError(path, cause, "Check its name, and that you may read it.") from error
    except Exception as error:  # zipfile, zlib and json have a dozen between them.
        detail = f" ({str(error).rstrip('.')})" if isinstance(error, CwError) else ""
        cause = f"it is damaged or is not a cwviewer project{detail}"
        raise FileError(path, cause, "Open another copy, or open the folder of meshes.") from error


def _stored_entry(entry: Entry, folder: Path) -> dict[str, object]:
    absolute = relative = entry.path.parent.resolve() / entry.path.name
    with suppress(ValueError):  # On another drive.
        relative = Path(os.path.relpath(absolute, folder))
    return {
        "name": entry.name,
        "path": relative.as_posix(),
        "absolute_path": absolute.as_posix(),
        "sha256": entry.digest,
        "crop": entry.crop and asdict(entry.crop),
    }


def _stored_landmarks(landmarks: Landmarks) -> dict[str, object]:
    rows = zip(landmarks.points.tolist(), landmarks.present, strict=True)
    return {"names": landmarks.names, "points": [row if there else None for row, there in rows]}


def _parsed(document: dict[str, Any], results: dict[str, Records], folder: Path) -> ProjectFile:
    specimens = [_entry(stored, folder) for stored in document["specimens"]]
    if len({entry.name for entry in specimens}) < len(specimens):
        raise ValueError("two specimens have one name")
    table = None
    if stored := document["table"]:
        table = SpecimenTable(_texts(stored["columns"]), tuple(map(_texts, stored["rows"])))
        if any(len(row) != 1 + len(table.columns) for row in table.rows):
            raise ValueError("the table is ragged")
    landmarks = {
        name: Landmarks(_texts(s["names"]), np.array([p or [np.nan] * 3 for p in s["points"]]))
        for name, s in document["landmarks"].items()
    }
    notes = (_texts([note["a"], note["b"], note["text"]]) for note in document["notes"])
    return ProjectFile(
        specimens,
        Settings(**document["settings"]),
        table,
        landmarks,
        {(min(a, b), max(a, b)): text for a, b, text in notes},
        _a(dict, document["views"]),
        _a(str, document["method"]),
        _a(str, document["algorithms"]),
        results,
    )


def _entry(stored: dict[str, Any], folder: Path) -> Entry:
    """The mesh is where it was relative to the project, or else where it was, or else beside it."""
    relative = Path(os.path.normpath(folder / stored["path"]))
    places = relative, Path(stored["absolute_path"]), folder / relative.name
    path = next((place for place in places if os.path.isfile(place)), relative)  # noqa: PTH113
    crop, digest = stored["crop"], stored["sha256"]
    return Entry(_a(str, stored["name"]), path, crop and Plane(**crop), digest and _a(str, digest))


def _a(kind: type[T], value: object) -> T:
    if not isinstance(value, kind):
        raise TypeError(value)
    return value


def _texts(values: object) -> tuple[str, ...]:
    return tuple(_a(str, value) for value in _a(list, values))
