"""Tables whose rows may hold lists, as in PLY and binary OFF."""

import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cwcore.progress import Progress
from cwviewer.files.meshes.mesh import UnreadableError, cut_short
from cwviewer.files.meshes.text import READING, spans


class Field(NamedTuple):
    """One value of type `kind` or, if there is a `length_kind`, a length and that many values."""

    name: str
    kind: np.dtype[Any]
    length_kind: np.dtype[Any] | None = None


class Column(NamedTuple):
    """A field's values in all rows, end to end, and how many each row has."""

    values: NDArray[Any]
    lengths: NDArray[np.int64]


def read_records(
    data: bytes, start: int, count: int, fields: list[Field], what: str, progress: Progress
) -> tuple[dict[str, Column], int]:
    """Read `count` rows of `what` from `start`. Returns the columns and where the rows end."""
    if count == 0 or not fields:
        return {}, start
    shortage = cut_short(f"the {count:,} {what} that its header declares")
    if count * sum((f.length_kind or f.kind).itemsize for f in fields) > len(data) - start:
        raise shortage
    try:
        return _read_alike(data, start, count, fields, progress) or _read_one_by_one(
            data, start, count, fields, progress
        )
    except struct.error:
        raise shortage from None


def _read_alike(
    data: bytes, start: int, count: int, fields: list[Field], progress: Progress
) -> tuple[dict[str, Column], int] | None:
    """Read the table as one array if every row is laid out as the first is, as nearly all are."""
    places, lengths, stop = _walk(data, start, 1, fields, progress)
    stride = stop - start
    if start + count * stride > len(data):
        return None
    columns = {}
    for field, place, length in zip(fields, places[0].tolist(), lengths[0].tolist(), strict=True):
        if field.length_kind is not None:
            before = place - field.length_kind.itemsize
            if np.any(np.ndarray(count, field.length_kind, data, before, (stride,)) != length):
                return None
        values = np.ndarray((count, length), field.kind, data, place, (stride, field.kind.itemsize))
        columns[field.name] = Column(values.reshape(-1), np.broadcast_to(length, count))
    return columns, start + count * stride


def _read_one_by_one(
    data: bytes, start: int, count: int, fields: list[Field], progress: Progress
) -> tuple[dict[str, Column], int]:
    places, lengths, stop = _walk(data, start, count, fields, progress)
    codes = np.frombuffer(data, np.uint8)
    columns = {}
    for field, place, length in zip(fields, places.T, lengths.T, strict=True):
        values = codes[spans(place, length * field.kind.itemsize)].view(field.kind)
        columns[field.name] = Column(values, length)
    return columns, stop


def _walk(
    data: bytes, position: int, count: int, fields: list[Field], progress: Progress
) -> tuple[NDArray[np.int64], NDArray[np.int64], int]:
    """Return where each field's values are, how many, and the end. May raise `struct.error`."""
    places = np.empty((count, len(fields)), np.int64)
    lengths = np.ones_like(places)
    steps = [(field.kind.itemsize, _length_reader(field)) for field in fields]
    for row in range(count):
        if row % 20_000 == 19_999:
            progress(READING, position / len(data))
        for column, (size, reader) in enumerate(steps):
            length = 1
            if reader:
                (length,) = reader.unpack_from(data, position)
                if not 0 <= length < 2**31 or length % 1:
                    raise UnreadableError(f"it is damaged: it has a list of {length:g} values")
                lengths[row, column] = length = int(length)
                position += reader.size
            places[row, column] = position
            position += length * size
    if position > len(data):
        raise struct.error
    return places, lengths, position


def _length_reader(field: Field) -> struct.Struct | None:
    kind = field.length_kind
    if kind is None:
        return None
    letter = {"i8": "q", "u8": "Q", "i4": "i", "u4": "I"}.get(kind.str[1:], kind.char)
    return struct.Struct(kind.str[0].replace("|", "=") + letter)
