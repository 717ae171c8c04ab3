"""The samples of a conformally mapped surface, and the patches round them."""

from dataclasses import dataclass

from cwcore.arrays import Floats
from cwcore.conformal import caps, mobius
from cwcore.conformal.balls import HyperbolicBalls
from cwcore.conformal.density import spline_density
from cwcore.conformal.histograms import PolarHistogram
from cwcore.conformal.patches import Neighborhoods, Patches
from cwcore.conformal.uniformization import Uniformization
from cwcore.mesh.sampling import Samples
from cwcore.progress import Progress, portion, silent
from cwcore.settings import Settings

PROBES = 1024
"""Points in the finer sampling that is used to inspect a pair. Every mesh has room for them."""


@dataclass(frozen=True, eq=False)
class PatchSet:
    """What the Wasserstein distances compare of one surface.

    `neighborhoods` and `patches` have one entry for each neighborhood size.
    """

    samples: Samples
    density: Floats
    neighborhoods: tuple[Neighborhoods, ...]
    patches: tuple[Patches, ...]


def patch_settings(s: Settings) -> tuple[object, ...]:
    """Return those of the settings that `make_patch_set` depends on."""
    return s.preset, s.samples, s.angles, s.rings, s.radius, s.area


def make_patch_set(
    uniformization: Uniformization,
    curvature: Floats,
    settings: Settings,
    progress: Progress = silent,
) -> PatchSet:
    """Sample a surface and make a patch round each sample.

    `curvature` is the smoothed mean curvature at each vertex, at unit area.
    """
    progress("Sampling", 0)
    samples, density = uniformization.sample(settings.samples), uniformization.density
    surface, points = uniformization.surface, uniformization.points
    if uniformization.midpoints is not None:
        centres = points[samples.vertices]
        density = spline_density(surface, uniformization.midpoints, centres, points)

    grid = settings.angles, settings.rings
    neighborhoods: tuple[Neighborhoods, ...]
    if uniformization.topology == "disk" and not settings.area:
        locator = uniformization.locator
        neighborhoods = (HyperbolicBalls(points, density, locator, settings.radius, *grid),)
    else:
        if uniformization.topology == "disk":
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
    return PatchSet(samples, density, neighborhoods, tuple(patches))
