"""VTK's XML surfaces (.vtp): text, base64 or raw data, inline or appended, compressed or not."""

import base64
import lzma
import re
import zlib
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLParser

import numpy as np
from numpy.typing import NDArray

from cwcore.mesh.repair.validation import MOST_FACES
from cwcore.progress import Progress, silent
from cwviewer.files import limits
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short
from cwviewer.files.meshes.records import Column
from cwviewer.files.meshes.sizes import check_counts, check_unpacked
from cwviewer.files.meshes.vtk_cells import cells_from_offsets, not_a_surface, surface_of

_APPENDED = re.compile(rb"<AppendedData\s+encoding\s*=\s*.(raw|base64).\s*>\s*_")
_DECOMPRESSORS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lambda: lzma.LZMADecompressor(memlimit=1 << 28),
}
_KINDS = {f"{name}{bits}" for name in ("Int", "UInt") for bits in (8, 16, 32, 64)}
_KINDS |= {"Float32", "Float64"}
_MOST_VALUES = 4 * MOST_FACES
_BLOCK = 1 << 20


def read_vtk_xml(data: bytes, progress: Progress) -> Polygons:
    root, arrays = _open(data, progress)
    pieces = root.findall("PolyData/Piece")
    vertices, polygons, strips = (
        sum(_count(piece, f"NumberOf{name}") for piece in pieces)
        for name in ("Points", "Polys", "Strips")
    )
    check_counts(vertices, polygons + strips, len(pieces))
    check_unpacked(3 * vertices + 4 * (polygons + strips), len(data))

    points = [np.empty((0, 3))]
    cells: dict[str, list[Column]] = {"Polys": [], "Strips": []}
    first = 0
    for piece in pieces:
        count = _count(piece, "NumberOfPoints")
        points.append(arrays.read(piece.find("Points/DataArray"), 3 * count).reshape(-1, 3))
        for name, found in cells.items():
            where = f"{name}/DataArray[@Name='%s']"
            ends = arrays.read(piece.find(where % "offsets"), _count(piece, f"NumberOf{name}"))
            corners = arrays.read(piece.find(where % "connectivity"), ends[-1] if len(ends) else 0)
            if np.any((corners < 0) | (corners >= count)):
                raise UnreadableError(f"a face refers to a vertex that is not among its {count:,}")
            found.append(cells_from_offsets(corners + np.float64(first), ends))
        first += count
    return surface_of(np.concatenate(points), cells["Polys"], cells["Strips"])


def text_field(data: bytes, name: str) -> bytes:
    """Return the first three letters of a field of text, or nothing if there is no such field."""
    root, arrays = _open(data, silent)
    element = root.find(f"PolyData/FieldData/*[@Name='{name}']")
    if element is None:
        return b""
    element.set("type", "UInt8")  # VTK stores text as its bytes and a closing zero.
    return arrays.read(element, 4)[:3].astype(np.uint8).tobytes()


def _open(data: bytes, progress: Progress) -> tuple[Element, "_Arrays"]:
    appended = _APPENDED.search(data)
    root = _parse(data[: appended.start()] + b"</VTKFile>" if appended else data, progress)
    if root.get("type") != "PolyData":
        raise not_a_surface()
    return root, _Arrays(root, appended, len(data), progress)


def _parse(markup: bytes, progress: Progress) -> Element:
    if b"<!ENTITY" in markup:  # VTK never writes these, and they can expand without bound.
        raise UnreadableError("it defines XML entities, which VTK files do not")
    check_counts(0, 0, markup.count(b"<Piece"))
    if (tags := markup.count(b"<")) > limits.SCENE_WORDS:
        raise UnreadableError(limits.too_many(tags, "XML tags", limits.SCENE_WORDS))
    parser = XMLParser(encoding="latin-1")  # Only names are not ASCII, and they are not used.
    markup = markup.lstrip()
    try:
        for start in range(0, len(markup), _BLOCK):
            progress(text.READING, 0)
            parser.feed(markup[start : start + _BLOCK])
        return parser.close()
    except ParseError as error:
        if b"</VTKFile>" not in markup[-1000:]:
            raise cut_short('the closing "</VTKFile>"') from None
        raise UnreadableError(f"its XML is damaged at line {error.position[0]:,}") from None


