"""The state of the views, as the JSON that a project keeps.

Views are a convenience, so whatever is damaged in them is passed over.
"""

from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.pair.stored_look import cameras_of, look_of, stored_cameras, stored_look
from cwviewer.figures.pose import upright
from cwviewer.figures.scene import Camera
from cwviewer.gui.state.session import Session
from cwviewer.study.pairs.pair import DRIVING_DISTANCES

_PASSING = ("mode", "morph", "flat")  # These follow controls that start afresh.


def store_views(session: Session) -> None:
    cameras = list(session.view.cameras) if session.view else []
    if session.view and session.poses_of_a and NamedViews.of(session.project).model is None:
        # A project is shown before its frame is known, so A will stand by itself.
        a = session.view.posed[0]
        back = a.rotation @ upright(a.prepared.geometry.surface)[0].T
        cameras[:2] = (Camera(c.axes @ back, c.focus @ back, c.zoom) for c in cameras[:2])
    views = session.project.views
    views.pair, views.distance = list(session.chosen), session.distance
    views.look = {k: value for k, value in stored_look(session.look).items() if k not in _PASSING}
    views.cameras = stored_cameras(cameras)


def recall_views(session: Session) -> None:
    views = session.project.views
    session.look = look_of(views.look, session.look)
    session.opening_cameras = cameras_of(views.cameras)
    stored = (each for each in DRIVING_DISTANCES if each == views.distance)
    session.distance = next(stored, session.distance)
