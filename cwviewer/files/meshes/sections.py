"""Files in which a line with a keyword and a count introduces a run of numbers.

Legacy VTK and Amira surfaces are both like this, in text or in big-endian binary.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcore.progress import Progress, portion
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import UnreadableError, cut_short, overfull

_NOT_NUMBERS = re.compile(rb"\n[ \t]*+(?!(?i:nan|inf)|NA\s)[A-Za-z{}]")
_WINDOW = 1 << 20


class Sections:
    """Reads forward through such a file."""

    def __init__(self, data: bytes, start: int, binary: bool, progress: Progress) -> None:
        self._data = data[start:] if binary else text.plain(data[start:])
        self._binary = binary
        self._progress = progress
        self._position = 0

    def heading(self, keywords: bytes) -> list[bytes] | None:
        """Move past the next heading that matches `keywords`, and return its lower-case words."""
        pattern = re.compile(rb"(?i)(?<![a-z_\"])((?:%b)[ \t][^\n]*)\n?" % keywords)
        if found := self._find(pattern):
            self._position = found.end()
            return found[1].lower().split()
        return None

    def numbers(self, count: int, kind: str, what: str) -> NDArray[Any]:
        """Return the `count` numbers that start here. `kind` is their type if binary."""
        data, start = self._data, self._position
        shortage = cut_short(f"all the {what} that it declares")
        if self._binary:
            self._position += count * np.dtype(kind).itemsize
            if self._position > len(data):
                raise shortage
            if data[self._position : self._position + 1].strip(b"\r\n }"):
                raise overfull()
            return np.frombuffer(data, ">" + kind, count, start)
        self._position = max(start - 1, 0)
        end = self._find(_NOT_NUMBERS)
        self._position = end.start() if end else len(data)
        part = portion(self._progress, start / len(data), self._position / len(data))
        values = text.rows(data[start : self._position], part).values
        if len(values) != count:
            raise shortage if len(values) < count else overfull()
        return values

    def _find(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Return the next match. A search holds the GIL, so it takes some lines at a time."""
        data, start = self._data, self._position
        while start < len(data):
            stop = data.find(b"\n", start + _WINDOW) + 1 or len(data)
            if found := pattern.search(data, start, stop):
                return found
            start = stop - (stop < len(data))
        return None


def count_in(words: list[bytes], place: int = 1) -> int:
    """Return the count that stands at that place in a heading."""
    if len(words) <= place or not words[place].isdigit() or len(words[place]) > 18:
        raise UnreadableError(f"its line {text.quoted(b' '.join(words))} lacks a count")
    return int(words[place])
