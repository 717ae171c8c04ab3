"""Leaving each template out, to learn how to place each landmark and what error to expect."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.landmarking.combining import Recipe, geometric_median, spread_of, weights_of
from cwcore.landmarking.estimates import Estimate
from cwcore.mesh.closest import project
from cwcore.prepared import Prepared

LOCAL_SHARES = np.array([1.0, 0.5, 0.0])
"""The shares of a patch's shift that are tried, the usual one first."""

_LEAST_TRIALS = 3
_PRIOR = 0.3  # With n trials, dropping the whole shift must gain this over n of the error.
_LEAST_HEIGHT, _LEAST_GAIN = 0.003, 0.1  # For a landmark to stay off the surface.
_POOLED = 3  # A landmark's factor leans towards that of all landmarks as if by this many trials.
_UNUSUAL = 2.0  # A point with this many times the mean error is to be checked.
_LEAST_SLIP, _SLIP = 0.1, 5  # At unit area, and as a multiple of the estimates' spread.


@dataclass(frozen=True, eq=False)
class Trial:
    """How the other templates place the k landmarks of one that is left out, at its unit area.

    errors
        (2, s, k) on the surface and off it, at each of the LOCAL_SHARES. NaN where a point is
        missing.
    spread, heights
        (k,) the estimates' spread, and how far the template's own points are from its surface.
    """

    errors: Floats
    spread: Floats
    heights: Floats

    @property
    def slips(self) -> Bools:
        """Which of the template's points lie far from where the others agree that they belong."""
        return self.errors[0, 0] > np.maximum(_LEAST_SLIP, _SLIP * self.spread)

    def errors_of(self, recipe: Recipe) -> Floats:
        """Return the errors (k,) under a recipe."""
        shares = abs(recipe.local[:, None] - LOCAL_SHARES).argmin(axis=1)
        return self.errors[recipe.lifted.astype(int), shares, np.arange(len(shares))]


def leave_out(surface: Prepared, own: Floats, estimates: Sequence[Estimate]) -> Trial:
    """Return the trial of a template with the landmarks `own`, from the others' estimates."""
    own, weights, mesh = surface.to_unit(own), weights_of(estimates), surface.geometry.surface
    dense, shifts = np.array([(each.points, each.shifts) for each in estimates]).swapaxes(0, 1)
    free = np.array([geometric_median(dense + share * shifts, weights) for share in LOCAL_SHARES])
    settled = project(mesh, np.vstack([own, *free])).reshape(-1, len(own), 3)
    errors = np.linalg.norm(np.array([settled[1:], free]) - own, axis=3)
    heights = np.linalg.norm(settled[0] - own, axis=1)
    return Trial(errors, spread_of(estimates, dense + shifts, free[0]), heights)


def calibrate(trials: Sequence[Trial], fixed: Bools) -> Recipe:
    """Return the recipe under which the trials' errors are least, landmark by landmark."""
    usual = Recipe.usual(fixed)
    if not trials:
        return usual
    errors = np.array([trial.errors for trial in trials])
    known = np.isfinite(errors[:, 0, 0])
    counts = known.sum(axis=0)

    def mean(values: Floats) -> Floats:
        return np.nansum(values, axis=0) / np.maximum(counts, 1)

    costs = mean(errors) * (1 + _PRIOR * (1 - LOCAL_SHARES[:, None]) / np.maximum(counts, 1))
    heights = mean(np.where(known, [trial.heights for trial in trials], np.nan))
    gains = costs[1].min(axis=0) < (1 - _LEAST_GAIN) * costs[0].min(axis=0)
    lifted = fixed & (counts >= _LEAST_TRIALS) & gains & (heights > _LEAST_HEIGHT)
    costs = np.where(lifted, costs[1], costs[0])
    # Semilandmarks share one choice, so that curves and patches stay smooth.
    best = np.where(fixed, costs.argmin(axis=0), costs[:, ~fixed].sum(axis=1).argmin())
    local = np.where(counts >= _LEAST_TRIALS, LOCAL_SHARES[best], usual.local)
    recipe = replace(usual, local=local, lifted=lifted)

    found = mean(np.array([trial.errors_of(recipe) for trial in trials]))
    spread = mean(np.where(known, [trial.spread for trial in trials], np.nan))
    if not spread.sum() > 1e-9:
        return usual
    overall = found.sum() / spread.sum()
    factors = (counts * found / np.maximum(spread, 1e-12) + _POOLED * overall) / (counts + _POOLED)
    limit = _UNUSUAL * float(found[counts > 0].mean())
    return replace(recipe, factors=factors, limit=limit)


def errors_to_expect(trials: Sequence[Trial], fixed: Bools) -> Floats:
    """Return each trial's errors (t, k), under the recipe that the other trials alone give."""
    recipes = (calibrate([*trials[:t], *trials[t + 1 :]], fixed) for t in range(len(trials)))
    errors = [trial.errors_of(recipe) for trial, recipe in zip(trials, recipes, strict=True)]
    return np.array(errors).reshape(len(trials), len(fixed))
