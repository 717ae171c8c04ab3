import numpy as np
from PIL import Image
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QInputDialog, QMenu

from cwviewer.figures.kept.recipe import Recipe
from cwviewer.gui.export.dialog import ExportDialog
from cwviewer.study.samples import first_pair
from support.window import pixels


def just_open(user, wait=True):
    user.menu("Figure…", wait)
    (dialog,) = (each for each in user.window.findChildren(ExportDialog) if each.isVisible())
    return dialog


def choose(user, dialog, subject, text):
    kinds = dialog.kinds
    user.click_tab(kinds.subjects, subject)
    (item,) = kinds.strip.findItems(text, Qt.MatchFlag.MatchExactly)
    assert not item.icon().pixmap(96).isNull()
    user.click(kinds.strip.viewport(), kinds.strip.visualItemRect(item).center())


def open_dialog(user):
    dialog = just_open(user)
    choose(user, dialog, "Pair", "The surfaces, as on screen")
    user.pick(dialog.form.preset, "One-column")
    dialog.form.sizes["dpi"].setValue(150)
    return dialog


def saved(user, path):
    dialog = open_dialog(user)
    user.will_choose(path)
    user.click(dialog.save)
    dialog.reject()
    user.wait()
    return np.asarray(Image.open(path), float)


def test_a_figure_follows_the_camera_but_not_the_windows_size(pair_user, tmp_path):
    user, on_screen = pair_user, pixels(pair_user.a)
    home = saved(user, tmp_path / "home.png")
    assert home.shape[1] == round(85 / 25.4 * 150)
    assert np.array_equal(pixels(user.a), on_screen)
    user.drag(user.a, QPoint(30, 30), QPoint(30, 90))
    turned = saved(user, tmp_path / "turned.png")
    assert turned.shape != home.shape or abs(turned - home).mean() > 5
    user.window.resize(1100, 620)
    user.wait()
    assert np.array_equal(saved(user, tmp_path / "small.png"), turned)


def test_the_preview_the_clipboard_and_the_question_before_replacing(pair_user, tmp_path):
    user, dialog = pair_user, open_dialog(pair_user)
    user.qtbot.waitUntil(lambda: "502 ×" in dialog.message.text(), timeout=60_000)
    assert dialog.preview.pixmap().width() > 400
    user.click(dialog.copy)
    assert QGuiApplication.clipboard().image().width() == 502
    QGuiApplication.clipboard().clear()

    (tmp_path / "f_methods.txt").write_text("mine")
    user.tick(dialog.form.extras["methods"])
    user.will_choose(tmp_path / "f.pdf")
    user.will_answer("Cancel")
    user.click(dialog.save)
    assert "f_methods.txt" in user.questions[0]
    assert (tmp_path / "f_methods.txt").read_text("utf-8") == "mine"
    assert not (tmp_path / "f.pdf").exists()
    user.will_answer("Replace")
    user.click(dialog.save)
    assert "Lipman" in (tmp_path / "f_methods.txt").read_text(encoding="utf-8")


def test_any_pane_is_saved_as_png_from_its_menu(pair_user, tmp_path):
    user = pair_user
    for k, pane in enumerate((user.b, user.chart_a, user.panes.patches, user.panes.curve)):
        if k < 2:
            QTest.mouseClick(pane, Qt.MouseButton.RightButton)
        else:
            pane.contextMenuEvent(None)
        (menu,) = (each for each in user.window.findChildren(QMenu) if each.isVisible())
        user.will_choose(tmp_path / f"{k}.png")
        QTest.mouseClick(
            menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(menu.actions()[0]).center()
        )
        user.wait()
        assert (np.ptp(np.asarray(Image.open(tmp_path / f"{k}.png")), axis=2) > 80).mean() > 0.003


def test_a_dialog_opened_early_comes_to_list_the_map_figures_and_remembers_its_choices(user):
    user.drop(*first_pair(), wait=False)
    user.qtbot.waitUntil(lambda: bool(user.session.project.specimens), timeout=60_000)
    dialog = just_open(user, wait=False)
    assert "difference" not in dialog.offered
    user.wait()
    assert dialog.key == "pair"
    choose(user, dialog, "Dense map", "Heat map of differences")
    dialog.form.units.setText("mm")
    dialog.form.lock.setChecked(True)
    dialog.form.limits[1].setValue(0.5)
    dialog.form.numbers.setChecked(False)
    dialog.reject()
    user.wait()

    again = just_open(user)
    recipe = again.form.applied(Recipe())
    assert again.key == "difference"
    assert (recipe.units, recipe.limits[1], recipe.numbers) == ("mm", 0.5, False)
    assert user.session.project.options.units == "mm"
    choose(user, again, "Pair", "Correspondences")
    assert not again.form.applied(Recipe()).limits
    user.qtbot.waitUntil(lambda: not again.form.lock.isVisible(), timeout=60_000)
    assert again.form.numbers.isVisible()
    again.reject()


def test_figures_are_kept_composed_and_drawn_again_as_they_were(pair_user, tmp_path, monkeypatch):
    user = pair_user
    user.drag(user.a, QPoint(30, 30), QPoint(30, 90))
    user.click(user.a, user.place_of(0, user.bare_vertex(0)))
    dialog = open_dialog(user)
    user.will_choose(tmp_path / "live.png")
    user.click(dialog.save)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Mine", True))
    user.click(dialog.keep)
    choose(user, dialog, "Specimens", "Plate of specimens in several views")
    for panel in (1, 2):
        dialog.pick("plate")
        dialog.compose.menu().aboutToShow.emit()
        dialog.compose.menu().actions()[0].menu().actions()[3 - panel].trigger()
    assert dialog.key == "kept/Figure 1"
    assert [part["panels"] for part in dialog.offered[dialog.key].recipe.parts] == [[1], [0]]
    dialog.reject()
    user.menu("Reset the views")
    user.will_choose(tmp_path / "all")
    user.window.figures.draw_kept()
    user.wait()
    live, again = (
        np.asarray(Image.open(tmp_path / name), float) for name in ("live.png", "all/Mine.png")
    )
    assert abs(live - again).mean() < 0.5
    assert (tmp_path / "all" / "Figure 1.png").exists()
    for _ in range(2):
        user.menu("Undo")
    assert list(user.session.project.options.figures) == ["Mine"]
