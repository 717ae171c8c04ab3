"""The look and the cameras of a pair, as JSON. Whatever is damaged in them is passed over."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from cwviewer.figures.pair.marked import Listing
from cwviewer.figures.pair.view import Look, Mode, Paint
from cwviewer.figures.scene import Camera

_AMOUNTS = ("first", "last", "numbers", "samples", "even", "morph", "flat")
_WORDS = {"mode": get_args(Mode), "listing": get_args(Listing), "paint": get_args(Paint)}


def stored_look(look: Look) -> dict[str, Any]:
    return {name: getattr(look, name) for name in (*_AMOUNTS, *_WORDS)}


def look_of(stored: Mapping[str, Any], usual: Look) -> Look:
    sound = {name: stored[name] for name, words in _WORDS.items() if stored.get(name) in words}
    for name in _AMOUNTS:
        value, kind = stored.get(name), type(getattr(usual, name))
        if type(value) is kind and 0 <= stored[name] <= (1 if kind is float else np.inf):
            sound[name] = value
    return replace(usual, **sound)


def stored_cameras(cameras: Sequence[Camera]) -> list[list[float]]:
    return [[*c.axes.ravel().tolist(), *c.focus.tolist(), c.zoom] for c in cameras]


def cameras_of(stored: object) -> tuple[Camera, ...] | None:
    with suppress(TypeError, ValueError):
        rows = np.array(stored, float).reshape(4, 13)
        cameras = tuple(Camera(r[:9].reshape(3, 3), r[9:12], r[12]).zoomed(1) for r in rows)
        if np.isfinite(rows).all() and all(
            np.allclose(c.axes @ c.axes.T, np.eye(3)) for c in cameras
        ):
            return cameras
    return None
