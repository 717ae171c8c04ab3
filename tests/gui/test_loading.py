"""The window while a pair is on its way, and when a specimen's file has gone."""

import threading

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDialog

from cwviewer.files.notes import note
from cwviewer.gui.export.dialog import ExportDialog
from cwviewer.gui.state import pair_loader
from cwviewer.study.project.project import Project
from support.collection import QUICK, write_teeth


@pytest.fixture
def teeth(tmp_path):
    return write_teeth(tmp_path / "teeth", 4)


def test_no_panel_acts_on_the_last_pair_while_the_next_is_loading(quick_user, teeth, monkeypatch):
    user, gate = quick_user(), threading.Event()
    user.drop(teeth[0].parent)
    user.open_tab("Scan")
    prepared, cropped = user.session.store.prepared, []
    monkeypatch.setattr(
        user.session.store, "prepared", lambda *a, **k: gate.wait(60) and prepared(*a, **k)
    )
    user.page.scan.crop_wanted.disconnect()
    user.page.scan.crop_wanted.connect(cropped.append)
    try:
        QTest.keyClick(user.a, Qt.Key.Key_Left)
        assert (user.session.chosen, user.view.pair.names) == (("t0", "t3"), ("t0", "t1"))
        assert all(pane.stale for pane in user.panes.scenes)
        assert {value.text() for value in user.page.results.values.values()} == {"–"}
        assert not user.page.matches.isEnabled()
        QTest.mouseClick(user.page.scan.crops[1], Qt.MouseButton.LeftButton)
        assert cropped == ["t3"]
        user.page.editor.confirm(True)
        assert not user.session.project.decisions.pairs
        user.menu("Figure…", wait=False)
    finally:
        gate.set()
    user.wait()
    assert not any(pane.stale for pane in user.panes.scenes)
    assert user.panes.scenes[1].title.name == "B: t3"
    (dialog,) = (each for each in user.window.findChildren(ExportDialog) if each.isVisible())
    assert "checkerboard" in dialog.offered
    QDialog.reject(dialog)


def test_the_next_pair_is_compared_while_the_user_looks_at_this_one(quick_user, teeth, monkeypatch):
    user, compared, stages = quick_user(), [], pair_loader.pair_stages

    def counted(store, specimens, *rest):
        compared.append(specimens[1].name)
        return stages(store, specimens, *rest)

    monkeypatch.setattr(pair_loader, "pair_stages", counted)
    user.drop(teeth[0].parent)
    # A pair that is ready before the collection has its poses is compared again, to follow them.
    assert {*compared} == {"t1", "t2"}
    compared.clear()
    user.press(Qt.Key.Key_Right)
    assert compared == ["t3"]
    # What was prepared is not shown if its file has changed since.
    teeth[3].write_bytes(teeth[0].read_bytes())
    user.press(Qt.Key.Key_Right)
    assert user.view.pair.names == ("t0", "t3")
    assert user.view.pair.compared.aligned_distance < 1e-3


def test_a_found_file_rejoins_the_collection_and_notes_on_files_are_shown(
    quick_user, teeth, tmp_path
):
    Project(teeth, QUICK).save(tmp_path / "study.cwproject")
    (tmp_path / "drawer").mkdir()
    moved = teeth[2].rename(tmp_path / "drawer" / "found.ply")
    user = quick_user()
    user.drop(tmp_path / "study.cwproject")
    state = user.window.collection_state
    assert state.glances["t2"].picture is None
    user.will_choose(moved)
    user.window.specimens.locate_wanted.emit("t2")
    user.wait()
    assert state.glances["t2"].picture is not None
    user.click(user.window.next_step)
    assert state.overview.results.counts() == (6, 6)

    # Notes on files all reach the banner, and each stays with its scan.
    user.click_tab(user.window.switch, "Pair")
    user.window.banner.hide()
    user.session.choose(["t0", "t1"])
    notes = "t1.ply has a second object, which was left out.", "t0.ply names no unit."
    for text in (*notes, notes[0]):
        note(text)
    user.open_tab("Scan")
    assert user.window.banner.text.text() == " ".join(notes)
    listed = [user.page.scan.list.item(k).text() for k in range(user.page.scan.list.count())]
    assert listed.index(notes[1]) < listed.index("B: t1") < listed.index(notes[0])
