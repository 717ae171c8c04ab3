"""Keeping a plot's texts clear of one another and of its edges, once their places are known."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import SubFigure
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, offset_copy

from cwviewer.figures.lettering import wrapped

MOVABLE, OPTIONAL = "movable", "optional"
"""The `gid` of a label that is kept inside its plot, and of one that may also be left out."""


def key_height(cell: SubFigure) -> float:
    """Return the height, in pixels, of the keys that stand above a cell's plots."""
    legends = ((ax, ax.get_legend()) for ax in cell.axes)
    boxes = ((ax, legend.get_window_extent()) for ax, legend in legends if legend)
    return max((box.height for ax, box in boxes if box.y0 >= ax.bbox.y1), default=0)


def fit_axis_labels(cell: SubFigure) -> None:
    """Break the titles of plots and of their axes into lines that end within the cell."""
    for ax in _flat_axes(cell):
        box = ax.bbox
        (left, bottom), (right, top) = cell.bbox.get_points()
        x, y = (box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2
        across, up = 2 * min(x - left, right - x), 2 * min(y - bottom, top - y)
        for text, room in ((ax.title, across), (ax.xaxis.label, across), (ax.yaxis.label, up)):
            size = float(text.get_fontsize()) * cell.dpi / 72
            lines = (wrapped(line, room / size - 1) for line in text.get_text().split("\n"))
            text.set_text("\n".join(part for line in lines for part in line))


def clear_crowded_labels(cell: SubFigure) -> None:
    """Thin out numbers on axes that touch, and leave out optional labels that have no room."""
    for ax in _flat_axes(cell):
        if ax.axison:
            _thin_out(ax.xaxis)
        texts = [text for text in ax.texts if text.get_text() and text.get_visible()]
        if not any(text.get_gid() for text in texts):
            continue
        ax.apply_aspect()
        taken: list[Bbox] = []
        for text in sorted(texts, key=lambda each: each.get_gid() == OPTIONAL):
            box = _moved_inside(text, ax.bbox)
            if text.get_gid() == OPTIONAL and box.count_overlaps(taken):
                text.set_visible(False)
            else:
                taken.append(box)


def _flat_axes(cell: SubFigure) -> list[Axes]:
    return [ax for ax in cell.findobj(Axes) if ax.name != "3d"]


def _thin_out(axis: Axis) -> None:
    """Hide every number of an axis that touches the one before it."""
    low, high = sorted(axis.get_view_interval())
    last: Bbox | None = None
    for place, label in zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False):
        number = label.get_text().lstrip("−")[:1].isdigit() and not label.get_rotation()
        if number and low <= place <= high:
            box = label.get_window_extent()
            if last and box.padded(0.2 * box.height).overlaps(last):
                label.set_visible(False)
            else:
                last = box


def _moved_inside(text: Text, bounds: Bbox) -> Bbox:
    """Shift a text by the least that brings it within `bounds`, and return its box."""
    box = text.get_window_extent()
    below, above = bounds.get_points() - box.get_points()
    x, y = (np.maximum(below, 0) + np.minimum(above, 0)).tolist()
    if not (text.figure and text.get_gid() in (MOVABLE, OPTIONAL) and (x or y)):
        return box
    points = 72 / text.figure.dpi
    if isinstance(text, Annotation):  # Its place is in points from what it names.
        text.xyann = text.xyann[0] + x * points, text.xyann[1] + y * points
    else:
        figure = text.figure.figure
        text.set_transform(
            offset_copy(text.get_transform(), figure, x * points, y * points, "points")
        )
    return box.translated(x, y)
