"""3D Slicer's older fiducials (.fcsv). Points are read into LPS, and written so."""

import re
from pathlib import Path

import numpy as np

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    HALF_TURN,
    Entry,
    Specimens,
    check_size,
    named,
    parse_points,
    unmistakable,
    with_status,
)
from cwviewer.files.landmarks.markups import frame_named, slicer_descriptions
from cwviewer.files.landmarks.point_types import (
    kind_for,
    to_comment,
    type_columns,
    with_comment,
    with_types,
)
from cwviewer.files.tables import Row, format_cell, split_rows

_COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID"
# Slicer 5 adds a point's status after those columns, without a heading.
_STATUS, _PLACED, _SKIPPED = 14, "2", "3"


def parse(text: str, path: Path) -> list[Entry]:
    def setting(key: str, default: str) -> str:
        found = re.findall(rf'(?im)^[ "]*# *{key} *=(.*)', text)
        return found[-1].strip('",;\t ') if found else default

    frame = frame_named(path, setting("CoordinateSystem", "RAS"))
    heads = [head.strip('" ') for head in re.split("[,;\t|]", setting("columns", _COLUMNS).lower())]
    if not {"x", "y", "z"} <= set(heads):
        raise FileError(path, "its header names no columns x, y and z", EXPORT_AGAIN)
    where = [heads.index(axis) for axis in "xyz"]
    label = next((heads.index(head) for head in ("label", "name") if head in heads), 0)
    rows = _rows(text, path, heads, max(label, *where))

    def column(k: int) -> list[str]:
        return [cells[k] if k < len(cells) else "" for _, cells in rows]

    points = parse_points(path, [(line, [cells[k] for k in where]) for line, cells in rows])
    landmarks = named(points * HALF_TURN if frame == "RAS" else points, column(label))
    if "desc" in heads:
        landmarks = with_types(landmarks, {"description": column(heads.index("desc"))})
    landmarks = with_comment(landmarks, setting("points", ""), same_names=True)
    statuses = column(_STATUS) if len(heads) == _STATUS else [""] * len(rows)
    placed = [status[0] == _PLACED if status else None for status in statuses]
    return [with_status(Entry(landmarks, frame=frame), placed)]


def _rows(text: str, path: Path, heads: list[str], last_needed: int) -> list[Row]:
    # Slicer can leave a carriage return in the middle of a row, just before the status.
    text = re.sub(r"(?m)\n(,\d,\d)$", r"\1", text)
    rows = split_rows(re.sub(r'(?m)^[ "]*#.*', "", text), path)
    # A spreadsheet may have added a title, or made 1.0 of a flag.
    rows = [(line, cells) for line, cells in rows if any(cells[1:]) or len(cells) == 1]
    check_size(path, 1, len(rows))
    for line, cells in rows:
        # Split at decimal commas, a row would be too long or have its flags out of place.
        flags = [
            c.removesuffix(".0")
            for h, c in zip(heads, cells, strict=False)
            if h in ("vis", "sel", "lock")
        ]
        fitting = last_needed < len(cells) <= len(heads) + 2
        status = [cell.removesuffix(".0") for cell in cells[len(heads) :]]
        if not fitting or set(flags) - {"0", "1", ""} or set(status) - {"0", "1", "2", "3", ""}:
            raise FileError(path, f"line {line} does not fit its header's columns", EXPORT_AGAIN)
    return rows


def compose(specimens: Specimens, path: Path) -> str:
    (landmarks,) = specimens.values()
    lines = ["# Markups fiducial file version = 5.0", "# CoordinateSystem = LPS"]
    lines.append(f"# columns = {_COLUMNS}")
    descriptions = slicer_descriptions(landmarks)
    told = landmarks.kinds == tuple(map(kind_for, descriptions))
    if not told or type_columns(landmarks).keys() & {"curve", "origin"}:
        lines.append(f"# points = {to_comment(landmarks, avoid='(?i)columns|CoordinateSystem')}")
    points, present = np.nan_to_num(unmistakable(landmarks.points)).tolist(), landmarks.present
    for k, texts in enumerate(zip(landmarks.names, descriptions, strict=True)):
        # Slicer reads line by line.
        label, description = (format_cell(" ".join(text.splitlines())) for text in texts)
        (x, y, z), status = points[k], _PLACED if present[k] else _SKIPPED
        lines.append(f"{k + 1},{x},{y},{z},0,0,0,1,1,1,0,{label},{description},,{status},0")
    return "\n".join(lines) + "\n"
