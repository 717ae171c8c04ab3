"""A tree of the specimens, with their groups and names at its tips."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cwcore.analysis.trees import Tree
from cwcore.arrays import Floats
from cwviewer.figures.collection.groups import GREY, UNLABELLED, draw_markers
from cwviewer.figures.collection.ordination import PointPlot
from cwviewer.figures.collection.plot import Hit, Plot, described, font_size, ink, room, shortened
from cwviewer.figures.collection.ticks import name_axis, runs_of
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.study.pairs.analysis import Labels

LEAF_PITCH = 0.8
"""The height of a leaf, in font sizes, at which its name is easy to read."""

_LEAST_PITCH = 0.65


class _TreePlot(PointPlot):
    """The selected leaves are ringed, and are tagged unless every leaf is `named` already."""

    def __init__(
        self, ax: Axes, names: Sequence[str], tips: Floats, labels: Labels, named: bool
    ) -> None:
        super().__init__(ax, names, tips, labels)
        self._rings.set_linestyle("")
        for tag in self._tags:
            tag.set(ha="right", visible=not named)

    def at(self, x: float, y: float) -> Hit | None:
        """Return the leaf that a place is level with."""
        row = round(self.ax.transData.inverted().transform((x, y))[1])
        if not (0 <= row < len(self._names) and self.ax.bbox.containsy(y)):
            return None
        return Hit(described(self._names[row], self._labels), self._names[row])


def draw_tree(
    ax: Axes, names: Sequence[str], tree: Tree, labels: Labels, title: str, naming: Naming = BY_NAME
) -> Plot:
    """Draw a tree whose leaf k is `names[k]`, with its root on the left.

    Each tip has its group and its label. Where those do not fit, runs of one group are named.
    """
    order, count = tree.leaf_order(), len(names)
    depths, rows = tree.depths(), np.empty(len(tree.lengths))
    rows[order] = np.arange(count)
    forks = []
    for node, (a, b) in enumerate(tree.children, count):
        rows[node] = (rows[a] + rows[b]) / 2
        forks.append(np.column_stack([depths[[a, node, node, b]], rows[[a, a, b, b]]]))
    reach, tips = depths.max() or 1, np.column_stack([depths[order], rows[order]])

    length = max(40, room(ax)[1] - 4.5 * font_size())
    pitch, edge = length / count, 1.025 * reach
    named = pitch >= _LEAST_PITCH * font_size()
    weight = float(np.clip(pitch / 8, 0.25, 0.9))
    ax.add_collection(LineCollection(forks, colors=ink(), lw=weight))
    guides = [[(x, y), (edge, y)] for x, y in tips if x < 0.999 * reach]
    ax.add_collection(LineCollection(guides, colors=GREY, lw=weight / 2, alpha=0.35))
    ordered, size = [names[k] for k in order], float(np.clip(0.8 * pitch, 2.5, 0.8 * font_size()))
    draw_markers(ax, ordered, tips, labels, size, naming, key=not named)

    pad = max(0.6, count / 150)
    ax.set(xlim=(-0.02 * reach, edge), ylim=(count - 1 + pad, -pad), xlabel=title)
    ax.yaxis.tick_right()
    if named:
        _name_tips(ax, ordered, labels, naming, min(0.98 * pitch, 0.95 * font_size()))
    else:
        name_axis(ax.yaxis, ordered, lambda: 0.85 * length, runs_of(ordered, labels), naming)
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.locator_params(axis="x", nbins=5)
    return _TreePlot(ax, ordered, tips, labels, named)


def _name_tips(ax: Axes, names: Sequence[str], labels: Labels, naming: Naming, size: float) -> None:
    """Write two columns: each leaf's group, if there are groups, and its label.

    A leaf without a group has its lowest known taxon instead, in brackets.
    """
    others = {n: f"({naming.finest[n]})" for n in names if n in naming.finest and n not in labels}
    groups = [labels.get(name) or others.get(name, UNLABELLED) for name in names]
    texts = [name if naming.text(name) == labels.get(name) else naming.text(name) for name in names]
    most, indent = int(np.clip(0.5 * room(ax)[0] / size, 10, 40)), 2.0
    look: dict[str, Any] = {"size": size, "va": "center_baseline", "parse_math": False}
    look |= {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    ax.set_yticks([])
    for column in (groups, texts) if labels else (texts,):
        written = [
            ax.annotate(
                shortened(text, most),
                (1, row),
                (indent, 0),
                style=naming.style(text.strip("()")),
                color=GREY if column is groups and names[row] not in labels else ink(),
                **look,
            )
            for row, text in enumerate(column)
        ]
        longest = sorted(written, key=lambda each: -len(each.get_text()))[:8]
        indent += size + max(t.get_window_extent().width for t in longest) * 72 / ax.figure.dpi
        for each in set(written) - {*longest, written[0], written[-1]}:
            each.set_in_layout(False)  # Measuring every name would make a long tree slow.
