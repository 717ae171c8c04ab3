import shutil

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QLineEdit

from cwviewer.files.landmarks import read_landmarks
from cwviewer.study.landmarks.quality import Checks
from cwviewer.study.project.project import Project
from cwviewer.study.samples import first_pair, sample_landmarks
from support.crowns import MOLARS


def cells(table):
    return [[table.item(k, c).text() for c in range(3)] for k in range(table.rowCount())]


def test_three_cusps_on_a_and_then_on_b_get_the_same_names(pair_user):
    user, panel = pair_user, pair_user.page.landmarks
    user.open_tab("Landmarks")
    user.click(panel.place)
    for side, viewport in enumerate((user.a, user.b)):
        for k in range(3):
            assert viewport.pointer_text == f"Place {k + 1}"
            user.click(viewport, user.place_of(side, user.bare_vertex(side, skip=2 * k)))
    assert cells(panel.table) == [[name, "●", "●"] for name in "123"]
    assert user.a.pointer_text == user.b.pointer_text == "Place 4"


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
    user.menu("Transfer to B")
    errors = [float(panel.table.item(k, 3).text()) for k in range(len(truth))]
    assert np.mean(errors) < 0.06 * user.view.pair.surfaces[1].size
    assert panel.summary.text().startswith("Mean error on B")
    assert len(user.b.scene.lines[0].segments) == len(truth)
    assert np.array_equal(user.view.landmarks[1].points, truth.points)

    user.click(panel.keep)
    assert cells(panel.table)[0][1:] == ["●", "○"]
    user.will_choose(tmp_path / "b.mrk.json")
    user.menu("Save B's")
    saved = read_landmarks(tmp_path / "b.mrk.json")
    assert np.allclose(np.linalg.norm(saved.points - truth.points, axis=1), errors, rtol=5e-3)

    # The program's own points are no measure of its error.
    user.menu("Transfer to B")
    assert "Mean error" not in panel.summary.text()


def test_landmarks_of_another_mesh_are_refused(pair_user, tmp_path):
    user = pair_user
    (tmp_path / "far.csv").write_text("landmark,x,y,z\na,900,0,0\nb,0,900,0\nc,0,0,950\n")
    user.drop(tmp_path / "far.csv")
    assert user.window.banner.text.text().startswith("far.csv cannot be used")
    assert not user.session.project.landmarks


def test_templates_give_all_their_landmarks_and_a_corrected_specimen_becomes_one(user, tmp_path):
    names = ["folivore_1_left", "omnivore_1_left", "folivore_2_right", "omnivore_2_left"]
    meshes = [MOLARS / f"synthetic_{name}.ply" for name in names]
    user.drop(*meshes)
    user.open_tab("Landmarks")
    panel, project = user.page.landmarks, user.session.project
    assert not panel.on_all.isEnabled()
    for mesh in meshes[:2]:
        shutil.copy(sample_landmarks(mesh), tmp_path)
    user.will_choose(tmp_path)
    user.menu("Load a folder of landmarks")
    templates = [mesh.stem for mesh in meshes[:2]]
    assert panel.templates.names == templates

    user.click(panel.on_all)
    assert "Expect an error" in user.window.banner.text.text()
    assert panel.templates.names == templates
    for mesh in meshes[2:]:
        truth, found = read_landmarks(sample_landmarks(mesh)), project.landmarks[mesh.stem]
        assert np.abs(found.points - truth.points).mean() < 0.03 * np.ptp(truth.points)

    first, second = panel.templates.checks.waiting(project)[:2]
    for check in (first, second):
        user.click(panel.check)
        assert user.view.pair.names == (check.quality.template, check.specimen)
        assert user.view.look.landmark == check.landmark
    assert [m.hollow for viewport in (user.a, user.b) for m in viewport.scene.markers] == [0, 1]

    # Dragging makes one point the user's, and accepting makes them all so.
    own = user.view.landmarks[1]
    row = own.names.index(second.landmark)
    start = user.b.place_of(user.view.posed[1].from_file(own.points[row]))
    user.drag(user.b, start, user.place_of(1, user.bare_vertex(1)))
    assert project.landmarks[second.specimen].by_user.sum() == 1
    user.click(panel.accept[1])
    assert project.landmarks[second.specimen].by_user.all()
    assert second.specimen not in {c.specimen for c in panel.templates.checks.waiting(project)}

    user.click(panel.suggest)
    (last,) = set(project.names) - set(panel.templates.names)
    assert user.window.banner.text.text().startswith(f"Landmark {last} next")
    assert user.view.pair.names[1] == last

    project.save(tmp_path / "study.cwproject")
    reopened = Project.open(tmp_path / "study.cwproject")
    assert Checks.stored_in(reopened).waiting(reopened) == panel.templates.checks.waiting(project)
    user.menu("Remove the program's points")
    assert last not in project.landmarks
    for _ in range(4):
        user.menu("Undo")
    assert list(project.landmarks) == templates


def test_matched_points_become_the_programs_landmarks_under_new_names(pair_user):
    user, panel = pair_user, pair_user.page.landmarks
    points = [surface.vertices[:2] for surface in user.view.pair.surfaces]
    for _ in range(2):
        panel.editor.add_matched(["cusp 1", "pit 2"], *points)
    user.open_tab("Landmarks")
    names = ["cusp 1", "pit 2", "cusp 1 (2)", "pit 2 (2)"]
    assert cells(panel.table) == [[name, "○", "○"] for name in names]
    assert not panel.on_all.isEnabled()
    user.click(panel.accept[0])
    assert panel.on_all.isEnabled()
