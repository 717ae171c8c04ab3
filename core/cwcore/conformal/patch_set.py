"""The samples of a conformally mapped surface, and the patches round them."""

from dataclasses import dataclass
from typing import Literal

from cwcore.arrays import Floats
from cwcore.conformal import caps, mobius
from cwcore.conformal.balls import HyperbolicBalls
from cwcore.conformal.curvature import CurvatureCaps, curvature_balls
from cwcore.conformal.density import spline_density
from cwcore.conformal.histograms import PolarHistogram
from cwcore.conformal.patches import Neighborhoods, Patches
from cwcore.conformal.uniformization import Uniformization
from cwcore.mesh.sampling import Samples
from cwcore.progress import Progress, portion, silent
from cwcore.settings import PROBES, Settings

Wasserstein = Literal["conformal_wasserstein", "curvature_wasserstein"]
"""The name of a distance that comes with neighborhoods and a transport plan."""


@dataclass(frozen=True, eq=False)
class PatchSet:
    """What the Wasserstein distances compare of one surface.

    `neighborhoods` and `patches` are the paper's, and have one entry for each neighborhood size.
    The curvature Wasserstein distance has one size, and its samples are the first of the paper's.
    """

    samples: Samples
    density: Floats
    neighborhoods: tuple[Neighborhoods, ...]
    patches: tuple[Patches, ...]
    curvature_samples: Samples
    curvature_neighborhoods: Neighborhoods
    curvature_patches: Patches

    def neighborhoods_of(self, distance: Wasserstein) -> Neighborhoods:
        """Return the neighborhoods that a distance's correspondences come from."""
        if distance == "curvature_wasserstein":
            return self.curvature_neighborhoods
        return self.neighborhoods[len(self.neighborhoods) // 2]


def curvature_sample_count(settings: Settings) -> int:
    """Return how many samples the curvature distance takes: half of N, but all of the first 128."""
    return max(settings.samples // 2, min(settings.samples, 128))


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
    curved: Neighborhoods
    if uniformization.topology == "disk" and not settings.area:
        balls = HyperbolicBalls(points, density, uniformization.locator, settings.radius, *grid)
        neighborhoods, curved = (balls,), curvature_balls(balls, curvature)
    else:
        if uniformization.topology == "disk":
            charts = mobius.translation(points[uniformization.sample(PROBES).vertices])
        else:
            charts = caps.sphere_charts()
        inner_share = 1 if settings.preset == "paper" else caps.INNER_SHARE
        areas = settings.area or caps.DEFAULT_AREAS
        histogram = PolarHistogram(surface.vertex_areas, points, *grid)
        finding = portion(progress, 0.1, 0.6)
        found = caps.find_caps(surface, points, charts, areas, inner_share, histogram, finding)
        neighborhoods, curved = tuple(found), CurvatureCaps.of(found[0], curvature, *grid)

    patches = []
    for k, kind in enumerate(neighborhoods):
        progress("Making patches", 0.6 + 0.4 * k / len(neighborhoods))
        patches.append(kind.patches(samples.vertices))
    fewer = uniformization.sample(curvature_sample_count(settings))
    paper = samples, density, neighborhoods, tuple(patches)
    return PatchSet(*paper, fewer, curved, curved.patches(fewer.vertices))
