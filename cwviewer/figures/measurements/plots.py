"""The plots of a measure."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cwcore.arrays import Floats
from cwviewer.figures.collection.groups import GREY, UNLABELLED, draw_markers
from cwviewer.figures.collection.ordination import PointPlot
from cwviewer.figures.collection.plot import Plot, explain, font_size, ink, paper, room, shortened
from cwviewer.figures.measurements.view import BY_GROUP, ON_THE_MAP, MeasuredView
from cwviewer.study.pairs.analysis import groups_of

_BOX = 0.66  # Its width, as a share of the step between groups.
_FEWEST_FOR_A_BOX = 4


def draw_measure(ax: Axes, view: MeasuredView) -> Plot:
    """Draw each specimen's value by its group, against another column, or as a colour."""
    draw = {BY_GROUP: _by_group, ON_THE_MAP: _on_the_map}.get(view.against, _against)
    ax.margins(0.09)  # Room for the name of the selected specimen.
    return draw(ax, view) if view.column.values else explain(ax, view.lacking)


def _by_group(ax: Axes, view: MeasuredView) -> Plot:
    """Draw a box from quartile to quartile with the median, and every specimen over it."""
    values, labels, naming = view.column.values, view.collection.labels, view.collection.naming
    members = {g: [n for n in values if labels.get(n) == g] for g in (*groups_of(labels), None)}
    members = {group: names for group, names in members.items() if names}
    names, points = [name for each in members.values() for name in each], []
    for place, own in enumerate(np.array([values[n] for n in each]) for each in members.values()):
        points.append(np.column_stack([place + _spread_out(own), own]))
        low, middle, high = np.quantile(own, [0.25, 0.5, 0.75])
        if len(own) >= _FEWEST_FOR_A_BOX:
            sides = [place - _BOX / 2, place + _BOX / 2]
            ax.fill_between(sides, low, high, color=(GREY, 0.16), lw=0, zorder=1)
        if len(own) > 1:
            ax.hlines(middle, place - _BOX / 2, place + _BOX / 2, ink(), lw=1, zorder=2)
    draw_markers(ax, names, np.vstack(points), labels, _size(names), naming, key=False)

    texts = [shortened(group or (UNLABELLED if labels else "All"), 22) for group in members]
    crowded = 0.62 * font_size() * max(map(len, texts)) > 0.85 * room(ax)[0] / len(texts)
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(texts)), texts, parse_math=False, **(slant if crowded else {}))
    for tick, group in zip(ax.get_xticklabels(), members, strict=True):
        tick.set_fontstyle(naming.style(group or ""))
    spare = 0.6 + max(3 - len(texts), 0) / 2
    ax.set_xlim(-spare, len(texts) - 1 + spare)
    ax.set_ylabel(view.label, parse_math=False)
    return PointPlot(ax, names, np.vstack(points), labels)


def _against(ax: Axes, view: MeasuredView) -> Plot:
    (title, across), values, labels = view.across, view.column.values, view.collection.labels
    if not (names := [name for name in values if name in across]):
        return explain(ax, "No specimen has both values.")
    points = np.array([(across[name], values[name]) for name in names])
    groups = {} if view.collection.column in view.design.covariates else labels
    draw_markers(ax, names, points, groups, _size(names), view.collection.naming)
    ax.set_xlabel(title, parse_math=False)
    ax.set_ylabel(view.label, parse_math=False)
    return PointPlot(ax, names, points, labels)


def _on_the_map(ax: Axes, view: MeasuredView) -> Plot:
    analysis = view.collection.analysis
    names, points = analysis.names, analysis.ordination.coordinates[:, :2]
    values = np.array([view.column.values.get(name, np.nan) for name in names])
    known, size = np.isfinite(values), 1.3 * _size(list(names))
    ax.plot(*points[~known].T, "x", color=GREY, ms=0.7 * size)
    x, y = points[known].T
    dots = ax.scatter(x, y, size**2, values[known], edgecolors=paper(), linewidths=0.3)
    ax.figure.colorbar(dots, ax=ax, shrink=0.8).set_label(view.label, parse_math=False)
    ax.set(xlabel="MDS axis 1", ylabel="MDS axis 2")
    ax.set_aspect("equal", adjustable="datalim")
    return PointPlot(ax, names, points, view.collection.labels)


def _spread_out(values: Floats) -> Floats:
    """Return sideways shifts that keep near values apart, by steps of the golden ratio."""
    ranks = np.argsort(np.argsort(values, kind="stable"))
    return ((ranks * 0.618 + 0.5) % 1 - 0.5) * 0.8 * _BOX


def _size(names: list[str]) -> float:
    return font_size() * float(np.clip(2 / len(names) ** 0.25, 0.35, 0.8))
