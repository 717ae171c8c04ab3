"""The plots of an atlas: two principal components, and shape against size."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from cwcore.arrays import Floats
from cwviewer.figures.atlas.view import AtlasView
from cwviewer.figures.collection.groups import GREY, draw_hulls, draw_markers, group_colours
from cwviewer.figures.collection.ordination import PointPlot, name_points
from cwviewer.figures.collection.plot import font_size, ink, paper, shortened
from cwviewer.study.atlas.placing import Placement
from cwviewer.study.atlas.shapes import Allometry
from cwviewer.study.design.identifying import probability_text

NONE_OF_THESE = "None of these"
_GROUPS_LISTED = 6


def component_title(view: AtlasView, axis: int) -> str:
    return f"PC{axis + 1} ({view.atlas.explained[axis]:.0%})"


def score_title(axis: int, score: float) -> str:
    return f"PC{axis + 1} = {score:+.2g}".replace("-", "\N{MINUS SIGN}")


def draw_components(ax: Axes, view: AtlasView, only: tuple[str, ...] = ()) -> PointPlot:
    """Draw the specimens on the view's two axes at one scale, with a hull round each group.

    With `only`, just those groups have hulls.
    """
    atlas = view.atlas
    points = atlas.scores[:, list(view.axes)]
    for line in (ax.axhline, ax.axvline):
        line(0, color=GREY, lw=0.4, alpha=0.5, zorder=0)
    members = [atlas.names[k] for k in atlas.members]
    draw_hulls(ax, members, points[atlas.members], view.labels, only)
    ax.set(xlabel=component_title(view, view.axes[0]), ylabel=component_title(view, view.axes[1]))
    ax.set_aspect("equal", adjustable="datalim")
    ax.locator_params(nbins=6)
    plot = _draw_specimens(ax, view, points)
    if view.naming.texts or not view.labels:
        name_points(ax, atlas.names, points, view.naming)
    return plot


def draw_allometry(ax: Axes, view: AtlasView, allometry: Allometry) -> PointPlot:
    """Draw each specimen's regression score against its centroid size, with the fitted line."""
    atlas, sizes = view.atlas, np.array(view.size_range())
    ax.set_xscale("log")
    ax.plot(sizes, allometry.slope * np.log(sizes / atlas.mean_size), color=GREY, lw=1, zorder=1)
    wide = sizes[1] > 4 * sizes[0]
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if wide else MaxNLocator(6))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_locator(NullLocator())
    unit = f"{view.units}, " if view.units else ""
    ax.set(xlabel=f"Centroid size ({unit}log scale)", ylabel="Shape (regression score)")
    return _draw_specimens(ax, view, np.column_stack([atlas.centroid_sizes, allometry.scores]))


def draw_identification(ax: Axes, view: AtlasView, placement: Placement) -> None:
    """Draw the likeliest groups' probabilities, or else the distances to the nearest specimens."""
    colours, likeliest = group_colours(view.labels), likeliest_groups(placement, _GROUPS_LISTED)
    bars = [(group or NONE_OF_THESE, group or "", chance) for group, chance in likeliest.items()]
    bars = bars or [(view.naming.text(n.name), n.group, n.distance) for n in placement.nearest]
    titles, groups, lengths = zip(*bars, strict=True)
    drawn = ax.barh(range(len(bars)), lengths, 0.6, color=[colours.get(g, GREY) for g in groups])
    ax.set_yticks(range(len(bars)), [shortened(title) for title in titles])
    for label, title in zip(ax.get_yticklabels(), titles, strict=True):
        label.set_fontstyle(view.naming.style(title))
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=4)
    ax.set_xlabel("Probability" if likeliest else "Procrustes distance")
    if likeliest:
        ax.set(xlim=(0, 1.3), xticks=(0, 0.5, 1))
        ax.bar_label(drawn, [*map(probability_text, lengths)], padding=2, size="small")


def likeliest_groups(placement: Placement, count: int) -> dict[str | None, float]:
    """Return the probabilities of some groups and, under None, of none of them, likeliest first."""
    chances = placement.probabilities
    shown = [*[group for group in chances if group][: count - 1], None] if chances else []
    return {group: chances[group] for group in sorted(shown, key=lambda group: -chances[group])}


def draw_arrow(ax: Axes, start: Floats, end: Floats) -> None:
    style = {"arrowstyle": "-|>", "color": ink(), "lw": 1, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(end), tuple(start), arrowprops=style, zorder=4)


def _draw_specimens(ax: Axes, view: AtlasView, points: Floats) -> PointPlot:
    """Draw the markers. An incomplete specimen's is boxed, and an unknown is a star."""
    atlas, known = view.atlas, ~view.atlas.unknown
    size = font_size() * float(np.clip(2.2 / len(points) ** 0.25, 0.4, 0.9))
    names = [name for name, flag in zip(atlas.names, known, strict=True) if flag]
    draw_markers(ax, names, points[known], view.labels, size, view.naming)
    ax.plot(*points[atlas.incomplete & known].T, "s", ms=1.7 * size, mfc="none", mec=ink(), mew=0.5)
    ax.plot(*points[atlas.unknown].T, "*", ms=1.8 * font_size(), mfc=ink(), mec=paper(), zorder=5)
    return PointPlot(ax, atlas.names, points, view.labels)
