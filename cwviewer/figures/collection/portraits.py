"""Pictures of a collection's specimens, all in one pose and side where a common frame is known."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import product

import numpy as np

from cwcore import CwError
from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.pose import upright
from cwviewer.figures.thumbnail import Portrait, portrait

_NO_POINTS = np.empty((0, 3))


def pose_key(view: CollectionView, name: str) -> object:
    """Return a value that changes when a specimen's picture would visibly turn."""
    poses, named = view.poses, [axes.tolist() for axes in view.views.named.values()]
    pose = poses[name].rotation.round(1).tolist() if name in poses else None
    return view.model, pose, named, view.side


class Portraits(Mapping[str, np.ndarray]):
    """Square RGBA pictures by specimen, each made when it is asked for."""

    def __init__(self, view: CollectionView, size: int = 320) -> None:
        self._view, self._size, self._poses = view, size, view.poses

    def rotation(self, name: str) -> Floats:
        """Return the matrix that stands a specimen up. It mirrors those of the other side."""
        if name in self._poses and self._reference:
            return self._standing @ self._poses[name].rotation
        return self._turn @ upright(self._view.surface(name).normalized())[0]

    def shape(self) -> float:
        """Return the height that the pictures need, as a share of their width."""
        if self._reference is None:
            return 1
        width, height, _ = np.ptp(self._reference.vertices @ self._standing.T, axis=0)
        return float(np.clip(1.15 * height / width, 0.25, 1))

    def portrait(self, name: str, size: tuple[int, int], points: Floats = _NO_POINTS) -> Portrait:
        """Return a specimen's picture. An incomplete one leaves the room of what it lacks."""
        surface = self._view.surface(name)
        return portrait(surface, size, self.rotation(name), points, self._room(name))

    def _room(self, name: str) -> Floats:
        """Return the corners of the reference's box in the file of an incomplete specimen."""
        if name not in self._poses.incomplete or not self._reference:
            return _NO_POINTS
        whole = self._reference.vertices @ self._standing.T
        corners = np.array(list(product(*zip(whole.min(axis=0), whole.max(axis=0), strict=True))))
        return self._poses.placement(name, unit_area=True).inverse().apply(corners @ self._standing)

    @cached_property
    def _reference(self) -> Surface | None:
        """The most typical specimen whose mesh can be read, at unit area and in the frame."""
        poses = self._poses
        for name in (poses.reference, *poses) if poses else self._view.results.usable:
            with suppress(CwError):
                surface = self._view.surface(name).normalized()
                if not poses:
                    return surface
                faces = surface.faces[:, ::-1] if poses[name].mirrored else surface.faces
                return Surface(
                    surface.vertices @ poses[name].rotation.T, np.ascontiguousarray(faces)
                )
        return None

    @cached_property
    def _standing(self) -> Floats:
        """The matrix from the frame to the picture."""
        assert self._reference
        poses, views = self._poses, self._view.views
        if views.model and views.model in poses:
            return self._turn @ views.standing @ poses[views.model].rotation.T
        return self._turn @ upright(self._reference)[0]

    @cached_property
    def _turn(self) -> Floats:
        """The axes of the camera, on a specimen that stands up."""
        view = self._view
        views = view.views if view.model == view.views.model else NamedViews()
        is_open = self._reference is None or len(self._reference.open_edges) > 0
        cameras = list(views.cameras(is_open, False).values())
        return cameras[view.side % len(cameras)].axes

    def __getitem__(self, name: str) -> np.ndarray:
        try:
            return self.portrait(name, (self._size, self._size)).picture
        except CwError as error:
            raise KeyError(name) from error

    def __iter__(self) -> Iterator[str]:
        return iter(self._view.results.usable)

    def __len__(self) -> int:
        return len(self._view.results.usable)
