"""The framed panes of a view: a scene with its title and legend, or a plot."""

from collections.abc import Callable

from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from PyQt6.QtCore import QEvent, QRect, QSize, Qt, pyqtSignal
from PyQt6.QtGui import (
    QColor,
    QContextMenuEvent,
    QEnterEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QResizeEvent,
)
from PyQt6.QtWidgets import QLayout, QSizePolicy, QToolButton, QWidget

from cwviewer.figures.colours import Scale
from cwviewer.figures.scene import Scene
from cwviewer.figures.style import styled
from cwviewer.gui.widgets.controls import column, holding, rgb_image, row, tooltip
from cwviewer.gui.widgets.overlay import Overlay
from cwviewer.gui.widgets.theme import current_theme, qt_colour
from cwviewer.gui.widgets.viewport import Viewport

Align = Qt.AlignmentFlag


def paint_bar(painter: QPainter, box: QRect, scale: Scale, ends: tuple[str, str]) -> None:
    """Paint a colour bar, with its ends and its label below it."""
    painter.drawImage(
        QRect(box.left(), box.top(), box.width(), 7), rgb_image(scale.ramp(128)[None])
    )
    sides = Align.AlignLeft, Align.AlignRight, Align.AlignHCenter
    metrics = painter.fontMetrics()
    room = box.width() - 2 * max(map(metrics.horizontalAdvance, ends)) - 8
    label = metrics.elidedText(scale.label, Qt.TextElideMode.ElideRight, room)
    for side, text in zip(sides, (*ends, label), strict=True):
        painter.drawText(box.adjusted(0, 8, 0, 0), side, text)


class Title(QWidget):
    """A bold name and a faint remark on one line, shortened to fit."""

    double_clicked = pyqtSignal()

    def __init__(self, tip: str = "") -> None:
        super().__init__()
        self.name = self.remark = ""
        self.setFixedHeight(self.fontMetrics().height() + 8)
        self.setToolTip(tooltip(tip))

    def mouseDoubleClickEvent(self, a0: QMouseEvent | None) -> None:
        self.double_clicked.emit()

    def set_text(self, name: str, remark: str = "") -> None:
        if (name, remark) != (self.name, self.remark):
            self.name, self.remark = name, remark
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter, box, theme = QPainter(self), self.rect().adjusted(8, 2, -4, 0), current_theme()
        kept = min(self.fontMetrics().horizontalAdvance(self.remark), box.width() // 3)
        for text, colour, bold in (
            (self.name, theme.text, True),
            (self.remark, theme.faint, False),
        ):
            font = self.font()
            font.setBold(bold)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            mode = Qt.TextElideMode.ElideMiddle if bold else Qt.TextElideMode.ElideRight
            shown = painter.fontMetrics().elidedText(text, mode, box.width() - kept * bold)
            painter.drawText(box, Align.AlignVCenter, shown)
            box.setLeft(box.left() + painter.fontMetrics().horizontalAdvance(shown) + 8)


class Legend(QWidget):
    """A scene's colour bar, or else its key and a hint."""

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.hint = ""
        font = self.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        self.setFont(font)
        self.setFixedHeight(self.fontMetrics().height() + 13)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        if not self.scene:
            return
        painter, theme, box = QPainter(self), current_theme(), self.rect().adjusted(8, 0, -8, 0)
        painter.setPen(QColor(theme.text))
        if scale := self.scene.scale:
            width = min(box.width() - 105 * bool(self.scene.key), 380)
            left = box.right() - width if self.scene.key else (self.width() - width) // 2
            paint_bar(painter, QRect(left, 2, width, self.height() - 2), scale, scale.ends)
        for colour, text in self.scene.key:
            swatch = QRect(box.left(), box.center().y() - 4, 9, 9)
            painter.fillRect(swatch.adjusted(-1, -1, 1, 1), QColor(theme.faint))
            painter.fillRect(swatch, qt_colour(colour))
            box.setLeft(box.left() + 14)
            painter.drawText(box, Align.AlignVCenter, text)
            box.setLeft(box.left() + self.fontMetrics().horizontalAdvance(text) + 12)
        if not scale and self.fontMetrics().horizontalAdvance(self.hint) < box.width():
            painter.setPen(QColor(theme.faint))
            painter.drawText(box, Align.AlignVCenter | Align.AlignRight, self.hint)


class Pane(QWidget):
    """A titled picture, which is greyed and ignores the mouse while it is `stale`."""

    def __init__(self, tip: str, *parts: QWidget) -> None:
        super().__init__()
        self.title = Title(tip)
        self._heading = row(self.title, spacing=0)
        self._heading.setStretch(0, 1)
        self.setLayout(column(self._heading, *parts, spacing=0))
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self._veil = Overlay(self, self._paint_veil)
        self._veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, False)
        self._veil.hide()
        self.enlarge: QToolButton | None = None
        self._enlarged = False

    def add_to_title(self, widget: QWidget) -> None:
        widget.setFixedHeight(self.title.height())
        self._heading.addWidget(widget)

    def offer_enlarging(self, toggle: Callable[[], object]) -> None:
        """Call `toggle` on a double-click of the title, or from a button under the pointer."""
        self.enlarge = made = QToolButton(self)
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        made.clicked.connect(lambda: toggle())
        self.title.double_clicked.connect(toggle)
        self.show_enlarged(False)

    def show_enlarged(self, enlarged: bool) -> None:
        assert self.enlarge
        self._enlarged = enlarged
        self.enlarge.setText("Put back" if enlarged else "Enlarge")
        self.enlarge.setVisible(enlarged or self.underMouse())
        self._place_button()

    def enterEvent(self, event: QEnterEvent | None) -> None:
        if self.enlarge:
            self.enlarge.show()

    def leaveEvent(self, a0: QEvent | None) -> None:
        if self.enlarge:
            self.enlarge.setVisible(self._enlarged)

    def _place_button(self) -> None:
        if self.enlarge:
            self.enlarge.resize(self.enlarge.sizeHint().width(), self.title.height())
            crowded = self._heading.count() > 1
            self.enlarge.move(self.width() - self.enlarge.width(), self.title.height() * crowded)
            self.enlarge.raise_()

    @property
    def stale(self) -> bool:
        return not self._veil.isHidden()

    def set_stale(self, stale: bool) -> None:
        # Disabling the pane would render its scene again, and take the keyboard's focus away.
        if stale != self.stale:
            self._veil.setVisible(stale)
            self._veil.raise_()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._veil.setGeometry(self.rect())
        self._place_button()

    def _paint_veil(self, painter: QPainter) -> None:
        painter.setOpacity(0.65)
        painter.fillRect(self.rect(), self.palette().window())


