"""The matches that are numbered on a pair's surfaces and listed beside them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwviewer.figures.colours import LONE, rank_colours
from cwviewer.study.pairs.pair import Pair

Listing = Literal["spread", "features", "ranked"]

LISTINGS: dict[Listing, str] = {
    "spread": "Spread over the surface",
    "features": "Cusps, crests and pits",
    "ranked": "Most consistent first",
}


@dataclass(frozen=True, eq=False)
class Marked:
    """Matches of one `listing`, with a row for each.

    numbers
        What each is called, from 1. In the ranked listing that is its rank.
    vertices
        (k, 2) its vertex of A and its vertex of B.
    ranks
        Its row of the transport plan, from 0. None for features, which have `kinds` instead.
    only
        For features, the side that alone has each, or None where both have it.
    """

    listing: Listing
    numbers: Ints
    vertices: Ints
    ranks: Ints | None = None
    kinds: tuple[str, ...] = ()
    only: tuple[int | None, ...] = ()

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def colours(self) -> Floats:
        return np.where(self.lone[:, None], LONE, rank_colours((self.numbers - 1).tolist()))

    @property
    def lone(self) -> Bools:
        """Which rows are features of one surface alone."""
        return np.array([side is not None for side in self.only or [None] * len(self)], bool)

    def index_of(self, ends: tuple[int, int | None] | None) -> int | None:
        """Return the row that joins a vertex of A to a vertex of B, if one does."""
        if ends is None or ends[1] is None:
            return None
        rows = np.flatnonzero((self.vertices == ends).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def take(self, rows: list[int]) -> "Marked":
        ranks = None if self.ranks is None else self.ranks[rows]
        kinds = tuple(self.kinds[row] for row in rows) if self.kinds else ()
        only = tuple(self.only[row] for row in rows) if self.only else ()
        return Marked(self.listing, self.numbers[rows], self.vertices[rows], ranks, kinds, only)


def list_matches(pair: Pair, listing: Listing) -> Marked:
    """Return all the matches of a listing. A pair without a transport plan has only features."""
    plan, features = pair.correspondences, pair.features
    if plan is None or listing == "features":
        if features is None:
            return Marked("features", np.zeros(0, np.int64), np.zeros((0, 2), np.int64))
        both, alone = np.column_stack([features.vertex_a, features.vertex_b]), features.alone
        vertices = np.vstack([both, *(each.vertices for each in alone)])
        kinds = *features.kind, *(each.kind for each in alone)
        only = *[None] * len(both), *(each.side for each in alone)
        return Marked("features", np.arange(len(vertices)) + 1, vertices, None, kinds, only)
    ranks = pair.spread if listing == "spread" else np.arange(len(plan))
    vertices = np.column_stack([plan.vertex_a[ranks], plan.vertex_b[ranks]])
    return Marked(listing, np.arange(len(ranks)) + 1, vertices, ranks)
