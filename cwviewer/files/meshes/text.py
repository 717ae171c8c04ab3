"""Numbers in text, parsed the same way for every format and in every locale."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.progress import Progress
from cwviewer.files.meshes.mesh import UnreadableError

READING = "Reading the file"

# Parsing holds the GIL; a block of this many bytes takes about 20 ms.
_BLOCK = 1 << 19
_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(rb"#[^\n]*")
# Microsoft's C library writes NaN as -nan(ind) or nan(snan), and R writes NA.
_OTHER_NANS = re.compile(rb"(?<!\S)(?:[-+]?(?i:nan)(?:\(\w*\)|[QSqs])|NA)(?!\S)")
_IS_SPACE = np.array([bytes([code]).isspace() for code in range(256)])


class Rows(NamedTuple):
    """All the numbers of a text, and how many stand on each line that has any."""

    values: Floats
    lengths: Ints

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths


def narrowed(data: bytes) -> bytes:
    """Drop a byte-order mark and turn UTF-16 or UTF-32 into UTF-8. Other data pass unchanged."""
    for mark, encoding in _WIDE_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace").encode()
    for encoding, letters in (("utf-16-le", rb"[\t-~]\0"), ("utf-16-be", rb"\0[\t-~]")):
        if re.match(rb"(?:%b){16}" % letters, data):
            return data.decode(encoding, "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def plain(text: bytes) -> bytes:
    """Return the text with one kind of line end and of space, and without its comments."""
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text.isascii():
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
        text = text.replace("\N{MINUS SIGN}".encode(), b"-")
    if b"#" in text:
        # Old Windows programs write NaN and infinity as 1.#QNAN, 1.#IND and 1.#INF.
        text = b"".join(
            _COMMENT.sub(b"", re.sub(rb"1\.#[QSIJR][A-Z0-9+e]*", b"nan", block))
            for block in blocks(text)
        )
    return text.rstrip(b"\0\x1a")


def blocks(text: bytes, progress: Progress | None = None) -> Iterator[bytes]:
    """Yield the text in runs of whole lines."""
    start = 0
    while start < len(text):
        if progress:
            progress(READING, start / len(text))
        stop = text.find(b"\n", start + _BLOCK) + 1 or len(text)
        yield text[start:stop]
        start = stop


def numbers(text: bytes) -> Floats:
    """Return every word as a number. A comma is a decimal mark if there is no point."""
    if b"," in text and b"." not in text:
        text = text.replace(b",", b".")
    if b"n" in text or b"N" in text:
        text = _OTHER_NANS.sub(b"nan", text)
    words = text.split()
    try:
        if b"_" not in text:  # Python would read 1_0 as ten.
            return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        pass
    word = next(word for word in words if not _is_number(word))
    raise UnreadableError(f"it has {quoted(word)} where a number should be")


def rows(text: bytes, progress: Progress | None = None) -> Rows:
    """Parse plain text that holds nothing but numbers."""
    parts = [Rows(numbers(block), words_per_line(block)) for block in blocks(text, progress)]
    return joined(parts)


def joined(parts: list[Rows]) -> Rows:
    return Rows(
        np.concatenate([np.empty(0), *(part.values for part in parts)]),
        np.concatenate([np.empty(0, np.int64), *(part.lengths for part in parts)]),
    )


def words_per_line(text: bytes) -> Ints:
    codes = np.frombuffer(b" " + text + b"\n", np.uint8)
    space = _IS_SPACE[codes]
    word_starts = np.flatnonzero(space[:-1] & ~space[1:])
    before_line_end = np.searchsorted(word_starts, np.flatnonzero(codes == ord("\n")))
    lengths = np.diff(before_line_end, prepend=0)
    return lengths[lengths > 0]


def spans(starts: Ints, lengths: Ints) -> Ints:
    """Return the ranges from each start, of each length, end to end."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def quoted(word: bytes) -> str:
    """Return a piece of a file, fit to stand in a message."""
    shown = "".join(c if c.isprintable() else "?" for c in word[:30].decode(errors="replace"))
    return f'"{shown}"'


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return b"_" not in word