def _count(element: Element, name: str) -> int:
    value = element.get(name, "0").strip()
    if not re.fullmatch(r"[0-9]{1,18}", value):
        raise UnreadableError(f"its {name} is not a count")
    return int(value)


class _Arrays:
    """Decodes the DataArray elements of one file."""

    def __init__(
        self, root: Element, appended: re.Match[bytes] | None, size: int, progress: Progress
    ) -> None:
        self._size, self._values = size, 0
        self._order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self._word = np.dtype(self._order + ("u8" if root.get("header_type") == "UInt64" else "u4"))
        self._compressor = root.get("compressor")
        self._appended = appended
        self._progress = progress

    def read(self, element: Element | None, count: float) -> NDArray[Any]:
        """Return the array, which must have exactly `count` values."""
        if count == 0:
            return np.empty(0)
        if element is None or element.get("type") not in _KINDS:
            raise UnreadableError("it lacks points or faces that its header declares")
        if not 0 < count <= _MOST_VALUES:
            raise UnreadableError("its header declares an impossible number of points or faces")
        self._values += int(count)
        check_unpacked(self._values, self._size)
        kind = np.dtype(self._order + np.dtype(element.attrib["type"].lower()).str[1:])
        content = "".join([element.text or "", *(child.tail or "" for child in element)]).encode()
        if element.get("format") == "ascii":
            values = text.rows(content).values
        else:
            try:
                stored = self._stored(element, content, int(count) * kind.itemsize)
                values = np.frombuffer(stored, kind)
            except (ValueError, zlib.error, lzma.LZMAError):
                raise UnreadableError("its data are damaged or cut short") from None
        if len(values) != count:
            raise UnreadableError("it does not hold the points and faces that its header declares")
        return values

    def _stored(self, element: Element, content: bytes, size: int) -> bytes:
        """Return the `size` bytes of a binary array, or raise ValueError."""
        if element.get("format") == "appended" and self._appended:
            start = self._appended.end() + _count(element, "offset")
            stream = _Stream(self._appended.string, start, self._appended[1] == b"base64")
        else:
            stream = _Stream(b"".join(content.split()), 0, True)

        def words(count: int) -> list[int]:
            return np.frombuffer(stream.take(count * self._word.itemsize), self._word).tolist()

        if not self._compressor:
            if words(1) != [size]:
                raise ValueError
            return stream.take(size)
        if self._compressor not in _DECOMPRESSORS:
            raise UnreadableError(
                "it is compressed with LZ4 or another method that cannot be read here",
                "Save it again with ZLib compression or none, or as PLY.",
            )
        blocks = []
        if (count := words(3)[0]) > size // 64 + 1:  # VTK's blocks are of kilobytes.
            raise ValueError
        for packed in words(count):
            self._progress(text.READING, 0)
            decompressor = _DECOMPRESSORS[self._compressor]()
            blocks.append(decompressor.decompress(stream.take(packed), size + 1))
            size -= len(blocks[-1])
            if size < 0 or not decompressor.eof:
                raise ValueError
        return b"".join(blocks)


class _Stream:
    """Bytes that are raw or in base64. VTK may pad and restart the base64 after a header."""

    def __init__(self, source: bytes, start: int, encoded: bool) -> None:
        self._source, self._position, self._encoded = source, start, encoded
        self._spare = b""

    def take(self, size: int) -> bytes:
        missing = max(size - len(self._spare), 0)
        start = self._position
        self._position += -(-missing // 3) * 4 if self._encoded else missing
        if self._position > len(self._source):
            raise ValueError
        fresh = self._source[start : self._position]
        held = self._spare + (base64.b64decode(fresh, validate=True) if self._encoded else fresh)
        if len(held) < size:
            raise ValueError
        self._spare = held[size:]
        return held[:size]
