"""Choosing, among the stored comparisons of each pair, the one that the matrix shows.

A pair is first compared under what is known of it: the user's decisions, and which specimens are
incomplete. Where the other pairs or the known sides show that fit to be wrong, it is compared once
more. Both results are kept, so that a decision can be taken back at no cost.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.registration.rigid import same_fit
from cwviewer.study.collection.corrections import plan_corrections
from cwviewer.study.collection.knowledge import Guide, Knowledge
from cwviewer.study.collection.pair_table import NONE, PairTable

_WORST_MEND = 1.5  # The frame's fit is not taken if it leaves this many times the pair's own gap.

Pair = tuple[int, int]
"""The numbers of two shapes in a `PairTable`, the lesser first."""


class BestFits:
    """`rows` (n, n) says which record stands for each pair of the table's shapes.

    `knowledge` is by shape. A `frozen` table takes no more records, so nothing waits for one.
    """

    def __init__(self, table: PairTable, knowledge: Knowledge, frozen: bool) -> None:
        self._table, self._knowledge, self._frozen = table, knowledge, frozen
        self.agreement: dict[int, float] = {}
        self.contradicted: set[int] = set()
        self.rows, self._first = table.unguided.copy(), table.unguided.copy()
        self.mended, self._guided, self._vouched, self._fitted, self._sided = (
            np.zeros(self.rows.shape, bool) for _ in range(5)
        )
        self._keys: dict[Pair, bytes] = {}
        for pair in knowledge.guided_pairs(table.shapes):
            guide, decision = self._first_guide(*pair), knowledge.decision(*self._shapes(*pair))
            _put(self._vouched, pair, decision.confirmed)
            _put(self._fitted, pair, decision.fixes_the_fit)
            _put(self._sided, pair, guide.guidance.mirrored is not None)
            if guide.key:
                self._keys[pair] = guide.key
                _put(self._guided, pair, True)
        self.confirmed = self._vouched
        self._corrections: dict[Pair, Guide] = {}
        self._waiting: set[Pair] = set()
        self._planned: tuple[bytes, bytes] | None = None
        self.take_in(self._keys)

    def take_in(self, guided: Iterable[Pair]) -> None:
        """Catch up with the table's new records. `guided` are the pairs of those with a guide."""
        news = ~self._guided & (self._first == NONE)
        self._first[news] = self.rows[news] = self._table.unguided[news]
        for pair in guided:
            if pair in self._keys:
                found = self._table.rows(*pair, self._keys[pair])
                instead = self._table.unguided[pair] if self._frozen else NONE
                _put(self._first, pair, found[0] if found else instead)
            self._choose(pair)

    def waiting(self) -> Bools:
        """Return which pairs are known, and have yet to be compared under their correction."""
        waiting = np.zeros(self.rows.shape, bool)
        for pair in () if self._frozen else self._waiting:
            _put(waiting, pair, True)
        return waiting

    def wanted(self, i: int, j: int) -> Guide:
        """Return the guide under which a missing or waiting pair is to be compared."""
        return self._corrections[i, j] if (i, j) in self._waiting else self._first_guide(i, j)

    def followed(self, i: int, j: int) -> Guide:
        """Return the guide that gave a known pair's record, or that will correct it."""
        if self.rows[i, j] == self._first[i, j]:
            return self.wanted(i, j)
        guide, start = self._corrections[i, j], self._table.start(int(self.rows[i, j]))
        return guide.starting(start) if start.any() else guide

    def evidence(self) -> Ints:
        """Return each pair's first record. Until a user's fit is in, the pair's own stands in."""
        standing_in = (self._first == NONE) & (self._fitted | self._sided)
        return np.where(standing_in, self._table.unguided, self._first)

    def correct(self, slots: Ints, framed: bool) -> None:
        """Plan the corrections among shapes for whose pairs there is `evidence`."""
        block = np.ix_(slots, slots)
        first, shapes = self.evidence()[block], [self._table.shapes[slot] for slot in slots]
        if len(slots) < 2 or self._planned == (state := (slots.tobytes(), first.tobytes())):
            return
        known, fits = self._knowledge, self._table.fits(first, slots)
        distances = np.nan_to_num(self._table.column("aligned_distance", first), nan=1.0)
        whole = np.array([shape not in known.incomplete for shape in shapes])
        plan = plan_corrections(
            fits._replace(doubtful=fits.doubtful & ~self._vouched[block]),
            distances,
            whole,
            np.array([shape in known.checked for shape in shapes]),
            np.array([{"left": 1, "right": -1}.get(known.sides.get(s, ""), 0) for s in shapes]),
            framed & ~self._table.column("bending", first),
            self._fitted[block] | (self._first[block] == NONE),
            self._sided[block],
        )
        self.agreement = {
            int(s): float(x) for s, x in zip(slots, plan.agreement, strict=True) if not np.isnan(x)
        }
        self.contradicted = set(slots[plan.contradicted].tolist())
        self.confirmed = self._vouched.copy()
        self.confirmed[block] |= plan.confirmed
        self.rows, self._planned = self._first.copy(), state
        self.mended[:], self._corrections, self._waiting = False, {}, set()
        for i, j in np.argwhere(np.triu(plan.restart | plan.force)).tolist():
            pair = int(slots[i]), int(slots[j])
            start = plan.layout.between(i, j)
            side = np.linalg.det(start[:, :3]) < 0 if plan.restart[i, j] else plan.mirrored[i, j]
            sided = replace(self._first_guide(*pair).guidance, mirrored=bool(side))
            restarted = Guide.of(sided, "frame").starting(start)
            self._corrections[pair] = restarted if plan.restart[i, j] else Guide.of(sided)
            self._choose(pair)

    def _choose(self, pair: Pair) -> None:
        """Let a pair's correction stand for it, if that has been computed and is any good."""
        table, first = self._table, int(self._first[pair])
        row = first
        if guide := self._corrections.get(pair):
            start = guide.guidance.rotation
            rows = table.rows(*pair, guide.key)
            rows = [r for r in rows if start is None or _same_start(table.start(r), start)]
            (self._waiting.discard if rows else self._waiting.add)(pair)
            row = rows[0] if rows and not self._far_worse(pair, rows[0], first) else first
        turns = table.column("rotation", np.array([row, first]))
        _put(self.rows, pair, row)
        _put(self.mended, pair, not same_fit(*turns))

    def _far_worse(self, pair: Pair, row: int, first: int) -> bool:
        """Tell whether a correction is too poor to believe. The user's sides always stand."""
        labelled = all(shape in self._knowledge.sides for shape in self._shapes(*pair))
        gap, own = self._table.column("aligned_distance", np.array([row, first]))
        return not (labelled or self.contradicted & set(pair)) and not gap <= _WORST_MEND * own

    def _first_guide(self, i: int, j: int) -> Guide:
        return Guide.of(self._knowledge.guidance(*self._shapes(i, j)))

    def _shapes(self, i: int, j: int) -> tuple[str, str]:
        return self._table.shapes[i], self._table.shapes[j]


def _same_start(stored: Floats, rotation: Floats) -> bool:
    turns = (m[:, :3] / abs(np.linalg.det(m[:, :3])) ** (1 / 3) for m in (stored, rotation))
    return bool(same_fit(*turns))


def _put(matrix: np.ndarray, pair: Pair, value: object) -> None:
    matrix[pair] = matrix[pair[::-1]] = value
