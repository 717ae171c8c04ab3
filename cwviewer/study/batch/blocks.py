"""The unit of work, the order in which it is done, and what comes of it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cwcore import CwError, Prepared, compare
from cwcore.arrays import Bools
from cwviewer.files.errors import FileError
from cwviewer.files.pair_records import RECORD, Records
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


def blocks_of(members: Sequence[Member], missing: Bools, room: int) -> Iterator[Block]:
    """Every missing pair once, in an order that needs only `room` specimens in memory.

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


def compare_pair(shape_a: str, a: Prepared, shape_b: str, b: Prepared) -> Records | FailedPair:
    """The keys say which is A, so that a result does not depend on names or on order."""
    if shape_b < shape_a:
        return compare_pair(shape_b, b, shape_a, a)
    try:
        result = compare(a, b, threads=1)
    except Exception as error:  # One odd pair must not end a night's work.
        return FailedPair(shape_a, shape_b, describe(error))
    distances = result.conformal_wasserstein, result.aligned_distance
    if not all(map(math.isfinite, distances)):
        return FailedPair(shape_a, shape_b, "the distance is not a number")
    motion = result.fit.rotation, result.fit.translation
    flags = result.doubtful, a.topology == "sphere"
    return np.array([(shape_a, shape_b, *distances, *motion, *flags)], RECORD)


def unusable(member: Member, error: Exception) -> Unusable:
    if not isinstance(error, FileError):
        cause = f"it could not be prepared ({describe(error)})"
        error = FileError(member.specimen.path, cause, "Inspect it with “cwviewer check”.")
    return Unusable(member.shape, str(error))


def describe(error: BaseException) -> str:
    text = str(error) if isinstance(error, CwError) else f"{type(error).__name__}: {error}"
    return text.rstrip(".: ")
