"""What the mouse does in the pictures of a pair."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cwcore.arrays import Floats
from cwviewer.figures.pair.match_marks import CENTRE, MAPPED, RIM, pin_label
from cwviewer.figures.pair.view import Ends, PairView
from cwviewer.figures.render.renderer import SurfaceHit
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.viewport import Viewport
from cwviewer.study.pairs.selection import Selection, mapped_vertex, select_on_a

_TRIED = "This R is only for looking. To use it for the distances, set it under Settings."


class Pointing:
    """`viewports` show A, B and their disks or spheres. `shown` gives the view that they show."""

    def __init__(
        self, session: Session, viewports: Sequence[Viewport], shown: Callable[[], PairView | None]
    ) -> None:
        self._session, self._viewports, self._shown = session, viewports, shown
        self._images: tuple[object, tuple[Floats, ...]] = None, ()
        for index, viewport in enumerate(viewports):
            viewport.camera_moved.connect(partial(session.set_camera, index))
            viewport.clicked.connect(partial(self._clicked, index))
            viewport.hovered.connect(partial(self._hovered, index))
            viewport.dragged.connect(partial(self._dragged, index))

    def turn_patch(self, angle: float) -> None:
        """Turn B's neighborhood, in radians from the way that it is shown."""
        if (view := self._shown()) and view.selection:
            turned = view.selection.turned_to(angle + view.level)
            if turned.match.shift != view.selection.match.shift:
                self._session.show_selection(turned)

    def _dragged(self, index: int, key: object, through: Floats, done: bool) -> None:
        """Move or resize Ω. This is quick, so it is done here and not on a worker."""
        view, viewport, side = self._shown(), self._viewports[index], index % 2
        if not (view and view.selection and view.look.mode == "matches"):
            return
        selection, hit = view.selection, viewport.renderer.hit(through, viewport.camera.axes[2])
        if hit is None or ((outside := view.unmatched(side)) is not None and outside[hit.vertex]):
            return
        if key == RIM:
            place = hit.weights @ selection.match.local_coordinates(side)[hit.corners]
            self._session.show_selection(selection.with_rim_at(complex(place)))
            if done:
                self._session.said.emit(_TRIED)
        elif key == CENTRE and side:
            self._session.show_selection(selection.onto(hit.vertex))
        elif key == CENTRE:
            self._session.show_selection(select_on_a(view.pair, hit.vertex, fine=done))

    def _clicked(self, index: int, hit: SurfaceHit | None, key: object) -> None:
        session, view = self._session, self._shown()
        if view is None or view.look.mode != "matches" or not view.pair.comparison:
            return
        pins = {pin_label(k): pin for k, pin in enumerate(view.pinned.tolist())}
        if isinstance(key, int):
            session.select(lambda shown: shown.selection_of(key))
        elif isinstance(key, str) and key in pins:
            session.select(lambda shown: shown.selection_at(*pins[key]))
        elif key == MAPPED and view.selection and view.selection.mapped is not None:
            session.select(partial(_onto, view.selection.mapped))
        elif hit and (unmatched := view.unmatched(index % 2)) is not None and unmatched[hit.vertex]:
            self._pick_unmatched(view, index % 2, hit.vertex)
        elif hit and index % 2 == 0:
            session.select(partial(_from_a, hit.vertex))
        elif hit and view.ends:
            session.select(partial(_onto, hit.vertex))
        elif hit:
            session.said.emit("Click a point on A first.")

    def _pick_unmatched(self, view: PairView, side: int, vertex: int) -> None:
        """Select a point that has no neighborhood. It can still be pinned, if the fit is wrong."""
        self._session.said.emit(f"In this fit that point has no counterpart on {'BA'[side]}.")
        if side == 0 or view.ends:
            ends = (view.ends[0], vertex) if side and view.ends else (vertex, None)
            self._session.select(lambda _: ends)

    def _hovered(self, index: int, hit: SurfaceHit | None) -> None:
        """Ring the same point in the other picture of its side, and its image on the other side."""
        view, marks, side = self._shown(), {}, index % 2
        if view and hit:
            if index > 1:
                marks[side] = hit.weights @ view.places(side)[hit.corners]
            elif self._viewports[2].isVisible():
                marks[2 + side] = hit.weights @ view.chart(side)[hit.corners]
            if view.pair.dense:
                if self._images[0] != (drawn := (view.pair.dense, view.posed, view.flat)):
                    self._images = drawn, tuple(view.pull(k, view.places(1 - k)) for k in (0, 1))
                image = hit.weights @ self._images[1][side][hit.corners]
                marks |= {1 - side: image} if np.isfinite(image).all() else {}
            if view.look.mode == "morph":
                marks.pop(0, None)
        for k, viewport in enumerate(self._viewports):
            viewport.set_mark(marks.get(k))


def _from_a(vertex: int, view: PairView) -> Selection | Ends:
    if view.pair.correspondences is None:
        return vertex, mapped_vertex(view.pair, vertex)
    return select_on_a(view.pair, vertex)


def _onto(vertex: int, view: PairView) -> Selection | Ends | None:
    if view.selection:
        return view.selection.onto(vertex)
    return view.picked and view.selection_at(view.picked[0], vertex)
