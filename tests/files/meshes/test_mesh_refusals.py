import re
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest

from cwviewer.files.errors import FileError
from cwviewer.files.meshes import read_mesh
from support.damage import ball
from support.mesh_files import WRITERS, glb, obj, off, ply

VERTICES, FACES = ball(12)
STL = WRITERS["text.stl"](VERTICES, FACES)
TRIANGLE = b"0 0 0\n1 0 0\n0 1 0\n"


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content)
        return read_mesh(tmp_path / name)

    return read


REFUSALS = [
    ("empty.ply", b"", "empty"),
    ("lfs.stl", b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "Git LFS"),
    ("page.obj", b"<!DOCTYPE html><html>", "web page"),
    ("zipped.ply", b"PK\x03\x04" + bytes(50), "archive"),
    ("volume.nrrd", b"NRRD0004\n", "volume"),
    ("letter.ply", b"Dear all,\n", "does not begin"),
    ("letter.obj", b"Dear all,\n", "not valid OBJ"),
    ("noise.stl", bytes(range(256)) * 3, "neither text nor binary"),
    ("cloud.ply", ply(VERTICES, FACES[:0]), "point cloud"),
    ("cloud.obj", obj(VERTICES, FACES[:0]), "point cloud"),
    ("nan.off", off(VERTICES * [1, np.nan, 1], FACES), "NaN"),
    ("beyond.off", off(VERTICES, FACES + 1), "not among its 12"),
    ("zero.obj", obj(VERTICES, FACES - 1), "not among its 12"),
    ("half.off", b"OFF\n3 1 0\n" + TRIANGLE + b"3 0 1 1.5\n", "not whole"),
    ("more.off", b"OFF\n3 1 0\n" + TRIANGLE + b"3 0 1 2\n3 2 1 0\n", "more data"),
    ("counted.obj", b"# Vertices: 12\n# Faces: 20\n" + obj(VERTICES, FACES[:15]), "cut short"),
    ("joined.obj", obj(VERTICES, FACES) + obj(*ball(20)), "joined from two"),
    ("joined.vtk", 2 * WRITERS["text42.vtk"](VERTICES, FACES), "joined from two"),
    ("joined.stl", STL + STL.replace(b"solid", b"solid SPACE=RAS", 1), "joined from two"),
    ("open.stl", STL[: STL.rindex(b"facet normal")], 'cut short.*add a last line "endsolid"'),
    ("binary_mni.obj", b"p" + bytes(30), "MNI's format"),
    ("cut.wrl", WRITERS["text.wrl"](VERTICES, FACES)[:-30], "cut short"),
    ("old.wrl", b"#VRML V1.0 ascii\nSeparator {}", "version 1"),
    ("inline.wrl", b'#VRML V2.0 utf8\nInline { url "../b.wrl" }', "another file"),
    ("draco.glb", glb(VERTICES, FACES, extensionsRequired=["KHR_draco_mesh_compression"]), "draco"),
    ("circle.glb", glb(VERTICES, FACES, nodes=[{"children": [0]}]), "not valid glTF"),
    ("beyond.glb", glb(VERTICES, FACES + 1), "not among its 12"),
    ("uncounted.obj", obj(ball(300)[0], ball(300)[1][:50])[:-1], "cut short"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSALS, ids=[row[0] for row in REFUSALS])
def test_the_file_and_the_cause_are_named(read, name, content, cause):
    with pytest.raises(FileError, match=f"^{name} cannot be used: .*{cause}"):
        read(name, content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(FileError, match="does not exist"):
        read_mesh(tmp_path / "gone.ply")
    with pytest.raises(FileError, match="a folder"):
        read_mesh(tmp_path)


@pytest.mark.parametrize(
    "name", [n for n in WRITERS if n not in ("text.obj", "text.stl", "text.wrl")]
)
def test_a_header_that_claims_too_much_allocates_nothing(read, name):
    content, claim = WRITERS[name](VERTICES, FACES), 19_000_000
    if name == "binary.stl":
        content = content[:80] + claim.to_bytes(4, "little") + content[84:]
    elif name == "binary.off":
        content = content[:15] + claim.to_bytes(4, "big") + content[19:]
    else:
        content = re.sub(rb'(?<=[ "\n])12(?=[ ",\r\n])', b"%d" % claim, content, count=1)
    tracemalloc.start()
    try:
        with pytest.raises(FileError):
            read(name, content)
        assert tracemalloc.get_traced_memory()[1] < 1e7
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("ignore::cwviewer.files.notes.FileWarning")
@pytest.mark.parametrize(
    "name", [name for name in WRITERS if name not in ("text.obj", "text.wrl", "text.gltf")]
)
def test_losing_the_end_or_a_line_never_gives_another_shape(read, name):
    """OBJ and the scenes may be valid without a line. No format shows a last digit to be lost."""
    content = WRITERS[name](VERTICES, FACES)
    lines = content.split(b"\n")
    copies = [content[:stop] for stop in range(0, len(content) - 5, len(content) // 60)]
    copies += [b"\n".join(lines[:k] + lines[k + 1 :]) for k in range(len(lines))]
    for copy in copies:
        with suppress(FileError):
            vertices, faces = read(name, copy)
            np.testing.assert_allclose(vertices[faces], VERTICES[FACES], atol=1e-5)
