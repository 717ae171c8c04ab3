import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtTest import QTest
from scipy.spatial.distance import pdist

import cwviewer
from cwcore import Settings
from cwviewer.figures.colours import rank_colours
from cwviewer.figures.pair.local_shapes import curves_of, reading, turns
from cwviewer.gui.widgets.theme import apply_theme
from cwviewer.study.samples import first_pair, sample_folder
from support.window import colour_at, colourful, pixels


def test_a_pair_shows_the_librarys_numbers_and_fits_a_small_screen(pair_user):
    user = pair_user
    expected = cwviewer.compare(*(cwviewer.load(p, Settings(samples=96)) for p in first_pair()))
    results = user.page.results
    assert float(results.conformal.text()) == pytest.approx(expected.conformal_wasserstein, 5e-3)
    assert float(results.aligned.text()) == pytest.approx(expected.aligned_distance, 5e-3)
    curvature = float(results.values["curvature_wasserstein"].text())
    assert curvature == pytest.approx(expected.curvature_wasserstein, 5e-3)
    assert results.aligned.mapTo(results, QPoint()).y() < 5
    assert 0 < float(results.floor.text()) < float(results.values[user.session.distance].text())
    assert user.panes.scenes[0].title.name == "A: synthetic_omnivore_1_left"
    assert user.panes.scenes[1].title.remark == "(mirror image)"
    assert user.page.matches.table.rowCount() == len(user.view.pair.spread) > 10
    for viewport in (user.a, user.b):
        assert 0.3 < (pixels(viewport).min(axis=2) < 0.97).mean() < 0.9
    for plot in (user.panes.patches, user.panes.curve):
        assert colourful(plot) > 0.005
    assert (
        sum(each.width() for each in user.panes.patches.circles())
        > 0.9 * user.panes.patches.width()
    )
    user.click(user.page.settings_button)
    smallest = user.window.minimumSizeHint()
    assert smallest.width() <= 1366
    assert smallest.height() <= 700


def test_a_correspondence_has_one_colour_everywhere(pair_user):
    user, table = pair_user, pair_user.page.matches.table
    palette = rank_colours(range(20))
    for rank in (1, 4):
        user.click_row(table, rank)
        swatch = table.item(rank, 0).icon().pixmap(8).toImage().pixelColor(4, 4)
        seen = [swatch.getRgbF()[:3]]
        for side, vertex in enumerate(user.view.listed.vertices[rank]):
            chart = (user.chart_a, user.chart_b)[side]
            seen.append(colour_at((user.a, user.b)[side], user.place_of(side, vertex)))
            seen.append(colour_at(chart, chart.place_of(user.view.posed[side].chart[vertex])))
        assert [np.linalg.norm(palette - colour, axis=1).argmin() for colour in seen] == [rank] * 5


def test_markers_rows_and_arrow_keys_share_one_selection(pair_user):
    user, table = pair_user, pair_user.page.matches.table
    user.click(user.b, user.place_of(1, user.view.listed.vertices[3, 1]))
    assert table.selectedItems()[0].row() == 3
    user.press(Qt.Key.Key_Down)
    assert table.selectedItems()[0].row() == 4
    assert table.item(4, 1).text() in reading(user.panes.curve.view)
    user.press(Qt.Key.Key_Escape)
    assert not table.selectedItems()
    assert colourful(user.panes.curve) == 0


def test_a_click_on_a_colours_b_and_a_click_on_b_overrides_the_match(pair_user):
    user, vertex = pair_user, pair_user.bare_vertex(0)
    user.press(Qt.Key.Key_Escape)
    plain = pixels(user.b)
    user.click(user.a, user.place_of(0, vertex))
    best = user.view.selection.match
    places = user.view.posed[0].vertices
    assert np.linalg.norm(places[best.vertex_a] - places[vertex]) < 0.015
    greener = np.diff(pixels(user.b)[..., :2] - plain[..., :2])[..., 0]
    assert (greener > 0.1).mean() > 0.05
    assert np.argmax(user.b.scene.bodies[0].colours[best.vertex_b]) == 1
    assert user.panes.scenes[1].legend.scene.scale.label == "Local shape (dᴿ)"
    assert best.cost <= user.view.selection.field.min() + 1e-6

    user.click(user.b, user.place_of(1, user.bare_vertex(1, skip=4)))
    assert user.view.selection.match.vertex_a == best.vertex_a
    assert user.view.selection.match.cost > best.cost
    (ring,) = (markers for markers in user.b.scene.markers if markers.hollow)
    assert ring.labels == ("Same place by the map",)
    assert np.linalg.norm(ring.points[0] - user.view.images(0)[best.vertex_a]) < 0.02
    user.menu("Keep this curve")
    user.click(user.b, user.b.place_of(ring.points[0]))
    assert user.view.ends == (best.vertex_a, user.view.selection.mapped)
    assert not any(markers.hollow for markers in user.b.scene.markers)
    labels = [curve.label[-10:] for curve in curves_of(user.panes.curve.view)]
    assert labels == ["own choice", "Best match", ""]


