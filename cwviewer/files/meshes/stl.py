"""STL, text or binary."""

import re

import numpy as np

from cwcore.arrays import Floats
from cwcore.mesh.repair.coincident import first_equal
from cwcore.mesh.repair.validation import MOST_FACES
from cwcore.progress import Progress
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short, overfull
from cwviewer.files.meshes.other_files import CHOOSE_A_MESH

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_VERTEX = re.compile(rb"\n[ \t]*vertex[ \t]([^\n]*)")
_FACET = re.compile(rb"\n[ \t]*facet\s")


def is_binary_stl(data: bytes) -> bool:
    """Only the length can tell: the header is free text, and often starts with "solid" too."""
    count = int.from_bytes(data[80:_HEADER], "little")
    return len(data) == _HEADER + count * _RECORD.itemsize


def read_stl(data: bytes, progress: Progress) -> Polygons:
    """STL has no way to share a vertex, so joining equal corners is reading it, not repair."""
    body = re.sub(rb"\A[^\r\n]{0,200}", b"", data[:500])  # A name may be padded with zeros.
    is_text = b"\0" not in body and re.search(rb"(?i)solid|facet", data[:500])
    points = _text_corners(data, progress) if is_text else _binary_corners(data)
    progress(text.READING, 1.0)
    firsts = first_equal(points)
    distinct = firsts == np.arange(len(firsts))
    corners = (np.cumsum(distinct) - 1)[firsts]
    return Polygons(points[distinct], np.full(len(points) // 3, 3), corners)


def _binary_corners(data: bytes) -> Floats:
    if len(data) < _HEADER:
        raise cut_short("its header is complete")
    count = int.from_bytes(data[80:_HEADER], "little")
    held, spare = divmod(len(data) - _HEADER, _RECORD.itemsize)
    if count == 0 and not spare:  # Writers that stream leave the count blank.
        count = held
    if held < count > 10 * MOST_FACES:
        raise UnreadableError("it is named .stl but is neither text nor binary STL", CHOOSE_A_MESH)
    if held < count:
        raise cut_short(f"the {count:,} faces that its header declares")
    if held > count and data[_HEADER + count * _RECORD.itemsize :].strip(b"\0"):
        raise overfull()
    return np.frombuffer(data, _RECORD, count, _HEADER)["corners"].reshape(-1, 3)


def _text_corners(data: bytes, progress: Progress) -> Floats:
    data = text.plain(data)
    if b"endsolid" not in data[-1000:].lower().replace(b" ", b"").rpartition(b"endfacet")[2]:
        raise cut_short('the closing "endsolid"')
    parts, facets = [], 0
    for block in text.blocks(data, progress):
        block = b"\n" + block.lower()
        parts.append(text.rows(b"\n".join(_VERTEX.findall(block))))
        facets += len(_FACET.findall(block))
    values, lengths = text.joined(parts)
    if len(lengths) != 3 * facets or np.any(lengths != 3):
        raise UnreadableError("its facets do not all have three corners of three coordinates")
    return values.reshape(-1, 3)
