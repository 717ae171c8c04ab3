import numpy as np
from PIL import Image
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMenu

from cwviewer.gui.export.dialog import ExportDialog
from cwviewer.study.samples import first_pair
from support.window import pixels


def just_open(user, wait=True):
    user.menu("Figure…", wait)
    (dialog,) = (each for each in user.window.findChildren(ExportDialog) if each.isVisible())
    return dialog


def open_dialog(user):
    dialog = just_open(user)
    user.pick(dialog.kind, "The surfaces, as on screen")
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
    assert dialog.kind.findData("difference") < 0
    user.wait()
    assert dialog.kind.currentData() == "pair"
    user.pick(dialog.kind, "Heat map of differences")
    dialog.form.units.setText("mm")
    dialog.form.lock.setChecked(True)
    dialog.form.limits[1].setValue(0.5)
    dialog.form.numbers.setChecked(False)
    dialog.reject()
    user.wait()

    again = just_open(user)
    content = again.form.content
    assert again.kind.currentData() == "difference"
    assert (content.units, content.limits[1], content.numbers) == ("mm", 0.5, False)
    assert user.session.project.options.units == "mm"
    user.pick(again.kind, "Correspondences")
    assert again.form.content.limits is None
    again.reject()
