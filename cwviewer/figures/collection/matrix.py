"""The matrix of distances as a heat map, with its groups and the pairs to check."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from cwcore.arrays import Bools, Floats
from cwviewer.figures.collection.groups import (
    COLOURS,
    GREY,
    draw_key,
    group_colours,
    marker_styles,
)
from cwviewer.figures.collection.plot import Hit, Plot, described, font_size, room
from cwviewer.figures.collection.ticks import Run, name_axis, runs_of
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.study.pairs.analysis import Labels

MarkedPairs = Mapping[str, Collection[tuple[str, str]]]
"""The pairs of specimens to mark, under the keys "doubtful" and "mended"."""

_STRIP = 0.018  # The thickness of the groups' strips, as a share of the side.
_PAIR_MARKS: dict[str, dict[str, Any]] = {
    "doubtful": {"marker": "X", "mfc": "#ff2d20", "mec": "white", "zorder": 3},
    "mended": {"marker": "D", "mfc": "#ff9ff3", "mec": "black"},
}
_REMARKS = {
    "doubtful": "Doubtful: another fit is almost as good.",
    "mended": "Mended: the other specimens showed a better fit than the pair found alone.",
}


class MatrixPlot(Plot):
    """A matrix that can be filled in as pairs arrive. `names` orders its rows and columns.

    Unless `marked` is None, those pairs and each row's nearest are marked, and have a key.
    """

    def __init__(
        self, ax: Axes, names: Sequence[str], labels: Labels, title: str, marked: MarkedPairs | None
    ) -> None:
        super().__init__(ax)
        self.names, self._labels, self._title = tuple(names), labels, title
        count = len(names)
        self._distances: Floats = np.full((count, count), np.nan)
        self._compared: Bools = np.zeros((count, count), bool)
        self.unranked: Collection[str] = ()
        """The specimens that are nobody's nearest, since by this distance they are near to all."""
        shades = colormaps["viridis"].with_extremes(bad=to_rgba(GREY, 0.25))
        # Colouring after resampling takes time by the pixels, whatever the size of the matrix.
        self._image = ax.imshow(
            self._distances, shades, interpolation="nearest", interpolation_stage="data"
        )
        dot = float(np.clip(0.5 * side_length(ax) / count, 0.8, 0.6 * font_size()))
        self._dots = ax.plot([], [], "o", color="white", markersize=dot, mew=0)[0]
        self._dots.set_visible(marked is not None)
        self._remarks: dict[frozenset[str], str] = {}
        if marked is not None:
            self._mark_pairs(marked, max(1.3 * dot, 0.4 * font_size()))
        edged = [withStroke(linewidth=2.4, foreground="black")]
        self._mark = ax.plot([], [], color="white", linewidth=1, path_effects=edged)[0]
        self._pending = ax.set_title("", loc="right", fontsize=0.9 * font_size())
        add_colour_bar(ax, self._image, title)

    def update(self, distances: Floats, compared: Bools) -> None:
        """Show distances in the order of `names`. The caller redraws the canvas.

        A pair that is NaN is still to come or, if it has been `compared`, has no such distance.
        """
        self._distances, self._compared = distances, compared
        others = np.where(np.eye(len(distances), dtype=bool), np.nan, distances)
        known = ~np.isnan(others)
        low, high = (np.nanmin(others), np.nanmax(others)) if known.any() else (0, 1)
        known[:, [name in self.unranked for name in self.names]] = False
        self._image.set_data(distances)
        self._image.set_clim(*((low, high) if low < high else (0, high or 1)))
        rows = np.flatnonzero(known.any(axis=1))
        self._dots.set_data(np.where(known, others, np.inf)[rows].argmin(axis=1), rows)
        gaps = compared[np.isnan(distances)]
        reasons = ["not computed"] * (not gaps.all()) + ["no such distance"] * bool(gaps.any())
        self._pending.set_text(f"grey: {', or '.join(reasons)}" if reasons else "")

    def lock(self, low: float, high: float) -> None:
        """Fix the range of the colours."""
        self._image.set_clim(low, high)

    def at(self, x: float, y: float) -> Hit | None:
        if not (cell := self._cell(x, y, len(self.names))):
            return None
        a, b = (self.names[k] for k in cell)
        if a == b:
            return Hit(described(a, self._labels), a)
        value = self._distances[cell]
        lines = [described(a, self._labels), described(b, self._labels)]
        gap = f"{self._title}: none for this pair" if self._compared[cell] else "Not yet computed"
        lines.append(gap if np.isnan(value) else f"{self._title} {value:.4g}")
        if a in self.unranked or b in self.unranked:
            lines.append("By this distance an incomplete specimen is near to everything.")
        if remark := self._remarks.get(frozenset((a, b))):
            lines.append(_REMARKS[remark])
        return Hit("\n".join(lines), a, b)

    def select(self, a: str | None, b: str | None = None) -> None:
        """Draw a box round the cell, large enough to be seen, with a line from each edge to it."""
        if a not in self.names:
            self._mark.set_data([], [])
            return
        y, x = (self.names.index(name) for name in (a, b if b in self.names else a))
        r, end = max(0.5, len(self.names) / 120), len(self.names)
        xs = [-1, x - r, np.nan, x, x, np.nan, x - r, x + r, x + r, x - r, x - r]
        ys = [y, y, np.nan, end, y + r, np.nan, y - r, y - r, y + r, y + r, y - r]
        self._mark.set_data(xs, ys)

    def _mark_pairs(self, marked: MarkedPairs, size: float) -> None:
        """Mark pairs above the diagonal only, which leaves their colours readable below it."""
        places, big = {name: k for k, name in enumerate(self.names)}, 0.65 * font_size()
        dot: dict[str, Any] = {"marker": "o", "mfc": "white", "mec": GREY}
        key = {"each row's nearest": dot}
        for word, pairs in marked.items():
            shown = [pair for pair in pairs if set(pair) <= places.keys()]
            if shown:
                rows, columns = np.sort([[places[a], places[b]] for a, b in shown]).T
                wide = size * (1.4 if word == "doubtful" else 1)
                self.ax.plot(columns, rows, ls="", ms=wide, mew=0.3, **_PAIR_MARKS[word])
                self._remarks |= dict.fromkeys(map(frozenset, shown), word)
                key[f"{len(shown):,} {word}"] = _PAIR_MARKS[word]
        handles = [Line2D([], [], ls="", ms=big, mew=0.5, **style) for style in key.values()]
        spacing: dict[str, Any] = {"handletextpad": 0.2, "columnspacing": 1, "borderpad": 0}
        self.ax.figure.legend(
            handles, list(key), loc="outside lower right", ncols=3, fontsize="small", **spacing
        )


