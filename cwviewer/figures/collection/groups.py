"""The colours and shapes of groups, and their legend."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, blended_transform_factory
from scipy.spatial import ConvexHull, QhullError

from cwcore.arrays import Floats
from cwviewer.figures.collection.plot import font_size, paper, room
from cwviewer.figures.lettering import cut_to, width_of
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.study.pairs.analysis import Labels, groups_of

# Six of Okabe and Ito's colours and two of Paul Tol's: those that show on white and on black.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#aa4499")
GREY = "#8c929c"
UNLABELLED = "unlabelled"
_SHAPES = {"o": 1, "s": 0.9, "^": 1.1, "D": 0.82, "v": 1.1, "P": 1.15, "*": 1.5, "X": 1.15}
_MOST_LISTED = 40
_WIDEST_ENTRY = 14  # In font sizes.


def group_colours(labels: Labels) -> dict[str, str]:
    """Return each group's colour, which is the same in every plot."""
    return {group: COLOURS[k % len(COLOURS)] for k, group in enumerate(groups_of(labels))}


def draw_markers(
    ax: Axes,
    names: Sequence[str],
    points: Floats,
    labels: Labels,
    size: float,
    naming: Naming = BY_NAME,
    key: bool = True,
) -> None:
    """Draw each specimen as its group's marker, and the key. `points` may be in 2D or 3D."""
    for group, style, scale in marker_styles(labels):
        chosen = np.array([labels.get(name) == group for name in names], bool)
        if chosen.any():
            ax.plot(*points[chosen].T, linestyle="", markersize=size * scale, zorder=3, **style)
    if key:
        draw_key(ax, names, labels, naming)


def draw_hulls(
    ax: Axes, names: Sequence[str], points: Floats, labels: Labels, only: Collection[str] = ()
) -> None:
    """Draw the convex hull of each group's points (k, 2), or `only` of some groups."""
    for group, colour in group_colours(labels).items():
        own = points[np.array([labels.get(name) == group for name in names], bool)]
        if len(own) > 1 and (group in only or not only):
            with suppress(QhullError):  # They lie on a line.
                own = own[ConvexHull(own).vertices]
            ax.fill(*own.T, fc=(colour, 0.16), ec=colour, lw=0.6, zorder=1)


def draw_key(
    ax: Axes, names: Sequence[str], labels: Labels, naming: Naming, above: bool = False
) -> None:
    """Draw a legend of the groups that these specimens are in, if there are groups."""
    present, entries = {labels.get(name) for name in names}, []
    for group, style, scale in marker_styles(labels):
        if group in present:
            marker = Line2D([], [], linestyle="", markersize=0.7 * font_size() * scale, **style)
            entries.append((marker, UNLABELLED if group is None else group))
    if labels:
        _draw_legend(ax, entries, naming, above)


def marker_styles(labels: Labels) -> Iterator[tuple[str | None, dict[str, Any], float]]:
    """Yield each group, then None for the unlabelled, with its marker and that marker's scale.

    Neighbours in the legend differ in both colour and shape. In grey, 32 groups all differ by
    their shape and their filling.
    """
    shapes = list(_SHAPES.items())
    for k, (group, colour) in enumerate(group_colours(labels).items()):
        turn = k // len(COLOURS)
        shape, scale = shapes[(k + 3 * turn) % len(shapes)]
        edged = {"mfc": colour, "mec": colour, "mew": 0.6, "mfcalt": paper()}
        fillings = (
            {"mfc": colour, "mec": paper(), "mew": 0.3},
            edged | {"mfc": paper(), "mew": 0.9},
            edged | {"fillstyle": "left"},
            edged | {"fillstyle": "top"},
        )
        yield group, {"marker": shape, **fillings[turn % len(fillings)]}, scale
    unlabelled = {"marker": "x", "mec": GREY, "mew": 0.8}
    plain = {"marker": "o", "mfc": COLOURS[0], "mec": paper(), "mew": 0.3}
    yield None, unlabelled if labels else plain, 0.75 if labels else 1


def _draw_legend(ax: Axes, entries: list[tuple[Line2D, str]], naming: Naming, above: bool) -> None:
    """Put the legend beside the plot where that can spare the room, and otherwise above it."""
    if len(entries) > _MOST_LISTED:
        more = f"and {len(entries) - _MOST_LISTED + 1} more"
        entries = [*entries[: _MOST_LISTED - 1], (Line2D([], [], linestyle=""), more)]
    (width, height), size = room(ax), 0.9 * font_size()
    texts = [cut_to(text, min(_WIDEST_ENTRY, 0.7 * width / size - 2)) for _, text in entries]
    column = size * (2.1 + max(map(width_of, texts)))
    columns = ceil(len(entries) / max(1, int(0.85 * height / (1.35 * size))))
    place: dict[str, Any]
    if not above and width - columns * column > max(0.66 * width, min(0.8 * height, 300)):
        gap = size * (4 if ax.name == "3d" else 0.8) / 72  # The third axis has its labels there.
        beside = ax.transAxes + ScaledTranslation(gap, 0, ax.figure.dpi_scale_trans)
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "bbox_transform": beside}
        ax.set_anchor("E")
    else:
        columns, across = max(1, int(0.95 * width / column)), ax.figure.transSubfigure
        if len(ax.figure.axes) > 1:
            columns, across = max(1, int(0.8 * width / column)), ax.transAxes
        over = blended_transform_factory(across, ax.transAxes)
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.01), "bbox_transform": over}
    place |= {"ncols": columns, "fontsize": size, "frameon": False, "borderaxespad": 0}
    place |= {"labelspacing": 0.3, "handletextpad": 0.3, "columnspacing": 0.7, "handlelength": 1}
    # Matplotlib hides an entry whose label starts with an underscore, so the labels go in after.
    handles = [handle for handle, _ in entries]
    legend = ax.legend(handles, ["x"] * len(handles), **place)
    for label, text, (_, group) in zip(legend.get_texts(), texts, entries, strict=True):
        label.set(text=text, parse_math=False, style=naming.style(group))
