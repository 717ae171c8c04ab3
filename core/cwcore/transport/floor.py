"""The sampling floor: how much of a Wasserstein distance is only the spacing of the samples."""

from math import prod

import numpy as np

from cwcore.conformal.patch_set import Wasserstein
from cwcore.prepared import Prepared
from cwcore.transport.correspondence import solve_patches


def sampling_floor(surface: Prepared, distance: Wasserstein = "conformal_wasserstein") -> float:
    """Return a Wasserstein distance from a surface to itself under another sampling.

    A distance near this says only that two shapes are alike to within the samples' spacing.
    """
    settings, map_, own = surface.settings, surface.uniformization, surface.patch_set
    samples, sizes = own.samples, list(zip(own.neighborhoods, own.patches, strict=True))
    if distance == "curvature_wasserstein":
        samples = own.curvature_samples
        sizes = [(own.curvature_neighborhoods, own.curvature_patches)]

    # Start where the samples are sparsest, and use none of them again.
    count, allowed = len(samples.vertices), map_.off_rim.copy()
    allowed[samples.vertices] = False
    if allowed.sum() < count:
        allowed = map_.off_rim
    first = np.argmax(map_.geodesics.distance_from(samples.vertices) * allowed)
    other = map_.geodesics.farthest_points(int(first), count, allowed)
    both = samples, other
    return prod(
        solve_patches(ours, kind.patches(other.vertices), False, both, settings, {}).plan.total
        for kind, ours in sizes
    )
