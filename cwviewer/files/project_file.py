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

from cwcore import CwError, Settings
from cwcore.landmarks import Landmarks
from cwcore.mesh.crop import Crop, crop_from_json, crop_to_json
from cwcore.mesh.repair.pieces import USUAL, Keep
from cwviewer.files import pair_records, project_migration
from cwviewer.files.archives import located, through_archives
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable
from cwviewer.files.pair_records import Records, columns_of, record_type
from cwviewer.files.project_archive import (
    DOCUMENT,
    read_document,
    read_member,
    require_within_limits,
)
from cwviewer.files.specimen_table import SpecimenTable

PROJECT_EXTENSION = ".cwproject"
FORMAT, VERSION = "cwviewer project", 3

_LANDMARK_TEXTS = {"descriptions": "", "kinds": "fixed", "origins": "user"}

T = TypeVar("T")


class StoredSpecimen(NamedTuple):
    """A specimen, with the SHA-256 that its file had when the project was saved.

    `id` stays the same when the specimen is renamed or moved. Format 1 had none.
    """

    id: str | None
    name: str
    path: Path
    crop: Crop | None
    digest: str | None
    keep: Keep = USUAL


class ResultSet(NamedTuple):
    """The pairs that one method gave. Format 1 did not always store its `settings`."""

    method: str
    algorithms: str
    settings: Settings | None
    records: Records


class ArrayKey(NamedTuple):
    """What some stored arrays are, how they were made, and the shape that they belong to."""

    kind: str
    key: str
    subject: str


@dataclass(frozen=True)
class ProjectFile:
    """All that a project file holds. `arrays` are packed; the three dictionaries are JSON."""

    specimens: list[StoredSpecimen]
    settings: Settings
    table: SpecimenTable | None
    landmarks: dict[str, Landmarks]
    notes: dict[tuple[str, str], str]
    decisions: dict[str, Any]
    options: dict[str, Any]
    views: dict[str, Any]
    results: list[ResultSet]
    arrays: dict[ArrayKey, bytes]
    version: int = VERSION


def write_project(path: Path, project: ProjectFile, portable: bool = False) -> None:
    """Write a project, whole or not at all. A `portable` one holds no absolute path."""
    table, folder = project.table, path.parent.resolve()
    results = {f"results/{each.method}.pairs": each for each in project.results}
    arrays = {f"arrays/{k}.npz": key for k, key in enumerate(project.arrays)}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "settings": asdict(project.settings),
        "specimens": [_stored_entry(entry, folder, portable) for entry in project.specimens],
        "table": table and {"columns": table.columns, "rows": table.rows},
        "landmarks": {name: _stored_landmarks(marks) for name, marks in project.landmarks.items()},
        "notes": [{"a": a, "b": b, "text": text} for (a, b), text in project.notes.items()],
        "decisions": project.decisions,
        "options": project.options,
        "views": project.views,
        "results": [_stored_results(each, file) for file, each in results.items()],
        "arrays": [key._asdict() | {"file": file} for file, key in arrays.items()],
    }
    text = json.dumps(document).encode()
    require_within_limits(text, path)
    with replacing(path) as scratch, scratch.open("wb") as file:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(DOCUMENT, text, zipfile.ZIP_DEFLATED)
            for name, each in results.items():
                archive.writestr(name, each.records.tobytes())
            for name, key in arrays.items():
                archive.writestr(name, project.arrays[key])
        file.flush()
        os.fsync(file.fileno())


def read_project(path: Path) -> ProjectFile:
    """Read a project of any format up to the present one, or raise FileError."""
    try:
        if path.exists() and not path.is_file():
            raise ValueError(path)
        with zipfile.ZipFile(reachable(path)) as archive:
            document = read_document(archive, path)
            if document["format"] != FORMAT:
                raise ValueError(path)
            if document["version"] > VERSION:
                cause = "it was saved by a newer version of cwviewer"
                raise FileError(path, cause, "Update cwviewer to open it.")
            if document["version"] == 1:
                document = project_migration.from_version_1(document, archive.namelist())
            if document["version"] < 3:
                document = project_migration.from_version_2(document)
            return _parsed(document, archive, path.parent.resolve())
    except FileError:
        raise
    except (FileNotFoundError, PermissionError) as error:
        cause = f"it could not be opened ({error.strerror})"
        raise FileError(path, cause, "Check its name, and that you may read it.") from error
    except Exception as error:  # zipfile, zlib and json have a dozen between them.
        raise damaged(path, error) from error


def damaged(path: Path, error: Exception) -> FileError:
    """Return the error for a project whose content makes no sense."""
    detail = f" ({str(error).rstrip('.')})" if isinstance(error, CwError) else ""
    cause = f"it is damaged or is not a cwviewer project{detail}"
    return FileError(path, cause, "Open another copy, or open the folder of meshes.")


