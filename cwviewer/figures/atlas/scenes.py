"""An atlas's shapes as 3D scenes, all in one pose and at one centroid size."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cwcore import CwError
from cwcore.arrays import Bools, Floats
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import Similarity
from cwviewer.figures.bars import length_text
from cwviewer.figures.colours import BONE, INK, NO_VALUE, WHITE, Scale, signed_scale
from cwviewer.figures.pose import relief, upright
from cwviewer.figures.scene import UNDER_VALUES, Body, Camera, Markers, Scene
from cwviewer.figures.standing import Standing
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.study import Study

_ROOM = 1.12  # Other shapes reach farther than the mean.
_NOT_ANALYSED = np.array([0.86, 0.93, 0.82])  # A pale green, which is on no scale.
_UNTESTED = np.array([0.74, 0.73, 0.7])  # White would be read as no difference.


class ShapeScenes:
    """Draws meshes that have the faces, the pose and the size of an atlas's `mean`.

    `rotation` turns them to the viewer, and the `study` has the specimens' scans. Vertices outside
    the `common` part are drawn pale. A scene has a `unit`, and so may get a scale bar, only if it
    is told the true size of what it shows.
    """

    def __init__(
        self,
        mean: Surface,
        rotation: Floats | None = None,
        study: Study | None = None,
        common: Bools | None = None,
    ) -> None:
        self.mean, self._unit, self.study = mean, float(np.sqrt(mean.area)), study
        self._rotation = upright(mean.normalized())[0] if rotation is None else rotation
        turned = mean.vertices @ self._rotation.T
        low, high = turned.min(axis=0), turned.max(axis=0)
        self._middle, self._length = (low + high) / 2, float((high - low).max())
        self._shade, self._common = relief(mean), None if common is None or common.all() else common
        across, up = (_ROOM * (high - low)[:2] / 2 / self._unit).tolist()
        self._reach = across, up

    @staticmethod
    def of(study: Study, atlas: Atlas) -> "ShapeScenes":
        """Return the scenes of a study's atlas, which stand as its gallery does."""
        standing, rotation = Standing(study, study.results(wait=False).poses), None
        if atlas.start in standing.poses and standing.reference:
            laid = Similarity.from_matrix(atlas.placements[atlas.index(atlas.start)]).rotation
            camera = next(iter(standing.cameras().values()))
            rotation = camera.axes @ standing.like_model(atlas.start) @ laid.T
        return ShapeScenes(atlas.mean_shape(), rotation, study, atlas.common)

    def outward(self, shape: Surface, base: Surface | None = None) -> Floats:
        """Return how far each vertex lies outside a base shape, by default the mean."""
        base = base or self.mean
        return ((shape.vertices - base.vertices) * base.vertex_normals).sum(axis=1)

    def scale(self, maps: Iterable[Floats], units: str) -> Scale:
        """Return one colour scale that holds all but the extremes of some `outward` maps."""
        half = max(float(np.quantile(abs(each), 0.99)) for each in maps)
        half = float(f"{max(half, 1e-6 * self._unit):.2g}")
        length = length_text(self._length, units).strip()
        label = f"{units or 'mesh units'}, on a shape {length} long"
        return signed_scale(label, half, ("inward", "outward"))

    def plain(self, shape: Surface, lost: Bools | None = None) -> Scene:
        """Return a shape in the colour of bone, and grey at the vertices that are `lost`."""
        if lost is None or not lost.any():
            return self._paled(Scene((self._body(shape, BONE * self._shade),), self._reach))
        body = self._body(shape, np.where(lost[:, None], NO_VALUE, BONE) * self._shade)
        return Scene((body,), self._reach, key=((NO_VALUE, "lost, and estimated"),))

    def coloured(self, shape: Surface, values: Floats, scale: Scale) -> Scene:
        body = self._body(shape, scale.colours(values), UNDER_VALUES)
        return self._paled(Scene((body,), self._reach, scale=scale))

    def sized(self, scene: Scene, ratio: float) -> Scene:
        """Return a scene of something that is truly `ratio` times as large as the mean."""
        return replace(scene, unit=self._unit * ratio)

    def scan(self, atlas: Atlas, name: str) -> tuple[Scene, bool] | None:
        """Return a specimen's own scan, laid on the mean, and whether that has mirrored it.

        It is None if there is no mesh to read, as for an unknown that is only landmarks.
        """
        if self.study is None:
            return None
        project = self.study.project
        with suppress(CwError):
            specimen = atlas.outsiders.get(name) or project.specimen(name)
            surface = self.study.store.cleaned(specimen, project.settings.topology).surface
            laid = Similarity.from_matrix(atlas.placements[atlas.index(name)])
            faces = surface.faces[:, ::-1].copy() if laid.mirrored else surface.faces
            shape = Surface(laid.apply(surface.vertices) * atlas.mean_size, faces)
            scene = Scene((self._body(shape, BONE * relief(surface)),), self._reach)
            mirrored = laid.mirrored != (np.linalg.det(self._rotation) < 0)
            return self.sized(scene, 1 / (float(laid.scale) * atlas.mean_size)), bool(mirrored)
        return None

    def significant(self, shape: Surface, difference: Difference, scale: Scale) -> Scene:
        """Return a difference coloured only where it is significant, or with its landmarks."""
        colours, significant = scale.colours(difference.outward), difference.significant
        if not difference.at_landmarks:
            body = self._body(
                shape, np.where(significant[:, None], colours, _UNTESTED), UNDER_VALUES
            )
            key = ((_UNTESTED, "not significant"),)
            return self._paled(Scene((body,), self._reach, scale=scale, key=key))
        dots = np.where(significant[:, None], INK, WHITE)
        markers = (Markers(self._placed(difference.places), dots, 0.035 * max(self._reach)),)
        both = (INK, "significant"), (WHITE, "not significant")
        body = self._body(shape, colours, UNDER_VALUES)
        return Scene((body,), self._reach, markers, scale=scale, key=both)

    def other_side(self, camera: Camera) -> Camera:
        """Return a view of what a camera hides: a crown's wall, or the back of a closed shape."""
        return camera.turned((-1.1, 0, 0) if len(self.mean.border) else (np.pi, 0, 0))

    def _paled(self, scene: Scene) -> Scene:
        if self._common is None:
            return scene
        (body,) = scene.bodies
        body = replace(body, colours=np.where(self._common[:, None], body.colours, _NOT_ANALYSED))
        return replace(
            scene, bodies=(body,), key=(*scene.key, (_NOT_ANALYSED, "not on all, and not analysed"))
        )

    def _placed(self, points: Floats) -> Floats:
        return (points @ self._rotation.T - self._middle) / self._unit

    def _body(self, shape: Surface, colours: Floats, lighting: float = 1) -> Body:
        faces = shape.faces[:, ::-1] if np.linalg.det(self._rotation) < 0 else shape.faces
        normals = shape.vertex_normals @ self._rotation.T
        return Body(self._placed(shape.vertices), faces, normals, colours, lighting=lighting)
