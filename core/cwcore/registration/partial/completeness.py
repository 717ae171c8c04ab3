"""How much of a specimen is there, judged by whole ones that are like it.

Fitted one way onto such a specimen, a whole one keeps its size and covers the other. An incomplete
one shrinks, and leaves a part uncovered. A crown that was only cut higher leaves a band along the
rim. benchmarks/incomplete.py and benchmarks/poses.py set the constants.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.registration.partial.search import gap_lengths
from cwcore.registration.similarity import Similarity
from cwcore.registration.sketch import Sketch

WHOLE = 0.885
"""A specimen with a smaller share than this lacks something."""

_VOTERS = 3
# With a larger mean gap, a fit says nothing of what is missing. A closed surface has no rim to
# bear out a break, and may be a body in another pose.
_UNLIKE_OPEN, _UNLIKE_CLOSED = 0.075, 0.04
_ALIKE, _DOUBT = 0.04, 3.0  # Beyond the first gap, more must be missing for a loss to be believed.
_BEYOND, _FAR = 1.2, 3.0  # Gaps that mean no counterpart, in mean gaps: past a rim, and anywhere.
_LEAST_GAP = 0.015
_BAND, _INLAND = (
    0.125,
    0.265,
)  # A loss within the first depth is no break, and one past the second is.
_FAR_BETTER = (
    0.56  # Between them it is, if the fit as a part leaves this share of the whole one's gap.
)


class Cover(NamedTuple):
    """How a specimen covers a whole one, on which it leaves a mean `gap` in its own units.

    `share` is what it covers, but not much less than the square of its scale. `depth` is how far
    from a crown's rim the uncovered part reaches, at unit area. It is 1 on any other surface.
    """

    share: float
    depth: float
    gap: float

    def is_broken(self, whole_residual: float) -> bool:
        """Tell whether a part is lost, given the residual of its best fit as a whole specimen."""
        depth = _BAND if self.gap < _FAR_BETTER * whole_residual else _INLAND
        return self.share < WHOLE and self.depth > depth


def cover_of(part: Sketch, whole: Sketch, fit: Similarity, gap: float) -> Cover:
    """Return how a part covers a whole under a fit that leaves this mean gap."""
    whole, rim = whole.even, whole.points[whole.rim, :3]
    moved = fit.inverse().apply(whole.points)
    nearest = part.searchable.nearest(moved)
    gaps = gap_lengths(part.points[nearest] - moved) / max(gap, _LEAST_GAP)
    past_the_rim = part.rim[nearest] & (gaps > _BEYOND)
    # What a bent limb leaves uncovered is not missing: the specimen then keeps its size.
    share = max(1 - float(whole.masses @ (past_the_rim | (gaps > _FAR))), fit.scale**2 - 0.06)
    if whole.radii is None or not part.is_open:
        return Cover(share, 1, gap)
    depths = cdist(whole.points[past_the_rim, :3], rim).min(axis=1, initial=1)
    return Cover(share, float(np.sort(np.append(depths, [0] * 3))[-3]), gap)  # But for two strays.


def usual_cover(part: Sketch, fits: Sequence[tuple[Sketch, Similarity, float]]) -> Cover:
    """Return the median cover of the closest few of some wholes, each with a fit and its gap.

    The share is NaN where none is like enough to tell.
    """
    fits = sorted(fits, key=lambda fit: fit[2])[:_VOTERS]
    least = fits[0][2] if fits else np.nan
    limit = min(_UNLIKE_OPEN if part.rim.any() else _UNLIKE_CLOSED, 1.5 * least + 0.005)
    if not (covers := [cover_of(part, *fit) for fit in fits if fit[2] < limit]):
        return Cover(np.nan, np.nan, least)
    share, depth, _ = np.median(covers, axis=0).tolist()
    doubtful = WHOLE - _DOUBT * (least - _ALIKE) < share < WHOLE
    return Cover(np.nan if doubtful else share, depth, least)
