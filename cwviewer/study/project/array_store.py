"""Results that belong to one specimen or to the whole collection, as named arrays."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from numpy.typing import ArrayLike

from cwviewer.files.array_records import Arrays, packed, unpacked
from cwviewer.files.atomic import replacing
from cwviewer.files.cache import cache_folder, prune
from cwviewer.files.errors import FileError
from cwviewer.files.project_file import ArrayKey
from cwviewer.study.keys import key_of

MOST_UNUSED = 128 * 2**20
"""The bytes that a project keeps of arrays that were not asked for since it was opened."""


class ArrayStore:
    """Arrays by their kind, and a key for all that they depend on.

    They are saved with the project. Until then they are in the cache too, so that work which was
    stopped can resume. Any thread may use it.
    """

    def __init__(self, stored: Mapping[ArrayKey, bytes] | None = None) -> None:
        self._unused, self._used = dict(stored or {}), dict[ArrayKey, bytes]()
        self._guard, self._writes = threading.Lock(), count()
        self.computed = 0
        """How many entries were made for it, as opposed to found."""

    def get(self, kind: str, key: str, *, keep: bool = True) -> Arrays | None:
        """Return the arrays that were put under these names, or None. `keep` is as for `put`."""
        entry = ArrayKey(kind, key, "")
        with self._guard:
            data = self._used.get(entry) or self._unused.pop(entry, None)
        with suppress(OSError):
            data = data or (_cached(entry).read_bytes() if key else None)
        if not data or (arrays := unpacked(data)) is None:
            return None
        if keep:
            with self._guard:
                self._used[entry] = data
        return arrays

    def put(
        self,
        kind: str,
        key: str,
        arrays: Mapping[str, ArrayLike],
        *,
        keep: bool = True,
        costly: bool = True,
    ) -> None:
        """Store arrays of numbers or texts, in place of any that had these names.

        `keep` saves them with the project, which then has unsaved work if they were `costly`. They
        also go to the cache that all projects share, unless the key is empty.
        """
        entry, data = ArrayKey(kind, key, ""), packed(arrays)
        with self._guard:
            if data == (self._used.get(entry) or self._unused.get(entry)):
                return
            if keep:
                self._used[entry] = data
                self._unused.pop(entry, None)
                self.computed += costly
        if key:
            if next(self._writes) % 1000 == 0:
                prune(_cached(entry).parent, "*.npz")
            with suppress(FileError), replacing(_cached(entry)) as scratch:
                scratch.write_bytes(data)

    def has(self, kind: str) -> bool:
        with self._guard:
            return any(entry.kind == kind for entry in (*self._used, *self._unused))

    def drop(self, kind: str, except_key: str | None = None) -> None:
        """Leave the arrays of a kind out of the project, but for those of one key."""
        with self._guard:
            for held in (self._used, self._unused):
                for entry in [e for e in held if e.kind == kind and e.key != except_key]:
                    del held[entry]

    def take_in(self, stored: Mapping[ArrayKey, bytes]) -> None:
        """Add the entries of another copy of the project that this one lacks."""
        with self._guard:
            news = {entry: data for entry, data in stored.items() if entry not in self._used}
            self._unused = news | self._unused

    def to_save(self) -> dict[ArrayKey, bytes]:
        """Return the entries in use, and before them the newest of the others that fit."""
        with self._guard:
            kept, room = [], MOST_UNUSED
            for entry, data in reversed(self._unused.items()):
                if (room := room - len(data)) >= 0 or not self.computed:
                    kept.append((entry, data))
            return dict(reversed(kept)) | self._used


def _cached(entry: ArrayKey) -> Path:
    return cache_folder() / "arrays" / f"{key_of(*entry)}.npz"
