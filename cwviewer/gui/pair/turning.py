"""Turning the surfaces: to a named view, or to a match that is hidden."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PyQt6.QtCore import QEasingCurve, Qt, QVariantAnimation
from PyQt6.QtWidgets import QInputDialog, QMenu, QToolButton
from scipy.spatial.transform import Rotation

from cwcore.arrays import Floats
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.scene import Camera
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.controls import tooltip
from cwviewer.gui.widgets.viewport import Viewport

_MILLISECONDS = 220
_USUAL_NAMES = (
    *("Occlusal", "Buccal", "Lingual", "Mesial", "Distal"),
    *("Anterior", "Posterior", "Medial", "Lateral", "Dorsal", "Ventral", "Proximal"),
)


class ViewButton(QToolButton):
    """Says which view the surfaces are in, and offers the others."""

    def __init__(self, session: Session, viewports: Sequence[Viewport]) -> None:
        super().__init__()
        self._session, self._viewports = session, viewports
        self._moves: dict[int, tuple[Camera, Camera]] = {}
        self._animation = QVariantAnimation(self)
        self._animation.setStartValue(0.0)
        self._animation.setEndValue(1.0)
        self._animation.setDuration(_MILLISECONDS)
        self._animation.setEasingCurve(QEasingCurve.Type.InOutQuad)
        self._animation.valueChanged.connect(self._move)
        self.views = QMenu("Turn &to", self)
        self.views.aboutToShow.connect(self._fill)
        self.setMenu(self.views)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setAutoRaise(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tooltip("Turn to another view, or name this one for the whole collection."))
        for signal in (session.view_changed, session.cameras_changed):
            signal.connect(self._refresh)
        session.chosen_changed.connect(self._animation.stop)

    @property
    def turning(self) -> bool:
        return self._animation.state() == QVariantAnimation.State.Running

    def turn_to(self, place: int) -> None:
        """Turn both surfaces to the view at this place in the menu."""
        for camera in list(self._cameras().values())[place : place + 1]:
            self._start({0: camera, 1: camera})

    def reveal(self, *ends: int) -> None:
        """Turn by the least that shows a vertex of A and a vertex of B well, if they are hidden."""
        if not (view := self._session.current):
            return
        if view.flat:  # The normals no longer tell which way a place faces.
            return
        points = [posed.vertices[v] for posed, v in zip(view.posed, ends, strict=True)]
        normals = [
            posed.surface.vertex_normals[v] for posed, v in zip(view.posed, ends, strict=True)
        ]

        def seen(sides: Sequence[int], camera: Camera, squareness: float) -> int:
            return sum(
                normals[k] @ camera.axes[2] > squareness
                and self._viewports[k].renderer.in_sight(points[k], 0.005, camera)
                for k in sides
            )

        targets: dict[int, Camera] = {}
        for sides in [(0, 1)] if self._session.linked else [(0,), (1,)]:
            camera = view.cameras[sides[0]]
            if seen(sides, camera, 0.1) < len(sides):
                outwards = [sum(normals[k] for k in sides) + 1e-6, *(normals[k] for k in sides)]
                ways = [camera.facing(np.asarray(each)) for each in outwards]
                tries = [_between(camera, way, share) for share in (0.5, 0.75, 1) for way in ways]
                camera = max(tries, key=lambda each: seen(sides, each, 0.45))
            if not all(self._viewports[k].holds(points[k], camera) for k in sides):
                camera = replace(camera, focus=points[sides[0]])
            if camera is not view.cameras[sides[0]]:
                targets |= dict.fromkeys(sides, camera)
        if targets:
            self._start(targets)

    def name_view(self) -> None:
        session = self._session
        if not (view := session.current):
            return
        question = "Name of this view, for every specimen:"
        name, given = QInputDialog.getItem(self, "Name this view", question, _USUAL_NAMES)
        if given and name.strip():
            views, flipped = NamedViews.of(session.project), view.flipped
            if views.model is None:
                views, flipped = NamedViews(view.pair.names[0], view.posed[0].rotation), False
            with undoable(session, "name a view"):
                views.with_view(name.strip(), view.cameras[0], flipped).store(session.project)

    def _forget(self) -> None:
        with undoable(self._session, "forget the views"):
            NamedViews().store(self._session.project)

    def _cameras(self) -> dict[str, Camera]:
        view = self._session.current
        return view.named_cameras(NamedViews.of(self._session.project)) if view else {}

    def _refresh(self) -> None:
        view = self._session.view
        self.setVisible(view is not None)
        name = view.view_name(NamedViews.of(self._session.project)) if view else ""
        self.setText(f"{name.replace('&', '&&') or 'View'}  ")

    def _fill(self) -> None:
        self.views.clear()
        for k, name in enumerate(self._cameras()):
            key = f"  ({k + 1})" * (k < 9)  # After a tab, macOS would make it a shortcut.
            self.views.addAction(name.replace("&", "&&") + key, partial(self.turn_to, k))
        self.views.addSeparator()
        self.views.addAction("Name this view…", self.name_view)
        if NamedViews.of(self._session.project).named:
            self.views.addAction("Forget the names", self._forget)

    def _start(self, targets: dict[int, Camera]) -> None:
        assert self._session.view
        self._animation.stop()
        self._moves = {k: (self._session.view.cameras[k], end) for k, end in targets.items()}
        self._animation.start()

    def _move(self, share: float) -> None:
        for side, (start, end) in self._moves.items():
            self._session.set_camera(side, end if share == 1 else _between(start, end, share))


def _between(start: Camera, end: Camera, share: float) -> Camera:
    turn: Floats = Rotation.from_matrix(end.axes @ start.axes.T).as_rotvec()
    focus = start.focus + share * (end.focus - start.focus)
    zoom = start.zoom * (end.zoom / start.zoom) ** share
    return Camera(start.turned(share * turn).axes, focus, zoom)
