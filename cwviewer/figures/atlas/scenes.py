"""An atlas's shapes as 3D scenes, all in one pose and at one scale."""

from collections.abc import Iterable

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import BONE, INK, NO_VALUE, WHITE, Scale, signed_scale
from cwviewer.figures.pose import relief, upright
from cwviewer.figures.scene import Body, Camera, Markers, Scene
from cwviewer.study.atlas.differences import Difference

_ROOM = 1.12  # Other shapes reach farther than the mean.


class ShapeScenes:
    """Draws meshes that have the faces, the pose and the size of an atlas's `mean`."""

    def __init__(self, mean: Surface) -> None:
        self.mean, self._unit = mean, float(np.sqrt(mean.area))
        self._rotation, self._shift = upright(mean.normalized())
        standing = self._placed(mean.vertices)
        self._shade = relief(Surface(standing, mean.faces))
        across, up = _ROOM * abs(standing[:, :2]).max(axis=0)
        self._reach = float(across), float(up)

    def outward(self, shape: Surface, base: Surface | None = None) -> Floats:
        """Return how far each vertex lies outside a base shape, by default the mean."""
        base = base or self.mean
        return ((shape.vertices - base.vertices) * base.vertex_normals).sum(axis=1)

    def scale(self, maps: Iterable[Floats], units: str) -> Scale:
        """Return one colour scale that holds all but the extremes of some `outward` maps."""
        half = max(float(np.quantile(abs(each), 0.99)) for each in maps)
        half = float(f"{max(half, 1e-6 * self._unit):.2g}")
        return signed_scale(units or "mesh units", half, ("inward", "outward"))

    def plain(self, shape: Surface, lost: Bools | None = None) -> Scene:
        """Return a shape in the colour of bone, and grey at the vertices that are `lost`."""
        if lost is None or not lost.any():
            return Scene((self._body(shape, BONE),), self._reach, unit=self._unit)
        body = self._body(shape, np.where(lost[:, None], NO_VALUE, BONE))
        return Scene(
            (body,), self._reach, key=((NO_VALUE, "lost, and estimated"),), unit=self._unit
        )

    def coloured(self, shape: Surface, values: Floats, scale: Scale) -> Scene:
        body = self._body(shape, scale.colours(values))
        return Scene((body,), self._reach, scale=scale, unit=self._unit)

    def significant(self, shape: Surface, difference: Difference, scale: Scale) -> Scene:
        """Return a difference coloured only where it is significant, or with its landmarks."""
        colours, significant = scale.colours(difference.outward), difference.significant
        if not difference.at_landmarks:
            body = self._body(shape, np.where(significant[:, None], colours, BONE))
            key = ((BONE, "not significant"),)
            return Scene((body,), self._reach, scale=scale, key=key, unit=self._unit)
        dots = np.where(significant[:, None], INK, WHITE)
        markers = (Markers(self._placed(difference.places), dots, 0.035 * max(self._reach)),)
        both = (INK, "significant"), (WHITE, "not significant")
        body = self._body(shape, colours)
        return Scene((body,), self._reach, markers, scale=scale, key=both, unit=self._unit)

    def other_side(self, camera: Camera) -> Camera:
        """Return a view of what a camera hides: a crown's wall, or the back of a closed shape."""
        return camera.turned((-1.1, 0, 0) if len(self.mean.border) else (np.pi, 0, 0))

    def _placed(self, points: Floats) -> Floats:
        return (points - self.mean.centroid) / self._unit @ self._rotation.T + self._shift

    def _body(self, shape: Surface, colours: Floats) -> Body:
        normals = shape.vertex_normals @ self._rotation.T
        return Body(self._placed(shape.vertices), self.mean.faces, normals, colours * self._shade)
