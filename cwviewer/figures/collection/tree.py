"""A tree of the specimens."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cwcore.analysis.trees import Tree
from cwcore.arrays import Floats
from cwviewer.figures.collection.groups import GREY, draw_markers
from cwviewer.figures.collection.matrix import described
from cwviewer.figures.collection.ordination import PointPlot
from cwviewer.figures.collection.plot import Hit, Plot, font_size, ink, room
from cwviewer.figures.collection.ticks import name_axis, runs_of
from cwviewer.study.collection.analysis import Labels


class _TreePlot(PointPlot):
    def __init__(self, ax: Axes, names: Sequence[str], tips: Floats, labels: Labels) -> None:
        super().__init__(ax, names, tips, labels)
        self._rings.set_linestyle("")
        for tag in self._tags:
            tag.set_horizontalalignment("left")

    def at(self, x: float, y: float) -> Hit | None:
        """Anywhere level with a leaf."""
        row = round(self.ax.transData.inverted().transform((x, y))[1])
        if not (0 <= row < len(self._names) and self.ax.bbox.containsy(y) and x <= self.ax.bbox.x1):
            return None
        return Hit(described(self._names[row], self._labels), self._names[row])


def draw_tree(ax: Axes, names: Sequence[str], tree: Tree, labels: Labels, title: str) -> Plot:
    """Leaf k is `names[k]`. The root is on the right, so that names stand beside their leaves."""
    order, count = tree.leaf_order(), len(names)
    depths, rows = tree.depths(), np.empty(len(tree.lengths))
    rows[order] = np.arange(count)
    forks = []
    for node, (a, b) in enumerate(tree.children, count):
        rows[node] = (rows[a] + rows[b]) / 2
        forks.append(np.column_stack([depths[[a, node, node, b]], rows[[a, a, b, b]]]))
    reach = depths.max() or 1
    forks = [fork * (-1, 1) + (reach, 0) for fork in forks]
    tips = np.column_stack([reach - depths[order], rows[order]])

    def length() -> float:
        legend = ax.get_legend()
        above = legend and legend.get_bbox_to_anchor().x0 < ax.bbox.x1
        taken = legend.get_window_extent().height * 72 / ax.figure.dpi if legend and above else 0
        return max(40, room(ax)[1] - 5 * font_size() - taken)

    pitch, edge = length() / count, -0.025 * reach
    weight = float(np.clip(pitch / 5, 0.25, 0.9))
    ax.add_collection(LineCollection(forks, colors=ink(), lw=weight))
    guides = [[(edge, y), (x, y)] for x, y in tips if x > 1e-6 * reach]
    ax.add_collection(LineCollection(guides, colors=GREY, lw=weight / 2, alpha=0.35))
    ordered = [names[k] for k in order]
    draw_markers(ax, ordered, tips, labels, float(np.clip(1.1 * pitch, 2.5, 0.8 * font_size())))

    pad = max(0.6, count / 100)
    ax.set(xlim=(edge, 1.02 * reach), ylim=(count - 1 + pad, -pad), xlabel=title)
    name_axis(ax.yaxis, ordered, length, runs_of(ordered, labels))
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.locator_params(axis="x", nbins=5)
    return _TreePlot(ax, ordered, tips, labels)
