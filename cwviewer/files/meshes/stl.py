"""STL, text or binary."""

import re

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.mesh.repair.coincident import first_equal
from cwcore.mesh.repair.validation import MOST_FACES
from cwcore.progress import Progress
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short, joined_files, overfull
from cwviewer.files.meshes.other_files import CHOOSE_A_MESH
from cwviewer.files.meshes.sizes import check_counts
from cwviewer.files.notes import note

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_VERTEX = re.compile(rb"\n[ \t]*+vertex[ \t]([^\n]*)")
_FACET = re.compile(rb"\n[ \t]*facet\s")


def is_binary_stl(head: bytes, size: int) -> bool:
    """Return whether a file's size fits its count. A binary header may start with "solid" too."""
    return size == _HEADER + int.from_bytes(head[80:_HEADER], "little") * _RECORD.itemsize


def check_declared(head: bytes, size: int) -> None:
    """Refuse a binary file of too many faces, from its first bytes and its size."""
    if is_binary_stl(head, size) or not _is_text(head):
        count, held = (
            int.from_bytes(head[80:_HEADER], "little"),
            (size - _HEADER) // _RECORD.itemsize,
        )
        if held < count > 10 * MOST_FACES:
            cause = "it is named .stl but is neither text nor binary STL"
            raise UnreadableError(cause, CHOOSE_A_MESH)
        check_counts(0, count or held)


def _is_text(data: bytes) -> bool:
    # A name may be padded with zeros, on either side of a carriage return.
    body = re.sub(rb"\A[^\r\n]{0,200}(?:\r\0+(?=\n))?", b"", data[:500])
    return b"\0" not in body and bool(re.search(rb"(?i)solid|facet", data[:500]))


def read_stl(data: bytes, progress: Progress) -> Polygons:
    """Return the faces with their equal corners joined, since STL cannot share a vertex."""
    is_text = not is_binary_stl(data, len(data)) and _is_text(data)
    data = text.plain(data) if is_text else data
    ending = data[-1000:].lower().replace(b" ", b"").rpartition(b"endfacet")
    unfinished = is_text and b"endsolid" not in ending[2]
    if unfinished and (ending[2].strip() or not ending[1]):
        raise cut_short('the closing "endsolid"')
    points = _text_corners(data, progress) if is_text else _binary_corners(data)
    progress(text.READING, 1.0)
    firsts = first_equal(points)
    distinct = firsts == np.arange(len(firsts))
    corners = (np.cumsum(distinct) - 1)[firsts]
    if unfinished:
        _check_whole(data, corners.reshape(-1, 3))
    return Polygons(points[distinct], np.full(len(points) // 3, 3), corners)


def _check_whole(data: bytes, faces: Ints) -> None:
    """Refuse a text that ends after a facet, unless something shows that none is lost."""
    edges = np.sort(np.stack([faces, np.roll(faces, 1, axis=1)]).reshape(2, -1), axis=0)
    _, uses = np.unique(edges[0] * faces.size + edges[1], return_counts=True)
    if re.match(rb"(?i)\s*solid[^\n]{0,500}\bRGL\b", data):
        note('It has no closing "endsolid", as is usual for older versions of rgl.')
    elif len(uses) and uses.min() > 1:
        note('It has no closing "endsolid", but its surface is closed and so is whole.')
    else:
        remedy = 'Copy or export it again. If you know it to be whole, add a last line "endsolid".'
        raise UnreadableError(cut_short('the closing "endsolid"').cause, remedy)


def _binary_corners(data: bytes) -> Floats:
    if len(data) < _HEADER:
        raise cut_short("its header is complete")
    count = int.from_bytes(data[80:_HEADER], "little")
    held, spare = divmod(len(data) - _HEADER, _RECORD.itemsize)
    if count == 0 and not spare:  # Writers that stream leave the count blank.
        count = held
    if held < count:
        raise cut_short(f"the {count:,} faces that its header declares")
    if held > count and data[_HEADER + count * _RECORD.itemsize :].strip(b"\0"):
        raise overfull()
    return np.frombuffer(data, _RECORD, count, _HEADER)["corners"].reshape(-1, 3)


def _text_corners(data: bytes, progress: Progress) -> Floats:
    if b"SPACE=RAS" in data:
        names = re.findall(rb"(?im)^[ \t]*+solid\b.*", data)
        if not all(b"SPACE=RAS" in name for name in names):
            raise joined_files()
    parts, facets = [], 0
    for block in text.blocks(data, progress):
        block = b"\n" + block.lower()
        parts.append(text.rows(b"\n".join(_VERTEX.findall(block))))
        facets += len(_FACET.findall(block))
    values, lengths = text.joined(parts)
    if len(lengths) != 3 * facets or np.any(lengths != 3):
        raise UnreadableError("its facets do not all have three corners of three coordinates")
    return values.reshape(-1, 3)
