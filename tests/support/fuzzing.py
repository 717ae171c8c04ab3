"""A sound file for every parser, and seeded ways to damage it."""

import io
import random
import re
import tempfile
import warnings
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from cwcore.landmarks import Landmarks
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import LANDMARK_FORMATS, read_landmarks, write_landmarks
from cwviewer.files.meshes import mesh_space, read_mesh
from cwviewer.files.notes import collected_notes
from cwviewer.files.table_joining import read_specimen_table
from cwviewer.files.tables import read_rows
from cwviewer.files.workbooks import write_workbook
from support.cases import CASES
from support.damage import ball
from support.mesh_files import WRITERS

SCRAPS = [
    *b"-1 0 2 1.5 nan inf 1e308 4294967295 null true [] {} [ ] { } < > , ; # = ' \" USE L".split(),
    *(b"", b" ", b"\n", b"\t", b"\0", b"\xff\xff\xff\x7f", b"9" * 30, b"9" * 5000, "²".encode()),
]
TABLE = [["name", "genus", "mass"], ["a", "Galago", 1.5], ["b", "Lemur", 2], ["c", "Lemur", None]]
OTHERS = (
    *("checkpoint_ckpt/a.ckpt", "meshlab_pickpoints/a.pp", "nts_dta/two_specimens.nts"),
    *("morphoj_rows/no_header.txt", "morphoj_rows/slicermorph_header.csv"),
)
PARSERS = (
    *(f"mesh {name}" for name in WRITERS),
    *(f"landmarks a{known.extensions[0]}" for known in LANDMARK_FORMATS.values()),
    *(f"landmarks {Path(file).name}" for file in OTHERS),
    *("specimens a.csv", "specimens a.xlsx", "rows a.csv"),
)


@cache
def sound_file(parser):
    """Return the bytes of a small file that one of PARSERS reads."""
    kind, name = parser.split()
    if kind == "mesh":
        return WRITERS[name](*ball(12))
    if case := next((file for file in OTHERS if file.endswith(f"/{name}")), None):
        return (CASES / case).read_bytes()
    with tempfile.TemporaryDirectory() as folder, collected_notes():
        path = Path(folder) / name
        if kind == "landmarks":
            points = [[1.5, -2, 3], [np.nan] * 3, [4, 5.25, 6]]
            kinds, names = ("fixed", "curve", "fixed"), ("tip", "gone", "deep notch")
            write_landmarks(path, Landmarks(names, points, kinds=kinds, curves=(names,)), "a")
        elif name.endswith(".xlsx"):
            write_workbook(path, {"specimens": TABLE})
        else:
            path.write_text("".join(",".join(map(str, row)) + "\n" for row in TABLE))
        return path.read_bytes()


def read(parser, path):
    """Read a file as the product would, and check that what comes of it can be used."""
    kind = parser.split()[0]
    with collected_notes(), warnings.catch_warnings(action="error", category=RuntimeWarning):
        if kind == "mesh":
            mesh_space(path)
            vertices, faces = read_mesh(path)
            assert 0 <= faces.min() <= faces.max() < len(vertices)
            assert not np.isinf(vertices[faces]).any()
        elif kind == "landmarks":
            assert not np.isinf(read_landmarks(path, specimen="a").points).any()
        elif kind == "specimens":
            table = read_specimen_table(path, ["a", "b", "c"])
            assert all(len(row) == len(table.columns) + 1 for row in table.rows)
        else:
            assert len(set(map(len, read_rows(path)))) == 1


def is_read(parser, folder, content):
    """Return whether the content is read or refused. Anything else raises."""
    path = folder / parser.split()[1]
    path.write_bytes(content)
    try:
        read(parser, path)
    except FileError as error:
        assert path.name in str(error)  # noqa: PT017
        return False
    return True


def changed(content, change):
    """Return `change(content)`, or a workbook whose first sheet has been changed so."""
    if not content.startswith(b"PK"):
        return change(content)
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(copy, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return copy.getvalue()


def stretch_of(content, rng):
    """Return the start and end of a word, often of the header, or of a line or a byte."""
    words = [found.span() for found in re.finditer(rb"[\w.-]+", content)] or [(0, 0)]
    lines = [found.span() for found in re.finditer(rb".*\n?", content)]
    byte = rng.randrange(len(content) + 1)
    return rng.choice([*map(rng.choice, (words[:40], words, lines)), (byte, byte + 1)])


def damaged_files(parser, count, seed=0):
    """Yield copies of a sound file with up to three stretches replaced, repeated or cut off."""
    rng = random.Random(f"{parser} {seed}")

    def damage(content):
        for _ in range(rng.choice([1, 1, 2, 3])):
            start, stop = stretch_of(content, rng)
            other = content[slice(*stretch_of(content, rng))]
            middle = rng.choice([*rng.choices(SCRAPS, k=4), other, 2 * content[start:stop]])
            content = content[:start] + middle + (content[stop:] if rng.random() < 0.93 else b"")
        return content

    for _ in range(count):
        yield changed(sound_file(parser), damage)
