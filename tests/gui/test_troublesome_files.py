"""The troublesome inputs, dropped on the real window."""

import re

import numpy as np

from cwviewer.files.landmarks import read_landmarks
from support.cases import CASES, POINTS, READ, REFUSED, TURN, A, B


def shown(user):
    banner = user.window.banner
    return banner.text.text() if banner.isVisible() else ""


def test_each_landmark_file_is_loaded_with_its_note_or_refused(quick_user):
    user = quick_user()
    user.drop(A, B)
    landmarks = user.session.project.landmarks
    for file, cause in REFUSED.items():
        user.drop(CASES / file)
        assert cause in shown(user)
        assert not landmarks.get("a")
    for file, (points, words) in READ.items():
        landmarks.pop("a", None)
        user.drop(CASES / file)
        np.testing.assert_allclose(landmarks["a"].points, points, atol=1e-9, err_msg=file)
        assert re.search(words, shown(user)), file


def test_other_formats_equal_names_and_ras(quick_user, tmp_path):
    user = quick_user()
    user.drop(CASES / "folder_with_other_formats")
    assert user.session.project.names == ["t1", "t2", "t3", "t4", "t5"]
    assert "Passed over t6.dcm: it is an image or a volume" in shown(user)
    user.drop(CASES / "folder_with_other_formats/t6.dcm")
    assert "an image or a volume" in shown(user)

    user.will_answer("Discard")
    user.drop(*(CASES / "same_name_two_folders" / site for site in ("site1", "site2")))
    assert "site2/m1.ply is called “m1.ply”" in shown(user)

    user.drop(CASES / "mesh_space_ras/a_ply.ply", CASES / "stl_without_endsolid/a.stl")
    assert "endsolid" in shown(user)
    user.drop(CASES / "mesh_space_ras/a_ply.ply", B)
    user.drop(CASES / "mesh_space_ras/a_ras.fcsv")
    np.testing.assert_allclose(user.session.project.landmarks["a_ply"].points, POINTS * TURN)
    user.will_choose(tmp_path / "saved.mrk.json")
    user.menu("Save A's")
    np.testing.assert_allclose(read_landmarks(tmp_path / "saved.mrk.json").points, POINTS)
