"""What is stored of a compared pair, and the journal that takes each as soon as it is known."""

import os
import secrets
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cwviewer.files.errors import FileError

RECORD = np.dtype(
    [
        ("a", "S24"),
        ("b", "S24"),
        ("conformal_wasserstein", "<f8"),
        ("aligned_distance", "<f8"),
        ("rotation", "<f4", (3, 3)),
        ("translation", "<f4", 3),
        ("doubtful", "?"),
        ("closed", "?"),
    ]
)
"""Version 1. `a` and `b` are the shapes' keys. The motion lays B on A, centred at unit area."""

Records = NDArray[np.void]

_ENTRY = np.dtype([("record", RECORD), ("checksum", "<u4")])
JOURNAL_FILES = "*.v1.pairs"


def no_records() -> Records:
    return np.empty(0, RECORD)


class Journal:
    """A file that only grows. Every run has its own, so none needs a lock, on any file system."""

    def __init__(self, folder: Path, method: str) -> None:
        self.path = folder / JOURNAL_FILES.replace("*", f"{method}-{secrets.token_hex(6)}")
        self._length, self._unwritten = 0, bytearray()

    def append(self, records: Records) -> None:
        """What cannot be written now is tried again with the next records."""
        entries = np.empty(len(records), _ENTRY)
        entries["record"] = records
        entries["checksum"] = [zlib.crc32(record.tobytes()) for record in records]
        self._unwritten += entries.tobytes()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.truncate(self._length)
                file.write(self._unwritten)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise FileError(
                self.path.parent,
                f"results could not be written to it ({error.strerror or error})",
                "Make room on its disk and run again; the pairs that are done are kept.",
            ) from error
        self._length += len(self._unwritten)
        self._unwritten.clear()


def journals_in(folder: Path, method: str) -> list[Path]:
    with suppress(OSError):
        return sorted(folder.glob(f"{method}-{JOURNAL_FILES}"))
    return []


def read_journal(path: Path) -> Records:
    """Every record that is whole. A torn or damaged one is merely computed again."""
    try:
        data = memoryview(path.read_bytes())
    except OSError:
        return no_records()
    entries = np.frombuffer(data, _ENTRY, len(data) // _ENTRY.itemsize)
    starts = range(0, entries.nbytes, _ENTRY.itemsize)
    sums = np.fromiter((zlib.crc32(data[k : k + RECORD.itemsize]) for k in starts), np.uint32)
    return entries["record"][sums == entries["checksum"]]
