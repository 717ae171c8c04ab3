"""Every pair that a project knows, whatever its specimens and settings are at the moment."""

import threading
from collections.abc import Collection

import numpy as np

from cwviewer.files.pair_records import Records, no_records


class PairStore:
    """Records by the key of their method. Any thread may use it."""

    def __init__(self, stored: dict[str, Records] | None = None) -> None:
        self._chunks = {method: [records] for method, records in (stored or {}).items()}
        self._guard = threading.Lock()
        self.computed = 0
        """How many pairs were computed for it, as opposed to found."""

    def add(self, method: str, records: Records, computed: bool) -> None:
        with self._guard:
            self._chunks.setdefault(method, []).append(records)
            self.computed += len(records) * computed

    def of(self, method: str) -> Records:
        with self._guard:
            if len(chunks := self._chunks.get(method, [no_records()])) > 1:
                chunks[:] = [np.concatenate(chunks)]
            return chunks[0]

    def among(self, shapes: Collection[str]) -> dict[str, Records]:
        """The records of every method, for the pairs of these shapes."""
        with self._guard:
            methods = list(self._chunks)
        keys, kept = np.array(list(shapes), "S"), {}
        for method in methods:
            records = self.of(method)
            wanted = np.isin(records["a"], keys) & np.isin(records["b"], keys)
            if wanted.any():
                kept[method] = records if wanted.all() else records[wanted]
        return kept
