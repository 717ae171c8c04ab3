"""The probability that an unknown is of each group, or of none, learnt from the known specimens.

Each known specimen is treated as an unknown twice: with its group present, and with it absent. The
first shows how sharply distance picks the right group, and the two together show how far from
every group a stranger lies.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, gammaln, log_softmax, logit, logsumexp, stdtrit

from cwcore.arrays import Floats, Ints

FEWEST_TRIALS = 4
SAFE = 0.9
"""An answer is given only if it has this probability."""
STRANGERS = 1 / 3
"""The greatest prior probability that an unknown is of none of the groups."""

# The next two were chosen on every other genus of the real teeth.
_FALSE_ALARMS = 0.04  # That prior is lowered until no more members than this would seem strangers.
_SMALL_GROUP = 0.6  # Distances to a group of m count (m / (m + 1)) to this power less as strange.
_MANY_GROUPS = 10  # A table of fewer, such as the sexes, is likelier to have all that there are.
_LEAST_SPREAD = 0.15  # Of log distance. A few members may agree more closely by chance.
_UNLIKE_ANY = 0.2  # The share of strangers that need not resemble any of the known groups.
_SIZE_WEIGHTS = 0.5, 1, 2, 4, 8  # Of log size, in median distances to the nearest other specimen.


@dataclass(frozen=True, eq=False)
class Identification:
    """The probabilities of the `groups` and of `none` of them, which sum to one.

    right, total, chance
        How many known specimens were nearest to their own group when left out; of how many whose
        group still had members; and the share that guessing would get.
    sure
        How many of those gave some group a `SAFE` probability and were right, and how many gave it.
    size_weight
        What a difference of log size was multiplied by, before it joined the distance.
    """

    groups: Floats
    none: float
    right: int
    total: int
    chance: float
    sure: tuple[int, int]
    size_weight: float


def identify(
    distances: Floats,
    groups: Ints,
    units: Ints,
    log_sizes: Floats | None = None,
    error: float = 0.0,
) -> Identification | None:
    """Identify the last of n + 1 specimens, or return None if too few others can be tried.

    `distances` is (n + 1, n + 1) and Euclidean. `groups` (n,) numbers the others' groups from zero.
    Each is tried without the rest of its unit, and one whose unit is -1 is not tried. With
    `log_sizes` (n + 1,), size has the weight that does best in those trials. `error` is the length
    of an error that the unknown has and the others lack, so it is added in their trials.
    """
    count, tried = len(groups), np.flatnonzero(units >= 0)
    if count < 2 or groups.max() < 1:
        return None
    allowed = np.vstack([units[tried, None] != units, np.ones(count, bool)])
    counts = allowed @ np.eye(groups.max() + 1)[groups]
    errors = np.append(np.full(len(tried), error**2), 0)[:, None]
    weights, gaps = np.zeros(1), np.zeros(distances.shape)
    if log_sizes is not None:
        usual = np.median(np.partition(distances[:count, :count], 1)[:, 1])
        weights, gaps = usual * np.array(_SIZE_WEIGHTS), log_sizes - log_sizes[:, None]
    best: tuple[float, Identification | None] = -np.inf, None
    for weight in weights.tolist():
        squares = (distances**2 + (weight * gaps) ** 2)[:, :count]
        far = _remoteness(squares[[*tried, count]] + errors, squares[:count], allowed, groups)
        found = _calibrated(far, counts, groups[tried], len(set(units[tried])), weight)
        best = max(best, found, key=lambda each: each[0])
    return best[1]


def _remoteness(to_known: Floats, among_known: Floats, allowed: np.ndarray, groups: Ints) -> Floats:
    """Return the log distance from each specimen to each group, given squared distances.

    It is the geometric mean of the distances to the group's nearest member and to its mean, which
    on the real teeth noticed absent genera better than either. A group with no member that is
    `allowed` is infinitely far.
    """
    far = np.full((len(to_known), groups.max() + 1), np.inf)
    for group in range(far.shape[1]):
        own = groups == group
        rows = allowed[:, own].any(axis=1)
        usable, squares = allowed[np.ix_(rows, own)], to_known[np.ix_(rows, own)]
        counts = usable.sum(axis=1)
        shares = usable / counts[:, None]
        to_mean = (shares * (squares - shares @ among_known[np.ix_(own, own)] / 2)).sum(axis=1)
        # The mean of m members is itself off by 1/√m of their spread.
        product = np.where(usable, squares, np.inf).min(axis=1) * to_mean * counts / (counts + 1)
        far[rows, group] = np.log(np.maximum(product, 1e-24)) / 4
    return far


def _calibrated(
    far: Floats, counts: Floats, truth: Ints, unit_count: int, weight: float
) -> tuple[float, Identification | None]:
    """Return the log likelihood of the trials, which are all rows but the last, and its result.

    `far` and `counts` are each row's log distance to each group, and the members that it rests on.
    """
    trials, is_own = far[:-1], truth[:, None] == np.arange(far.shape[1])
    has_rival = np.isfinite(np.where(is_own, np.inf, trials)).any(axis=1)
    fair = np.isfinite(trials[is_own]) & has_rival
    if fair.sum() < FEWEST_TRIALS:
        return -np.inf, None
    # A few trials cannot prove certainty, however well they go (Laplace's rule of succession).
    doubt = 1 / (min(unit_count, fair.sum()) + 2)

    def loss(sharpness: float) -> float:
        logs, own = log_softmax(-sharpness * trials[fair], axis=1), is_own[fair]
        others = logsumexp(np.where(own, -np.inf, logs), axis=1)
        return -float(((1 - doubt) * logs[own] + doubt * others).mean())

    fit = minimize_scalar(loss, bounds=(0.1, 200))
    strange = far - _SMALL_GROUP * np.log1p(1 / np.maximum(counts, 1))
    present = strange[:-1][fair].min(axis=1)
    absent = np.where(is_own, np.inf, strange[:-1])[has_rival].min(axis=1)
    evidence, bound = _evidence_of_none(present, absent, strange[-1].min())
    wrong = np.logaddexp(0, evidence(present)).mean() + np.logaddexp(0, -evidence(absent)).mean()
    prior = min(logit(STRANGERS * min((far.shape[1] - 1) / _MANY_GROUPS, 1)), -evidence(bound))

    floor = doubt / 10  # Some doubt is left even in a case that is clearer than any trial.
    rows = np.append(fair, True)
    none = np.clip(expit(prior + evidence(strange[rows].min(axis=1))), floor, 1 - floor)
    shares = (1 - floor) * np.exp(log_softmax(-fit.x * far[rows], axis=1)) + floor / far.shape[1]
    chances = (1 - none[:, None]) * shares
    right, sure = chances[:-1].argmax(axis=1) == truth[fair], chances[:-1].max(axis=1) >= SAFE
    chance = float((1 / np.isfinite(trials[fair]).sum(axis=1)).mean())
    record = int(right.sum()), len(right), chance, (int(right[sure].sum()), int(sure.sum()))
    found = Identification(chances[-1], float(none[-1]), *record, weight)
    return -(wrong + fit.fun), found


def _evidence_of_none(
    present: Floats, absent: Floats, farthest: float
) -> tuple[Callable[[Any], Any], float]:
    """Return the log likelihood ratio of being a stranger, and a bound that few members pass.

    Both are of the log distance to the nearest group, which the trials gave with their own group
    `present` and `absent`. Each is taken to follow Student's prediction distribution, and some
    strangers may lie anywhere beyond the members.
    """
    members, strangers = _predictive(present), _predictive(absent)
    centre, scale, df = members
    bound = centre + scale * stdtrit(df, 1 - _FALSE_ALARMS)
    # To be nearer than is usual is not suspicious, and to be farther is never less so.
    steps = np.linspace(centre - scale, max(bound, farthest, absent.max()), 1000)
    like_some = np.log(1 - _UNLIKE_ANY) + _log_density(steps, *strangers)
    anywhere = np.log(_UNLIKE_ANY) + _log_density(steps, centre + 3 * scale, 3 * scale, 1)
    ratios = np.logaddexp(like_some, anywhere) - _log_density(steps, *members)
    return partial(np.interp, xp=steps, fp=np.maximum.accumulate(ratios)), bound


def _predictive(values: Floats) -> tuple[float, float, int]:
    """Return the centre, scale and degrees of freedom of the t that one more value follows."""
    spread = max(float(values.std(ddof=1)), _LEAST_SPREAD)
    return float(values.mean()), spread * np.sqrt(1 + 1 / len(values)), len(values) - 1


def _log_density(x: Floats, centre: float, scale: float, df: int) -> Floats:
    constant = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(scale * np.sqrt(df * np.pi))
    return constant - (df + 1) / 2 * np.log1p(((x - centre) / scale) ** 2 / df)
