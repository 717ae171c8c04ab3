"""The pictures of the Pair view, and what the mouse does in them."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.backend_bases import Event, MouseButton, MouseEvent
from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtWidgets import QSplitter

from cwviewer.figures.pair.charts import chart_scene
from cwviewer.figures.pair.local_plots import draw_curve, draw_patches
from cwviewer.figures.pair.surfaces import MAP_MODES, surface_scene
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.render.renderer import Hit
from cwviewer.figures.spec import FigureSpec, PlotPanel, ScenePanel
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import holding, row
from cwviewer.gui.widgets.panes import PlotPane, ScenePane
from cwviewer.study.compiling import is_compiling
from cwviewer.study.selection import select_on_a

_SURFACE_TIP = "Drag to turn, Shift-drag to move, Ctrl-drag to spin, scroll to zoom."
_CHART_TIP = (
    "The surface flattened with its angles kept (the uniformization). Bright places hold much "
    "surface, as cusps and limbs do. The dots are the samples, and the orange line bounds Ω."
)
_PATCH_TIP = (
    "The two selected neighborhoods (Ω), each centred on its point, with B's turned to lie on "
    "A's. The paler their difference, the more alike the two places are."
)
_CURVE_TIP = (
    "How unlike the two neighborhoods are at each turn. A good match has one deep dip. "
    "Drag along the plot to turn B's neighborhood yourself."
)
_FIRST_START = "The first start takes up to a minute, to compile for this computer."
_SECOND = "Open or drop a second mesh, or pick one in the list."
_HINTS = ("Click a point to find its match", "Click to try another match")


class PairPanes(QSplitter):
    """`menu_wanted` gives a spec of the pane that was right-clicked, and a name for its file."""

    menu_wanted = pyqtSignal(object, str)

    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._session = session
        self.scenes = [ScenePane(_SURFACE_TIP) for _ in "AB"]
        self.scenes += [ScenePane(_CHART_TIP, convex=True) for _ in "AB"]
        self.patches, self.curve = (
            PlotPane(_PATCH_TIP, (3, 0, 3, 0)),
            PlotPane(_CURVE_TIP, (36, 28, 14, 16)),
        )
        self.patches.title.set_text("Neighborhoods", "Ω")
        self.curve.title.set_text("Local distance")
        top = row(*self.scenes[:2], spacing=2)
        bottom = row(*self.scenes[2:], self.patches, self.curve, spacing=2)
        for layout, shares in ((top, (1, 1)), (bottom, (9, 9, 11, 11))):
            for k, share in enumerate(shares):
                layout.setStretch(k, share)
            self.addWidget(holding(layout))
        self.setHandleWidth(3)
        self.setStretchFactor(0, 2)
        self.setStretchFactor(1, 1)
        self.setSizes([680, 320])

        for index, pane in enumerate(self.scenes):
            pane.viewport.camera_moved.connect(partial(session.set_camera, index))
            pane.viewport.clicked.connect(partial(self._clicked, index))
            pane.viewport.hovered.connect(partial(self._hovered, index))
            pane.viewport.menu_wanted.connect(partial(self._scene_menu, index))
        self.patches.canvas.menu_wanted.connect(partial(self._plot_menu, "patches"))
        self.curve.canvas.menu_wanted.connect(partial(self._plot_menu, "angle"))
        for name in ("button_press_event", "motion_notify_event"):
            self.curve.canvas.mpl_connect(name, self._dragged_along_curve)

        self._compiled, self._turn = False, 0
        self._shown: dict[object, tuple[object, ...]] = {}
        self._refresher = QTimer(self)
        self._refresher.setSingleShot(True)
        self._refresher.timeout.connect(self._refresh)
        session.view_changed.connect(self._refresher.start)
        session.project_changed.connect(self._refresher.start)
        session.jobs_changed.connect(self._explain_wait)
        session.cameras_changed.connect(self._aim)
        session.caught_up.connect(self._grey)

    @property
    def drawing(self) -> bool:
        """Whether some pane may still be behind the session."""
        return self._refresher.isActive()

    def release(self) -> None:
        self._refresher.stop()
        for pane in self.scenes:
            pane.viewport.release()

    def _grey(self) -> None:
        for pane in (*self.scenes, self.patches, self.curve):
            pane.set_stale(self._session.current is not self._session.view)

    def _explain_wait(self) -> None:
        viewport = self.scenes[0].viewport
        if viewport.scene is None:
            waiting = "pair" in self._session.jobs.running
            self._compiled |= is_compiling()
            text = "" if not waiting else _FIRST_START if self._compiled else "Opening…"
            if text != viewport.placeholder:
                viewport.placeholder = text
                viewport.show_scene(None)

    def _changed(self, part: object, *inputs: object) -> bool:
        """Whether a part's inputs are other than when it was last drawn."""
        old, self._shown[part] = self._shown.get(part), inputs
        return old != inputs

    def _refresh(self) -> None:
        view = self._session.view
        self.scenes[1].viewport.placeholder = _SECOND if view else ""
        if view is None:
            self._shown.clear()
            for pane in self.scenes:
                pane.show_scene(None)
                pane.title.set_text("")
            for plot in (self.patches, self.curve):
                plot.canvas.plot(None)
            return
        self._aim()
        self._name_panes(view)
        # One part at a time, so that the mouse and the keys are heard in between, and in turn, so
        # that none is left behind during a drag.
        parts = (
            *(partial(self._show_surface, side, view) for side in (0, 1)),
            *(partial(self._show_chart, side, view) for side in (0, 1)),
            partial(self._build_patches, view),
            partial(self._draw_plot, self.patches),
            partial(self._build_curve, view),
            partial(self._draw_plot, self.curve),
        )
        for k in range(self._turn, self._turn + len(parts)):
            if parts[k % len(parts)]():
                self._turn = (k + 1) % len(parts)
                self._refresher.start()
                return
        self._turn = 0

    def _on_screen(self, view: PairView) -> bool:
        """Whether a point under the mouse is a point of these surfaces."""
        return all(self._shown.get(pane, ())[:1] == (view.posed,) for pane in self.scenes)

    def _show_surface(self, side: int, view: PairView) -> bool:
        pane, look, pair = self.scenes[side], view.look, view.pair
        dense = pair.dense if look.mode in MAP_MODES else None
        inputs = view.posed, look, view.selection, dense, view.landmarks, view.transfer
        if changed := self._changed(pane, *inputs):
            hint = _HINTS[side] if look.mode == "matches" and pair.comparison else ""
            pane.show_scene(surface_scene(view, side) if side in view.sides else None, hint)
        return changed

    def _show_chart(self, side: int, view: PairView) -> bool:
        pane = self.scenes[2 + side]
        inputs = view.posed, view.ranks, view.look.samples, view.selection
        if changed := self._changed(pane, *inputs):
            plain = replace(view, look=replace(view.look, numbers=False))
            pane.show_scene(chart_scene(plain, side) if side in view.sides else None)
        return changed

    def _build_patches(self, view: PairView) -> bool:
        if changed := self._changed(self.patches, view.selection):
            draw = partial(draw_patches, view=view, pixels=128)
            self.patches.canvas.build(draw if view.selection else None)
        return changed

    def _build_curve(self, view: PairView) -> bool:
        if changed := self._changed(self.curve, view.selection, [id(c) for _, c in view.pins]):
            draw = partial(draw_curve, view=view)
            self.curve.canvas.build(draw if view.selection or view.pins else None)
        return changed

    def _draw_plot(self, pane: PlotPane) -> bool:
        if changed := self._changed(pane.canvas, self._shown.get(pane)):
            pane.canvas.draw_idle()
        return changed

    def _name_panes(self, view: PairView) -> None:
        for side, letter in enumerate("AB"):
            if side not in view.sides:
                self.scenes[side].title.set_text(letter)
                self.scenes[2 + side].title.set_text("")
                continue
            name, topology = view.pair.names[side], view.posed[side].prepared.topology
            mirrored = "(mirror image)" * (side == 1 and view.pair.mirrored)
            group = self._session.groups.get(name, "")
            self.scenes[side].title.set_text(f"{letter}: {name}", f"{mirrored}  {group}".strip())
            self.scenes[2 + side].title.set_text(f"{topology.capitalize()} of {letter}")
            self.scenes[2 + side].viewport.turns = topology == "sphere"

    def _aim(self) -> None:
        cameras = self._session.view.cameras if self._session.view else ()
        for pane, camera in zip(self.scenes, cameras, strict=False):
            if pane.viewport.camera is not camera:
                pane.viewport.look_through(camera)

    def _clicked(self, index: int, hit: Hit | None, key: object) -> None:
        session, view = self._session, self._session.view
        if view is None or not self._on_screen(view):
            return
        if index < 2 and view.look.mode != "matches":
            return
        if isinstance(key, int):
            session.select_rank(key)
        elif hit and index % 2 == 0:
            session.select(lambda pair: select_on_a(pair, hit.vertex))
        elif hit and (selection := view.selection):
            session.select(lambda _: selection.onto(hit.vertex))
        elif hit:
            session.said.emit("Click a point on A first.")

    def _hovered(self, index: int, hit: Hit | None) -> None:
        """Ring the same point in the other picture of its side, and its image on the other side."""
        view, marks, side = self._session.view, {}, index % 2
        if view and hit and self._on_screen(view):
            posed = view.posed[side]
            marks[index ^ 2] = (
                hit.weights @ (posed.vertices if index > 1 else posed.chart)[hit.corners]
            )
            if view.pair.dense:
                if self._changed("images", view.pair.dense, view.posed):
                    self._images = view.images(0), view.images(1)
                marks[1 - side] = hit.weights @ self._images[side][hit.corners]
            if view.look.mode == "morph" and 0 in marks:
                del marks[0]
        for k, pane in enumerate(self.scenes):
            pane.viewport.set_mark(marks.get(k))

    def _dragged_along_curve(self, event: Event) -> None:
        view = self._session.view
        assert isinstance(event, MouseEvent)
        if view and view.selection and event.button == MouseButton.LEFT and event.xdata is not None:
            selection, angle = view.selection, np.radians(event.xdata)
            if selection.match.turned_to(angle).shift != selection.match.shift:
                self._session.select(lambda _: selection.turned_to(angle))

    def _scene_menu(self, index: int) -> None:
        view, viewport = self._session.view, self.scenes[index].viewport
        if view and viewport.scene:
            panel = ScenePanel(viewport.scene, viewport.camera, view.title(index % 2))
            what = view.posed[index % 2].prepared.topology if index > 1 else "surface"
            self.menu_wanted.emit(FigureSpec(((panel,),)), f"{view.pair.names[index % 2]}_{what}")

    def _plot_menu(self, kind: str) -> None:
        if (view := self._session.view) and view.selection:
            draw = partial(draw_patches if kind == "patches" else draw_curve, view=view)
            self.menu_wanted.emit(
                FigureSpec(((PlotPanel(draw),),)), "_".join([*view.pair.names, kind])
            )
