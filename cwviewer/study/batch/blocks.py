"""The unit of work, the order in which it is done, and what comes of it."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cwcore import CwError, Prepared, compare
from cwcore.arrays import Bools
from cwviewer.files.errors import FileError
from cwviewer.files.pair_records import Records
from cwviewer.study.collection.knowledge import Guide
from cwviewer.study.measures import MEASURES
from cwviewer.study.pair_columns import record_of
from cwviewer.study.specimen import Specimen

WIDTH = 24
"""The most pairs in a block, which is about a second of work."""


class Member(NamedTuple):
    """A specimen with the key that its results are kept under."""

    shape: str
    specimen: Specimen


class Block(NamedTuple):
    """One specimen against a few others."""

    row: Member
    columns: tuple[Member, ...]


class Unusable(NamedTuple):
    shape: str
    reason: str


class FailedPair(NamedTuple):
    a: str
    b: str
    cause: str


Outcome = Records | Unusable | FailedPair
Guides = Callable[[str, str], Guide]
"""Gives the guide of a pair, by the keys of its shapes."""


def blocks_of(members: Sequence[Member], missing: Bools, room: int) -> Iterator[Block]:
    """Yield every missing pair once, in an order that needs only `room` specimens in memory.

    A band of rows stays while the columns pass by in groups. Within a band the known part of the
    matrix grows as a square, so that there is soon something to analyse.
    """
    count = len(members)
    width = WIDTH if count <= room else min(WIDTH, max(1, room // 8))
    height = max(1, count if count <= room else room - 3 * width)
    for top in range(0, count, height):
        for left in range(top, count, width):
            right = min(left + width, count)
            # Upwards, so that the first block does not wait for the whole group to be prepared.
            for row in reversed(range(top, min(top + height, right))):
                first = max(left, row + 1)
                if len(wanted := first + np.flatnonzero(missing[row, first:right])):
                    yield Block(members[row], tuple(members[k] for k in wanted.tolist()))


def compare_pair(
    shape_a: str, a: Prepared, shape_b: str, b: Prepared, guide: Guide
) -> Records | FailedPair:
    """Compare two surfaces, and return the pair's record or why it has none.

    The lesser key is A, for `guide` too, so that a result does not depend on names or on order.
    """
    if shape_b < shape_a:
        return compare_pair(shape_b, b, shape_a, a, guide)
    try:
        result = compare(a, b, guidance=guide.guidance, threads=1)
    except Exception as error:  # One odd pair must not end a night's work.
        return FailedPair(shape_a, shape_b, describe(error))
    record = record_of(shape_a, shape_b, result)
    distances = [value for name in MEASURES if (value := getattr(result, name)) is not None]
    if not np.isfinite(distances).all() and not record["too_little"]:
        return FailedPair(shape_a, shape_b, "the distance is not a number")
    record["guide"] = guide.key
    if (rotation := guide.guidance.rotation) is not None:
        shift = guide.guidance.translation
        record["start"] = np.column_stack([rotation, np.zeros(3) if shift is None else shift])
    return record


def unusable(member: Member, error: Exception) -> Unusable:
    """Return why a specimen is left out, in a sentence that names its file."""
    if not isinstance(error, FileError):
        cause = f"it could not be prepared ({describe(error)})"
        error = FileError(member.specimen.path, cause, "Inspect it with “cwviewer check”.")
    return Unusable(member.shape, str(error))


def describe(error: BaseException) -> str:
    """Return an error as a phrase that can stand in brackets."""
    text = str(error) if isinstance(error, CwError) else f"{type(error).__name__}: {error}"
    return text.rstrip(".: ")
