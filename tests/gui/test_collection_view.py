import shutil
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QInputDialog

from cwcore import Plane
from cwcore.versions import STAGES
from cwviewer import Study
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.tables import read_rows
from cwviewer.gui.specimens.rows import REMARK, chip
from cwviewer.gui.state.undoable import set_crop, undoable
from cwviewer.study.checks.finding import Finding
from cwviewer.study.project.project import Project
from cwviewer.study.review import Review
from support.collection import QUICK, write_teeth
from support.window import colourful


@pytest.fixture
def study(tmp_path):
    """Two teeth of each of three species, a table that leaves t5 out, and a broken file."""
    folder = tmp_path / "study"
    write_teeth(folder / "teeth", 6)
    (folder / "teeth" / "t9.ply").write_text("ply\n")
    (folder / "teeth" / "._t0.ply").write_text("clutter")
    rows = "".join(f"T{k}.PLY;${'abc'[k // 2]}$\n" for k in range(5))
    (folder / "table.csv").write_text(f"My teeth\n\nname;genus\n{rows}", encoding="utf-16")
    return folder


@pytest.fixture
def collector(new_user, study):
    user = new_user(QUICK)
    user.drop(study / "teeth", study / "table.csv")
    return user


def listed(user):
    rows = user.window.specimens.rows
    return [rows.item(k).text() for k in range(rows.count())]


def compute(user):
    user.click_tab(user.window.switch, "Collection")
    user.click(user.window.collection.compute)


def stored_pair(user, *names):
    """Whether the matrix has a pair mirrored, and its aligned distance."""
    results = user.window.collection_state.overview.results
    return results.mirrored(names)[0, 1], results.matrix("aligned_distance", names)[0, 1]


def on_canvas(canvas, point):
    x, y = canvas.drawn.ax.transData.transform(point) / canvas.devicePixelRatioF()
    return QPointF(x, canvas.height() - y)


def test_pairs_are_chosen_by_click_search_arrows_and_nearness(collector):
    user, specimens = collector, collector.window.specimens
    rows = specimens.rows
    assert listed(user) == ["t0", "t1", "t2", "t3", "t4", "t5", "t9"]
    assert "No row in the table for: t5 and t9" in user.window.banner.text.text()
    assert rows.item(6).data(REMARK) == "cannot be used"
    user.press(Qt.Key.Key_Left)
    assert user.view.pair.names == ("t0", "t5")
    user.click(rows.viewport(), chip(rows.visualItemRect(rows.item(2)), 0).center())
    assert user.view.pair.names == ("t2", "t5")
    assert user.panes.scenes[0].title.remark == "$b$"

    user.menu("Nearest neighbours of A")
    assert user.view.pair.names == ("t2", "t3")
    assert listed(user)[:2] == ["t2", "t3"]
    QTest.keyClicks(specimens.search, "$C")
    assert listed(user) == ["t4"]


def test_the_matrix_is_computed_classified_and_linked_to_the_pair_view(collector):
    user, page = collector, collector.window.collection.distances
    compute(user)
    assert user.window.collection.compute.text() == "All 15 pairs are computed"
    assert "genus of 4 of 5 labelled" in page.score.text()
    assert colourful(page.matrix) > 0.2

    user.click(
        page.plot,
        on_canvas(
            page.plot, user.window.collection_state.view().analysis.ordination.coordinates[5, :2]
        ),
    )
    assert page.nearest_title.text() == "Nearest labelled to t5 (unlabelled)"
    assert [page.nearest.item(0, c).text() for c in (0, 1)] == ["t4", "$c$"]
    for k in range(page.plots.count()):
        user.pick(page.plots, page.plots.itemText(k))
        assert page.plot.kind == page.plots.itemData(k)
        assert colourful(page.plot) > 0

    order = page.matrix.drawn.names
    user.click(page.matrix, on_canvas(page.matrix, (3, 0)))
    assert user.page.isVisible()
    assert user.view.pair.names == (order[0], order[3])
    stored = stored_pair(user, order[0], order[3])
    assert user.view.pair.compared.aligned_distance == pytest.approx(stored[1], 1e-6)