class ScenePane(Pane):
    def __init__(self, tip: str, convex: bool = False) -> None:
        viewport, legend = Viewport(convex), Legend()
        super().__init__(tip, viewport, legend)
        self.viewport, self.legend = viewport, legend

    def replace_legend(self, controls: QLayout, tip: str) -> None:
        """Put controls where the legend would be."""
        holder, layout = holding(controls), self.layout()
        assert layout
        holder.setFont(self.legend.font())
        holder.setFixedHeight(self.legend.height())
        holder.setToolTip(tooltip(tip))
        self.legend.hide()
        layout.addWidget(holder)

    def set_stale(self, stale: bool) -> None:
        super().set_stale(stale)
        self.viewport.blockSignals(stale)

    def show_scene(self, scene: Scene | None, hint: str = "") -> None:
        self.viewport.show_scene(scene)
        self.legend.scene, self.legend.hint = scene, hint
        self.legend.update()


class Canvas(FigureCanvasQTAgg):
    """A plot in the window's theme."""

    menu_wanted = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(Figure(dpi=96, layout="constrained"))
        self._plot: Callable[[Figure], object] | None = None
        self._built = False
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def plot(self, draw: Callable[[Figure], object] | None) -> None:
        """Replace the plot. It is built when it is next drawn, so a hidden one costs nothing."""
        self._plot, self._built = draw, False
        if self.isVisible():
            self.draw_idle()

    def draw(self) -> None:
        theme = current_theme()
        with styled(theme, 8):
            if not self._built:
                self._built = True
                self.figure.clear()
                self.figure.set_facecolor(theme.background)
                if self._plot:
                    self._plot(self.figure)
            super().draw()

    def showEvent(self, event: object) -> None:
        super().showEvent(event)
        if not self._built:
            self.draw_idle()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_plot"):
            self.plot(self._plot)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_wanted.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def sizeHint(self) -> QSize:
        return QSize(200, 150)