def test_a_click_on_a_disk_picks_the_same_point_as_on_its_surface(pair_user):
    user, posed = pair_user, pair_user.view.posed[0]
    vertex = np.linalg.norm(posed.chart - [0.1, 0.8, 0], axis=1).argmin()
    user.click(user.chart_a, user.chart_a.place_of(posed.chart[vertex]))
    assert (
        np.linalg.norm(posed.chart[user.view.selection.match.vertex_a] - posed.chart[vertex]) < 0.06
    )


def test_dragging_along_the_curve_turns_bs_patch(pair_user):
    user, curve = pair_user, pair_user.panes.curve
    best, before = user.view.selection.match, pixels(user.panes.patches)
    start = turns(user.view)[0]
    assert abs(start) < 25  # The two are shown alike, so a good match needs hardly any turn.
    user.drag(curve, QPointF(curve.x_of(90) - 8, 40), QPointF(curve.x_of(90), 40))
    turned = np.degrees(user.view.selection.match.angle - best.angle) % 360
    assert turned == pytest.approx(90 - start)
    assert reading(user.view).endswith("at 90°")
    assert user.view.selection.match.cost > best.cost
    changed = abs(pixels(user.panes.patches) - before).max(axis=(0, 2)) > 0.1
    third = len(changed) // 3
    assert changed[third : 2 * third].any()


def test_omega_is_dragged_resized_and_flattened_and_any_panel_is_enlarged(pair_user):
    user, result = pair_user, pair_user.view.pair.compared
    chart, target = user.view.chart(0), user.bare_vertex(0, skip=3)
    user.drag(user.a, user.place_of(0, user.view.ends[0]), user.place_of(0, target))
    assert np.linalg.norm(chart[user.view.ends[0]] - chart[target]) < 0.03
    assert user.view.selection.match.cost <= user.view.field.min() + 1e-6

    user.panes.scenes[2].title.double_clicked.emit()
    user.wait()
    assert not user.a.isVisible()
    assert user.chart_a.height() > 400
    local = user.view.selection.match.local_coordinates(0)
    rim, inside = (chart[np.argmin(abs(abs(local) - size))] for size in (1, 0.5))
    user.drag(user.chart_a, user.chart_a.place_of(rim), user.chart_a.place_of(inside))
    expected = np.arctanh(0.5 * np.tanh(result.settings.radius))
    assert user.view.selection.match.radius == pytest.approx(expected, abs=0.02)
    assert "R = " in reading(user.view)
    assert user.view.pair.compared is result
    user.click(user.panes.scenes[2].enlarge)

    user.press(Qt.Key.Key_End, user.panes.flatten)
    flat = user.b.scene.bodies[0].vertices
    assert np.allclose(flat / abs(flat).max(), user.view.chart(1), atol=0.01)
    assert np.allclose(user.b.scene.markers[0].points[:5], flat[user.view.listed.vertices[:5, 1]])

    user.menu("Colour both by the cost")
    assert user.a.scene.scale == user.b.scene.scale
    for surface, costs in zip(user.view.pair.surfaces, user.view.pair.match_costs, strict=True):
        mean = surface.geometry.surface.vertex_areas @ costs
        assert mean == pytest.approx(result.curvature_wasserstein, rel=0.1)

    results = user.page.results
    for name, switch in results.switches.items():
        user.tick(switch)
        below = results.floor.mapTo(results, QPoint()) - results.values[name].mapTo(
            results, QPoint()
        )
        assert 0 < below.y() < 1.5 * switch.height()


def test_the_switch_and_the_listings_choose_the_markers(pair_user):
    user, matches = pair_user, pair_user.page.matches
    result = user.view.pair.compared
    assert pdist(user.a.scene.markers[0].points).min() >= 0.1
    user.click(matches.listings["features"])
    assert matches.table.item(0, 1).text() == "cusp"
    user.click(matches.make_landmarks)
    own = user.session.project.landmarks[user.view.pair.names[1]]
    assert np.allclose(own.points, user.view.pair.features.b)
    assert not user.panes.paper.isVisible()
    user.open_tab("Matches")
    user.click(matches.listings["ranked"])
    for name, plan in (
        ("curvature_wasserstein", result.curvature_correspondences),
        ("conformal_wasserstein", result.correspondences),
    ):
        user.tick(user.page.results.switches[name])
        assert matches.table.rowCount() == len(plan)
        assert float(matches.table.item(7, 1).text()) == pytest.approx(plan.cost[7], 5e-3)
        assert user.panes.curve.view.selection.match.distance == name
        assert np.allclose(
            user.b.scene.markers[0].points, user.view.posed[1].vertices[plan.vertex_b[:20]]
        )
    user.press(Qt.Key.Key_Escape)
    user.press(Qt.Key.Key_Right, matches.count)
    assert user.a.scene.markers[0].keys == tuple(range(21))
    user.pick(matches.group, "21–40")
    assert user.b.scene.markers[0].keys == tuple(range(20, 40))


