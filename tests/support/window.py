"""Driving a real window as a user does: with the mouse and the keyboard, and by looking at it."""

import numpy as np
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QAction, QDragEnterEvent, QDropEvent, QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog, QMessageBox

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
LONG = 300_000  # The first job may have to compile.


class User:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.session, self.qtbot = window, window.session, qtbot
        self.page, self.panes = window.pair, window.pair.panes
        self.a, self.b, self.chart_a, self.chart_b = (p.viewport for p in self.panes.scenes)
        self._monkeypatch = monkeypatch
        self.questions = []

    @property
    def view(self):
        return self.session.view

    def wait(self):
        for _ in range(2):
            self.qtbot.waitUntil(lambda: not self.session.jobs.running, timeout=LONG)
            self.qtbot.waitUntil(lambda: not self.panes.drawing, timeout=LONG)
            self.qtbot.waitUntil(lambda: not any(p.viewport.rough for p in self.panes.scenes))
            self.qtbot.wait(15)

    def drop(self, *paths, wait=True):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        rest = Qt.DropAction.CopyAction, data, LEFT, NONE
        QApplication.sendEvent(self.window, QDragEnterEvent(QPoint(9, 9), *rest))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(9, 9), *rest))
        if wait:
            self.wait()

    def click(self, widget, at=None, modifier=NONE):
        assert widget.isVisible()
        assert widget.isEnabled()
        at = widget.rect().center() if at is None else QPointF(at).toPoint()
        QTest.mouseClick(widget, LEFT, modifier, at)
        self.wait()

    def tick(self, box):
        self.click(box, QPoint(7, box.height() // 2))

    def drag(self, widget, start, end):
        start, end = QPointF(start).toPoint(), QPointF(end).toPoint()
        QTest.mousePress(widget, LEFT, NONE, start)
        for point in ((start + end) / 2, end):
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, LEFT, NONE, end)
        self.wait()

    def press(self, key, widget=None, modifier=NONE):
        QTest.keyClick(widget or self.a, key, modifier)
        self.wait()

    def click_row(self, table, row):
        self.click(table.viewport(), table.visualItemRect(table.item(row, 0)).center())

    def click_tab(self, bar, title):
        index = [bar.tabText(k) for k in range(bar.count())].index(title)
        self.click(bar, bar.tabRect(index).center())

    def open_tab(self, title):
        self.click_tab(self.page.tabs.tabBar(), title)

    def pick(self, combo, text):
        index = combo.findText(text)
        assert index >= 0
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        self.wait()

    def menu(self, text, wait=True):
        actions = self.window.findChildren(QAction)
        (action,) = (a for a in actions if a.text().replace("&", "").startswith(text))
        action.trigger()
        if wait:
            self.wait()

    def will_choose(self, path):
        """What the next file dialogs return."""
        for name, answer in (
            ("getSaveFileName", (str(path), "")),
            ("getOpenFileNames", ([str(path)], "")),
            ("getExistingDirectory", str(path)),
        ):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_, answer=answer: answer)

    def will_answer(self, text):
        def answer(box):
            self.questions.append(box.text())
            next(b for b in box.buttons() if b.text().replace("&", "") == text).click()

        self._monkeypatch.setattr(QMessageBox, "exec", answer)

    def place_of(self, side, vertex):
        return (self.a, self.b)[side].place_of(self.view.posed[side].vertices[vertex])

    def pin(self, vertex_a, vertex_b):
        self.click(self.a, self.place_of(0, vertex_a))
        self.click(self.b, self.place_of(1, vertex_b))
        self.click(self.page.matches.pin)

    def bare_vertex(self, side, skip=0):
        """A vertex that faces the viewer, well away from every marker."""
        posed, viewport = self.view.posed[side], (self.a, self.b)[side]
        marked = np.vstack([[9, 9, 9], *(each.points for each in viewport.scene.markers)])
        gaps = np.linalg.norm(posed.vertices[:, None, :2] - marked[:, :2], axis=2).min(axis=1)
        facing = np.flatnonzero((posed.surface.vertex_normals[:, 2] > 0.9) & (gaps > 0.04))
        return int(facing[skip * len(facing) // 7 % len(facing)])


def pixels(widget):
    """What is on screen in a widget, (height, width, 3) from 0 to 1."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    flat = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return flat.reshape(image.height(), image.width(), 4)[..., :3] / 255


def colour_at(widget, at):
    ratio = widget.devicePixelRatioF()
    return pixels(widget)[round(at.y() * ratio), round(at.x() * ratio)]


def colourful(widget):
    """The share of the widget that is in strong colour."""
    return float((np.ptp(pixels(widget), axis=2) > 0.25).mean())
