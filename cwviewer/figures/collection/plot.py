"""What all plots of a collection share: answering a click, and knowing their room."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from cwcore.arrays import Floats

_REACH = 9  # Points from a marker within which a click finds it.


class Hit(NamedTuple):
    """What lies under the pointer: plain text for a tooltip, and the specimen or pair, if any."""

    text: str
    a: str | None = None
    b: str | None = None


class Plot:
    """A drawn plot. Subclasses say what lies under the pointer, and mark the selection."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax

    def at(self, x: float, y: float) -> Hit | None:
        """Return what is at a place, given in display pixels as in a matplotlib mouse event."""
        return None

    def select(self, a: str | None, b: str | None = None) -> None:
        """Mark a specimen or a pair in place of the last. The caller redraws the canvas."""

    def _cell(self, x: float, y: float, size: int) -> tuple[int, int] | None:
        """Return the row and column of a square image that a place lies in."""
        column, row = np.rint(self.ax.transData.inverted().transform((x, y))).astype(int).tolist()
        inside = self.ax.bbox.contains(x, y) and 0 <= row < size and 0 <= column < size
        return (row, column) if inside else None

    def _closest(self, x: float, y: float, points: Floats) -> int | None:
        """Return which of the points, in data coordinates, is nearest and within reach."""
        gaps = np.hypot(*(self.ax.transData.transform(points) - (x, y)).T)
        near = np.flatnonzero(gaps <= _REACH * self.ax.figure.dpi / 72)
        return int(near[np.argmin(gaps[near])]) if len(near) else None


def font_size() -> float:
    return float(rcParams["font.size"])


def ink() -> str:
    return rcParams["text.color"]


def paper() -> str:
    return rcParams["axes.facecolor"]


def room(ax: Axes) -> tuple[float, float]:
    """Return the width and height, in points, that the axes and their labels have between them.

    Unlike the axes' own size it does not depend on the labels, so labels can be chosen by it.
    """
    width, height = np.array(ax.figure.bbox.size) * 72 / ax.figure.dpi
    if spec := ax.get_subplotspec():
        rows, columns = spec.get_gridspec().get_geometry()
        return width * len(spec.colspan) / columns, height * len(spec.rowspan) / rows
    return width * ax.get_position().width, height * ax.get_position().height


def shortened(text: str, most: int = 28) -> str:
    """Cut a text to `most` characters in the middle, since names tend to differ at their ends."""
    head = most // 3
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def described(name: str, labels: Mapping[str, str]) -> str:
    """Return a specimen's name with its group, for a tooltip."""
    return f"{name} ({labels[name]})" if name in labels else name


def explain(ax: Axes, sentence: str) -> Plot:
    """Say why there is nothing to draw."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, sentence, ha="center", va="center", wrap=True, transform=ax.transAxes)
    return Plot(ax)
