"""Stanford PLY: text or binary in either byte order, with any elements and properties."""

import re
from typing import Any, NamedTuple

import numpy as np

from cwcore.arrays import Ints
from cwcore.progress import Progress
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short, overfull
from cwviewer.files.meshes.polygons import strips_to_triangles
from cwviewer.files.meshes.records import Column, Field, read_records

_BYTE_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_KINDS = {
    name: code
    for code, names in {
        "i1": "char int8",
        "u1": "uchar uint8",
        "i2": "short int16",
        "u2": "ushort uint16",
        "i4": "int int32",
        "u4": "uint uint32",
        "i8": "int64",
        "u8": "uint64",
        "f2": "half float16",
        "f4": "float float32",
        "f8": "double float64",
    }.items()
    for name in names.split()
}
_HEADER_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r*\n|\r|\Z)", re.IGNORECASE)
_LONGEST_HEADER = 1 << 20
_CORNER_LISTS = ("vertex_indices", "vertex_index")
_PLURALS = {"vertex": "vertices", "face": "faces"}


class _Element(NamedTuple):
    name: str
    size: int
    fields: list[Field]


def read_ply(data: bytes, progress: Progress) -> Polygons:
    end = _HEADER_END.search(data, 0, _LONGEST_HEADER)
    if not end:
        raise cut_short("its header is complete")
    binary, elements = _parse_header(data[: end.start()])
    position, line_lengths = end.end(), None
    if not binary:
        # Once parsed, text is a binary file in which every value is a double.
        rows = text.rows(text.plain(data[position:]), progress)
        elements = _as_written(elements, rows)
        data, position, line_lengths = rows.values.tobytes(), 0, rows.lengths
    elif b"\n" not in data[: end.start() + 1]:
        position = end.start(1) + 1  # Lines end in CR alone, so an LF after it is data.

    tables = {}
    for name, size, fields in elements:
        what = _PLURALS.get(name, "further records")
        tables[name], position = read_records(data, position, size, fields, what, progress)
    if data[position:].strip(b"\0\r\n \x1a" if binary else b""):
        raise overfull()
    if line_lengths is not None:
        _check_lines(line_lengths, elements, tables)
    return _polygons(tables)


def _parse_header(header: bytes) -> tuple[bool, list[_Element]]:
    encoding = None
    elements: list[_Element] = []

    def kind(name: str) -> np.dtype[Any]:
        order = _BYTE_ORDERS[encoding or ""]
        code = _KINDS[name]
        return np.dtype(order + code if order else np.float64)

    for line in header.splitlines():
        try:
            match line.decode("latin-1").lower().split():
                case ["format", name, *_]:
                    encoding = name if name in _BYTE_ORDERS and not encoding else ""
                    kind("int")
                case ["element", name, size] if re.fullmatch(r"\+?[0-9]{1,18}", size):
                    elements.append(_Element(name, int(size), []))
                case ["property", "list", length_kind, item_kind, name]:
                    elements[-1].fields.append(Field(name, kind(item_kind), kind(length_kind)))
                case ["property", item_kind, name, *rest]:
                    elements[-1].fields.append(Field(" ".join([name, *rest]), kind(item_kind)))
                case ["element" | "property", *_]:
                    raise LookupError
        except LookupError:
            cause = f"its header has a line that is not valid PLY, {text.quoted(line)}"
            raise UnreadableError(cause) from None
    if len({element.name for element in elements}) < len(elements):
        raise UnreadableError("its header declares the same element twice")
    return encoding != "ascii", elements


def _as_written(elements: list[_Element], rows: text.Rows) -> list[_Element]:
    """Return the elements, skipping whatever follows the corners if all faces' lines are alike.

    MeshLab can declare one colour for a face and write three, one for each corner.
    """
    if sum(element.size for element in elements) != len(rows.lengths):
        return elements
    first = 0
    for index, (name, size, fields) in enumerate(elements):
        if name == "face" and size and len(fields) > 1 and fields[0].name in _CORNER_LISTS:
            lines = slice(first, first + size)
            spare = rows.lengths[lines] - 1 - rows.values[rows.starts[lines]]
            if spare[0] in range(1, 100) and np.all(spare == spare[0]):
                skipped = [Field("", fields[0].kind)] * int(spare[0])
                face = _Element(name, size, [fields[0], *skipped])
                return [*elements[:index], face, *elements[index + 1 :]]
        first += size
    return elements


def _check_lines(
    line_lengths: Ints, elements: list[_Element], tables: dict[str, dict[str, Column]]
) -> None:
    """Refuse lines of the wrong lengths, even if their numbers add up to the right total."""
    lengths = [
        sum(tables[name][f.name].lengths + (f.length_kind is not None) for f in fields)
        for name, _, fields in elements
        if tables[name]
    ]
    expected = np.concatenate([np.empty(0, np.int64), *map(np.asarray, lengths)])
    if len(expected) == len(line_lengths) and np.any(expected != line_lengths):
        raise UnreadableError("its lines do not hold the numbers that its header declares")


def _polygons(tables: dict[str, dict[str, Column]]) -> Polygons:
    nothing = np.empty(0, np.int64)
    table = tables.get("vertex")
    if not table:
        return Polygons(np.empty((0, 3)), nothing, nothing)
    if any(axis not in table or np.any(table[axis].lengths != 1) for axis in "xyz"):
        raise UnreadableError("its vertices have no x, y and z")
    vertices = np.column_stack([table[axis].values for axis in "xyz"])

    if tables.get("face"):
        corners, sizes = _corner_lists(tables["face"])
        return Polygons(vertices, sizes, corners)
    if tables.get("tristrips"):
        triangles = strips_to_triangles(*_corner_lists(tables["tristrips"]))
        return Polygons(vertices, np.full(len(triangles), 3), triangles.ravel())
    return Polygons(vertices, nothing, nothing)


def _corner_lists(table: dict[str, Column]) -> Column:
    for name in _CORNER_LISTS:
        if name in table:
            return table[name]
    raise UnreadableError("its faces have no list of vertices")
