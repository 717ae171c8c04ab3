"""Which fits the rest of a collection, or the known sides, show to be wrong."""

from typing import NamedTuple

import numpy as np

from cwcore.analysis.frame import Fits, Layout, agreement, lay_out
from cwcore.arrays import Bools, Floats, Ints

FEWEST = 4
"""Among three specimens, nothing says which of their three fits is the wrong one."""

SETTLED = 0.6
"""A specimen has a pose in the collection if this share of its fits agrees with that pose."""


class Plan(NamedTuple):
    """What to do about the pairs of n specimens. The matrices are symmetric.

    restart
        Pairs to fit again, starting from where `layout` has them.
    force
        Pairs to fit again on the side that `mirrored` gives.
    confirmed
        Pairs whose fit the others bear out, so that it is not in doubt.
    contradicted
        Specimens whose shape is of the other side than their label.
    agreement
        The share of each specimen's fits that agree with its pose, or NaN if there are too few.
    """

    layout: Layout
    restart: Bools
    force: Bools
    mirrored: Bools
    confirmed: Bools
    contradicted: Bools
    agreement: Floats


def plan_corrections(
    fits: Fits,
    distances: Floats,
    whole: Bools,
    checked: Bools,
    sides: Ints,
    rigid: Bools,
    fixed: Bools,
    side_fixed: Bools,
) -> Plan:
    """Return the corrections that the common frame and the known sides call for.

    `whole` (n) marks the complete specimens, and `checked` those whose pose the user has found
    right. `sides` (n) is 1 for left, -1 for right and 0 for unknown. `rigid` (n, n) marks the pairs
    that a frame may correct, `fixed` those that the user has fitted, and `side_fixed` those whose
    side is not to change.
    """
    count = len(distances)
    layout = lay_out(fits, distances, whole, 0)
    agree = agreement(layout.poses, fits.rotations)
    shares = (agree.sum(axis=1) - 1) / (count - 1) if count >= FEWEST else np.full(count, np.nan)
    settled = (shares >= SETTLED) | checked
    framed = rigid & settled & settled[:, None]
    hands = np.sign(np.linalg.det(layout.poses)).astype(int)

    # The labels of the majority say which of the frame's two sides is the left one.
    by_shape = hands * settled * np.sign((hands * sides * settled).sum())
    contradicted = sides * by_shape < 0
    believed = np.where(sides != 0, sides, by_shape)
    own = np.linalg.det(fits.rotations) < 0
    products = np.outer(believed, believed)
    told = side_fixed | (np.outer(sides, sides) != 0)
    told |= (products != 0) & (contradicted | contradicted[:, None])
    mirrored = np.where(side_fixed, own, products < 0)

    framed &= ~told | (mirrored == (np.outer(hands, hands) < 0))
    free = ~fixed & ~np.eye(count, dtype=bool)
    restart, confirmed = free & framed & ~agree, framed & agree
    force = free & told & ~side_fixed & ~framed & ((own != mirrored) | fits.doubtful)
    return Plan(layout, restart, force, mirrored, confirmed, contradicted, shares)
