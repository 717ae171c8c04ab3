import shutil
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from cwcore import Settings
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.gui.specimens.crop_dialog import CropDialog
from cwviewer.study.samples import bundled, first_pair, sample_folder
from support.window import LEFT, colour_at

CREATURE = sample_folder("creatures") / "synthetic_creature_standing.ply"


def test_an_empty_window_offers_the_samples_which_make_way_for_the_users_meshes(user, tmp_path):
    user.click(user.window.welcome.samples[0])
    assert user.window.specimens.rows.count() == 16
    assert float(user.page.results.aligned.text()) > 0
    own = [shutil.copy(path, tmp_path / f"<b>{k}.PLY") for k, path in enumerate(first_pair())]
    user.drop(own[0])
    assert user.b.scene is None
    user.drop(own[1])
    assert [pane.title.name for pane in user.panes.scenes[:2]] == ["A: <b>0", "B: <b>1"]
    assert user.window.specimens.rows.count() == 2
    assert "&lt;b&gt;0" in user.window.specimens.rows.item(0).toolTip()
    assert not user.window.isWindowModified()


def test_a_bad_file_is_named_and_what_was_open_stays(pair_user, tmp_path):
    user, before = pair_user, pair_user.view.pair
    cut = tmp_path / "cut short.ply"
    cut.write_bytes(first_pair()[0].read_bytes()[:4000])
    user.drop(cut)
    assert user.window.banner.isVisible()
    assert user.window.banner.text.text().startswith(
        "cut short.ply cannot be used: it is cut short"
    )
    assert user.view.pair is before
    assert user.session.project.names == list(before.names)


def test_repairs_are_listed_and_marked_where_they_are(user, tmp_path):
    vertices, faces = read_mesh(first_pair()[0])
    top = vertices[:, 2].argmax()
    write_ply(tmp_path / "holed.ply", vertices, faces[~(faces == top).any(axis=1)])
    user.drop(tmp_path / "holed.ply")
    assert "holes" in user.window.status.repairs.text()
    user.open_tab("Scan")
    listed = user.page.scan.list
    (hole,) = listed.findItems("Filled 1 hole", Qt.MatchFlag.MatchStartsWith)
    user.click(listed.viewport(), listed.visualItemRect(hole).center())
    (marker,) = user.a.scene.markers
    assert np.linalg.norm(marker.points[0] - user.view.posed[0].from_file(vertices[top])) < 0.02
    assert np.ptp(colour_at(user.a, user.a.place_of(marker.points[0]))) > 0.5


def test_a_disk_and_a_sphere_are_offered_a_crop_which_then_makes_them_comparable(user):
    user.drop(first_pair()[0], CREATURE)
    assert "synthetic_creature_standing.ply is closed" in user.window.banner.text.text()
    assert user.b.scene is not None
    user.click(user.window.banner.offers[0])
    dialog = user.window.findChild(CropDialog)
    viewport = dialog.pane.viewport
    before = dialog.pane.legend.hint
    handle = viewport.place_of(viewport.scene.markers[0].points[0]).toPoint()
    user.drag(viewport, handle, handle + QPoint(0, 20))
    assert int(dialog.pane.legend.hint.partition("%")[0]) > int(before.partition("%")[0])
    QTest.mouseClick(dialog.crop, LEFT)
    user.wait()
    plane = user.session.project.specimen(CREATURE.stem).crop
    heights = (user.view.pair.surfaces[1].vertices - plane.origin) @ plane.normal
    assert heights.min() == pytest.approx(0, abs=1e-6)
    assert float(user.page.results.conformal.text()) > 0
    assert user.window.isWindowModified()


def test_cancel_keeps_the_pair_on_screen_and_a_newer_request_wins(pair_user):
    user, before = pair_user, pair_user.view.pair
    user.session.set_settings(Settings(samples=2000, angles=256, rings=32))
    user.qtbot.waitUntil(user.window.status.cancel.isVisible)
    user.click(user.window.status.cancel)
    assert user.view.pair.names == before.names
    assert not user.window.status.bar.isVisible()
    for samples in (2000, 64):
        user.session.set_settings(Settings(samples=samples, masses="equal"))
    user.wait()
    assert len(user.view.pair.correspondences) == 64


def test_closing_the_window_during_a_job_exits_cleanly(dressed, tmp_path, monkeypatch):
    script = """
        import sys
        from PyQt6.QtCore import QTimer
        from cwviewer.cli.main import main
        from cwviewer.gui.window import MainWindow

        def show(window, show=MainWindow.show):
            def close():
                print(sorted(window.session.jobs.running))
                window.close()

            show(window)
            QTimer.singleShot(1500, close)

        MainWindow.show = show
        sys.exit(main(["--samples", "2000", "--angles", "256", "--rings", "32"]))
    """
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert "pair" in done.stdout
    assert "Traceback" not in done.stderr


def test_the_layout_and_recent_files_are_remembered(new_user):
    first = new_user()
    first.drop(*first_pair())
    first.page.panes.setSizes([300, 400])
    sizes = first.page.panes.sizes()
    first.window.close()
    second = new_user()
    second.window.menuBar().actions()[0].menu().aboutToShow.emit()
    second.menu("synthetic_omnivore_1_left.ply and")
    assert second.view.pair.names == tuple(path.stem for path in first_pair())
    assert second.page.panes.sizes() == pytest.approx(sizes, abs=6)


def test_help_has_every_page_of_the_manual(user):
    user.menu("Manual")
    (manual,) = (w for w in user.window.children() if hasattr(w, "contents"))
    assert manual.contents.count() == len(list(bundled("docs").rglob("*.md")))
    for k in range(manual.contents.count()):
        manual.contents.setCurrentRow(k)
        assert manual.page.toPlainText().startswith(manual.contents.item(k).text())


@pytest.mark.parametrize("first", [False, True])
def test_a_table_dropped_on_the_samples_stays_when_they_make_way(user, tmp_path, first):
    user.click(user.window.welcome.samples[0])
    own = [shutil.copy(path, tmp_path / f"own{k}.ply") for k, path in enumerate(first_pair())]
    (tmp_path / "table.csv").write_text("name,genus\nown0,Lemur\nown1,Indri\n")
    if first:
        user.drop(tmp_path / "table.csv")
        assert "used once its meshes are open" in user.window.banner.text.text()
    user.drop(*own, *([] if first else [tmp_path / "table.csv"]))
    assert user.session.project.names == ["own0", "own1"]
    assert user.session.project.table.labels("genus") == {"own0": "Lemur", "own1": "Indri"}


def test_a_table_of_any_name_in_the_folder_is_offered(quick_user, tmp_path):
    (folder := tmp_path / "teeth").mkdir()
    for k, path in enumerate(first_pair()):
        shutil.copy(path, folder / f"own{k}.ply")
    (folder / "own0.csv").write_text("x,y,z\n0,0,0\n")
    (folder / "My diets.csv").write_text("name,diet\nown0,leaves\nown1,fruit\n")
    user = quick_user()
    user.drop(folder)
    (offer,) = user.window.banner.offers
    assert offer.text() == "Open My diets.csv"
    user.click(offer)
    assert user.session.project.table.labels("diet") == {"own0": "leaves", "own1": "fruit"}
