"""Pictures of a collection's specimens, all in one pose and side where a common frame is known."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from cwcore.arrays import Floats
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.pose import upright
from cwviewer.figures.thumbnail import thumbnail


class Portraits(Mapping[str, np.ndarray]):
    """Square RGBA pictures by specimen, each made when it is asked for."""

    def __init__(self, view: CollectionView, size: int) -> None:
        self._view, self._size = view, size

    def rotation(self, name: str) -> Floats:
        """Return the matrix that stands a specimen up. It mirrors those of the other side."""
        frame = self._view.frame
        if frame and name in frame.names:
            return self._standing @ frame.pose(name)
        return upright(self._view.surface(name).normalized())[0]

    @cached_property
    def _standing(self) -> Floats:
        assert self._view.frame
        return upright(self._view.surface(self._view.frame.reference).normalized())[0]

    def __getitem__(self, name: str) -> np.ndarray:
        return thumbnail(self._view.surface(name), self._size, self.rotation(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._view.results.usable)

    def __len__(self) -> int:
        return len(self._view.results.usable)
