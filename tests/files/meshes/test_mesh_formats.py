import re

import numpy as np
import pytest
import pyvista

from cwviewer.files.errors import FileError
from cwviewer.files.meshes import MESH_EXTENSIONS, mesh_space, read_mesh, write_ply
from support.damage import area, ball
from support.mesh_files import WRITERS

VERTICES, FACES = ball(30)
TEXT = [name for name in WRITERS if name.startswith("text")]
SPELLINGS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "marked UTF-8": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "no last line end": lambda text: text.rstrip().encode(),
    "decimal comma": lambda text: re.sub(r"(?<=\d)\.(?=\d{3})", ",", text).encode(),
}
SQUARE = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n"
XYZ = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"


def read(tmp_path, name, content):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mesh(path)


def assert_is_the_ball(mesh):
    np.testing.assert_allclose(mesh.vertices[mesh.faces], VERTICES[FACES], atol=1e-5)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_under_an_awkward_name(tmp_path, name):
    content = WRITERS[name](VERTICES, FACES)
    assert_is_the_ball(read(tmp_path, f"臼歯 m2.v1 {name.upper()}", content))


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", TEXT)
def test_text_however_it_was_saved(tmp_path, name, spelling):
    text = WRITERS[name](VERTICES, FACES).decode()
    if spelling == "decimal comma" and name == "text.wrl":  # Its commas separate numbers.
        with pytest.raises(FileError, match="decimal commas"):
            read(tmp_path, name, SPELLINGS[spelling](text))
        return
    assert_is_the_ball(read(tmp_path, name, SPELLINGS[spelling](text)))


@pytest.mark.parametrize("name", ["big.ply", "text.off", "binary.stl", "zlib.vtp", "text.surf"])
def test_the_content_overrules_the_extension(tmp_path, name):
    assert_is_the_ball(read(tmp_path, "tooth.obj", WRITERS[name](VERTICES, FACES)))


@pytest.mark.parametrize("end", [b"\0\0\0\n", b"\0\0\0\r\n", b"\r\0\0\0\n"])
def test_a_text_stl_whose_name_is_padded_with_zeros(tmp_path, end):
    content = re.sub(rb"\r?\n", end, WRITERS["text.stl"](VERTICES, FACES), count=1)
    assert_is_the_ball(read(tmp_path, "a.stl", content))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("bare.off", f"4 1 0\n{SQUARE}4 0 1 2 3 255 0 0\n"),
        ("one line.off", f"OFF 4 1 0 {SQUARE} 4 0 1 2 3".replace("\n", " ")),
        ("weights.off", "4OFF\n4 1 0\n0 0 0 1\n2 0 0 2\n3 3 0 3\n0 1 0 1\n4 0 1 2 3\n"),
        ("back.obj", re.sub(r"(?m)^(?=.)", "v ", SQUARE) + "f -4/1/1 -3//2 \\\n-2/1 -1\nl 1 2\n"),
        (
            "strip.ply",
            f"ply\nformat ascii 1.0\n{XYZ}element tristrips 1\n"
            f"property list int int vertex_indices\nend_header\n{SQUARE}5 0 1 3 2 -1\n",
        ),
        (
            "more colours than declared.ply",
            f"ply\nformat ascii 1.0\n{XYZ}element face 2\nproperty list uchar int vertex_indices\n"
            f"property uchar red\nend_header\n{SQUARE}3 0 1 2 3 1 1 1\n3 0 2 3 3 1 1 1\n",
        ),
        (
            "grid.vtk",
            "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n"
            f"{SQUARE}CELLS 2 8\n2 0 1\n4 0 1 2 3\nCELL_TYPES 2\n3\n9\n",
        ),
    ],
)
def test_a_unit_square_in_rarer_dialects(tmp_path, name, text):
    vertices, faces = read(tmp_path, name, text)
    a, b, c = vertices[faces.T]
    np.testing.assert_array_equal(np.cross(b - a, c - a), [[0, 0, 1]] * 2)
    np.testing.assert_allclose(vertices[faces].mean(axis=(0, 1)), [0.5, 0.5, 0])


@pytest.mark.parametrize("first", range(6))
def test_a_concave_polygon_is_covered_once(tmp_path, first):
    corners = " ".join(map(str, np.roll(range(6), first)))
    text = f"OFF\n6 1 0\n0 0 0\n3 0 0\n3 1 0\n1 1 0\n1 3 0\n0 3 0\n6 {corners}\n"
    assert area(*read(tmp_path, "L.off", text)) == pytest.approx(5)


@pytest.mark.parametrize("first", range(4))
def test_a_concave_quadrilateral_is_covered_once(tmp_path, first):
    corners = " ".join(map(str, np.roll(range(4), first)))
    text = f"OFF\n4 1 0\n0 0 0\n3 0 0\n1 1 0\n0 3 0\n4 {corners}\n"
    a, b, c = np.take(*read(tmp_path, "dart.off", text), axis=0).transpose(1, 0, 2)
    np.testing.assert_array_equal(np.cross(b - a, c - a), [[0, 0, 3]] * 2)


