"""A scene in the window: turned, moved, zoomed and clicked with the mouse."""

from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PyQt6.QtWidgets import QApplication, QSizePolicy, QWidget
from pyvistaqt import QtInteractor

from cwcore.arrays import Floats
from cwviewer.figures.render.renderer import SceneRenderer, SurfaceHit
from cwviewer.figures.scene import Camera, Scene
from cwviewer.gui.widgets import overlay
from cwviewer.gui.widgets.theme import current_theme

Button = Qt.MouseButton
_SAMPLES, _SMOOTH_AFTER = 4, 250  # For each pixel, and in milliseconds.
_GRIP = 3  # Pixels beside a handle at which it is still taken.


class Viewport(QWidget):
    """Shows a scene. The mouse is handled here and not by VTK, so a camera stays a plain value.

    A click is a press and release with the mouse still. It gives the `SurfaceHit` and the key of
    the marker under the pointer; either may be None. While `grabs` is set, dragging a marker
    gives its key, a point on the line of sight, and whether the drag has ended. So does
    dragging one of the scene's handles. `pointer_text` is written beside the pointer.

    A `convex` viewport shows a disk or a sphere. Qt draws its marks, so only a new body or camera
    is rendered.
    """

    clicked = pyqtSignal(object, object)
    hovered = pyqtSignal(object)
    dragged = pyqtSignal(object, object, bool)
    camera_moved = pyqtSignal(object)
    menu_wanted = pyqtSignal()

    def __init__(self, convex: bool = False) -> None:
        super().__init__()
        self._convex = convex
        self.scene: Scene | None = None
        self.camera = Camera()
        self.turns, self.grabs = True, False
        self.placeholder = self.pointer_text = self._background = ""
        self._pointer: QPointF | None = None
        self.mark: Floats | None = None
        self._plotter = QtInteractor(
            self, auto_update=False, multi_samples=_SAMPLES, lighting="none"
        )
        self._plotter.setAcceptDrops(False)
        self._plotter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.renderer = SceneRenderer(self._plotter)
        self._smoother = QTimer(self)
        self._smoother.setSingleShot(True)
        self._smoother.timeout.connect(self._smooth)
        self._plotter.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._overlay = overlay.Overlay(self, self._paint_overlay)
        self._tags: list[overlay.Tag] | None = None
        self._pressed: QPointF | None = None
        self._last, self._moving = QPointF(), False
        self._grabbed: int | str | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(90, 70)

    @property
    def rough(self) -> bool:
        """Whether the picture's edges are still to be smoothed."""
        return self._smoother.isActive()

    def hurry(self) -> None:
        """Without a graphics card, draw the next picture with rough edges, and smooth them soon.

        Smoothing takes more than half of the time there.
        """
        if self.isVisible() and self.scene and self.renderer.in_software:
            self.renderer.set_samples(0)
            self._smoother.start(_SMOOTH_AFTER)

    def _smooth(self) -> None:
        self.renderer.set_samples(_SAMPLES)
        self._plotter.update()

    def show_scene(self, scene: Scene | None) -> None:
        old, self.scene = self.scene, scene
        if self._convex and scene:
            if old and old.bodies == scene.bodies:
                self._overlay.update()
                return
            scene = replace(scene, markers=(), lines=())
        self.renderer.show(scene)
        self.look_through(self.camera)

    def look_through(self, camera: Camera) -> None:
        self.camera = camera
        self.renderer.aim(camera, self.height() / 2 / self.pixels_per_unit())
        if (background := current_theme().background) != self._background:
            self._plotter.set_background(background)
            self._background = background
        self._plotter.update()
        self._tags = None
        self._overlay.update()

    def set_mark(self, point: Floats | None) -> None:
        """Ring a point, which costs no rendering."""
        if point is not None or self.mark is not None:
            self.mark = point
            self._overlay.update()

    def place_of(self, point: Floats) -> QPointF:
        right, up, _ = self.camera.seen(point) * self.pixels_per_unit()
        return QPointF(self.width() / 2 + right, self.height() / 2 - up)

    def holds(self, point: Floats, camera: Camera) -> bool:
        """Return whether a point would be within the picture, through a camera at this zoom."""
        place = abs(camera.seen(point)[:2]) * self.pixels_per_unit()
        return bool((place < np.array([self.width(), self.height()]) / 2).all())

    def release(self) -> None:
        self._smoother.stop()
        self._plotter.close()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        for child in (self._plotter, self._overlay):
            child.setGeometry(self.rect())
        self.look_through(self.camera)

    def changeEvent(self, a0: QEvent | None) -> None:
        if a0 and a0.type() == QEvent.Type.PaletteChange:
            self.look_through(self.camera)

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        assert a0
        self._pressed = self._last = a0.position()
        self._moving = False
        self._grabbed = None
        if a0.button() == Button.LeftButton and not a0.modifiers():
            find = self._marker_at if self.grabs else self._handle_at
            self._grabbed = find(a0.position())

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        assert a0
        at = a0.position()
        if self._pressed is None or not a0.buttons():
            self.hovered.emit(self._hit_at(at))
            shapes = Qt.CursorShape
            over = shapes.ArrowCursor if self._marker_at(at) is None else shapes.PointingHandCursor
            self.setCursor(shapes.SizeAllCursor if self._handle_at(at) else over)
            self._point(at)
            return
        self._moving |= (
            at - self._pressed
        ).manhattanLength() > QApplication.startDragDistance() / 2
        if not self._moving:
            return
        step, self._last = at - self._last, at
        if self._grabbed is not None:
            self.dragged.emit(self._grabbed, self._point_at(at), False)
        elif a0.buttons() == Button.LeftButton and self.turns and not a0.modifiers():
            turn = np.array([step.y(), step.x(), 0]) * np.pi / min(self.width(), self.height())
            self._move(self.camera.turned(turn))
        elif self.turns and a0.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._move(self.camera.turned((0, 0, -step.x() / 100)))
        else:
            scale = self.pixels_per_unit()
            self._move(self.camera.shifted(step.x() / scale, -step.y() / scale))

    def mouseReleaseEvent(self, a0: QMouseEvent | None) -> None:
        assert a0
        at, pressed, self._pressed = a0.position(), self._pressed, None
        if pressed is None:
            return
        if self._moving and self._grabbed is not None:
            self.dragged.emit(self._grabbed, self._point_at(at), True)
        elif not self._moving and a0.button() == Button.LeftButton:
            self.clicked.emit(self._hit_at(at), self._marker_at(at))
        elif not self._moving and a0.button() == Button.RightButton:
            self.menu_wanted.emit()

    def wheelEvent(self, a0: QWheelEvent | None) -> None:
        """Zoom about the point under the mouse."""
        assert a0
        camera = self.camera.zoomed(1.0015 ** a0.angleDelta().y())
        right, up, _ = self.camera.seen(self._point_at(a0.position()))
        slip = self.camera.zoom / camera.zoom - 1
        self._move(camera.shifted(slip * right, slip * up))

    def leaveEvent(self, a0: QEvent | None) -> None:
        self.hovered.emit(None)
        self._point(None)

    def set_pointer_text(self, text: str) -> None:
        if text != self.pointer_text:
            self.pointer_text = text
            self._overlay.update()

    def _point(self, at: QPointF | None) -> None:
        self._pointer = at
        if self.pointer_text:
            self._overlay.update()

    def _paint_overlay(self, painter: QPainter) -> None:
        box, scale = QRectF(self.rect()), self.pixels_per_unit()
        if self.scene is None:
            overlay.paint_placeholder(painter, box, self.placeholder)
            return
        if self._convex:
            overlay.paint_marks(painter, box, self.scene, self.camera, scale)
        font = self.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        painter.setFont(font)
        if self._tags is None:
            bounds = np.array([box.width(), box.height()]) / (2 * scale)
            words, markers, radii = self.renderer.labels(self.camera, bounds)
            self._tags = overlay.placed_tags(painter, box, words, scale * markers, scale * radii)
        overlay.paint_tags(painter, self._tags)
        if self.pointer_text and self._pointer is not None:
            overlay.paint_pointer_text(painter, box, self._pointer, self.pointer_text)
        if self.mark is not None:
            in_sight = self.renderer.in_sight(self.mark, 0.005, self.camera)
            overlay.paint_ring(painter, self.place_of(self.mark), in_sight)

    def _move(self, camera: Camera) -> None:
        self.look_through(camera)
        self.camera_moved.emit(camera)

    def pixels_per_unit(self) -> float:
        aspect = self.width() / self.height()
        return (
            self.height() / 2 / (self.camera.half_height(self.scene, aspect) if self.scene else 1)
        )

    def _point_at(self, at: QPointF) -> Floats:
        right, up = at.x() - self.width() / 2, self.height() / 2 - at.y()
        return self.camera.focus + [right, up] @ self.camera.axes[:2] / self.pixels_per_unit()

    def _hit_at(self, at: QPointF) -> SurfaceHit | None:
        return self.renderer.hit(self._point_at(at), self.camera.axes[2])

    def _handle_at(self, at: QPointF) -> str | None:
        pointer = self.camera.seen(self._point_at(at))[:2]
        for handle in self.scene.handles if self.scene else ():
            points = handle.places.reshape(-1, 3)
            if handle.places.ndim == 3:  # Segments may be longer than the reach of the pointer.
                shares = np.linspace(0, 1, 5)[:, None, None]
                points = (
                    handle.places[:, 0] * shares + handle.places[:, 1] * (1 - shares)
                ).reshape(-1, 3)
            gaps = np.linalg.norm(self.camera.seen(points)[:, :2] - pointer, axis=1)
            near = gaps.min(initial=np.inf) < handle.radius + _GRIP / self.pixels_per_unit()
            if near and self.renderer.in_sight(points[gaps.argmin()], 0.01, self.camera):
                return handle.key
        return None

    def _marker_at(self, at: QPointF) -> int | str | None:
        pointer = self.camera.seen(self._point_at(at))[:2]
        for markers in self.scene.markers if self.scene else ():
            if markers.keys:
                gaps = np.linalg.norm(self.camera.seen(markers.points)[:, :2] - pointer, axis=1)
                radii = np.broadcast_to(markers.radii, len(gaps))
                under = np.flatnonzero(gaps < 1.16 * radii + 1.5 / self.pixels_per_unit())
                for k in under[np.argsort(gaps[under])]:
                    if self.renderer.in_sight(markers.points[k], radii[k], self.camera):
                        return markers.keys[k]
        return None
