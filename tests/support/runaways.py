"""Files that would take a reader minutes or gigabytes, each with the limit that must stop it.

A maker returns the file's bytes, or its first bytes and its size for a file that is zeros after.
"""

import base64
import struct
import zlib

import numpy as np

from support.damage import ball
from support.fuzzing import changed, sound_file
from support.mesh_files import glb, vrml_shape

_FACES = 21_000_000


def _stl(declared):
    return bytes(80) + struct.pack("<I", declared), 84 + 50 * _FACES


def _ply():
    header = (
        "ply\nformat binary_little_endian 1.0\nelement vertex 3\nproperty float x\n"
        f"property float y\nproperty float z\nelement face {_FACES}\n"
        "property list uchar int vertex_indices\nend_header\n"
    )
    return header.encode(), len(header) + 36 + 13 * _FACES


def _vtp(pieces, points):
    """Every piece is the same compressed block of zeros."""
    packed = zlib.compress(bytes(3 * points))
    data = base64.b64encode(struct.pack("<4I", 1, 3 * points, 0, len(packed)) + packed).decode()
    array = '<DataArray type="Int8" NumberOfComponents="3" format="appended" offset="0"/>'
    piece = f'<Piece NumberOfPoints="{points}"><Points>{array}</Points></Piece>'
    return (
        '<VTKFile type="PolyData" compressor="vtkZLibDataCompressor">'
        f'<PolyData>{piece * pieces}</PolyData><AppendedData encoding="base64">_{data}'
        "</AppendedData></VTKFile>"
    ).encode()


def _doubling_vrml():
    levels = "".join(
        f"DEF G{k + 1} Group {{ children [ USE G{k} USE G{k} ] }}\n" for k in range(40)
    )
    return f"#VRML V2.0 utf8\nDEF G0 {vrml_shape(*ball(12))}{levels}".encode()


def _doubling_glb():
    nodes = [{"children": [k + 1, k + 1]} for k in range(40)]
    return glb(*ball(12), nodes=[*nodes, {"mesh": 0}])


def _combs():
    """Faces of 2,000 corners, nearly all of which are concave."""
    angles = np.linspace(0, 3, 1999)
    points = "".join(f"v {np.cos(a)} {np.sin(a)} 0\n" for a in angles) + "v 0 900 0\n"
    return (points + f"f {' '.join(map(str, range(1, 2001)))}\n" * 200).encode()


def _workbook(rows="", merged=""):
    more = f"{rows}</sheetData><mergeCells>{merged}</mergeCells>".encode()
    return changed(sound_file("specimens a.xlsx"), lambda xml: xml.replace(b"</sheetData>", more))


def _far_cells(count, diagonal):
    from openpyxl.utils import get_column_letter

    places = ((k, get_column_letter(k if diagonal else 2**14)) for k in range(9, count))
    return _workbook("".join(f'<row r="{k}"><c r="{c}{k}"><v>1</v></c></row>' for k, c in places))


def _markups(count):
    points = ",".join(['{"label": "a", "position": [1, 2, 3]}'] * count)
    return f'{{"markups": [{{"controlPoints": [{points}]}}]}}'.encode()


# What each is: the parser and the file's name, its maker, and the limit in the message.
RUNAWAYS = {
    "binary STL of 21 million faces": ("mesh a.stl", lambda: _stl(_FACES), "20,000,000"),
    "the same with its count left blank": ("mesh a.stl", lambda: _stl(0), "20,000,000"),
    "binary PLY of 21 million faces": ("mesh a.ply", _ply, "20,000,000"),
    "VTP of 200 pieces of a million points": ("mesh a.vtp", lambda: _vtp(200, 10**6), "60,000,000"),
    "VTP of 50 such pieces, in 10 kB": ("mesh a.vtp", lambda: _vtp(50, 10**6), "for its size"),
    "VTP of 100,000 pieces": ("mesh a.vtp", lambda: _vtp(10**5, 3), "10,000"),
    "VRML that doubles a shape 40 times": ("mesh a.wrl", _doubling_vrml, "10,000"),
    "GLB that doubles a mesh 40 times": ("mesh a.glb", _doubling_glb, "10,000"),
    "markups of a million points": ("landmarks a.mrk.json", lambda: _markups(10**6), "50,000"),
    "CSV of a million points": ("landmarks a.csv", lambda: b"1,2,3\n" * 10**6, "500,000"),
    "NTS that declares a billion points": (
        "landmarks a.nts",
        lambda: b"1 30000L 99999 0 DIM=3\n",
        "500,000",
    ),
    "workbook merged over the whole sheet": (
        "specimens a.xlsx",
        lambda: _workbook(merged='<mergeCell ref="A1:XFD1048576"/>'),
        "500,000",
    ),
    "workbook with cells along the diagonal": (
        "specimens a.xlsx",
        lambda: _far_cells(2**14, diagonal=True),
        "20,000,000",
    ),
    "table with one very long row": (
        "specimens a.csv",
        lambda: b"x," * 10**5 + b"\n" + b"a,b\n" * 10**5,
        "500,000",
    ),
}
SLOW_RUNAWAYS = {
    "OBJ of 21 million faces": ("mesh a.obj", lambda: b"f 1 2 3\n" * _FACES, "20,000,000"),
    "OBJ of huge concave faces": ("mesh a.obj", _combs, "100,000"),
    "workbook with its last column filled": (
        "specimens a.xlsx",
        lambda: _far_cells(10**5, diagonal=False),
        "20,000,000",
    ),
}


def write_runaway(folder, parser, make):
    path, content = folder / parser.split()[1], make()
    start, size = content if isinstance(content, tuple) else (content, len(content))
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)
    return path
