import random
import re
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest

from cwviewer.files.errors import FileError
from cwviewer.files.meshes import read_mesh
from support.damage import ball
from support.mesh_files import WRITERS, obj, off, ply

VERTICES, FACES = ball(12)
TRIANGLE = b"0 0 0\n1 0 0\n0 1 0\n"
ODDITIES = b"-1 0 2 1.5 nan inf 1e308 4294967295 , # \0 \xff\xff\xff\x7f".split(b" ") + [b"9" * 30]  # noqa: RUF005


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


@pytest.mark.parametrize("name", [n for n in WRITERS if n not in ("text.obj", "text.stl")])
def test_a_header_that_claims_too_much_allocates_nothing(read, name):
    content, claim = WRITERS[name](VERTICES, FACES), 19_000_000
    if name == "binary.stl":
        content = content[:80] + claim.to_bytes(4, "little") + content[84:]
    elif name == "binary.off":
        content = content[:15] + claim.to_bytes(4, "big") + content[19:]
    else:
        content = re.sub(rb'(?<=[ "\n])12(?=[ "\n])', b"%d" % claim, content, count=1)
    tracemalloc.start()
    try:
        with pytest.raises(FileError):
            read(name, content)
        assert tracemalloc.get_traced_memory()[1] < 1e7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "text.obj"])
def test_losing_the_end_or_a_line_never_gives_another_shape(read, name):
    """OBJ has no counts, and no format shows that a last number has lost a digit."""
    content = WRITERS[name](VERTICES, FACES)
    lines = content.split(b"\n")
    copies = [content[:stop] for stop in range(0, len(content) - 5, len(content) // 60)]
    copies += [b"\n".join(lines[:k] + lines[k + 1 :]) for k in range(len(lines))]
    for copy in copies:
        with suppress(FileError):
            vertices, faces = read(name, copy)
            np.testing.assert_allclose(vertices[faces], VERTICES[FACES], atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WRITERS)
def test_a_mangled_file_is_a_valid_mesh_or_is_refused(read, name):
    content, rng = WRITERS[name](VERTICES, FACES), random.Random(name)
    places = [word.span() for word in re.finditer(rb"[\w.-]+", content)]
    for _ in range(150):
        byte = rng.randrange(len(content))
        start, stop = rng.choice([rng.choice(places[:40]), rng.choice(places), (byte, byte + 1)])
        with suppress(FileError):
            vertices, faces = read(name, content[:start] + rng.choice(ODDITIES) + content[stop:])
            assert faces.min() >= 0
            assert np.isfinite(vertices[faces]).all()
