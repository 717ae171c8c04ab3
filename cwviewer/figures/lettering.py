"""Lines of text in which the names of taxa are set in italics."""

from typing import Any

from matplotlib.figure import FigureBase
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Transform, offset_copy

from cwviewer.figures.naming import Naming, Slant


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
    widths = [_width(words, slant, size) for words, slant in runs]
    shift = -sum(widths) / 2 * centred
    for (words, slant), width in zip(runs, widths, strict=True):
        moved = offset_copy(transform, figure.figure, shift, 0, "points")  # type: ignore[arg-type]
        figure.text(x, y, words.rstrip(), size=size, style=slant, transform=moved, **look)
        shift += width


def _width(text: str, slant: Slant, size: float) -> float:
    """Return the width in points, with any spaces at the end."""
    font = FontProperties(style=slant, size=size)
    measure = text_to_path.get_text_width_height_descent
    return float(measure(f"|{text}|", font, False)[0] - measure("||", font, False)[0])
