"""The matches that are numbered on a pair's surfaces and listed beside them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cwcore.arrays import Floats, Ints
from cwviewer.figures.colours import rank_colours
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
    """

    listing: Listing
    numbers: Ints
    vertices: Ints
    ranks: Ints | None = None
    kinds: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def colours(self) -> Floats:
        return rank_colours((self.numbers - 1).tolist())

    def index_of(self, ends: tuple[int, int | None] | None) -> int | None:
        """Return the row that joins a vertex of A to a vertex of B, if one does."""
        if ends is None or ends[1] is None:
            return None
        rows = np.flatnonzero((self.vertices == ends).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def take(self, rows: list[int]) -> "Marked":
        ranks = None if self.ranks is None else self.ranks[rows]
        kinds = tuple(self.kinds[row] for row in rows) if self.kinds else ()
        return Marked(self.listing, self.numbers[rows], self.vertices[rows], ranks, kinds)


def list_matches(pair: Pair, listing: Listing) -> Marked:
    """Return all the matches of a listing. A pair without a transport plan has only features."""
    plan, features = pair.correspondences, pair.features
    if plan is None or listing == "features":
        if features is None:
            return Marked("features", np.zeros(0, np.int64), np.zeros((0, 2), np.int64))
        vertices = np.column_stack([features.vertex_a, features.vertex_b])
        return Marked("features", np.arange(len(features)) + 1, vertices, None, features.kind)
    ranks = pair.spread if listing == "spread" else np.arange(len(plan))
    vertices = np.column_stack([plan.vertex_a[ranks], plan.vertex_b[ranks]])
    return Marked(listing, np.arange(len(ranks)) + 1, vertices, ranks)
