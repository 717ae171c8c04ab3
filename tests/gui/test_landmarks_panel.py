import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QLineEdit

from cwviewer.files.landmarks import read_landmarks
from cwviewer.study.samples import first_pair, sample_landmarks


def cells(table):
    return [[table.item(k, c).text() for c in range(3)] for k in range(table.rowCount())]


def test_landmarks_are_placed_dragged_named_and_deleted_and_each_step_undone(pair_user):
    user, panel = pair_user, pair_user.page.landmarks
    in_file = user.view.pair.surfaces[0].vertices
    near = 0.005 * user.view.pair.surfaces[0].size
    user.open_tab("Landmarks")
    first = user.bare_vertex(0)
    user.click(user.a, user.place_of(0, first))
    assert cells(panel.table) == []
    user.click(panel.place)
    user.click(user.a, user.place_of(0, first))
    user.click(user.b, user.place_of(1, user.bare_vertex(1)))
    assert cells(panel.table) == [["1", "●", "●"]]
    assert np.linalg.norm(user.view.landmarks[0].points[0] - in_file[first]) < near

    second = user.bare_vertex(0, skip=3)
    user.drag(user.a, user.place_of(0, first), user.place_of(0, second))
    assert np.linalg.norm(user.view.landmarks[0].points[0] - in_file[second]) < near

    user.click_row(panel.table, 0)
    user.press(Qt.Key.Key_F2, panel.table)
    editor = panel.table.findChild(QLineEdit)
    QTest.keyClicks(editor, "=protoconid")
    user.press(Qt.Key.Key_Return, editor)
    assert user.b.scene.markers[0].labels == ("=protoconid",)
    user.click(panel.delete)
    assert cells(panel.table) == []

    for _ in range(3):
        user.menu("Undo")
    assert cells(panel.table) == [["1", "●", "●"]]
    assert np.linalg.norm(user.view.landmarks[0].points[0] - in_file[first]) < near


def test_transfer_lists_errors_and_leaves_the_targets_own_landmarks(user, tmp_path):
    files = [sample_landmarks(path) for path in first_pair()]
    user.drop(*first_pair(), *files)
    panel, truth = user.page.landmarks, read_landmarks(files[1])
    user.click(panel.transfers[1])
    errors = [float(panel.table.item(k, 3).text()) for k in range(len(truth))]
    assert np.mean(errors) < 0.06 * user.view.pair.surfaces[1].size
    assert panel.summary.text().startswith("Mean error on B")
    assert len(user.b.scene.lines[0].segments) == len(truth)
    assert np.array_equal(user.view.landmarks[1].points, truth.points)

    user.click(panel.keep)
    user.will_choose(tmp_path / "b.mrk.json")
    user.menu("Save B's")
    saved = read_landmarks(tmp_path / "b.mrk.json")
    assert np.allclose(np.linalg.norm(saved.points - truth.points, axis=1), errors, rtol=5e-3)


def test_landmarks_of_another_mesh_are_refused(pair_user, tmp_path):
    user = pair_user
    (tmp_path / "far.csv").write_text("landmark,x,y,z\na,900,0,0\nb,0,900,0\nc,0,0,950\n")
    user.drop(tmp_path / "far.csv")
    assert user.window.banner.text.text().startswith("far.csv cannot be used")
    assert not user.session.project.landmarks
