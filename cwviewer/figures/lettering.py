"""Lines of text in which the names of taxa are set in italics."""

from typing import Any

from matplotlib.figure import FigureBase
from matplotlib.transforms import ScaledTranslation, Transform

from cwviewer.figures.naming import Naming

_SPACE = 0.33  # The width of a space, in font sizes.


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
