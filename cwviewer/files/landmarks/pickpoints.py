"""MeshLab's PickPoints (.pp): XML with a `point` element for each landmark."""

import re
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import ParseError, fromstring

from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    Entry,
    check_size,
    named,
    parse_points,
    with_status,
)


def parse(text: str, path: Path) -> list[Entry]:
    check_size(path, 1, text.count("<point"))
    limits.check_limit(path, text.count("<"), "XML tags", 4 * limits.LANDMARKS)
    # Starting at the root leaves out any definition of entities, which can expand without bound.
    start = max(text.find("<PickedPoints"), 0)
    first = text.count("\n", 0, start)
    body = text[start:].rpartition(">")[0] + ">"
    try:
        root = fromstring(body)
    except ParseError as error:
        cause = f"its XML is broken or cut short at line {first + error.position[0]}"
        raise FileError(path, cause, EXPORT_AGAIN) from error
    elements = list(root.iter("point"))
    lines = [
        n for n, line in enumerate(body.split("\n"), first + 1) for _ in re.findall("<point", line)
    ]
    active = [each.get("active", "1").strip().lower() not in ("0", "false") for each in elements]
    rows = [
        (line, [each.attrib[axis] for axis in "xyz" if axis in each.attrib] if on else [""] * 3)
        for line, each, on in zip(lines, elements, active, strict=False)
    ]
    landmarks = named(parse_points(path, rows), [each.get("name", "").strip() for each in elements])
    files = (PureWindowsPath(each.get("name", "")).name for each in root.iter("DataFileName"))
    # MeshLab lets a template's point be active before it is picked, so active proves nothing.
    flags = [None if on else False for on in active]
    return [with_status(Entry(landmarks, tuple(filter(None, files))), flags)]
