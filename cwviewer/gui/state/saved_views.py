"""The state of the views, as the JSON that a project keeps.

Views are a convenience, so whatever is damaged in them is passed over.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.pair.marked import LISTINGS
from cwviewer.figures.pair.view import Look, Paint
from cwviewer.figures.pose import upright
from cwviewer.figures.scene import Camera
from cwviewer.gui.state.session import Session
from cwviewer.study.pairs.pair import DRIVING_DISTANCES
from cwviewer.study.project.options import Views

_COUNTS_AND_SWITCHES = ("first", "last", "numbers", "samples", "even")


def store_views(session: Session) -> None:
    cameras = list(session.view.cameras) if session.view else []
    if session.view and session.poses_of_a and NamedViews.of(session.project).model is None:
        # A project is shown before its frame is known, so A will stand by itself.
        a = session.view.posed[0]
        back = a.rotation @ upright(a.prepared.geometry.surface)[0].T
        cameras[:2] = (Camera(c.axes @ back, c.focus @ back, c.zoom) for c in cameras[:2])
    views = session.project.views
    views.pair, views.distance = list(session.chosen), session.distance
    views.look = {
        name: getattr(session.look, name) for name in (*_COUNTS_AND_SWITCHES, "listing", "paint")
    }
    views.cameras = [[*c.axes.ravel().tolist(), *c.focus.tolist(), c.zoom] for c in cameras]


def recall_views(session: Session) -> None:
    views = session.project.views
    session.look = _stored_look(views.look, session.look)
    session.opening_cameras = _stored_cameras(views)
    stored = (each for each in DRIVING_DISTANCES if each == views.distance)
    session.distance = next(stored, session.distance)


def _stored_look(stored: dict[str, Any], look: Look) -> Look:
    sound = {
        name: stored[name]
        for name in _COUNTS_AND_SWITCHES
        if type(stored.get(name)) is type(getattr(look, name)) and stored[name] >= 0
    }
    listing = next((each for each in LISTINGS if each == stored.get("listing")), look.listing)
    paint = next((each for each in get_args(Paint) if each == stored.get("paint")), look.paint)
    return replace(look, listing=listing, paint=paint, **sound)


def _stored_cameras(views: Views) -> tuple[Camera, ...] | None:
    with suppress(KeyError, TypeError, ValueError):
        rows = np.array(views.cameras, float).reshape(4, 13)
        cameras = tuple(Camera(r[:9].reshape(3, 3), r[9:12], r[12]).zoomed(1) for r in rows)
        if np.isfinite(rows).all() and all(
            np.allclose(c.axes @ c.axes.T, np.eye(3)) for c in cameras
        ):
            return cameras
    return None
