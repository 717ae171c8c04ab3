from pathlib import Path

import numpy as np
import pytest

from cwviewer.files.errors import FileError
from cwviewer.files.face_labels import read_labels, write_labels

MESH, TRIANGLES = Path("jaw.ply"), np.full(3, 3)


@pytest.mark.parametrize(
    "data",
    [
        b"0\n12\n3",
        b"\xef\xbb\xbf0\r\n12 \r\n3\r\n\r\n",
        b"0\r12\r3\r",
        b"0.0\n12,0\n3.\n",
        b"0.000000e+00\n1.200000e+01\n3.000000e+00\n",
        "0\n12\n3\n".encode("utf-16"),
    ],
)
def test_labels_are_read_as_programs_write_them(tmp_path, data):
    (tmp_path / "jaw.txt").write_bytes(data)
    assert read_labels(tmp_path / "jaw.txt", MESH, TRIANGLES).tolist() == [0, 12, 3]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0\n1\n", "2 labels, but jaw.ply has 3 faces"),
        ("0\n\n1\n", "line 2 is empty"),
        ("0\n1\n-1\n", "line 3 is “-1”"),
        ("0\n1.5\n1\n", "line 2"),
        ("0 1 2\n", "line 1"),
        ("0\n1\n70000\n", "line 3"),
    ],
)
def test_what_is_not_a_label_for_each_face_is_refused(tmp_path, text, said):
    (tmp_path / "jaw.txt").write_text(text)
    with pytest.raises(FileError, match=said):
        read_labels(tmp_path / "jaw.txt", MESH, TRIANGLES)


def test_a_polygon_has_one_label_for_all_its_triangles(tmp_path):
    sizes = np.array([4, 2, 3, 5])
    write_labels(tmp_path / "jaw.txt", np.array([7, 7, 1, 2, 2, 2]), sizes)
    assert (tmp_path / "jaw.txt").read_text().split() == ["7", "0", "1", "2"]
    assert read_labels(tmp_path / "jaw.txt", MESH, sizes).tolist() == [7, 7, 1, 2, 2, 2]
