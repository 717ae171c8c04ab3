"""What a new view of a pair takes from the one that it replaces."""

from dataclasses import replace

import numpy as np

from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.pair.view import Ends, PairView
from cwviewer.figures.scene import Camera
from cwviewer.study.pairs.selection import Selection, select_on_a


def carried_over(view: PairView, old: PairView | None, views: NamedViews) -> PairView:
    """Return `view` with the old one's camera and kept curves, and with a first selection.

    A new A is seen in the named view that the old one was in, or else in the first.
    """
    cameras = view.named_cameras(views)
    camera = cameras.get(old.view_name(views) if old else "", next(iter(cameras.values())))
    if old and old.pair.names[0] == view.pair.names[0]:
        turn, was = old.posed[0].rotation @ view.posed[0].rotation.T, old.cameras[0]
        if np.allclose(turn, np.eye(3)):
            camera = was
        elif not old.view_name(views):  # What the user turned to stays in sight.
            camera = Camera(was.axes @ turn, was.focus @ turn, was.zoom)
    view = replace(view, cameras=(camera, camera, *view.cameras[2:]))
    if old and old.pair.same_neighborhoods(view.pair):
        view = replace(view, curves=old.curves)
    if old and old.pair.names == view.pair.names and len(view.pinned) > len(old.pinned):
        return view.selecting(view.selection_at(*view.pinned[-1].tolist()))
    return view.with_first_selected()


def redriven(view: PairView, old: PairView) -> Selection | Ends | None:
    """Return the old view's selection as the other Wasserstein distance would make it."""
    selection = old.selection
    if selection is None:
        return old.picked
    if selection.rank is not None:
        return view.with_first_selected().selection
    if selection.field is not None and selection.overridden is None:
        return select_on_a(view.pair, selection.match.vertex_a)
    return view.selection_at(selection.match.vertex_a, selection.match.vertex_b)
