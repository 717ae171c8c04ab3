"""The pictures of the Pair view: the two surfaces, and below them the paper's panels."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QSplitter

from cwviewer.figures.pair.charts import bare_chart, with_marks
from cwviewer.figures.pair.surfaces import surface_scene
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Scene
from cwviewer.gui.pair import wording
from cwviewer.gui.pair.local_panes import CurvePlot, PatchesPlot
from cwviewer.gui.pair.paint_button import PaintButton
from cwviewer.gui.pair.pointing import Pointing
from cwviewer.gui.pair.turning import ViewButton
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import column, holding, label, row, slider
from cwviewer.gui.widgets.panes import Pane, ScenePane
from cwviewer.study.compiling import is_compiling

_MOST_CURVES = 4


class PairPanes(QSplitter):
    """`menu_wanted` gives the kind of figure that has the right-clicked pane, and its place."""

    menu_wanted = pyqtSignal(str, int)

    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._session = session
        self.scenes = [ScenePane(wording.SURFACE_TIP) for _ in "AB"]
        self.scenes += [ScenePane(wording.CHART_TIP, convex=True) for _ in "AB"]
        self.patches, self.curve = PatchesPlot(), CurvePlot()
        self._plots = Pane(wording.PATCH_TIP, self.patches), Pane(wording.CURVE_TIP, self.curve)
        self._plots[1].title.set_text("Local distance")
        self.no_charts = label(faint=True, wrap=True)
        self.no_charts.setMargin(6)
        self.no_charts.hide()
        self._surfaces = row(*self.scenes[:2], spacing=2)
        below = row(*self.scenes[2:], *self._plots, spacing=2)
        for layout, shares in ((self._surfaces, (1, 1)), (below, (8, 8, 17, 9))):
            for k, share in enumerate(shares):
                layout.setStretch(k, share)
        above = column(self._surfaces, self.no_charts, spacing=0)
        above.setStretch(0, 1)
        self.paper = holding(below)
        self._above, self._enlarged = holding(above), list[Pane]()
        self.addWidget(self._above)
        self.addWidget(self.paper)
        self.setHandleWidth(3)
        self.setStretchFactor(0, 5)
        self.setStretchFactor(1, 2)
        self.setSizes([720, 280])

        viewports = [pane.viewport for pane in self.scenes]
        self.views = ViewButton(session, viewports[:2])
        self.scenes[0].add_to_title(self.views)
        self.paint = PaintButton(session)
        self.scenes[1].add_to_title(self.paint)
        # The two disks share one colour bar, which leaves the place of the second for this.
        self.flatten = slider(0, 100, 0, lambda value: session.set_look(flat=value / 100))
        self._flatten_label = label("Flatten")
        self.scenes[3].replace_legend(
            row(self._flatten_label, self.flatten, margin=3), wording.FLATTEN_TIP
        )
        alone: list[Sequence[Pane]] = [[pane] for pane in (*self.scenes[:2], *self._plots)]
        for panes in (*alone, self.scenes[2:]):
            for pane in panes:
                pane.offer_enlarging(partial(self.enlarge, *panes))
        self._pointing = Pointing(session, viewports, self._on_screen)
        self.curve.turned.connect(self._pointing.turn_patch)
        for index, viewport in enumerate(viewports):
            viewport.menu_wanted.connect(partial(self._scene_menu, index))
        self.patches.menu_wanted.connect(partial(self._plot_menu, "patches"))
        self.curve.menu_wanted.connect(partial(self._plot_menu, "angle"))

        self._compiled = False
        self._shown: dict[object, tuple[object, ...]] = {}
        self._bare: dict[int, Scene] = {}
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
        return self._refresher.isActive() or self.views.turning

    def enlarge(self, *panes: Pane) -> None:
        """Give some panes all the room, or give it back if they have it."""
        self._enlarged = [] if self._enlarged else list(panes)
        for pane in (*self.scenes, *self._plots):
            pane.setVisible(pane in self._enlarged or not self._enlarged)
            pane.show_enlarged(pane in self._enlarged)
        self.flatten.setEnabled(not self._enlarged)
        self._refresh()

    def keep_curve(self) -> None:
        """Keep the selection's curve in the plot, to compare others with."""
        if (view := self._session.current) and view.selection:
            index, name = view.listed.index_of(view.ends), view.pair.names[1]
            which = "own choice" if index is None else f"no. {view.listed.numbers[index]}"
            text = f"{name[:11] + '…' if len(name) > 12 else name}, {which}"
            curves = *view.curves, (text, view.shown_curve(view.selection.match))
            self._session.change(curves=curves[-_MOST_CURVES:])

    def release(self) -> None:
        self._refresher.stop()
        for pane in self.scenes:
            pane.viewport.release()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        super().resizeEvent(a0)
        if self._session.view:
            self._arrange(self._session.view)

    def _grey(self) -> None:
        """Grey the pictures at once. They clear only when the chosen pair has been put in them."""
        if self._session.current is not self._session.view:
            for pane in (*self.scenes, *self._plots):
                pane.set_stale(True)
        elif self.scenes[0].stale:
            self._refresh()

    def _explain_wait(self) -> None:
        viewport = self.scenes[0].viewport
        if viewport.scene is None:
            waiting = "pair" in self._session.jobs.running
            self._compiled |= is_compiling()
            text = "" if not waiting else wording.FIRST_START if self._compiled else "Opening…"
            if text != viewport.placeholder:
                viewport.placeholder = text
                viewport.show_scene(None)

    def _changed(self, part: object, *inputs: object) -> bool:
        """Return whether a part's inputs are other than when it was last drawn."""
        old, self._shown[part] = self._shown.get(part), inputs
        return old != inputs

    def _on_screen(self) -> PairView | None:
        """Return the chosen pair's view, if the point under the mouse is a point of it."""
        view = self._session.current
        return view if view and self._shown.get(0, ())[:1] == (view.posed,) else None

    def _refresh(self) -> None:
        view = self._session.view
        self._refresher.stop()
        for pane in (*self.scenes, *self._plots):
            pane.set_stale(self._session.current is not view)
        self.scenes[1].viewport.placeholder = wording.SECOND if view else ""
        below = set(self._enlarged) - set(self.scenes[:2])
        if below and not (view and view.look.mode == "matches" and view.has_charts):
            self.enlarge()
            return
        if view is None:
            self._shown.clear()
            for scene in self.scenes:
                scene.show_scene(None)
                scene.title.set_text("")
            self._show_plots(None)
            return
        if self._changed("pair", view.pair.names):
            for scene in self.scenes:
                scene.viewport.hurry()
        self._aim()
        self._arrange(view)
        self._name_panes(view)
        look, pair = view.look, view.pair
        marks = view.posed, pair.dense, pair.distance, view.selection, view.picked
        for side in (0, 1):
            if self._changed(side, *marks, look, view.landmarks, view.transfer, id(view.paintings)):
                shown = surface_scene(view, side) if side in view.sides else None
                self.scenes[side].show_scene(shown, wording.hint(view, side))
        if not self.paper.isHidden():
            self._show_charts(view, (*marks, replace(look, flat=0)))
            if self._changed("plots", view.selection, [id(curve) for _, curve in view.curves]):
                self._show_plots(view)

    def _arrange(self, view: PairView) -> None:
        """Fold the paper's panels away where they have no part, and put long bones one on top."""
        matching = view.look.mode == "matches"
        above = bool(set(self._enlarged) & set(self.scenes[:2]))
        self._above.setVisible(above or not self._enlarged)
        self.paper.setVisible(matching and view.has_charts and not above)
        self.no_charts.setVisible(matching and not view.has_charts)
        self.no_charts.setText("" if view.has_charts else wording.why_no_charts(view))
        (across, up), width, height = view.reach, self.width(), 0.72 * self.height()
        beside = min(width / 2 / across, (height - 50) / up)
        stacked = min(width / across, (height / 2 - 50) / up)
        ways = QBoxLayout.Direction
        way = ways.TopToBottom if stacked > 1.2 * beside else ways.LeftToRight
        if way != self._surfaces.direction():
            self._surfaces.setDirection(way)

    def _show_charts(self, view: PairView, marks: Sequence[object]) -> None:
        plain = replace(view, look=replace(view.look, numbers=False))
        for side, pane in enumerate(self.scenes[2:]):
            if side not in view.sides:
                self._changed(2 + side)
                pane.show_scene(None)
            elif self._changed(2 + side, *marks):
                if self._changed(("bare", side), view.posed, view.evened):
                    self._bare[side] = bare_chart(view, side)
                hint = "Stretched to equal area" * view.evened
                pane.show_scene(with_marks(self._bare[side], plain, side), hint)

    def _show_plots(self, view: PairView | None) -> None:
        self.patches.show_view(view)
        self.curve.show_view(view)

    def _name_panes(self, view: PairView) -> None:
        self._plots[0].title.set_text("Neighborhoods", wording.DRIVEN_BY[view.pair.distance])
        for side, letter in enumerate("AB"):
            if side not in view.sides:
                self.scenes[side].title.set_text(letter)
                self.scenes[2 + side].title.set_text("")
                continue
            name, topology = view.pair.names[side], view.posed[side].prepared.topology
            remarks = wording.remarks(view, side), self._session.groups.get(name, "")
            self.scenes[side].title.set_text(f"{letter}: {name}", "  ".join(filter(None, remarks)))
            self.scenes[2 + side].title.set_text(f"{topology.capitalize()} of {letter}")
            self.scenes[2 + side].viewport.turns = topology == "sphere"
            self._flatten_label.setText("Round" if topology == "sphere" else "Flatten")

    def _aim(self) -> None:
        cameras = self._session.view.cameras if self._session.view else ()
        for pane, camera in zip(self.scenes, cameras, strict=False):
            if pane.viewport.camera is not camera:
                pane.viewport.look_through(camera)

    def _scene_menu(self, index: int) -> None:
        if self._on_screen() and self.scenes[index].viewport.scene:
            self.menu_wanted.emit("charts" if index > 1 else "surfaces", index % 2)

    def _plot_menu(self, kind: str) -> None:
        if (view := self._on_screen()) and view.selection:
            self.menu_wanted.emit(kind, 0)
