"""Which way up each specimen of a collection is shown. Every picture takes it from here."""

from contextlib import suppress
from functools import cached_property
from weakref import WeakKeyDictionary

from cwcore import CwError
from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.figures.named_views import NamedViews, unmirrored
from cwviewer.figures.pose import upright
from cwviewer.figures.scene import Camera
from cwviewer.study.poses.poses import Poses
from cwviewer.study.study import Study

_uprights: WeakKeyDictionary[Surface, Floats] = WeakKeyDictionary()


class Standing:
    """The rotations that stand a study's specimens alike, from their poses and the named views.

    All stand like the specimen on which the views were named, or else like the most typical one
    when that is upright. A specimen without a pose stands upright by itself.
    """

    def __init__(self, study: Study, poses: Poses, views: NamedViews | None = None) -> None:
        self._study, self.poses = study, poses
        views = views or NamedViews.of(study.project)
        self.views = views if views.model in poses or not poses else NamedViews()

    def like_model(self, name: str) -> Floats:
        """Return the matrix that stands a specimen up. It mirrors those of the other side."""
        if name in self.poses and self.reference:
            return self.frame @ self.poses[name].rotation
        return self.views.standing if name == self.views.model else _upright(self._surface(name))

    def as_scanned(self, name: str) -> tuple[Floats, bool]:
        """Return the rotation that stands a specimen up, and whether it is of the other side."""
        return unmirrored(self.like_model(name))

    def cameras(self, flipped: bool = False) -> dict[str, Camera]:
        """Return the camera of each view, for specimens of the model's side or of the other."""
        is_open = self.reference is None or len(self._surface(self.reference).open_edges) > 0
        return self.views.cameras(is_open, flipped)

    @cached_property
    def reference(self) -> str | None:
        """The most typical specimen whose mesh can be read."""
        poses = self.poses
        for name in (poses.reference, *poses) if poses else self._study.names:
            with suppress(CwError):
                self._surface(name)
                return name
        return None

    @cached_property
    def frame(self) -> Floats:
        """The matrix from the frame of the poses to the picture."""
        if model := self.views.model:
            return self.views.standing @ self.poses[model].rotation.T
        assert self.reference
        return _upright(self._surface(self.reference)) @ self.poses[self.reference].rotation.T

    def _surface(self, name: str) -> Surface:
        project = self._study.project
        return self._study.store.cleaned(project.specimen(name), project.settings.topology).surface


def _upright(surface: Surface) -> Floats:
    if surface not in _uprights:
        _uprights[surface] = upright(surface.normalized())[0]
    return _uprights[surface]
