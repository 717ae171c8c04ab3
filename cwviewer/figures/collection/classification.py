"""The confusion table, and the paper's classification rate and ROC curve."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, PercentFormatter

from cwcore.analysis.classification import Classification
from cwcore.arrays import Floats
from cwviewer.figures.collection.groups import COLOURS, GREY
from cwviewer.figures.collection.matrix import add_colour_bar, label_square, side_length
from cwviewer.figures.collection.plot import Hit, Plot, font_size, ink, paper
from cwviewer.figures.naming import Naming

MOST_K = 10
"""The most neighbours that the curves count, as in the paper."""

_MOST_LISTED = 8


class _ConfusionPlot(Plot):
    def __init__(self, ax: Axes, names: Sequence[str], c: Classification) -> None:
        super().__init__(ax)
        self._groups = c.groups
        self._cells: dict[tuple[int, int], list[tuple[str, str]]] = {}
        for i, j, row, column in zip(c.members, c.neighbours, c.actual, c.predicted, strict=True):
            self._cells.setdefault((int(row), int(column)), []).append((names[i], names[j]))
        edged = [withStroke(linewidth=3, foreground=paper())]
        self._mark = ax.plot([], [], color=ink(), lw=1.4, path_effects=edged, clip_on=False)[0]
        self._a: str | None = None

    def at(self, x: float, y: float) -> Hit | None:
        """Return the cell's next specimen after the selected one, with its nearest neighbour."""
        cell = self._cell(x, y, len(self._groups))
        if not cell or not (pairs := self._cells.get(cell)):
            return None
        lines = [f"{len(pairs)} of {self._groups[cell[0]]} nearest to {self._groups[cell[1]]}"]
        lines += [f"{a} → {b}" for a, b in pairs[:_MOST_LISTED]] + ["…"] * (
            len(pairs) > _MOST_LISTED
        )
        after = next((k + 1 for k, (a, _) in enumerate(pairs) if a == self._a), 0)
        return Hit("\n".join(lines), *pairs[after % len(pairs)])

    def select(self, a: str | None, b: str | None = None) -> None:
        self._a = a
        self._mark.set_data([], [])
        for (row, column), pairs in self._cells.items():
            if a in dict(pairs):
                xs, ys = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) / 2
                self._mark.set_data(column + xs, row + ys)


class _CurvePlot(Plot):
    def __init__(self, ax: Axes, points: Floats, texts: list[str]) -> None:
        super().__init__(ax)
        self._points, self._texts = points, texts

    def at(self, x: float, y: float) -> Hit | None:
        k = self._closest(x, y, self._points)
        return None if k is None else Hit(self._texts[k])


def draw_confusion(
    ax: Axes, names: Sequence[str], classification: Classification, naming: Naming
) -> Plot:
    """Draw the counts, shaded by their share of the row. The classification indexes `names`."""
    counts, size = classification.confusion, len(classification.groups)
    shares = np.where(counts, 100 * counts / counts.sum(axis=1, keepdims=True), np.nan)
    image = ax.imshow(shares, "viridis_r", vmin=0, vmax=100, interpolation="nearest")
    digits = min(font_size(), side_length(ax) / size / max(1.2, 0.7 * len(str(counts.max()))))
    for row, column in np.argwhere(counts) if digits >= 3.5 else ():
        colour = "white" if shares[row, column] > 45 else "black"
        text = str(counts[row, column])
        ax.text(column, row, text, color=colour, size=digits, ha="center", va="center_baseline")
    edges = np.arange(size + 1) - 0.5
    for rule in (ax.hlines, ax.vlines):
        rule(edges, edges[0], edges[-1], GREY, lw=0.3, alpha=0.4, clip_on=False)
    label_square(ax, classification.groups, (), naming)
    right, total = classification.correct, classification.total
    ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
    ax.set(xlabel="Group of its nearest neighbour", ylabel="Group of the specimen")
    ax.set_title(
        f"{right} of {total} right ({right / total:.0%}; chance {classification.chance:.0%})"
    )
    add_colour_bar(ax, image, "Share of the row (%)")
    return _ConfusionPlot(ax, names, classification)


def draw_rates(ax: Axes, curves: Mapping[str, Classification], most: int = MOST_K) -> Plot:
    """Draw the share of the K nearest neighbours that are of the right group, for each title."""
    lines = {t: (np.arange(len(c.rates[:most])) + 1.0, c.rates[:most]) for t, c in curves.items()}
    plot = _draw_curves(ax, lines, "{y:.1%} right")
    ax.set(xlabel="Nearest neighbours (K)", ylabel="Classification rate")
    ax.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1))
    return plot


def draw_roc(ax: Axes, curves: Mapping[str, Classification], most: int = MOST_K) -> Plot:
    """Draw true against false positives among the K nearest, for K from 1 to `most`."""
    lines = {
        title: (c.false_positive_rates[:most], c.true_positive_rates[:most])
        for title, c in curves.items()
    }
    plot = _draw_curves(ax, lines, "{y:.1%} true and {x:.1%} false positives")
    highest = max(float(np.nan_to_num(y).max()) for _, y in lines.values())
    ax.set_ylim(0, 1.03 * min(1, 1.2 * highest or 1))
    longest = max(len(x) for x, _ in lines.values())
    ax.set(xlabel=f"False positive rate (K = 1 to {longest})", ylabel="True positive rate")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=5)
    return plot


def _draw_curves(ax: Axes, lines: Mapping[str, tuple[Floats, Floats]], wording: str) -> Plot:
    texts, size = [], 0.55 * font_size()
    for k, (title, (xs, ys)) in enumerate(lines.items()):
        style = "os^D"[k % 4] + ("-", "--", ":")[k % 3]
        ax.plot(xs, ys, style, color=COLOURS[k % len(COLOURS)], lw=1.1, ms=size, label=title)
        points = enumerate(zip(xs, ys, strict=True), 1)
        texts += [f"{title}\nK = {n}: {wording.format(x=x, y=y)}" for n, (x, y) in points]
    ax.set_ylim(0, 1.03)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(color=GREY, alpha=0.25, lw=0.4)
    for text in ax.legend(loc="lower right", frameon=False, fontsize=0.9 * font_size()).get_texts():
        text.set_parse_math(False)
    return _CurvePlot(ax, np.vstack([np.column_stack(line) for line in lines.values()]), texts)
