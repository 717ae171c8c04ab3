"""Putting a fit right in the window, and finding it so everywhere afterwards."""

from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QInputDialog
from scipy.spatial.transform import Rotation

from cwcore.synthetic.breaking import break_off
from cwviewer.figures.pair.surfaces import UNMATCHED
from cwviewer.files.meshes import write_ply
from cwviewer.files.tables import read_rows
from support.collection import QUICK, tooth, write_teeth


@pytest.fixture
def teeth(tmp_path):
    return write_teeth(tmp_path / "teeth", 5)


def fit_of(user):
    return user.view.pair.compared.fit


def degrees_between(first, second):
    return np.degrees(Rotation.from_matrix(first.rotation.T @ second.rotation).magnitude())


def top_at(user, side, x, y):
    """The vertex that is seen at a place in the picture."""
    return (user.a, user.b)[side].renderer.hit(np.array([x, y, 0]), np.array([0, 0, 1.0])).vertex


def test_pins_reach_the_view_the_saved_project_and_the_exported_matrix(quick_user, teeth, tmp_path):
    user = quick_user()
    user.drop(teeth[0].parent)
    user.session.project.decide_specimen("t4", checked=True)  # It is the only one of its species.
    user.session.refresh()
    user.wait()
    user.click(user.window.next_step)
    assert user.session.study.results().is_complete()
    user.click_tab(user.window.switch, "Pair")
    assert user.page.results.context.text().startswith("Nearer than")
    found = fit_of(user)
    user.page.matches.listings["ranked"].click()
    user.page.matches.count.setValue(0)
    user.wait()
    # Only the user would lay B end for end, so no search can stumble on this fit.
    places = [(0.17, 0.07), (-0.17, 0.07), (0.0, -0.1)]
    for ends in [(top_at(user, 0, x, y), top_at(user, 1, -x, -y)) for x, y in places]:
        user.pin(*ends)
    pinned = fit_of(user)
    assert degrees_between(found, pinned) > 150
    for on_a, on_b in user.view.pinned:
        assert np.linalg.norm(user.view.images(0)[on_a] - user.view.posed[1].vertices[on_b]) < 0.03

    user.press(Qt.Key.Key_Right)
    assert not len(user.view.pinned)
    user.press(Qt.Key.Key_Left)
    assert fit_of(user).residual == pytest.approx(pinned.residual)
    user.will_choose(tmp_path / "study.cwproject")
    user.menu("Save project as")

    again = quick_user()
    again.drop(tmp_path / "study.cwproject")
    assert again.view.pair.names == ("t0", "t1")
    assert [again.page.matches.table.item(k, 0).text() for k in (0, 2)] == ["Pin 1", "Pin 3"]
    assert degrees_between(fit_of(again), pinned) < 0.01
    (tmp_path / "out").mkdir()
    again.will_choose(tmp_path / "out")
    again.menu("Matrices, trees and tables")
    for name in again.page.results.values:
        header, first, *_ = read_rows(tmp_path / "out" / f"{name}.csv")
        shown = getattr(again.view.pair.compared, name)
        assert float(first[header.index("t1")]) == pytest.approx(shown, 1e-4)

    again.click_row(again.page.matches.table, 1)
    again.click(again.page.matches.pin)
    assert len(again.view.pinned) == 2
    for _ in places:
        user.menu("Undo")
    assert fit_of(user).residual == pytest.approx(found.residual)


def test_a_side_is_forced_and_a_rival_fit_is_chosen(quick_user, teeth):
    user = quick_user()
    user.drop(teeth[0], teeth[4])
    panel, decisions = user.page.fit, lambda: user.session.project.decisions.pair("t0", "t4")
    found = fit_of(user)
    user.pick(panel.side, "Same side as A" if found.mirrored else "Mirror image of A")
    assert fit_of(user).mirrored == decisions().mirrored != found.mirrored
    user.menu("Undo")
    assert fit_of(user).residual == found.residual

    user.menu("Flip to the rival")
    rival = fit_of(user)
    assert rival.mirrored != found.mirrored or degrees_between(rival, found) > 30
    assert not decisions().guides_the_fit
    user.click(panel.remedy)
    assert fit_of(user).residual == found.residual
    user.menu("Flip to the rival")
    user.tick(panel.right)
    user.menu("Swap A and B")
    assert panel.right.isChecked()
    assert not panel.warning.isVisible()
    assert degrees_between(fit_of(user).inverse(), rival) < 5
    user.tick(panel.right)
    assert degrees_between(fit_of(user).inverse(), found) < 1


def test_a_broken_tooth_gets_a_hint_and_shows_what_has_no_counterpart(quick_user, teeth, tmp_path):
    whole = tooth(0).surface
    part = break_off(whole.vertices, whole.faces, lost=0.3, seed=1)
    write_ply(tmp_path / "broken.ply", part.vertices, part.faces)
    user = quick_user()
    user.drop(teeth[0], tmp_path / "broken.ply")
    misled = fit_of(user).residual
    assert user.page.fit.remedy.text() == "Treat B as incomplete"
    user.click(user.page.fit.remedy)
    assert fit_of(user).residual < misled / 2
    assert "incomplete" in user.panes.scenes[1].title.remark
    posed = user.view.posed[0]
    grey = abs(user.a.scene.bodies[0].colours / posed.shade - UNMATCHED).max(axis=1) < 1e-6
    assert posed.surface.vertex_areas @ grey == pytest.approx(0.3, abs=0.06)
    user.open_tab("Map")
    for way in user.page.map.ways.values():
        way.click()
        user.qtbot.waitUntil(lambda: not user.panes.drawing)
        assert np.isfinite(user.a.scene.bodies[0].vertices).all()
    user.open_tab("Scan")
    user.tick(user.page.scan.incomplete[1])
    assert fit_of(user).residual == pytest.approx(misled)
    assert "incomplete" not in user.page.fit.remedy.text()


def test_a_view_named_once_shows_the_same_side_of_every_tooth(quick_user, teeth, monkeypatch):
    user = quick_user()
    user.drop(teeth[0].parent)
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_: ("Buccal", True))

    def nearness(side):
        return user.view.cameras[side].seen(user.view.posed[side].vertices)[:, 1:]

    user.press(Qt.Key.Key_2)
    user.panes.views.name_view()
    user.wait()
    assert user.view.pair.mirrored
    as_b = nearness(1)
    user.menu("Swap A and B")
    assert user.panes.views.text().strip() == "Buccal"
    assert not user.view.posed[0].mirrored
    assert np.ptp(nearness(0) - as_b, axis=0).max() < 0.02


def test_a_pair_without_conformal_maps_says_why_and_can_be_pinned(quick_user, teeth):
    user = quick_user(replace(QUICK, topology="other"))
    user.drop(*teeth[:2])
    assert not user.panes.paper.isVisible()
    assert "because the topology is set to Other" in user.panes.no_charts.text()
    assert user.page.results.conformal.text() == "–"
    assert user.page.matches.table.item(0, 1).text() == "cusp"
    vertex = user.bare_vertex(0)
    user.click(user.a, user.place_of(0, vertex))
    on_b = user.view.posed[1].vertices[user.view.ends[1]]
    assert np.linalg.norm(on_b - user.view.images(0)[vertex]) < 0.04
    user.click(user.page.matches.pin)
    assert len(user.view.pinned) == 1
    with user.qtbot.waitActive(user.window):
        user.window.activateWindow()
    user.press(Qt.Key.Key_Backspace)
    assert not len(user.view.pinned)
