"""Finding the incomplete specimens of a collection, in time that is linear in its size.

Fitted one way onto a whole specimen that is like it, a whole specimen keeps its size and covers
the other. An incomplete one shrinks, and leaves a part uncovered. The steps are:

1. A few specimens are fitted onto each other, and the largest of them become anchors.
2. Every specimen is searched for on each anchor, which puts it in a common frame.
3. In that frame it is fitted onto the members of a panel that it is most like.
4. One that seems incomplete leaves the panel, and is searched for again on its neighbours.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.prepared import Prepared
from cwcore.progress import Progress, portion, silent
from cwcore.registration.partial_search import gap_lengths
from cwcore.registration.partial_sketch import THOROUGH, Sketch, scales_of
from cwcore.registration.partial_table import FitTable, OneWayFit, search_one_way

WHOLE = 0.885
"""A specimen with a smaller share than this is incomplete."""

_SEEDS, _ANCHORS, _PANEL, _VOTERS = 7, 3, 96, 3
_SUSPECT = 0.91
# With a larger mean gap, a fit says nothing of what is missing. A closed surface has no rim to
# bear out a break, and may be a body in another pose.
_UNLIKE_OPEN, _UNLIKE_CLOSED = 0.065, 0.04
_ALIKE, _DOUBT = 0.04, 4.0  # Beyond the first gap, more must be missing for a loss to be believed.
_CLOSER = 0.7
_BEYOND, _FAR = 1.2, 3.0  # Gaps that mean no counterpart, in mean gaps: past a rim, and anywhere.
_LEAST_GAP = 0.015


def share_of(part: Prepared, wholes: Sequence[Prepared]) -> float:
    """Return how much of a specimen is there, judged by whole ones, or NaN if none is like it."""
    sketch, others = Sketch.of(part), [Sketch.of(whole) for whole in wholes]
    return _share(sketch, [(other, search_one_way(sketch, other, THOROUGH)) for other in others])


def find_shares(
    sketches: Sequence[Sketch],
    declared: Sequence[bool | None] | None = None,
    threads: int = 1,
    progress: Progress = silent,
) -> Floats:
    """Return how much of each specimen is there: about 1 if whole, NaN if no other is like it.

    `declared` is True for one that is known to be incomplete, and False for one known to be
    whole. Shares are relative: if all specimens have lost the same part, all seem whole.
    """
    count = len(sketches)
    words = [None] * count if declared is None else declared
    said_broken, said_whole = (np.array([w == x for w in words], bool) for x in (True, False))
    if count < 2 or said_broken.all():
        return np.full(count, np.nan)
    # In the order of their spreads, so that no name or order of files changes the result.
    order = np.argsort([sketch.spread for sketch in sketches], kind="stable")
    pool = ThreadPoolExecutor(threads)
    try:
        table = FitTable(sketches, pool.map if threads > 1 else map)
        return _survey(table, order[~said_broken[order]], said_whole, progress)
    finally:
        pool.shutdown(cancel_futures=True)


def _survey(table: FitTable, candidates: Ints, said_whole: Bools, progress: Progress) -> Floats:
    everyone = np.arange(len(said_whole))
    seeds = _spanning(candidates, _SEEDS)
    sizes = table.start_frame(seeds, portion(progress, 0, 0.1))
    anchors = _spanning(seeds[sizes >= min(0.95, float(np.quantile(sizes, 0.6)))], _ANCHORS)
    others = np.setdiff1d(everyone, anchors)
    table.search([(i, j) for i in others for j in anchors], portion(progress, 0.1, 0.65))
    for i in others:
        table.pose_by(i, anchors)

    sizes = table.sizes()
    large = said_whole | (sizes > 0.8 * np.quantile(sizes[candidates], 0.7))
    panel = _spanning(candidates[large[candidates]], _PANEL)
    table.fit_neighbours(everyone, panel, portion(progress, 0.65, 0.8))
    whole = np.isin(everyone, panel)
    shares = _shares(table, everyone, whole)
    whole &= said_whole | ~(shares < WHOLE)

    again = np.flatnonzero(~(shares > _SUSPECT))
    nearest = {i: near for i in again.tolist() if len(near := table.nearest(i, whole)[:_VOTERS])}
    pairs = [(i, j) for i, near in nearest.items() for j in near]
    table.search(pairs, portion(progress, 0.8, 0.95), THOROUGH)
    for i, near in nearest.items():
        table.pose_by(i, near)
    table.fit_neighbours(again, np.flatnonzero(whole), portion(progress, 0.95, 1))
    shares = _shares(table, everyone, whole)
    _clear_other_kinds(table, shares, whole)
    return shares


def _clear_other_kinds(table: FitTable, shares: Floats, whole: Bools) -> None:
    """Raise the share of each specimen that is far more like all of another than like any part.

    In a mixed collection a low crown may pass for the top of a tall one, until it meets its kind.
    """
    flagged = shares < WHOLE
    suspects = np.flatnonzero(flagged)
    table.fit_neighbours(suspects, _spanning(suspects, _PANEL), silent)
    table.search([(i, j) for i in suspects.tolist() for j in table.nearest(i, flagged)[:1]], silent)
    for i in suspects.tolist():
        bar = _CLOSER * table.fits[i][table.nearest(i, whole)[0]].gap
        for j in table.nearest(i, flagged)[:_VOTERS]:
            if (fit := table.fits[i][j]).gap < bar:
                share = share_on(table.sketches[i], table.sketches[j], fit)
                shares[i] = share if share >= WHOLE else shares[i]


def _shares(table: FitTable, which: Ints, whole: Bools) -> Floats:
    sketches = table.sketches
    voters = [[(sketches[j], table.fits[i][j]) for j in table.nearest(i, whole)] for i in which]
    return np.array([_share(sketches[i], fits) for i, fits in zip(which, voters, strict=True)])


def _share(part: Sketch, fits: list[tuple[Sketch, OneWayFit]]) -> float:
    """Return the median of the shares that the closest few fits give, or NaN if in doubt."""
    fits = sorted(fits, key=lambda each: each[1].gap)[:_VOTERS]
    unlike = _UNLIKE_OPEN if part.rim.any() else _UNLIKE_CLOSED
    limit = min(unlike, 1.5 * fits[0][1].gap + 0.005) if fits else 0
    shares = [share_on(part, whole, fit) for whole, fit in fits if fit.gap < limit]
    if not shares:
        return np.nan
    share, doubt = float(np.median(shares)), _DOUBT * (fits[0][1].gap - _ALIKE)
    return np.nan if WHOLE - doubt < share < WHOLE else share


def share_on(part: Sketch, whole: Sketch, fit: OneWayFit) -> float:
    """Return the share of the whole that the part covers, but not much less than its scale²."""
    moved = fit.motion.inverse().apply(whole.even.points)
    nearest = part.searchable.nearest(moved)
    gaps = gap_lengths(part.points[nearest] - moved, np.ones(1))[0] / max(fit.gap, _LEAST_GAP)
    uncovered = (gaps > _FAR) | (part.rim[nearest[0]] & (gaps > _BEYOND))
    # What a bent limb leaves uncovered is not missing: the specimen then keeps its size.
    return max(
        1 - float(whole.even.masses @ uncovered), float(scales_of(fit.motion)[0]) ** 2 - 0.06
    )


def _spanning(indices: Ints, count: int) -> Ints:
    """Return up to `count` of the indices, from the middles of equal stretches of them."""
    count = min(count, len(indices))
    return indices[((np.arange(count) + 0.5) * len(indices) / max(count, 1)).astype(int)]