def _stored_entry(entry: StoredSpecimen, folder: Path, portable: bool) -> dict[str, object]:
    path = through_archives(entry.path)
    absolute = relative = path.parent.resolve() / path.name
    with suppress(ValueError):  # On another drive.
        relative = Path(os.path.relpath(absolute, folder))
    return {
        "id": entry.id,
        "name": entry.name,
        "path": relative.as_posix(),
        "absolute_path": (relative if portable else absolute).as_posix(),
        "sha256": entry.digest,
        "crop": entry.crop and crop_to_json(entry.crop),
        "keep": asdict(entry.keep),
    }


def _stored_landmarks(landmarks: Landmarks) -> dict[str, object]:
    rows = zip(landmarks.points.tolist(), landmarks.present, strict=True)
    stored: dict[str, object] = {
        "names": landmarks.names,
        "points": [row if there else None for row, there in rows],
        "curves": landmarks.curves,
    }
    for field, usual in _LANDMARK_TEXTS.items():
        if set(values := getattr(landmarks, field)) - {usual}:
            stored[field] = values
    if landmarks.digitising:
        stored["digitising"] = landmarks.digitising
    return stored


def _stored_results(results: ResultSet, file: str) -> dict[str, object]:
    return {
        "method": results.method,
        "algorithms": results.algorithms,
        "settings": results.settings and asdict(results.settings),
        "columns": columns_of(results.records.dtype),
        "file": file,
    }


def _parsed(document: dict[str, Any], archive: zipfile.ZipFile, folder: Path) -> ProjectFile:
    specimens = [_entry(stored, folder) for stored in document["specimens"]]
    if len({entry.name for entry in specimens}) < len(specimens):
        raise ValueError("two specimens have one name")
    files = [each["file"] for each in (*document["results"], *document["arrays"]) if each["file"]]
    if len(set(files)) < len(files):
        raise ValueError("one member is used twice")
    table = None
    if stored := document["table"]:
        table = SpecimenTable(_texts(stored["columns"]), tuple(map(_texts, stored["rows"])))
        if any(len(row) != 1 + len(table.columns) for row in table.rows):
            raise ValueError("the table is ragged")
    notes = (_texts([note["a"], note["b"], note["text"]]) for note in document["notes"])
    return ProjectFile(
        specimens=specimens,
        settings=Settings(**document["settings"]),
        table=table,
        landmarks={name: _landmarks(stored) for name, stored in document["landmarks"].items()},
        notes={(min(a, b), max(a, b)): text for a, b, text in notes},
        decisions=_a(dict, document["decisions"]),
        options=_a(dict, document["options"]),
        views=_a(dict, document["views"]),
        results=[_results(stored, archive) for stored in document["results"]],
        arrays={
            ArrayKey(*_texts([s["kind"], s["key"], s["subject"]])): read_member(archive, s["file"])
            for s in document["arrays"]
        },
        version=document["version"],
    )


def _entry(stored: dict[str, Any], folder: Path) -> StoredSpecimen:
    """Find the mesh where it was relative to the project, or where it was, or beside it."""
    relative = Path(os.path.normpath(folder / stored["path"]))
    places = relative, folder / stored["absolute_path"], folder / relative.name
    path = next((place for place in map(located, places) if _is_file(place)), relative)
    identity, digest = (stored[key] and _a(str, stored[key]) for key in ("id", "sha256"))
    crop = stored["crop"] and crop_from_json(stored["crop"])
    keep = Keep(**stored.get("keep", {}))
    return StoredSpecimen(identity, _a(str, stored["name"]), path, crop, digest, keep)


def _is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, this is false for a path that the system cannot even try."""
    return os.path.isfile(reachable(path))  # noqa: PTH113


def _landmarks(stored: dict[str, Any]) -> Landmarks:
    points = np.array([point or [np.nan] * 3 for point in stored["points"]])
    descriptions, kinds, origins = (_texts(stored.get(field, [])) for field in _LANDMARK_TEXTS)
    curves = tuple(map(_texts, stored.get("curves", [])))
    about = descriptions, kinds, origins, curves, float(stored.get("digitising", 0))
    return Landmarks(_texts(stored["names"]), points, *about)


def _results(stored: dict[str, Any], archive: zipfile.ZipFile) -> ResultSet:
    if not re.fullmatch("[0-9a-f]+", stored["method"]):
        raise ValueError("a method's key is not a hash")
    data = read_member(archive, stored["file"]) if stored["file"] else b""
    if stored["columns"] is None:
        records = pair_records.from_version_1(data)
    else:
        records = np.frombuffer(data, record_type(stored["columns"]))
    settings = stored["settings"] and Settings(**stored["settings"])
    return ResultSet(stored["method"], _a(str, stored["algorithms"]), settings, records)


def _a(kind: type[T], value: object) -> T:
    if not isinstance(value, kind):
        raise TypeError(value)
    return value


def _texts(values: object) -> tuple[str, ...]:
    return tuple(_a(str, value) for value in _a(list, values))
