"""3D Slicer's markups (.mrk.json). Points are turned into LPS as they are read, and written so."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cwcore.landmarks import Landmarks
from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    HALF_TURN,
    Entry,
    Specimens,
    check_size,
    combined,
    joined,
    named,
    unit_named,
    with_status,
)
from cwviewer.files.landmarks.point_types import TYPE_COLUMNS, type_columns, with_types
from cwviewer.files.text import quoted

# Slicer recognizes its files by this address, and does not visit it.
_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/"
    "Schema/markups-schema-v1.0.3.json#"
)
_UNTURNED = [-1.0, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0, 0.0, 1.0]  # Slicer's own axes, in LPS.
_PLACED = {"defined": True, "undefined": False, "missing": False, "preview": False}
_CONTENT = re.compile(r"[^\s,;]")


def frame_named(path: Path, declared: object) -> str:
    """Return "RAS" or "LPS" for the name or number that Slicer gives a coordinate system."""
    frame = {"0": "RAS", "1": "LPS"}.get(str(declared), str(declared).strip().upper())
    if frame not in ("RAS", "LPS"):
        cause = f"its coordinate system is {quoted(str(declared))}, not RAS or LPS"
        raise FileError(path, cause, "Save it again from Slicer as .mrk.json.")
    return frame


def slicer_descriptions(landmarks: Landmarks) -> list[str]:
    """Return each description, or "Semi" for a semilandmark with none, as SlicerMorph expects."""
    pairs = zip(landmarks.descriptions, landmarks.kinds, strict=True)
    return [text or ("" if kind == "fixed" else "Semi") for text, kind in pairs]


def parse(text: str, path: Path) -> list[Entry]:
    """All the point lists and curves in a file are taken as one specimen's, in their order."""
    check_size(path, 1, text.count('"position"'))
    limits.check_limit(path, text.count("{") + text.count("["), "lists", 10 * limits.LANDMARKS)
    files = []
    for document in _documents(text, path):
        markups = _objects(path, document, "markups")
        limits.check_limit(path, len(markups), "lists of points", limits.LANDMARKS)
        parts = [_entry(path, each) for each in markups if each.get("type") not in ("ROI", "Plane")]
        files.append([combined(parts)] if parts else [])
    return joined(files)


def _documents(text: str, path: Path) -> Iterator[object]:
    """Yield the file's JSON, or each in turn if files were joined."""
    decoder, position = json.JSONDecoder(parse_int=float), 0
    try:
        while start := _CONTENT.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            yield document
    except json.JSONDecodeError as error:
        cause = f"its JSON is broken or cut short at line {error.lineno}"
        raise FileError(path, cause, EXPORT_AGAIN) from error
    except RecursionError as error:
        raise FileError(path, "it is JSON but not Slicer's markups", EXPORT_AGAIN) from error


def _entry(path: Path, markup: dict[str, Any]) -> Entry:
    declared = markup.get("coordinateSystem", "LPS")
    frame = frame_named(path, int(declared) if declared in (0, 1) else declared)
    controls = _objects(path, {"controlPoints": []} | markup, "controlPoints")
    check_size(path, 1, len(controls))
    placed = [_is_placed(path, control, k) for k, control in enumerate(controls, 1)]
    positions = [
        [math.nan] * 3 if flag is False else _position(path, control, k)
        for k, (control, flag) in enumerate(zip(controls, placed, strict=True), 1)
    ]
    points = np.array(positions).reshape(-1, 3) * (HALF_TURN if frame == "RAS" else 1)

    rows = list(range(len(controls)))
    curve = {"Curve": rows, "ClosedCurve": rows + rows[:1]}.get(str(markup.get("type")))
    names = [_text(control.get("label")).strip() for control in controls]
    landmarks = named(points, names, [curve] if curve else [])
    columns = {key: [_text(control.get(key)) for control in controls] for key in TYPE_COLUMNS}
    if curve:
        landmarks = replace(landmarks, descriptions=tuple(columns["description"]))
    else:
        landmarks = with_types(landmarks, columns)
    units = markup.get("coordinateUnits")  # A word, or a code, its scheme and its meaning.
    unit = unit_named(units[0] if isinstance(units, list) and units else units)
    return with_status(Entry(landmarks, frame=frame, unit=unit), placed)


def _text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else value if isinstance(value, str) else ""


def _objects(path: Path, parent: object, key: str) -> list[dict[str, Any]]:
    items = parent.get(key) if isinstance(parent, dict) else None
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        cause = f"it is JSON but has no list of {key}, as Slicer's markups do"
        raise FileError(path, cause, "Save the point list from Slicer as .mrk.json.")
    return items


def _is_placed(path: Path, control: dict[str, Any], number: int) -> bool | None:
    if "positionStatus" not in control:
        return None if control.get("position") else False
    status = str(control["positionStatus"])
    if status.strip().lower() not in _PLACED:
        cause = f"point {number} has the unknown status {quoted(status)}"
        raise FileError(path, cause, EXPORT_AGAIN)
    return _PLACED[status.strip().lower()]


def _position(path: Path, control: dict[str, Any], number: int) -> list[float]:
    position = control.get("position")
    if isinstance(position, list):  # Writers of strict JSON have no NaN but these.
        position = [math.nan if x in (None, "NaN", "NA") else x for x in position]
    if not (
        isinstance(position, list)
        and len(position) == 3
        and all(isinstance(x, float) and (math.isnan(x) or abs(x) <= 1e100) for x in position)
    ):
        raise FileError(path, f"the position of point {number} is not three numbers", EXPORT_AGAIN)
    return position


def compose(specimens: Specimens, path: Path) -> str:
    """One list of points, since SlicerMorph and Morpho read no more. Slicer skips our own keys."""
    (landmarks,) = specimens.values()
    columns = type_columns(landmarks) | {"description": slicer_descriptions(landmarks)}
    points, present = np.nan_to_num(landmarks.points).tolist(), landmarks.present
    controls = [
        {
            "id": str(k + 1),
            "label": name,
            **{key: cells[k] for key, cells in columns.items()},
            "associatedNodeID": "",
            "position": points[k],
            "orientation": _UNTURNED,
            "selected": True,
            "locked": False,
            "visibility": True,
            # Morpho's read.slicerjson gives NA for "undefined", but not for "missing".
            "positionStatus": "defined" if present[k] else "undefined",
        }
        for k, name in enumerate(landmarks.names)
    ]
    markup = {"type": "Fiducial", "coordinateSystem": "LPS", "controlPoints": []}
    outline = json.dumps({"@schema": _SCHEMA, "markups": [markup]}, indent=2)
    lines = ",\n".join(" " * 8 + json.dumps(control) for control in controls)
    return outline.replace("[]", f"[\n{lines}\n      ]") + "\n"
