"""The directions from which specimens are looked at, which the user names once for a collection.

A view is named on one specimen, the model. Every other is stood up like the model by its pose,
so that the same direction shows the same anatomy.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cwcore import CwError
from cwcore.arrays import Floats
from cwviewer.figures.scene import Camera
from cwviewer.files.text import fold
from cwviewer.study.project.project import Project

_SAME_DIRECTION = np.cos(np.radians(30))
_FLIP = np.diag([-1.0, 1.0, 1.0])
_X, _Y, _Z = np.eye(3)
# Each view has the direction to the viewer, and the one that points up.
_OF_A_CROWN = {
    "Occlusal": (_Z, _Y),
    "Side 1": (-_Y, _Z),
    "Side 2": (_Y, _Z),
    "End 1": (-_X, _Z),
    "End 2": (_X, _Z),
    "Underside": (-_Z, -_Y),
}
_OF_A_BONE = {
    "View 1": (_Z, _Y),
    "View 2": (-_Y, _Z),
    "View 3": (-_Z, -_Y),
    "View 4": (_Y, -_Z),
    "View 5": (-_X, _Y),
    "View 6": (_X, _Y),
}


@dataclass(frozen=True, eq=False)
class NamedViews:
    """The views that the user has named.

    model, standing
        The specimen on which the first was named, and the rotation that stood it up.
    named
        The axes of each view's camera, on the model as it stands.
    """

    model: str | None = None
    standing: Floats = field(default_factory=lambda: np.eye(3))
    named: Mapping[str, Floats] = field(default_factory=dict)

    @staticmethod
    def of(project: Project) -> "NamedViews":
        """Return a project's views. There are none if they are damaged or their model has gone."""
        stored: Any = project.options.views
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            named = {str(name): _rotation(axes) for name, axes in stored["named"].items()}
            if stored["model"] in project.names:
                return NamedViews(stored["model"], _rotation(stored["standing"]), named)
        return NamedViews()

    def store(self, project: Project) -> None:
        if not self.named:
            project.options.views = None
            return
        named = {name: axes.tolist() for name, axes in self.named.items()}
        standing = self.standing.tolist()
        project.options.views = {"model": self.model, "standing": standing, "named": named}

    def cameras(self, is_open: bool, flipped: bool) -> dict[str, Camera]:
        """Return all views, the opening one first. A named one replaces the usual one near it."""
        usual = _OF_A_CROWN if is_open else _OF_A_BONE
        views, left = {}, dict(self.named)
        for name, (front, up) in usual.items():
            if near := [n for n, axes in left.items() if axes[2] @ front > _SAME_DIRECTION]:
                views[near[0]] = left.pop(near[0])
            elif name not in self.named:
                views[name] = np.array([np.cross(up, front), up, front])
        return {n: Camera(_across(axes, flipped)) for n, axes in (views | left).items()}

    def with_view(self, name: str, camera: Camera, flipped: bool) -> "NamedViews":
        """Return the views with this one added, in place of any in nearly its direction."""
        axes = _across(camera.axes, flipped)
        others = {n: a for n, a in self.named.items() if a[2] @ axes[2] <= _SAME_DIRECTION}
        return replace(self, named=others | {name: axes})


def chosen_views(known: Iterable[str], wanted: Iterable[str]) -> list[str]:
    """Return the names of some views as they are spelt. Raises CwError for one that is unknown."""
    spelt, names = {fold(name): name for name in known}, []
    for name in wanted:
        if fold(name) not in spelt:
            raise CwError(
                f"There is no view “{name}”. Choose from {', '.join(spelt.values())}, or name one "
                "in the window's Pair view."
            )
        names.append(spelt[fold(name)])
    return names


def unmirrored(matrix: Floats) -> tuple[Floats, bool]:
    """Return a standing that may mirror as one that does not, and whether it did.

    A specimen of the other side is then seen with the picture's left and right exchanged.
    """
    flipped = bool(np.linalg.det(matrix) < 0)
    return _FLIP @ matrix if flipped else matrix, flipped


def _across(axes: Floats, flipped: bool) -> Floats:
    """Return the camera's axes that show a specimen of the other side as the mirror image."""
    return _FLIP @ axes @ _FLIP if flipped else axes


def _rotation(stored: object) -> Floats:
    axes = np.array(stored, float).reshape(3, 3)
    if not (np.allclose(axes @ axes.T, np.eye(3), atol=1e-6) and np.linalg.det(axes) > 0):
        raise ValueError("It is no rotation.")
    return axes
