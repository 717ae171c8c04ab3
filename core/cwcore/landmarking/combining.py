"""One position for each landmark from several templates' estimates, and how sure it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats
from cwcore.landmarking.estimates import Estimate
from cwcore.mesh.closest import project
from cwcore.prepared import Prepared

_AGREEMENT = 0.01  # Estimates this near each other are averaged, at unit area.
_ERROR_PER_DISTANCE = 0.35  # One template's usual error, as a share of its aligned distance.
_ASTRAY = 0.1  # A template whose estimates are mostly this far off was fitted the wrong way.
_FOLLOWING = 0.08  # How far along the surface semilandmarks follow a point of the user's.
_NEAR_A_BREAK = 0.5  # A point with this much excess may be on either side of it.
_ERROR_PER_EXCESS = 0.005  # An estimate is the worse, the farther it is from what is left.


@dataclass(frozen=True, eq=False)
class Recipe:
    """How each of k landmarks is placed. `calibration.calibrate` makes one.

    fixed
        Whether it is a fixed landmark. The others are semilandmarks.
    local
        The share of the patch's shift that it takes, from 0 to 1.
    lifted
        Whether it stays as far off the surface as on the templates, and is not put on it.
    factors
        What turns the estimates' spread into an error to expect.
    limit
        The uncertainty, at unit area, above which a point should be checked.
    """

    fixed: Bools
    local: Floats
    lifted: Bools
    factors: Floats
    limit: float

    @classmethod
    def usual(cls, fixed: Bools) -> "Recipe":
        """Return the recipe for when there are too few templates to learn one from."""
        return cls(fixed, np.ones(len(fixed)), np.zeros_like(fixed), np.ones(len(fixed)), 0.05)


@dataclass(frozen=True, eq=False, repr=False)
class PlacedPoints:
    """Landmarks that the program placed on one specimen, in its mesh's coordinates.

    points
        (k, 3), with NaN where no template has the landmark.
    uncertainty
        (k,) the error to expect of each.
    lost
        (k,) whether the specimen is broken away there, so that the point is only an estimate.
    uncertain
        (k,) whether the point should be checked by eye.
    mirrored, doubtful
        Whether the nearest template is of the other side, and whether the fit may be wrong.
    size
        The square root of the specimen's area.
    """

    points: Floats
    uncertainty: Floats
    lost: Bools
    uncertain: Bools
    mirrored: bool
    doubtful: bool
    size: float


def combine(
    target: Prepared, estimates: Sequence[Estimate], recipe: Recipe, own: Floats | None = None
) -> PlacedPoints:
    """Return the landmarks of a target from its estimates, of which the first is the nearest.

    `own` (k, 3) are the points that the user has placed on it, and NaN elsewhere. They are kept,
    and semilandmarks near them follow.
    """
    weights, dense = weights_of(estimates), np.array([each.points for each in estimates])
    shifts = np.array([each.shifts for each in estimates])
    refined = dense + recipe.local[:, None] * shifts
    points = geometric_median(refined, weights)
    spread = spread_of(estimates, refined, points)
    # The weighted median of the templates' votes, so that one wrong fit has no say.
    excess = _weighted_median(np.array([each.excess for each in estimates]), weights)
    lost = excess > 1

    own = np.full(points.shape, np.nan) if own is None else target.to_unit(own)
    given, known = np.isfinite(own[:, 0]), np.isfinite(points[:, 0])
    leaders, followers = given & known, ~recipe.fixed & ~given & known
    if leaders.any() and followers.any():
        start = points[leaders]
        points[followers] += _interpolated(start, own[leaders] - start, points[followers])
    points[given], lost[given] = own[given], False
    settled = ~(recipe.lifted | lost | given)
    points[settled] = project(target.geometry.surface, points[settled])

    doubtful = _is_doubtful(estimates, weights, np.linalg.norm(refined - points, axis=2))
    spread = np.hypot(spread * recipe.factors, _ERROR_PER_EXCESS * excess * lost)
    uncertain = ((spread > recipe.limit) | (excess > _NEAR_A_BREAK) | doubtful) & ~given
    side = estimates[0].mirrored, doubtful, target.size
    return PlacedPoints(target.to_file(points), spread * target.size, lost, uncertain, *side)


def weights_of(estimates: Sequence[Estimate]) -> Floats:
    """Return (t, k) weights, by distance⁻², that sum to 1 over the templates that have a point."""
    distances = np.array([max(each.distance, 1e-6) for each in estimates])
    weights = np.isfinite([each.excess for each in estimates]) / distances[:, None] ** 2
    return weights / np.maximum(weights.sum(axis=0), 1e-300)


def geometric_median(points: Floats, weights: Floats) -> Floats:
    """Return the x (k, 3) that minimise Σ w √(|p - x|² + _AGREEMENT²), for points (t, k, 3).

    It is a mean of the points that agree, in which one that is far off counts little. The method
    is Weiszfeld's. A landmark whose weights are all zero is NaN.
    """
    points, shares = np.nan_to_num(points), weights
    for _ in range(16):
        middle = np.einsum("tk,tkc->kc", shares, points)
        shares = weights / np.sqrt(((points - middle) ** 2).sum(axis=2) + _AGREEMENT**2)
        shares /= np.maximum(shares.sum(axis=0), 1e-300)
    return np.where(weights.sum(axis=0)[:, None] > 0, middle, np.nan)


def spread_of(estimates: Sequence[Estimate], points: Floats, middle: Floats) -> Floats:
    """Return how far estimates (t, k, 3) of each landmark scatter round `middle`, at unit area.

    It is √(s² + e² Σ w²), with s their weighted mean distance from the middle. e is what one
    template is usually off by, given its distance and how far its patch moved: few templates may
    agree by chance, and a single one always does.
    """
    weights = weights_of(estimates)
    scatter = (weights * np.nan_to_num(np.linalg.norm(points - middle, axis=2))).sum(axis=0)
    usual = _ERROR_PER_DISTANCE * np.array([each.distance for each in estimates])[:, None]
    moved = np.nan_to_num(np.linalg.norm([each.shifts for each in estimates], axis=2))
    squares = scatter**2 + (weights**2 * (usual**2 + moved**2)).sum(axis=0)
    return np.where(weights.any(axis=0), np.sqrt(squares), np.nan)


def _weighted_median(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, axis=0)
    below = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    columns = np.arange(values.shape[1])
    return values[order[(below >= 0.5).argmax(axis=0), columns], columns]


def _interpolated(centres: Floats, values: Floats, points: Floats) -> Floats:
    """Return a smooth field at `points` that has `values` at `centres`, and fades between them."""
    among, at = (np.exp(-cdist(x, centres) / _FOLLOWING) for x in (centres, points))
    return at @ np.linalg.solve(among + 1e-6 * np.eye(len(centres)), values)


def _is_doubtful(estimates: Sequence[Estimate], weights: Floats, gaps: Floats) -> bool:
    """Tell whether every fit is doubtful, or a third of the weight is on fits that disagree."""
    astray = (gaps > _ASTRAY).sum(axis=1) > np.isfinite(gaps).sum(axis=1) / 2
    share = weights[astray].sum() / max(weights.sum(), 1e-300)
    return bool(share > 1 / 3 or all(each.doubtful for each in estimates))
