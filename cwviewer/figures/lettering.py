"""Lines of text: how wide they are, where they break, and their taxa set in italics."""

import re
import warnings
from functools import cache
from typing import Any

from matplotlib.figure import FigureBase
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation, Transform

from cwviewer.figures.naming import Naming
from cwviewer.figures.style import font_families

_SPACE = 0.33  # The width of a space, in font sizes.
# The pieces that a text may be broken into, the most welcome first.
_BREAKS = (r"(?:\([^)]{,24}\)|\S)+(?: [=<] \S+)?\s*", r"\S+\s*", r"[^_-]+[_-]?|.", r".")


def width_of(text: str) -> float:
    """Return the width of a line, in font sizes."""
    return sum(map(_letter_width, text))


def wrapped(text: str, room: float) -> list[str]:
    """Return lines that are at most `room` font sizes wide.

    A word that is too long breaks after an underscore or a hyphen, or failing that anywhere.
    A statistic such as F(1, 19) = 3.6, and a short remark in brackets, are kept whole.
    """
    lines = [""]
    for piece in _pieces(text, room, _BREAKS):
        if lines[-1] and width_of((lines[-1] + piece).rstrip()) > room:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines if line.strip()]


def cut_to(text: str, room: float) -> str:
    """Return a text with as much of its middle left out as makes it fit `room` font sizes."""
    kept, cut = len(text), text
    while width_of(cut) > room and kept > 2:
        kept -= 1
        cut = f"{text[: kept // 3]}…{text[kept // 3 - kept :]}"
    return cut


def write_line(
    figure: FigureBase,
    text: str,
    naming: Naming,
    place: tuple[float, float, Transform],
    size: float,
    centred: bool = False,
    **look: Any,
) -> None:
    """Write one line of `size` points, whose baseline starts at `place` or is centred on it."""
    (x, y, transform), runs = place, naming.runs(text)
    if len(runs) == 1:
        look |= {"ha": "center" if centred else "left", "style": runs[0][1]}
        figure.text(x, y, text, size=size, transform=transform, **look)
        return
    texts = [
        figure.text(x, y, words.rstrip(), size=size, style=slant, **look) for words, slant in runs
    ]
    # Letters are fitted to the pixels, so a run's width depends on the resolution.
    points = 72 / figure.figure.dpi
    widths = [each.get_window_extent().width * points + _SPACE * size for each in texts]
    shift = -(sum(widths) - _SPACE * size) / 2 * centred
    for each, width in zip(texts, widths, strict=True):
        each.set_transform(
            transform + ScaledTranslation(shift / 72, 0, figure.figure.dpi_scale_trans)
        )
        shift += width


def _pieces(text: str, room: float, patterns: tuple[str, ...]) -> list[str]:
    if not patterns or width_of(text.rstrip()) <= room:
        return [text]
    parts = re.findall(patterns[0], text)
    return [piece for part in parts for piece in _pieces(part, room, patterns[1:])]


@cache
def _letter_width(letter: str) -> float:
    font = FontProperties(family=font_families(), size=100)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A letter that no font has is drawn as a box.
        between, bare = (
            text_to_path.get_text_width_height_descent(text, font, False)[0]
            for text in (f"|{letter}|", "||")
        )
    return (between - bare) / 100