def test_a_side_that_the_user_forces_reaches_the_matrix_and_can_be_undone(collector):
    user, state = collector, collector.window.collection_state
    compute(user)
    right = stored_pair(user, "t0", "t1")
    with undoable(user.session, "force a side"):
        user.session.project.decide_pair("t0", "t1", mirrored=False)
    user.wait()
    forced = stored_pair(user, "t0", "t1")
    assert (right[0], forced[0]) == (True, False)
    assert state.view().analysis.distances[0, 1] == forced[1] > right[1]
    user.menu("Undo")
    assert state.view().analysis.distances[0, 1] == right[1]


def test_renames_crops_and_removals_reach_the_whole_study_and_can_be_undone(collector):
    user, project, panel = collector, collector.session.project, collector.page.landmarks
    user.open_tab("Landmarks")
    user.click(panel.place)
    user.click(user.a, user.place_of(0, user.bare_vertex(0)))
    compute(user)
    user.menu("Place landmarks on all")
    panel.table.item(0, 0).setText("protoconid")
    user.wait()
    assert [each.names for each in project.landmarks.values()] == [("protoconid",)] * 6

    point = project.landmarks["t0"].points[0]
    inward = user.view.pair.surfaces[0].vertices.mean(axis=0) - point
    set_crop(user.session, "t0", Plane(point + 0.1 * inward, inward), ("t0", "t1"))
    assert "cut away, and are now missing: protoconid" in user.window.banner.text.text()
    assert not project.landmarks["t0"].present.any()
    user.window.specimens.removal_wanted.emit("t1")
    user.wait()
    assert "t1" not in listed(user)
    for _ in range(2):
        user.menu("Undo")
    assert (listed(user)[:2], project.specimen("t0").crop) == (["t0", "t1"], None)
    assert all(project.landmarks[name].present.all() for name in ("t0", "t1"))


def test_a_study_is_saved_moved_and_reopened_whole(collector, new_user, study, tmp_path):
    user = collector
    user.open_tab("Landmarks")
    user.click(user.page.landmarks.place)
    user.click(user.a, user.place_of(0, user.bare_vertex(0)))
    user.press(Qt.Key.Key_Right)
    QTest.keyClicks(user.page.fit.note, "worn, see t3")
    user.drag(user.b, QPointF(20, 20), QPointF(70, 40))
    axes = user.a.camera.axes
    compute(user)
    user.menu("Place landmarks on all")
    user.will_choose(tmp_path / "out")
    user.menu("Landmarks of all")
    exported = read_landmarks(tmp_path / "out" / "file_coordinates" / "t4.csv")
    assert np.array_equal(exported.points, user.session.project.landmarks["t4"].points)
    user.will_choose(tmp_path / "tables")
    user.menu("Matrices, trees and tables")
    assert len(read_rows(tmp_path / "tables" / "aligned_distance.csv")) == 7

    user.will_answer("Cancel")
    assert not user.window.close()
    user.will_answer("Save")
    user.will_choose(study / "work")
    assert user.window.close()

    moved = shutil.move(study, tmp_path / "moved")
    (tmp_path / "moved" / "teeth" / "t5.ply").unlink()
    again = new_user()
    again.drop(moved)
    assert again.window.collection.isVisible()
    assert again.view.pair.names == ("t0", "t2")
    assert again.page.fit.note.text() == "worn, see t3"
    assert np.allclose(again.view.cameras[0].axes, axes)
    assert "genus of 4 of 5" in again.window.collection.distances.score.text()
    assert len(again.session.project.landmarks) == 6
    assert "missing since the project was saved: t5" in again.window.banner.text.text()
    assert not again.window.isWindowModified()


