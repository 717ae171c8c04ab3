"""From a download to a pack in the window, with findings put right on the way."""

import shutil

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction

from cwcore.registration.similarity import same_turn
from cwviewer import Study
from support.cases import CASES

TWELVE = CASES / "twelve_molars"


def take(user, text):
    user.click(next(each for each in user.window.banner.offers if each.text() == text))


def test_a_download_is_posed_corrected_and_packed(quick_user, tmp_path):
    user = quick_user()
    user.drop(CASES / "morphosource_download.zip")
    study, names = user.session.study, user.session.project.names
    assert len(study.labels("taxon")) == 6

    def lie():
        return user.window.collection_state.overview.poses.between(names[0], names[2]).rotation

    before = lie()
    user.window.show_page(1)
    user.window.collection_state.select(names[2])
    user.wait()
    user.click(user.window.collection.gallery.turns["half turn"])
    assert not same_turn(turned := lie(), before)
    gallery = user.window.collection.gallery
    for row in (1, 0, 2, 0):  # A second Ctrl-click takes a specimen off the plate again.
        at = gallery.grid.visualRect(gallery.grid.model().index(row, 0)).center()
        user.click(gallery.grid.viewport(), at, Qt.KeyboardModifier.ControlModifier)
    assert list(user.session.picked) == gallery.names[1:3]
    user.will_choose(tmp_path / "study.cwpack")
    user.will_answer("With the scans")
    user.menu("Pack")
    user.menu("Undo")
    assert same_turn(lie(), before)
    packed = Study.open(tmp_path / "study.cwpack").poses()
    assert same_turn(packed.between(names[0], names[2]).rotation, turned)
    # On macOS the text after a tab would become a shortcut.
    assert not [a.text() for a in user.window.findChildren(QAction) if "\t" in a.text()]


def test_the_queue_puts_swapped_landmarks_right_and_tables_are_joined(quick_user):
    user = quick_user()
    user.drop(TWELVE / "meshes", TWELVE / "taxa.csv", TWELVE / "sex.csv")
    project = user.session.project
    assert project.table.columns == ("genus", "sex")
    user.session.study.add_templates(TWELVE / "landmarks_swapped")
    wrong = project.landmarks["fru2L"].points
    user.session.refresh()
    user.wait()
    assert "check 1 specimen" in user.window.next_step.text()
    user.click(user.window.next_step)
    assert "are swapped" in user.window.banner.text.text()
    take(user, "Put them right")
    assert np.any(project.landmarks["fru2L"].points != wrong, axis=1).sum() == 2
    assert not user.window.collection_state.overview.review.findings


def test_the_window_asks_once_about_sides_that_the_shapes_cannot_tell(quick_user, data):
    user = quick_user()
    user.drop(
        *sorted((data / "finches/meshes").glob("G_Scandens*")),
        data / "finches/meshes/T_canoraA.ply",
    )
    assert "midline structures, all of one side" in user.window.banner.text.text()
    take(user, "Midline structures")
    assert user.session.project.options.both_sides is False
    assert user.window.banner.isHidden()
    assert not user.window.collection_state.overview.review.remarks


def test_a_table_that_is_not_read_with_a_download_is_offered(quick_user, tmp_path):
    shutil.unpack_archive(CASES / "morphosource_download.zip", folder := tmp_path / "download")
    rows = "".join(f"{mesh.stem},{k % 2}\n" for k, mesh in enumerate(folder.glob("*/*.ply")))
    (folder / "wear.csv").write_text(f"name,worn\n{rows}")
    user = quick_user()
    user.drop(folder)
    take(user, "Open wear.csv")
    assert [len(user.session.study.labels(column)) for column in ("taxon", "worn")] == [6, 6]
