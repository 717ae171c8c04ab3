"""The records that are stored for each compared pair: one of its fit, and one for each distance."""

import zlib

import numpy as np

from cwcore import Comparison
from cwviewer.files.pair_records import Records
from cwviewer.study.distances import Measure

FREE = -1
"""In `side` and `rigid`: left to the fit."""

FIT = np.dtype(
    [
        # The keys of the two shapes, the lesser first.
        ("a", "S24"),
        ("b", "S24"),
        # What was known: a key of the user's fit, which are incomplete, and 0, 1 or FREE.
        ("guide", "S12"),
        ("incomplete", "?", 2),
        ("side", "i1"),
        ("rigid", "i1"),
        # The fit that it started from, or else the key of the settings of its search.
        ("start", "<f4", (3, 4)),
        ("search", "S12"),
        # x -> scale * rotation @ x + translation lays B on A, both centred and at unit area.
        ("rotation", "<f4", (3, 3)),
        ("translation", "<f4", 3),
        ("scale", "<f4"),
        ("aligned_distance", "<f8"),
        ("doubtful", "?"),
        ("bending", "?"),
        ("topologies", "S6", 2),
        # Of a partial fit: the share of a whole specimen that both have, and if that is too small.
        ("shared", "<f4"),
        ("too_little", "?"),
        # All that the Wasserstein distances take from the fit.
        ("fit", "S8"),
    ]
)


def blank_fits(count: int) -> Records:
    """Return records of pairs of which nothing is known."""
    records = np.zeros(count, FIT)
    records["rotation"], records["aligned_distance"] = np.eye(3), np.nan
    records["side"] = records["rigid"] = FREE
    records["scale"] = records["shared"] = 1
    return records


def as_fits(stored: Records | None) -> Records:
    """Return records that any version stored, with the columns of this one."""
    if stored is not None and stored.dtype == FIT:
        return stored
    records = blank_fits(0 if stored is None else len(stored))
    for name in set(FIT.names or ()) & set(() if stored is None else stored.dtype.names or ()):
        records[name] = stored[name]  # type: ignore[index]
    return records


def filled(asked: Records, result: Comparison) -> Records:
    """Return the one record that says what was known of a pair, with the comparison's results."""
    record, fit, overlap = asked.copy(), result.fit, result.overlap
    record["rotation"], record["translation"] = fit.rotation, fit.translation
    record["scale"], record["aligned_distance"] = fit.scale, result.aligned_distance
    record["doubtful"], record["bending"] = result.doubtful, result.bending
    record["topologies"], record["fit"] = (
        (result.a.topology, result.b.topology),
        "mirrored" * fit.mirrored,
    )
    if overlap:  # Its disks are cut to what it shares, so they depend on the whole fit.
        record["shared"], record["too_little"] = overlap.share, overlap.too_little
        record["fit"] = f"{zlib.crc32(fit.matrix.tobytes()):08x}"
    return record


def distance_record(fit: Records, measure: Measure, value: float | None) -> Records:
    """Return the record of a Wasserstein distance under one fit."""
    columns = [("a", "S24"), ("b", "S24"), ("fit", "S8"), (measure, "<f8")]
    (row,) = fit[["a", "b", "fit"]].tolist()
    return np.array([(*row, np.nan if value is None else value)], columns)
