"""Legacy VTK files (.vtk), text or binary, versions 1 to 5.1, as 3D Slicer saves models.

VTK's own readers trust a file's counts, and report trouble only to a process-wide log. They
would allocate whatever a header claims, and return a damaged file half read.
"""

import re

import numpy as np

from cwcore.progress import Progress
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short, joined_files, overfull
from cwviewer.files.meshes.records import Column, Field, read_records
from cwviewer.files.meshes.sections import Sections, count_in
from cwviewer.files.meshes.vtk_cells import cells_from_offsets, not_a_surface, surface_of

_HEADER = re.compile(
    rb"(?is)\s*# vtk DataFile Version (\d).{0,1000}?[\r\n]\s{0,99}(ASCII|BINARY)\s+DATASET\s+(\w+)"
)
_HEADINGS = (
    rb"(?:points|vertices|lines|polygons|triangle_strips|cells|cell_types|point_data|cell_data)"
    rb"(?=[ \t]+[-\d])"
)
_KINDS = {
    b"float": "f4",
    b"double": "f8",
    b"short": "i2",
    b"int": "i4",
    b"long": "i8",
    b"vtkidtype": "i4",
    b"vtktypeint32": "i4",
    b"vtktypeint64": "i8",
}
_POINT_AND_LINE_TYPES, _STRIP_TYPE, _POLYGON_TYPES = (0, 1, 2, 3, 4), 6, (5, 7, 9)


def read_vtk_legacy(data: bytes, progress: Progress) -> Polygons:
    header = _HEADER.match(data)
    if not header:
        raise UnreadableError("its header is incomplete or is not valid VTK")
    if header[3].lower() not in (b"polydata", b"unstructured_grid"):
        raise not_a_surface()
    if data.find(b"# vtk DataFile", header.end()) > 0:
        raise joined_files()
    sections = Sections(data, header.end(), header[2].lower() == b"binary", progress)

    points, types = np.empty((0, 3)), np.empty(0)
    cells: dict[bytes, Column] = {}
    while (words := sections.heading(_HEADINGS)) and not words[0].endswith(b"_data"):
        if words[0] == b"points":
            points = sections.numbers(3 * count_in(words), _kind(words), "points").reshape(-1, 3)
        elif words[0] == b"cell_types":
            types = sections.numbers(count_in(words), "i4", "faces")
        elif int(header[1]) >= 5:
            cells[words[0]] = _offset_cells(sections, words)
        else:
            cells[words[0]] = _counted_cells(sections, words, progress)

    if b"cells" in cells:
        cells = _by_type(cells[b"cells"], types)
    polygons, strips = ([cells[k]] if k in cells else [] for k in (b"polygons", b"triangle_strips"))
    return surface_of(points, polygons, strips)


def _kind(words: list[bytes]) -> str:
    if words[-1] not in _KINDS:
        raise UnreadableError(f"its line {text.quoted(b' '.join(words))} names no known type")
    return _KINDS[words[-1]]


def _offset_cells(sections: Sections, words: list[bytes]) -> Column:
    runs = []
    for place, keyword in enumerate((b"offsets", b"connectivity"), start=1):
        heading = sections.heading(keyword)
        if not heading:
            raise cut_short("all the faces that it declares")
        runs.append(sections.numbers(count_in(words, place), _kind(heading), "faces"))
    offsets, corners = runs
    return cells_from_offsets(corners, offsets[1:])


def _counted_cells(sections: Sections, words: list[bytes], progress: Progress) -> Column:
    values = sections.numbers(count_in(words, 2), "i4", "faces")
    fields = [Field("cells", values.dtype, values.dtype)]
    table, stop = read_records(values.tobytes(), 0, count_in(words), fields, "faces", progress)
    if stop < values.nbytes:
        raise overfull()
    return table.get("cells", Column(values, np.empty(0, np.int64)))


def _by_type(cells: Column, types: np.ndarray) -> dict[bytes, Column]:
    """Return the faces of an unstructured grid, as meshio and ParaView's filters write surfaces."""
    if len(types) != len(cells.lengths):
        raise cut_short("the types of all its cells")
    if not np.isin(types, (*_POINT_AND_LINE_TYPES, _STRIP_TYPE, *_POLYGON_TYPES)).all():
        raise not_a_surface()
    chosen = {b"polygons": np.isin(types, _POLYGON_TYPES), b"triangle_strips": types == _STRIP_TYPE}
    return {
        name: Column(cells.values[np.repeat(mask, cells.lengths)], cells.lengths[mask])
        for name, mask in chosen.items()
    }