def test_a_drag_turns_both_surfaces_and_selects_nothing(pair_user):
    user, selection, before = pair_user, pair_user.view.selection, pixels(pair_user.b)
    start = user.place_of(0, user.bare_vertex(0)).toPoint()
    user.drag(user.a, start, start + QPoint(90, 30))
    assert user.view.selection is selection
    assert abs(pixels(user.b) - before).mean() > 0.02
    user.menu("Reset the views")
    assert abs(pixels(user.b) - before).mean() < 1e-3

    user.press(Qt.Key.Key_6)
    assert user.panes.views.text().strip() == "Underside"
    user.click_row(user.page.matches.table, 5)
    for posed, vertex, viewport in zip(
        user.view.posed, user.view.ends, (user.a, user.b), strict=True
    ):
        assert posed.surface.vertex_normals[vertex] @ viewport.camera.axes[2] > 0.4


def test_every_way_to_show_the_map_differs_and_hovering_marks_the_match(pair_user):
    user, seen = pair_user, []
    user.open_tab("Map")
    for way in user.page.map.ways.values():
        user.tick(way)
        seen.append(pixels(user.a))
        assert all(abs(seen[-1] - other).mean() > 0.01 for other in seen[:-1])
    user.press(Qt.Key.Key_End, user.page.map.morph)
    outlines = [pixels(viewport).min(axis=2) < 0.98 for viewport in (user.a, user.b)]
    width = min(outline.shape[1] for outline in outlines)
    assert (outlines[0][:, :width] != outlines[1][:, :width]).mean() < 0.04

    user.tick(user.page.map.ways["colour"])
    vertex = user.bare_vertex(0)
    QTest.mouseMove(user.a, user.place_of(0, vertex).toPoint())
    user.qtbot.waitUntil(lambda: user.b.mark is not None)
    assert np.linalg.norm(user.b.mark - user.view.images(0)[vertex]) < 0.01


def test_settings_recompute_only_what_depends_on_them(pair_user):
    user, before = pair_user, pair_user.view.pair
    user.click(user.page.settings_button)
    share = user.page.settings.numbers["mass"]
    share.selectAll()
    QTest.keyClicks(share, "0,5")
    QTest.keyClick(share, Qt.Key.Key_Return)
    user.qtbot.waitUntil(lambda: user.session.project.settings.mass == 0.5)
    user.wait()
    assert user.view.pair.compared.correspondences.mass.sum() == pytest.approx(0.5)
    assert user.view.pair.surfaces[0].patches is before.surfaces[0].patches
    assert all(user.view.pair.costs[key] is cost for key, cost in before.costs.items())

    area = user.page.settings.lists["area"]
    QTest.keyClicks(area, "0,3")
    user.press(Qt.Key.Key_Return, area)
    assert user.page.matches.table.horizontalHeaderItem(1).text() == "Unlikeness dᴬ"
    QTest.keyClicks(area, " lots")
    user.press(Qt.Key.Key_Return, area)
    assert "area must be numbers" in user.window.banner.text.text()
    assert user.session.project.settings.area == (0.3,)


def test_spheres_can_be_turned_and_picked(user):
    folder = sample_folder("creatures")
    user.drop(*(folder / f"synthetic_creature_{pose}.ply" for pose in ("standing", "trotting")))
    assert user.panes.scenes[2].title.name == "Sphere of A"
    before, other = pixels(user.chart_a), pixels(user.chart_b)
    middle = QPoint(4, 4)
    user.drag(user.chart_a, middle, middle + QPoint(50, 0))
    assert abs(pixels(user.chart_a) - before).mean() > 0.005
    assert np.array_equal(pixels(user.chart_b), other)
    user.click(user.a, user.place_of(0, user.bare_vertex(0)))
    assert user.panes.scenes[1].legend.scene.scale.label == "Local shape (dᴬ)"
    assert len(user.b.scene.lines[0].segments) > 10


def test_the_dark_theme_reaches_scenes_and_plots(pair_user):
    user = pair_user
    try:
        user.menu("Dark")
        for widget in (user.a, user.chart_b, user.panes.curve, user.panes.patches):
            assert colour_at(user.window, widget.mapTo(user.window, QPoint(1, 1))).max() < 0.25
    finally:
        apply_theme("light")
