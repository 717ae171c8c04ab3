"""Preparing a surface: all the work that is done once for each specimen."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Floats, Ints
from cwcore.conformal import caps, mobius
from cwcore.conformal.balls import HyperbolicBalls
from cwcore.conformal.density import spline_density
from cwcore.conformal.histograms import PolarHistogram
from cwcore.conformal.patches import Neighborhoods, Patches
from cwcore.conformal.uniformization import Uniformization, uniformize
from cwcore.errors import SettingsError
from cwcore.mesh.crop import Plane
from cwcore.mesh.repair.clean import CleanSurface, clean
from cwcore.mesh.repair.log import Repair
from cwcore.mesh.sampling import Samples, subdivided
from cwcore.mesh.surface import Surface, Topology
from cwcore.progress import Progress, portion, silent
from cwcore.registration.rigid import Cloud, make_cloud
from cwcore.settings import Settings

PROBES = 1024
"""Points in the finer sampling that is used to inspect a pair. Every mesh has room for them."""


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """A surface that is ready to be compared. Make one with `prepare`.

    `vertices` and `faces` are the working mesh, in the coordinates that it came in. `patches` and
    `neighborhoods` have one entry for each neighborhood size.
    """

    settings: Settings
    cleaned: CleanSurface
    uniformization: Uniformization
    cloud: Cloud
    samples: Samples
    density: Floats
    neighborhoods: tuple[Neighborhoods, ...]
    patches: tuple[Patches, ...]

    @property
    def topology(self) -> Topology:
        return self.cleaned.topology

    @property
    def repairs(self) -> tuple[Repair, ...]:
        return self.cleaned.repairs

    @property
    def vertices(self) -> Floats:
        return self.to_file(self.uniformization.surface.vertices)

    @property
    def faces(self) -> Ints:
        return self.uniformization.surface.faces

    @property
    def size(self) -> float:
        """The square root of the area: what a length of one at unit area is in the file."""
        return float(np.sqrt(self.cleaned.surface.area))

    def to_file(self, points: Floats) -> Floats:
        return points * self.size + self.cleaned.surface.centroid

    def to_unit(self, points: Floats) -> Floats:
        return (points - self.cleaned.surface.centroid) / self.size

    def with_settings(self, settings: Settings, progress: Progress = silent) -> "Prepared":
        """The same surface at other settings, with only what depends on them made again."""
        if settings.topology not in ("auto", self.topology):
            raise SettingsError(
                f"This surface was prepared as a {self.topology}. "
                f"Prepare its mesh again to treat it as a {settings.topology}."
            )
        if _patch_settings(settings) == _patch_settings(self.settings):
            return replace(self, settings=settings)
        if _map_settings(settings) != _map_settings(self.settings):
            return prepare_clean(self.cleaned, settings, progress)
        return _sampled(self.cleaned, self.uniformization, self.cloud, settings, progress)

    def __repr__(self) -> str:
        return f"<Prepared {self.topology} of {len(self.faces)} faces>"


def prepare(
    vertices: ArrayLike,
    faces: ArrayLike,
    settings: Settings | None = None,
    *,
    crop: Plane | None = None,
    progress: Progress = silent,
) -> Prepared:
    """Repair a triangle mesh, map it conformally, and make a patch round each of its samples.

    `vertices` is (n, 3) in any unit, and `faces` is (m, 3) indices into it; neither is changed.
    Raises SurfaceError, with the cause and the remedy, for a mesh that cannot be used.
    """
    settings = settings or Settings()
    repairing = portion(progress, 0, 0.5)
    cleaned = clean(vertices, faces, topology=settings.topology, crop=crop, progress=repairing)
    return prepare_clean(cleaned, settings, portion(progress, 0.5, 1))


def prepare_clean(
    cleaned: CleanSurface, settings: Settings, progress: Progress = silent
) -> Prepared:
    """`prepare`, for a mesh that has been repaired."""
    mid_edge, room = _map_settings(settings)
    surface: Surface = cleaned.surface
    while len(surface.vertices) - len(surface.rim) < 2 * room:
        surface = subdivided(surface)
    uniformization = uniformize(surface, cleaned.topology, mid_edge, portion(progress, 0, 0.6))
    cloud = make_cloud(uniformization)
    return _sampled(cleaned, uniformization, cloud, settings, portion(progress, 0.6, 1))


def _map_settings(settings: Settings) -> tuple[bool, int]:
    return settings.preset == "paper", max(PROBES, settings.samples)


def _patch_settings(s: Settings) -> tuple[object, ...]:
    return s.preset, s.samples, s.angles, s.rings, s.radius, s.area


def _sampled(
    cleaned: CleanSurface,
    uniformization: Uniformization,
    cloud: Cloud,
    settings: Settings,
    progress: Progress,
) -> Prepared:
    progress("Sampling", 0)
    samples, density = uniformization.sample(settings.samples), uniformization.density
    surface, points = uniformization.surface, uniformization.points
    if uniformization.midpoints is not None:
        centres = points[samples.vertices]
        density = spline_density(surface, uniformization.midpoints, centres, points)

    grid = settings.angles, settings.rings
    neighborhoods: tuple[Neighborhoods, ...]
    if cleaned.topology == "disk" and not settings.area:
        locator = uniformization.locator
        neighborhoods = (HyperbolicBalls(points, density, locator, settings.radius, *grid),)
    else:
        if cleaned.topology == "disk":
            charts = mobius.translation(points[uniformization.sample(PROBES).vertices])
        else:
            charts = caps.sphere_charts()
        inner_share = 1 if settings.preset == "paper" else caps.INNER_SHARE
        areas = settings.area or caps.DEFAULT_AREAS
        histogram = PolarHistogram(surface, points, *grid)
        finding = portion(progress, 0.1, 0.6)
        found = caps.find_caps(surface, points, charts, areas, inner_share, histogram, finding)
        neighborhoods = tuple(found)

    patches = []
    for k, kind in enumerate(neighborhoods):
        progress("Making patches", 0.6 + 0.4 * k / len(neighborhoods))
        patches.append(kind.patches(samples.vertices))
    return Prepared(
        settings, cleaned, uniformization, cloud, samples, density, neighborhoods, tuple(patches)
    )