def draw_matrix(
    ax: Axes,
    names: Sequence[str],
    labels: Labels,
    title: str,
    naming: Naming = BY_NAME,
    marked: MarkedPairs | None = None,
) -> MatrixPlot:
    """Draw an empty matrix with its rows and columns in the order given, for `update` to fill.

    The groups' colours run along two edges, and have a key above.
    """
    plot = MatrixPlot(ax, names, labels, title, marked)
    runs, count = runs_of(names, labels), len(names)
    margin = _draw_strips(ax, runs, labels, count) if runs else 0
    ax.set(xlim=(-0.5 - margin, count - 0.5), ylim=(count - 0.5 + margin, -0.5))
    if in_blocks := len(runs) == len({group for group, _, _ in runs}):
        lines = [[(start - 0.5, -0.5), (start - 0.5, count - 0.5)] for _, start, _ in runs[1:]]
        both = [*lines, *([point[::-1] for point in line] for line in lines)]
        ax.add_collection(LineCollection(both, colors="white", lw=0.4, alpha=0.6), autolim=False)
    label_square(ax, [naming.text(name) for name in names], runs, naming)
    # On screen there is no room for a long key beside blocks that carry their groups' names.
    if marked is None or not in_blocks or len(runs) <= len(COLOURS):
        draw_key(ax, names, labels, naming, above=True)
    return plot


def side_length(ax: Axes) -> float:
    """Return about how many points its labels and its colour bar leave for a square image."""
    width, height = room(ax)
    return 0.8 * max(40, min(width - 6 * font_size(), height - 2 * font_size()))


def label_square(ax: Axes, names: Sequence[str], runs: Sequence[Run], naming: Naming) -> None:
    """Name the rows and the columns of a square image, or else its runs if those do not fit."""
    for axis in (ax.xaxis, ax.yaxis):
        name_axis(axis, names, lambda: side_length(ax), runs, naming)
    ax.tick_params(axis="x", labelrotation=90)
    ax.spines[:].set_visible(False)


def add_colour_bar(ax: Axes, image: ScalarMappable, label: str) -> None:
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0.15, 0.03, 0.7)), label=label)
    bar.ax.spines[:].set_visible(False)
    bar.ax.locator_params(nbins=5)


def _draw_strips(ax: Axes, runs: Sequence[Run], labels: Labels, count: int) -> float:
    """Draw the groups' colours down the left and along the bottom, and return their thickness.

    Where there are more groups than colours, each strip also carries its group's shape.
    """
    colours = group_colours(labels)
    runs = [run for run in runs if run[0] in colours]
    near, far = _STRIP * count / 3, _STRIP * count * 4 / 3
    corners = [[(-near, a), (-far, a), (-far, b), (-near, b)] for _, a, b in runs]
    boxes = np.reshape(corners, (-1, 4, 2)) - 0.5
    below = np.stack([boxes[..., 1], count - 1 - boxes[..., 0]], axis=-1)
    fills = 2 * [colours[group] for group, _, _ in runs]
    ax.add_collection(PolyCollection([*boxes, *below], facecolors=fills, lw=0), autolim=False)
    size = min(0.62 * _STRIP, 0.9 / count) * side_length(ax)
    for group, style, scale in marker_styles(labels) if len(colours) > len(COLOURS) else ():
        ours = [k for k, run in enumerate(runs) if run[0] == group]
        middles = np.vstack([boxes[ours], below[ours]]).mean(axis=1)
        ax.plot(*middles.T, ls="", marker=style["marker"], ms=size * scale, color="white", mew=0)
    return far
