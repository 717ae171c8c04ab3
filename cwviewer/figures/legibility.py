"""Keeping a plot's texts clear of one another and of its edges, once their places are known."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import SubFigure
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, offset_copy

from cwviewer.figures.lettering import wrapped

MOVABLE, OPTIONAL = "movable", "optional"
"""The `gid` of a label that is kept inside its plot, and of one that may also be left out."""


def make_room(cell: SubFigure) -> float:
    """Stand crowded names upright. Return the pixels that those and a key above take of a plot."""
    legends = ((ax, ax.get_legend()) for ax in cell.axes)
    boxes = ((ax, legend.get_window_extent()) for ax, legend in legends if legend)
    key = max((box.height for ax, box in boxes if box.y0 >= ax.bbox.y1), default=0)
    return key + max(map(_stand_up, cell.axes), default=0)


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


def _stand_up(ax: Axes) -> float:
    """Turn slanted names under a plot upright if they are crowded, and return their new height."""
    labels = ax.get_xticklabels() if ax.axison and ax.name != "3d" else []
    if not labels or not 0 < labels[0].get_rotation() < 90:
        return 0
    if not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in pairwise(labels)):
        return 0
    pitch = 0.8 * ax.figure.bbox.width * 72 / ax.figure.dpi / (len(labels) + 1)
    for label in labels:
        size = min(float(label.get_fontsize()), 0.85 * pitch)
        label.set(rotation=90, ha="right", va="center", rotation_mode="anchor", fontsize=size)
    return max(label.get_window_extent().height for label in labels)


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