def test_an_earlier_versions_results_are_shown_until_computed_again(
    new_user, tmp_path, monkeypatch
):
    project = Project(write_teeth(tmp_path / "teeth", 3), QUICK)
    Study(project).compute()
    project.save(tmp_path / "old.cwproject")
    monkeypatch.setitem(STAGES, "fit", STAGES["fit"]._replace(version=99))
    user = new_user()
    user.drop(project.path)
    state, button = user.window.collection_state, user.window.collection.compute
    assert "another version saved" in user.window.banner.text.text()
    assert (state.overview.results.counts(), button.text()) == ((3, 3), "Compute again")
    compute(user)
    assert (state.overview.results.outdated, button.text()) == (False, "All 3 pairs are computed")
    assert not user.window.banner.isVisible()
    assert user.window.isWindowModified()


def test_the_gallery_leads_to_a_specimen_whose_shape_contradicts_its_side(new_user, tmp_path):
    write_teeth(tmp_path / "teeth", 6)
    sides = ["left", "right", "left", "left", "left", "right"]  # t3 is a right one.
    rows = "".join(f"t{k},{side}\n" for k, side in enumerate(sides))
    (tmp_path / "sides.csv").write_text(f"name,side\n{rows}")
    user = new_user(QUICK)
    page, gallery = user.window.collection, user.window.collection.gallery
    user.drop(tmp_path / "teeth", tmp_path / "sides.csv")
    user.click_tab(user.window.switch, "Collection")
    assert gallery.isVisible()
    assert "Press Compute" in page.review.text.text()
    page.compute.click()
    assert "Press Compute" not in page.review.text.text()
    assert not user.window.next_step.isVisible()
    user.wait()
    assert "contradicts" not in page.review.text.text()

    user.tick(page.sides.boxes[0])
    assert "Shape contradicts the side given for t3." in page.review.text.text()
    user.click(page.review.button)
    assert gallery.isVisible()
    assert (gallery.names[0], user.session.chosen[0]) == ("t3", "t3")
    assert gallery.card("t3").flags == ("check",)
    assert all(gallery.card(name).tile for name in gallery.names)
    assert "labelled left" in user.window.banner.text.text()
    user.click(next(b for b in user.window.banner.offers if b.text() == "It is a right one"))
    assert "contradicts" not in page.review.text.text()
    assert stored_pair(user, "t2", "t3")[0]
    for _ in range(2):
        user.menu("Undo")
    assert not page.sides.boxes[0].isChecked()

    user.pick(gallery.order, "By name")
    place = gallery.grid.visualRect(gallery.grid.model().index(4)).center()
    user.click(gallery.grid.viewport(), place)
    assert user.view.pair.names == ("t4", "t5")


def test_the_key_goes_through_specimens_then_doubtful_then_mended_pairs(collector):
    user, state = collector, collector.window.collection_state
    compute(user)
    review = Review(
        [Finding("t4", "stranger", "It is odd.", "Crop it.")], [("t0", "t3")], [("t1", "t2")], []
    )
    state.overview = replace(state.overview, review=review)
    state.changed.emit()
    text = user.window.collection.review.text.text()
    assert "To check: 1 specimen and 1 doubtful pair. The collection mended 1 pair." in text
    visited = []
    for _ in range(4):
        user.menu("Next to check")
        visited.append((user.session.chosen, user.page.isVisible()))
    first = ("t4", "t5"), False
    assert visited == [first, (("t0", "t3"), True), (("t1", "t2"), True), first]
    user.click(next(b for b in user.window.banner.offers if b.text() == "It looks right"))
    assert user.session.project.decisions.specimen("t4").checked
    user.menu("Undo")
    assert not user.session.project.decisions.specimen("t4").checked


def test_pseudolandmarks_and_text_meshes_are_exported_from_the_menu(
    collector, tmp_path, monkeypatch
):
    user = collector
    compute(user)
    monkeypatch.setattr(QInputDialog, "getInt", lambda *_: (12, True))
    user.will_choose(tmp_path / "points")
    user.menu("Pseudolandmarks of all")
    assert len(read_landmarks(tmp_path / "points" / "file_coordinates" / "t4.csv")) == 12
    user.will_answer("Text")
    user.will_choose(tmp_path / "meshes")
    user.menu("Meshes in the pose of A")
    assert "format ascii" in (tmp_path / "meshes" / "t3.ply").read_text("utf-8")