@pytest.mark.parametrize("word", ["-nan(ind)", "nan(snan)", "-1.#IND00", "1.#QNAN0", "NA", "inf"])
def test_normals_that_are_not_numbers_do_no_harm(tmp_path, word):
    rows = SQUARE.replace("\n", f" {word} {word} {word}\n")
    normals = XYZ.partition("\n")[2].replace("float ", "float n")
    faces = "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    for name, text in {
        "a.ply": f"ply\nformat ascii 1.0\n{XYZ}{normals}{faces}{rows}4 0 1 2 3\n",
        "a.off": f"NOFF\n4 1 0\n{rows}4 0 1 2 3\n",
    }.items():
        assert area(*read(tmp_path, name, text)) == 1


@pytest.mark.parametrize("text", [False, True])
def test_the_space_is_written_and_read(tmp_path, text):
    for space in ("RAS", "LPS", None):
        write_ply(tmp_path / "a.ply", VERTICES, FACES, text=text, space=space)
        assert mesh_space(tmp_path / "a.ply") == space
        np.testing.assert_array_equal(read_mesh(tmp_path / "a.ply").vertices, VERTICES)


@pytest.mark.parametrize("name", ["a.vtp", "a.vtk"])
@pytest.mark.parametrize("binary", [False, True])
def test_the_space_is_found_in_a_field(tmp_path, name, binary):
    mesh = pyvista.PolyData.from_regular_faces(VERTICES, FACES)
    mesh.field_data["SPACE"] = ["RAS"]
    mesh.save(tmp_path / name, binary=binary)
    assert mesh_space(tmp_path / name) == "RAS"
    assert_is_the_ball(read_mesh(tmp_path / name))


def test_what_is_written_reads_back_exactly_here_and_closely_in_vtk(tmp_path):
    write_ply(tmp_path / "far.ply", VERTICES + 1e6, FACES)
    np.testing.assert_array_equal(read_mesh(tmp_path / "far.ply").vertices, VERTICES + 1e6)
    write_ply(tmp_path / "a.ply", VERTICES, FACES, np.tile([1.0, 0.2, 0.0], (len(VERTICES), 1)))
    theirs = pyvista.read(tmp_path / "a.ply")
    np.testing.assert_allclose(theirs.points[theirs.regular_faces], VERTICES[FACES], atol=1e-6)
    np.testing.assert_array_equal(theirs["RGB"][0], [255, 51, 0])


def test_every_real_sample_has_the_faces_that_another_reader_finds(data):
    paths = [path for path in data.glob("formats/*/*") if path.suffix.lower() in MESH_EXTENSIONS]
    assert len(paths) == 40
    for path in paths:
        mesh, (count, expected) = read_mesh(path), _second_opinion(path)
        assert len(mesh.faces) == count, path
        # The patella's quadrilaterals are bent, so their area depends on the diagonal chosen.
        tolerance = 5e-3 if "patella" in path.name else 1e-4
        assert area(*mesh) == pytest.approx(expected, rel=tolerance), path


def _second_opinion(path):
    """Triangles and area, by VTK or, where it cannot read the file, by the plainest means."""
    if path.name == "binary.off":
        content = path.read_bytes().partition(b"\n")[2]
        count = np.frombuffer(content, "<i4", 1)[0]
        points = np.frombuffer(content, "<f4", 3 * count, 12)
        faces = np.frombuffer(content, "<i4", offset=12 + 12 * count).reshape(-1, 4)[:, 1:]
    elif path.suffix == ".surf":
        rows = re.findall(
            r"(?m)^\s*([-\d.e]+) +([-\d.e]+) +([-\d.e]+)\s*$", path.read_text("utf-8")
        )
        count = int(re.search(r"\nVertices (\d+)", path.read_text("utf-8"))[1])
        points, faces = np.array(rows[:count], float), np.array(rows[count:], int) - 1
    elif path.suffix == ".off" or path.name == "meshlab_ascii_colour.ply":
        header, _, body = re.sub("#.*", "", path.read_text("utf-8")).rpartition("end_header")
        rows = [line.split() for line in re.sub("C?OFF", "", body).splitlines() if line.strip()]
        count = int(re.search(r"vertex (\d+)", header)[1] if header else rows.pop(0)[0])
        points = np.array([row[:3] for row in rows[:count]], float)
        faces = [list(map(int, row[1 : 1 + int(row[0])])) for row in rows[count:]]
    else:
        theirs = pyvista.read(path).triangulate()
        return len(theirs.regular_faces), theirs.area
    theirs = pyvista.PolyData.from_irregular_faces(points.reshape(-1, 3), faces).triangulate()
    return theirs.n_cells, theirs.area
