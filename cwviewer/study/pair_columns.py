"""The columns that are stored for each compared pair.

Stored records carry their own list of columns. So a column can be added here without a new file
format: records that lack it read as its `unknown` value.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from cwcore import Comparison
from cwviewer.files.pair_records import Records
from cwviewer.study.measures import MEASURES


class Column(NamedTuple):
    """A column's numpy type, its value where none is stored, and how a comparison gives it."""

    type: str
    unknown: Any
    read: Callable[[Comparison], Any] | None = None


def _distance(name: str) -> Column:
    return Column("<f8", np.nan, attrgetter(name))


def _shared(comparison: Comparison) -> float | None:
    return comparison.overlap.share if comparison.overlap else None


def _too_little(comparison: Comparison) -> bool | None:
    return comparison.overlap.too_little if comparison.overlap else None


COLUMNS = {
    # The keys of the two shapes, the lesser first.
    "a": Column("S24", b""),
    "b": Column("S24", b""),
    **{name: _distance(name) for name in MEASURES},
    # x -> scale * rotation @ x + translation lays B on A, both centred and at unit area.
    "rotation": Column("<f4", np.eye(3), lambda c: c.fit.rotation),
    "translation": Column("<f4", np.zeros(3), lambda c: c.fit.translation),
    "scale": Column("<f4", 1, lambda c: c.fit.scale),
    "doubtful": Column("?", False, lambda c: c.doubtful),
    "topologies": Column("S6", [b"", b""], lambda c: (c.a.topology, c.b.topology)),
    "open": Column("?", [False, False], lambda c: (c.a.is_open, c.b.is_open)),
    # Whether the surfaces bend like bodies, so that no common frame can correct their fit.
    "bending": Column("?", False, lambda c: c.bending),
    # Of a partial fit: the share of a whole specimen that both have, and whether it is too small.
    "shared": Column("<f4", 1, _shared),
    "too_little": Column("?", False, _too_little),
    # The key of the `Guide` that was followed, and the fit (3 × 4) that it started from.
    "guide": Column("S12", b""),
    "start": Column("<f4", np.zeros((3, 4))),
}
RECORD = np.dtype([(name, c.type, np.shape(c.unknown)) for name, c in COLUMNS.items()])


def blank_records(count: int) -> Records:
    """Return records in which every column holds its unknown value."""
    records = np.empty(count, RECORD)
    for name, column in COLUMNS.items():
        records[name] = column.unknown
    return records


def record_of(a: str, b: str, comparison: Comparison) -> Records:
    """Return the one record of a comparison of the shapes `a` and `b`."""
    record = blank_records(1)
    record["a"], record["b"] = a, b
    for name, column in COLUMNS.items():
        if column.read and (value := column.read(comparison)) is not None:
            record[name] = value
    return record


def with_our_columns(stored: Records) -> Records:
    """Return records that any version stored, with the columns of this one."""
    if stored.dtype == RECORD:
        return stored
    records = blank_records(len(stored))
    for name in COLUMNS.keys() & set(stored.dtype.names or ()):
        records[name] = stored[name]
    return records
