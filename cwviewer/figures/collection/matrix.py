"""The matrix of distances as a heat map."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patheffects import withStroke

from cwcore.arrays import Floats
from cwviewer.figures.collection.groups import GREY, UNLABELLED, group_colours
from cwviewer.figures.collection.plot import Hit, Plot, font_size, room
from cwviewer.figures.collection.ticks import Run, name_axis, runs_of
from cwviewer.study.collection.analysis import Labels

_STRIP = 0.015  # The thickness of the groups' strips, as a share of the side.


class MatrixPlot(Plot):
    """`names` is the order of its rows and columns."""

    def __init__(self, ax: Axes, names: Sequence[str], labels: Labels, title: str) -> None:
        super().__init__(ax)
        self.names, self._labels, self._title = tuple(names), labels, title
        count = len(names)
        self._distances: Floats = np.full((count, count), np.nan)
        shades = colormaps["viridis"].with_extremes(bad=to_rgba(GREY, 0.25))
        # Colouring after resampling takes time by the pixels, whatever the size of the matrix.
        self._image = ax.imshow(
            self._distances, shades, interpolation="nearest", interpolation_stage="data"
        )
        dot = float(np.clip(0.5 * side_length(ax) / count, 0.8, 0.6 * font_size()))
        self._dots = ax.plot([], [], "o", color="white", markersize=dot, mew=0)[0]
        edged = [withStroke(linewidth=2.4, foreground="black")]
        self._mark = ax.plot([], [], color="white", linewidth=1, path_effects=edged)[0]
        self._key = ax.set_title("", loc="right", fontsize=0.9 * font_size())
        add_colour_bar(ax, self._image, title)

    def update(self, distances: Floats) -> None:
        """Show newer distances, in the same order. The caller redraws the canvas."""
        self._distances = distances
        others = np.where(np.eye(len(distances), dtype=bool), np.nan, distances)
        known = ~np.isnan(others)
        low, high = (np.nanmin(others), np.nanmax(others)) if known.any() else (0, 1)
        self._image.set_data(distances)
        self._image.set_clim(*((low, high) if low < high else (0, high or 1)))
        rows = np.flatnonzero(known.any(axis=1))
        self._dots.set_data(np.where(known, others, np.inf)[rows].argmin(axis=1), rows)
        pending = "grey: not yet computed    " * bool(np.isnan(distances).any())
        self._key.set_text(f"{pending}○ each row's nearest")

    def at(self, x: float, y: float) -> Hit | None:
        if not (cell := self._cell(x, y, len(self.names))):
            return None
        a, b = (self.names[k] for k in cell)
        if a == b:
            return Hit(described(a, self._labels), a)
        value = self._distances[cell]
        last = "Not yet computed" if np.isnan(value) else f"{self._title} {value:.4g}"
        return Hit(f"{described(a, self._labels)}\n{described(b, self._labels)}\n{last}", a, b)

    def select(self, a: str | None, b: str | None = None) -> None:
        """A box round the cell, large enough to be seen, with a line from each edge to it."""
        if a not in self.names:
            self._mark.set_data([], [])
            return
        y, x = (self.names.index(name) for name in (a, b if b in self.names else a))
        r, end = max(0.5, len(self.names) / 120), len(self.names)
        xs = [-1, x - r, np.nan, x, x, np.nan, x - r, x + r, x + r, x - r, x - r]
        ys = [y, y, np.nan, end, y + r, np.nan, y - r, y - r, y + r, y + r, y - r]
        self._mark.set_data(xs, ys)


def draw_matrix(
    ax: Axes, names: Sequence[str], distances: Floats, labels: Labels, title: str
) -> MatrixPlot:
    """Rows and columns are in the order given, and NaN is a pair that is still to come."""
    plot = MatrixPlot(ax, names, labels, title)
    plot.update(distances)
    runs = runs_of(names, labels)
    grouped = len(runs) == len({group for group, _, _ in runs})
    count = len(names)
    margin = _draw_strips(ax, runs, labels, count) if runs else 0
    ax.set(xlim=(-0.5 - margin, count - 0.5), ylim=(count - 0.5 + margin, -0.5))
    if grouped and runs:
        edges = sorted({k - 0.5 for _, *ends in runs for k in ends} - {-0.5, count - 0.5})
        lines = [[(k, -0.5), (k, count - 0.5)] for k in edges]
        both = [*lines, *([point[::-1] for point in line] for line in lines)]
        ax.add_collection(LineCollection(both, colors="white", lw=0.4, alpha=0.6), autolim=False)
        if (end := runs[-1][2]) < count:
            runs.append((UNLABELLED, end, count))
    label_square(ax, names, runs)
    return plot


def side_length(ax: Axes) -> float:
    """About how many points are left for a square image by its labels and its colour bar."""
    width, height = room(ax)
    return 0.8 * max(40, min(width - 6 * font_size(), height - 2 * font_size()))


def label_square(ax: Axes, names: Sequence[str], runs: Sequence[Run] = ()) -> None:
    for axis in (ax.xaxis, ax.yaxis):
        name_axis(axis, names, lambda: side_length(ax), runs)
    ax.tick_params(axis="x", labelrotation=90)
    ax.spines[:].set_visible(False)


def add_colour_bar(ax: Axes, image: ScalarMappable, label: str) -> None:
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0.15, 0.03, 0.7)), label=label)
    bar.ax.spines[:].set_visible(False)
    bar.ax.locator_params(nbins=5)


def described(name: str, labels: Labels) -> str:
    return f"{name} ({labels[name]})" if name in labels else name


def _draw_strips(ax: Axes, runs: Sequence[Run], labels: Labels, count: int) -> float:
    """The groups' colours down the left and along the bottom. Returns the room that they take."""
    near, far = _STRIP * count / 3, _STRIP * count * 4 / 3
    boxes = np.array([[(-near, a), (-far, a), (-far, b), (-near, b)] for _, a, b in runs]) - 0.5
    below = np.stack([boxes[..., 1], count - 1 - boxes[..., 0]], axis=-1)
    colours = group_colours(labels)
    fills = 2 * [colours[group] for group, _, _ in runs]
    ax.add_collection(PolyCollection([*boxes, *below], facecolors=fills, lw=0), autolim=False)
    return far
