"""The stored comparisons among some shapes, found by pair and by guide."""

from collections.abc import Sequence

import numpy as np

from cwcore.analysis.frame import Fits
from cwcore.arrays import Floats, Ints
from cwviewer.files.pair_records import Records
from cwviewer.study.pair_columns import COLUMNS, blank_records

NONE = -1
"""The row of a pair that has not been compared."""


class PairTable:
    """Records in the order that they came. A pair may have several, one for each guide and start.

    Shapes are numbered in the order of their keys, so a record's A is the one of lesser number.
    """

    def __init__(self, shapes: Sequence[str]) -> None:
        self.shapes = sorted(set(shapes))
        self.unguided = np.full((len(self.shapes),) * 2, NONE, np.int32)
        """The row of each pair's record that followed no guide."""
        self.topologies: dict[int, tuple[str, bool]] = {}
        """Of each shape that is in a record: its topology, and whether it is open."""
        self._keys = np.array(self.shapes, "S24")
        self._guided: dict[tuple[int, int, bytes], list[int]] = {}
        self._records, self._count = blank_records(1), 0

    def add(self, records: Records) -> tuple[Records, list[tuple[int, int]]]:
        """Take in those that are news. Return them, and the pairs of the guided among them."""
        if not self.shapes:
            return records[:0], []
        n = len(self.shapes)
        i, j = (np.searchsorted(self._keys, records[side]) % n for side in "ab")
        ours = (self._keys[i] == records["a"]) & (self._keys[j] == records["b"]) & (i < j)
        plain = np.flatnonzero(ours & (records["guide"] == b"") & (self.unguided[i, j] == NONE))
        plain = np.sort(plain[np.unique(i[plain] * n + j[plain], return_index=True)[1]])
        rows = self._append(records if len(plain) == len(records) else records[plain])
        self.unguided[i[plain], j[plain]] = self.unguided[j[plain], i[plain]] = rows
        guided = []
        for k in np.flatnonzero(ours & (records["guide"] != b"")).tolist():
            known = self._guided.setdefault((int(i[k]), int(j[k]), bytes(records[k]["guide"])), [])
            if not any(np.array_equal(self.start(row), records[k]["start"]) for row in known):
                known.append(int(self._append(records[k : k + 1])[0]))
                guided.append(k)
        news = np.concatenate([plain, np.array(guided, int)])
        for side, slots in enumerate((i[news], j[news])):
            for slot, k in zip(*np.unique(slots, return_index=True), strict=True):
                topology = records[news[k]]["topologies"][side].decode()
                is_open = topology == "disk" or bool(records[news[k]]["open"][side])
                self.topologies[int(slot)] = topology, is_open
        taken = records if len(news) == len(records) else records[news]
        return taken, [(int(i[k]), int(j[k])) for k in guided]

    def rows(self, i: int, j: int, guide: bytes) -> list[int]:
        """Return the rows of a pair, with i < j, that followed a guide. The oldest is first."""
        if guide:
            return self._guided.get((i, j, guide), [])
        return [] if self.unguided[i, j] == NONE else [int(self.unguided[i, j])]

    def start(self, row: int) -> Floats:
        """Return the 3 × 4 start of a row's fit, which is all zero if it had none."""
        return self._records[row]["start"].astype(float)

    def column(self, name: str, rows: Ints) -> np.ndarray:
        """Return a column's values in these rows, and its unknown value for NONE."""
        values = np.asarray(self._records[name][rows]).copy()
        values[rows == NONE] = COLUMNS[name].unknown
        return values

    def fits(self, rows: Ints, slots: Ints) -> Fits:
        """Return the fits in `rows` (n, n), which are those among the shapes `slots` (n)."""
        fits = Fits._make(
            self.column(name, rows) for name in ("rotation", "translation", "doubtful", "scale")
        )
        back = slots[:, None] > slots
        fits.rotations[back] = fits.rotations[back].mT
        fits.scales[back] = 1 / fits.scales[back]
        turned = np.einsum("kij,kj->ki", fits.rotations[back], fits.translations[back])
        fits.translations[back] = -turned * fits.scales[back][:, None]
        return fits

    def _append(self, records: Records) -> Ints:
        first, end = self._count, self._count + len(records)
        if first == 0 and len(records):  # Shared with the store, not copied, until more come.
            self._records = records
        elif len(records):
            if end > len(self._records):
                grown = np.empty(end + end // 2, records.dtype)
                grown[:first] = self._records[:first]
                self._records = grown
            self._records[first:end] = records
        self._count = end
        return np.arange(first, end)
