"""Numbering the crowns that were found in a jaw, all together, in their order along the row.

Each number takes one candidate or is missing. A numbering costs less the better its crowns fit,
and more where they overlap, leave gaps that no missing tooth explains, or lie far from their usual
places. Costs are on the scale of negative log probabilities, and dynamic programming finds both the
cheapest numbering and how likely each candidate is.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from cwcore.arrays import Floats, Ints
from cwcore.measuring.regions.tooth_row import ToothRow

# Lengths are in pitches, the usual step from one tooth to the next. They were set on three human
# upper arches.
_MISSING = 1.5
_CLOSED_GAP = 1.5  # Further, if the neighbours of a missing tooth have closed its gap.
_DRIFT = 1.0  # How far teeth lie from their usual places. A whole side may be out by this much.
_SLACK = 0.2  # How much a gap may exceed what it should be.
_OVERLAP, _TIGHTNESS = 0.8, 0.07  # Centres nearer than this share of the two half widths overlap.


class Candidates(NamedTuple):
    """Places at which a crown fits, each for one number.

    `ranks` are the numbers' places in the row. `widths` are along the row, and `merits` say how
    much likelier a tooth is there than gum, as a logarithm.
    """

    ranks: Ints
    centres: Floats
    stations: Floats
    widths: Floats
    merits: Floats


def number_crowns(row: ToothRow, found: Candidates) -> tuple[list[int], Floats]:
    """Return the candidates of the best numbering, in order, and the probability of each of all."""
    drift = (found.stations - row.stations[found.ranks]) / row.pitch
    own = (drift / _DRIFT) ** 2 / 2 - found.merits
    steps, last = _step_costs(row, found), len(row.numbers) - 1
    before, after = _MISSING * found.ranks, _MISSING * (last - found.ranks)

    best, previous = before + own, np.full(len(own), -1)
    forward, backward = -best, -after.astype(float)
    for rank in range(last + 1):
        here, there = found.ranks == rank, found.ranks == last - rank
        if here.any():
            through = best[:, None] + steps[:, here] + own[here]
            better = through.min(axis=0) < best[here]
            previous[here] = np.where(better, through.argmin(axis=0), -1)
            best[here] = np.minimum(best[here], through.min(axis=0))
            summed = logsumexp(forward[:, None] - steps[:, here] - own[here], axis=0)
            forward[here] = np.logaddexp(forward[here], summed)
        if there.any():
            onward = logsumexp(backward - own - steps[there], axis=1)
            backward[there] = np.logaddexp(backward[there], onward)

    chain = [int(np.argmin(best + after))]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return chain[::-1], np.exp(forward + backward - logsumexp(forward - after))


def _step_costs(row: ToothRow, found: Candidates) -> Floats:
    """Return the cost (c, c) of one candidate being the next tooth after another."""
    skipped = found.ranks - found.ranks[:, None] - 1
    along = found.stations - found.stations[:, None]
    touching = (found.widths + found.widths[:, None]) / 2
    apart = cdist(found.centres, found.centres)
    costs = (np.maximum(_OVERLAP - apart / touching, 0) / _TIGHTNESS) ** 2 / 2

    room = np.concatenate([[0], np.gradient(row.stations).cumsum()])
    wanted = np.maximum(room[found.ranks] - room[found.ranks + 1][:, None], 0) / row.pitch
    gap = (np.maximum(along, apart) - touching) / row.pitch
    costs += 2 * np.log1p((np.maximum(gap - wanted, 0) / _SLACK) ** 2 / 2)
    costs += _MISSING * skipped + _CLOSED_GAP * np.clip(
        wanted - np.maximum(gap, 0) - _SLACK, 0, None
    )
    return np.where((skipped >= 0) & (along > 0), costs, 1e9)
