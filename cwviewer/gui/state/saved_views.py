"""The state of the views, as the JSON that a project keeps."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cwviewer.figures.pair.view import Look
from cwviewer.figures.scene import Camera
from cwviewer.gui.state.session import Session

_LOOK = ("first", "last", "numbers", "samples")


def store_views(session: Session) -> None:
    cameras = session.view.cameras if session.view else ()
    session.project.views |= {
        "pair": list(session.chosen),
        "look": {name: getattr(session.look, name) for name in _LOOK},
        "cameras": [[*c.axes.ravel().tolist(), *c.focus.tolist(), c.zoom] for c in cameras],
    }


def stored_look(views: dict[str, Any], look: Look) -> Look:
    """Views are a convenience, so whatever is damaged in them is passed over."""
    stored = views.get("look")
    values = {name: stored.get(name) for name in _LOOK} if isinstance(stored, dict) else {}
    sound: dict = {n: v for n, v in values.items() if type(v) is type(getattr(look, n)) and v >= 0}  # type: ignore[operator]
    return replace(look, **sound)


def stored_cameras(views: dict[str, Any]) -> tuple[Camera, ...] | None:
    with suppress(KeyError, TypeError, ValueError):
        rows = np.array(views["cameras"], float).reshape(4, 13)
        cameras = tuple(Camera(r[:9].reshape(3, 3), r[9:12], r[12]).zoomed(1) for r in rows)
        if np.isfinite(rows).all() and all(
            np.allclose(c.axes @ c.axes.T, np.eye(3)) for c in cameras
        ):
            return cameras
    return None
