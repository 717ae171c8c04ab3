"""Pictures of a collection's specimens, all in one pose and side where a common frame is known."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product

import numpy as np

from cwcore import CwError
from cwcore.arrays import Floats
from cwviewer.figures.collection.view import CollectionView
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
        """Return the matrix that turns a specimen to the viewer. It mirrors the other side's."""
        return self._turn @ self._view.standing.like_model(name)

    def shape(self) -> float:
        """Return the height that the pictures need, as a share of their width."""
        if self._whole is None:
            return 1
        width, height, _ = np.ptp(self._whole, axis=0)
        return float(np.clip(1.15 * height / width, 0.25, 1))

    def portrait(
        self,
        name: str,
        size: tuple[int, int],
        points: Floats = _NO_POINTS,
        paint: Floats | None = None,
    ) -> Portrait:
        """Return a specimen's picture. An incomplete one leaves the room of what it lacks."""
        surface = self._view.surface(name)
        return portrait(surface, size, self.rotation(name), points, self._room(name), paint)

    def _room(self, name: str) -> Floats:
        """Return the corners of the reference's box in the file of an incomplete specimen."""
        if name not in self._poses.incomplete or self._whole is None:
            return _NO_POINTS
        ends = zip(self._whole.min(axis=0), self._whole.max(axis=0), strict=True)
        corners = np.array(list(product(*ends))) @ self._turn @ self._view.standing.frame
        return self._poses.placement(name, unit_area=True).inverse().apply(corners)

    @cached_property
    def _whole(self) -> Floats | None:
        """The vertices of the most typical specimen, at unit area and turned to the viewer."""
        if (name := self._view.standing.reference) is None:
            return None
        return self._view.surface(name).normalized().vertices @ self.rotation(name).T

    @cached_property
    def _turn(self) -> Floats:
        """The axes of the camera, on a specimen that stands up."""
        cameras = list(self._view.standing.cameras().values())
        return cameras[self._view.side % len(cameras)].axes

    def __getitem__(self, name: str) -> np.ndarray:
        try:
            return self.portrait(name, (self._size, self._size)).picture
        except CwError as error:
            raise KeyError(name) from error

    def __iter__(self) -> Iterator[str]:
        return iter(self._view.results.usable)

    def __len__(self) -> int:
        return len(self._view.results.usable)
