"""3D Slicer's markups: .mrk.json, and the older .fcsv.

Slicer takes a mesh file to be in LPS coordinates, so points are turned into LPS as they are read
and are written as LPS.
"""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    HALF_TURN,
    Entry,
    Specimens,
    named,
    parse_points,
    unmistakable,
)
from cwviewer.files.tables import format_cell, split_rows
from cwviewer.files.text import quoted

_COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID"
# Slicer 5 adds a point's status after those columns, without a heading.
_STATUS, _PLACED, _SKIPPED = 14, "2", "3"
# Slicer recognizes its files by this address, and does not visit it.
_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/"
    "Schema/markups-schema-v1.0.3.json#"
)


def _frame(path: Path, declared: object) -> str:
    frame = {"0": "RAS", "1": "LPS"}.get(str(declared), str(declared).upper())
    if frame not in ("RAS", "LPS"):
        cause = f"its coordinate system is {quoted(str(declared))}, not RAS or LPS"
        raise FileError(path, cause, "Save it again from Slicer as .mrk.json.")
    return frame


def parse_fcsv(text: str, path: Path) -> list[Entry]:
    def setting(key: str, default: str) -> str:
        found = re.search(rf'(?im)^[ "]*# *{key} *= *(.*)', text)
        return found[1].strip('",;\t ') if found else default

    frame = _frame(path, setting("CoordinateSystem", "RAS"))
    heads = [head.strip('" ') for head in re.split("[,;\t|]", setting("columns", _COLUMNS).lower())]
    if not {"x", "y", "z"} <= set(heads):
        raise FileError(path, "its header names no columns x, y and z", EXPORT_AGAIN)
    # Slicer can leave a carriage return in the middle of a row, just before the status.
    text = re.sub(r"(?m)\n(,\d,\d)$", r"\1", text)
    rows = split_rows(re.sub(r'(?m)^[ "]*#.*', "", text), path)
    rows = [(line, cells) for line, cells in rows if any(cells)]
    where = [heads.index(axis) for axis in "xyz"]
    label = next((heads.index(head) for head in ("label", "name") if head in heads), 0)
    for line, cells in rows:
        # Split at decimal commas, a row would be too long or have its flags out of place.
        flags = [c for h, c in zip(heads, cells, strict=False) if h in ("vis", "sel", "lock")]
        fitting = max(label, *where) < len(cells) <= len(heads) + 2
        status = cells[len(heads) :]
        if not fitting or set(flags) - {"0", "1", ""} or set(status) - {"0", "1", "2", "3", ""}:
            raise FileError(path, f"line {line} does not fit its header's columns", EXPORT_AGAIN)
    points = parse_points(path, [(line, [cells[k] for k in where]) for line, cells in rows])
    if len(heads) == _STATUS:
        points[[cells[_STATUS : _STATUS + 1] in (["0"], ["1"], ["3"]) for _, cells in rows]] = (
            np.nan
        )
    points = points * HALF_TURN if frame == "RAS" else points
    return [Entry(named(points, [cells[label] for _, cells in rows]), frame=frame)]


def compose_fcsv(specimens: Specimens, path: Path) -> str:
    (landmarks,) = specimens.values()
    lines = ["# Markups fiducial file version = 5.0", "# CoordinateSystem = LPS"]
    lines.append(f"# columns = {_COLUMNS}")
    points = np.nan_to_num(unmistakable(landmarks.points)).tolist()
    for k, (name, (x, y, z)) in enumerate(zip(landmarks.names, points, strict=True)):
        label = format_cell(" ".join(name.splitlines()))  # Slicer reads line by line.
        status = _PLACED if landmarks.present[k] else _SKIPPED
        lines.append(f"{k + 1},{x},{y},{z},0,0,0,1,1,1,0,{label},,,{status},0")
    return "\n".join(lines) + "\n"


def parse_json(text: str, path: Path) -> list[Entry]:
    """All the point lists and curves in a file are taken as one specimen's, in their order."""
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        cause = f"its JSON is broken or cut short at line {error.lineno}"
        raise FileError(path, cause, EXPORT_AGAIN) from error
    except RecursionError as error:
        raise FileError(path, "it is JSON but not Slicer's markups", EXPORT_AGAIN) from error
    names, points, frame = [], [], "LPS"
    for markup in _objects(path, document, "markups"):
        if markup.get("type") in ("ROI", "Plane"):
            continue
        declared = markup.get("coordinateSystem", "LPS")
        frame = _frame(path, int(declared) if declared in (0, 1) else declared)
        for control in _objects(path, {"controlPoints": []} | markup, "controlPoints"):
            label = control.get("label") or ""
            names.append(f"{label:g}" if isinstance(label, float) else str(label).strip())
            position = _position(path, control, len(names))
            points.append(position * HALF_TURN if frame == "RAS" else position)
    return [Entry(named(np.array(points), names), frame=frame)]


def _objects(path: Path, parent: object, key: str) -> list[dict[str, Any]]:
    items = parent.get(key) if isinstance(parent, dict) else None
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        cause = f"it is JSON but has no list of {key}, as Slicer's markups do"
        raise FileError(path, cause, "Save the point list from Slicer as .mrk.json.")
    return items


def _position(path: Path, control: dict[str, Any], number: int) -> np.ndarray:
    position = control.get("position")
    status = control.get("positionStatus", "defined" if position else "undefined")
    status = status.strip().lower() if isinstance(status, str) else status
    if status in ("undefined", "missing", "preview"):
        return np.full(3, np.nan)
    if status != "defined":
        cause = f"point {number} has the unknown status {quoted(str(status))}"
        raise FileError(path, cause, EXPORT_AGAIN)
    if not (
        isinstance(position, list)
        and len(position) == 3
        and all(isinstance(x, float) and (math.isnan(x) or abs(x) <= 1e100) for x in position)
    ):
        raise FileError(path, f"the position of point {number} is not three numbers", EXPORT_AGAIN)
    return np.array(position)


def compose_json(specimens: Specimens, path: Path) -> str:
    (landmarks,) = specimens.values()
    controls = [
        {
            "id": str(k + 1),
            "label": name,
            "position": np.nan_to_num(landmarks.points[k]).tolist(),
            "positionStatus": "defined" if landmarks.present[k] else "missing",
        }
        for k, name in enumerate(landmarks.names)
    ]
    markup = {"type": "Fiducial", "coordinateSystem": "LPS", "controlPoints": controls}
    return json.dumps({"@schema": _SCHEMA, "markups": [markup]}, indent=2) + "\n"
