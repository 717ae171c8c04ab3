"""Tables of compared pairs with named columns, and the journal that takes each pair at once."""

import json
import os
import re
import secrets
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable

Records = NDArray[np.void]
"""A row for each pair. The columns `a` and `b` hold the keys of the two shapes."""

VERSION_1_RECORD = np.dtype(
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
JOURNAL_FILES = "*.v[12].pairs"

_PLAIN_TYPE = re.compile(r"\|b1|\|[iu]1|<[iu][248]|<f[48]|\|S[1-9]\d?")
_LARGEST_CELL = 256


def columns_of(record: np.dtype) -> list[list[Any]]:
    """Return the name, numpy type and shape of each column, as JSON."""
    return [[name, record[name].base.str, list(record[name].shape)] for name in record.names or ()]


def record_type(columns: list[list[Any]]) -> np.dtype:
    """Return the type that `columns_of` described. Only numbers and short texts are allowed."""
    for _, kind, shape in columns:
        if not _PLAIN_TYPE.fullmatch(kind) or not 0 < np.prod(shape, dtype=float) <= _LARGEST_CELL:
            raise ValueError(f"{kind} {shape} is not a type of column")
    record = np.dtype([(name, kind, tuple(shape)) for name, kind, shape in columns])
    if not {"a", "b"} <= set(record.names or ()):
        raise ValueError("the records do not name their pairs")
    return record


def from_version_1(data: bytes) -> Records:
    """Return records of format 1, with its `closed` flag spelled out as each shape's topology."""
    old = np.frombuffer(data, VERSION_1_RECORD)
    kept = [column for column in columns_of(VERSION_1_RECORD) if column[0] != "closed"]
    new = np.empty(len(old), record_type([*kept, ["topologies", "|S6", [2]]]))
    for name, *_ in kept:
        new[name] = old[name]
    new["topologies"] = np.where(old["closed"], b"sphere", b"disk")[:, None]
    return new


class Journal:
    """A file that only grows. Every run has its own, so none needs a lock, on any file system.

    Its first line is the JSON of its columns. Each record is followed by its CRC-32.
    """

    def __init__(self, folder: Path, method: str) -> None:
        self.path = reachable(folder / f"{method}-{secrets.token_hex(6)}.v2.pairs")
        self._length, self._unwritten = 0, bytearray()

    def append(self, records: Records) -> None:
        """Write records to the disk. What cannot be written now is tried again with the next."""
        entries = np.empty(len(records), _entry_type(records.dtype))
        entries["record"] = records
        entries["checksum"] = [zlib.crc32(record.tobytes()) for record in records]
        self._unwritten += entries.tobytes()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                if file.tell() < self._length:  # Another run has saved its pairs and removed it.
                    self._length = 0
                header = (
                    b"" if self._length else f"{json.dumps(columns_of(records.dtype))}\n".encode()
                )
                file.truncate(self._length)
                file.write(header + self._unwritten)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise FileError(
                self.path.parent,
                f"results could not be written to it ({error.strerror or error})",
                "Make room on its disk and run again; the pairs that are done are kept.",
            ) from error
        self._length += len(header) + len(self._unwritten)
        self._unwritten.clear()


def journals_in(folder: Path, method: str) -> list[Path]:
    """Return the journals of one method in a folder, of any format."""
    with suppress(OSError):
        return sorted(map(reachable, reachable(folder).glob(f"{method}-{JOURNAL_FILES}")))
    return []


def read_journal(path: Path) -> Records:
    """Return every record that is whole. A torn or damaged one is merely computed again."""
    try:
        data = path.read_bytes()
        if path.name.endswith(".v1.pairs"):
            return from_version_1(_whole_records(data, VERSION_1_RECORD).tobytes())
        header, _, body = data.partition(b"\n")
        return _whole_records(body, record_type(json.loads(header)))
    except (OSError, ValueError, TypeError, RecursionError):
        return from_version_1(b"")


def _entry_type(record: np.dtype) -> np.dtype:
    return np.dtype([("record", record), ("checksum", "<u4")])


def _whole_records(data: bytes, record: np.dtype) -> Records:
    entry, view = _entry_type(record), memoryview(data)
    entries = np.frombuffer(data, entry, len(data) // entry.itemsize)
    starts = range(0, entries.nbytes, entry.itemsize)
    sums = np.fromiter((zlib.crc32(view[k : k + record.itemsize]) for k in starts), np.uint32)
    return entries["record"][sums == entries["checksum"]]
