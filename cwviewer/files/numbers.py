"""Numbers as they are typed in different countries."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from cwviewer.files.errors import FileError
from cwviewer.files.text import quoted

_MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "-nan",
    "nan(ind)",
    "-nan(ind)",
    "1.#qnan",
    "-1.#ind",
    "<na>",
    "null",
    "none",
    "missing",
    "?",
    "-",
    ".",
}
# Typeset minus signs and spaces, and the full-width forms of East Asian keyboards.
_PLAIN = str.maketrans("−\u00a0\u2009\u202f", "-   ") | {0xFEE0 + k: k for k in range(0x21, 0x7F)}


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:e[+-]?\d+)?", re.ASCII)


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")

_FROM_POINT, _FROM_COMMA = str.maketrans("", "", ", '’"), str.maketrans(",", ".", ". '’")
_SHAPE = str.maketrans("23456789", "11111111")


def _tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_PLAIN)).strip().lower()


def is_number(cell: str) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    cell = _tidy(cell)
    return bool(_WITH_POINT.fullmatch(cell) or _WITH_COMMA.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Return whether a cell is blank, or one of the usual words for no value."""
    return _tidy(cell) in _MISSING


def is_word(cell: str) -> bool:
    """Return whether a cell is neither a number nor a missing one."""
    return not is_number(cell) and not is_missing(cell)


def parse_numbers(path: Path | str, cells: Sequence[tuple[int, str]]) -> list[float]:
    """Read (line number, text) pairs, with NaN for a missing value.

    One cell cannot show whether 1,234 is about one or about a thousand, so the decimal mark is
    chosen for all of them together.
    """
    remedy = "Correct it, or write NA if the value is missing."
    texts = [_tidy(cell) for _, cell in cells]
    examples: dict[str, tuple[int, str]] = {}  # The first cell of each arrangement of digits.
    for (line, cell), text in zip(cells, texts, strict=True):
        if text not in _MISSING and (shape := text.translate(_SHAPE)) not in examples:
            if not is_number(text):
                cause = f"line {line} has {quoted(cell)} where a number should be"
                raise FileError(path, cause, remedy)
            examples[shape] = line, text
    plain = _FROM_COMMA if _uses_decimal_comma(path, list(examples.values())) else _FROM_POINT
    values = [math.nan if text in _MISSING else float(text.translate(plain)) for text in texts]
    for (line, cell), value in zip(cells, values, strict=True):
        if abs(value) > 1e100:
            cause = f"line {line} has the impossibly large number {quoted(cell)}"
            raise FileError(path, cause, remedy)
    return values


def _uses_decimal_comma(path: Path | str, given: list[tuple[int, str]]) -> bool:
    remedy = "Save the numbers with a decimal point and no thousands separator."
    needs_point = [(line, cell) for line, cell in given if not _WITH_COMMA.fullmatch(cell)]
    needs_comma = [(line, cell) for line, cell in given if not _WITH_POINT.fullmatch(cell)]
    commas = [(line, cell) for line, cell in given if "," in cell]
    points = [(line, cell) for line, cell in given if "." in cell]
    # A separator of thousands is believed only where some number shows both marks.
    both = any("." in cell for _, cell in commas)
    if (needs_point and needs_comma) or (commas and points and not both):
        (line, cell), (other_line, other) = (needs_comma or commas)[0], (needs_point or points)[0]
        cause = (
            f"it mixes decimal marks: {quoted(cell)} on line {line} "
            f"and {quoted(other)} on line {other_line}"
        )
        raise FileError(path, cause, remedy)
    if needs_point or needs_comma or not commas:
        if needs_comma and not commas:  # 1.013.418 is what a spreadsheet makes of 1.013418.
            line, cell = needs_comma[0]
            raise FileError(path, f"line {line} has {quoted(cell)}, with several points", remedy)
        return bool(needs_comma)
    if any(re.fullmatch(r"[+-]?\d{3}", cell) for _, cell in given):
        line, cell = commas[0]
        cause = f"the comma in {quoted(cell)} on line {line} may mark decimals or thousands"
        raise FileError(path, cause, remedy)
    return True
