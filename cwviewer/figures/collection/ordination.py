"""The MDS plot, in two and in three dimensions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnnotationBbox, OffsetImage
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from mpl_toolkits.mplot3d import proj3d  # type: ignore[import-untyped]
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from cwcore.analysis.ordination import Ordination
from cwcore.arrays import Floats
from cwviewer.figures.collection.groups import GREY, draw_hulls, draw_markers
from cwviewer.figures.collection.plot import (
    Hit,
    Plot,
    described,
    font_size,
    ink,
    paper,
    room,
    shortened,
)
from cwviewer.figures.legibility import MOVABLE, OPTIONAL
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.study.pairs.analysis import Labels

Thumbnails = Mapping[str, NDArray[Any]]
"""RGBA images by specimen."""

_PICTURE_MARGIN = 0.15


class PointPlot(Plot):
    """Specimens as points, in 2D or 3D. The selected ones are ringed and named."""

    def __init__(self, ax: Axes, names: Sequence[str], points: Floats, labels: Labels) -> None:
        super().__init__(ax)
        self._names, self._points, self._labels = tuple(names), points, labels
        ring: dict[str, Any] = {"marker": "o", "ms": 1.4 * font_size(), "mfc": "none", "mew": 1.2}
        self._rings = ax.plot(*points[:0].T, color=ink(), lw=0.7, zorder=6, **ring)[0]
        halo = [withStroke(linewidth=2.5, foreground=paper())]
        style: dict[str, Any] = {"path_effects": halo, "parse_math": False, "zorder": 7}
        start: list[Any] = [*points[0], ""]
        style |= {"ha": "center", "in_layout": False, "gid": MOVABLE}
        self._tags = [ax.text(*start, **style) for _ in "ab"]

    def at(self, x: float, y: float) -> Hit | None:
        k = self._closest(x, y, self._flat())
        return None if k is None else Hit(described(self._names[k], self._labels), self._names[k])

    def select(self, a: str | None, b: str | None = None) -> None:
        chosen = [self._names.index(name) for name in dict.fromkeys((a, b)) if name in self._names]
        flat, solid = self.ax.transData.transform(self._flat()), self._points.shape[1] == 3
        chosen.sort(key=lambda k: -flat[k, 1])
        getattr(self._rings, "set_data_3d" if solid else "set_data")(*self._points[chosen].T)
        for tag in self._tags:
            tag.set_text("")
        places = [tuple(self._points[k]) for k in chosen]
        for own in self.ax.texts:  # The tag takes the place of a point's own name.
            if isinstance(own, Annotation) and own.get_gid() == OPTIONAL:
                own.set_visible(tuple(own.xy) not in places)
        # The upper is named above and the lower below, so that near neighbours stay legible.
        for tag, k, upper in zip(self._tags, chosen, (True, False), strict=False):
            name = shortened(self._names[k])
            tag.set(text=f"{name}\n" if upper else f"\n{name}", va="bottom" if upper else "top")
            getattr(tag, "set_position_3d" if solid else "set_position")(self._points[k])

    def _flat(self) -> Floats:
        if self._points.shape[1] == 2:
            return self._points
        projection = self.ax.get_proj()  # type: ignore[attr-defined]
        return np.column_stack(proj3d.proj_transform(*self._points.T, projection)[:2])


def draw_mds(
    ax: Axes,
    names: Sequence[str],
    ordination: Ordination,
    labels: Labels,
    naming: Naming = BY_NAME,
    thumbnails: Thumbnails | None = None,
) -> Plot:
    """Draw the first two axes at one scale, with as many thumbnails or labels as have room."""
    points = ordination.coordinates[:, :2]
    size = _marker_size(len(names)) * (0.85 if thumbnails else 1)
    draw_hulls(ax, names, points, labels)
    draw_markers(ax, names, points, labels, size, naming)
    ax.set(xlabel=_axis_label(ordination, 0), ylabel=_axis_label(ordination, 1))
    ax.set_aspect("equal", adjustable="datalim")
    margin = np.ptp(points, axis=0).max() * (_PICTURE_MARGIN if thumbnails else 0.01)
    ax.update_datalim([points.min(axis=0) - margin, points.max(axis=0) + margin])
    ax.locator_params(nbins=6)
    if thumbnails:
        _draw_thumbnails(ax, names, points, thumbnails)
    elif naming.texts or not labels:
        name_points(ax, names, points, naming)
    return PointPlot(ax, names, points, labels)


def draw_mds_3d(
    ax: Any, names: Sequence[str], ordination: Ordination, labels: Labels, naming: Naming = BY_NAME
) -> Plot:
    """Draw the first three axes at one scale, on axes made with projection="3d"."""
    points = ordination.coordinates[:, :3]
    draw_markers(ax, names, points, labels, _marker_size(len(names)), naming)
    middle, spans = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    spans = 1.05 * np.maximum(spans, 0.4 * spans.max() or 1)
    limits = np.column_stack([middle - spans / 2, middle + spans / 2])
    ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2], proj_type="ortho")
    ax.set_box_aspect(spans, zoom=0.92 if min(room(ax)) > 40 * font_size() else 0.8)
    for k, axis in enumerate((ax.xaxis, ax.yaxis, ax.zaxis)):
        parting = " " if k == 2 else "\n"
        axis.set_label_text(f"MDS {k + 1}{parting}({ordination.explained[k]:.0%})")
        axis.set_rotate_label(False)
        axis.label.set_rotation(90 * (k == 2))
        axis.set_pane_color(GREY, 0.06)
        axis.set_tick_params(pad=0, labelsize=0.85 * font_size())
        axis.labelpad = (1.6 if k < 2 else 0.3) * font_size()
    ax.locator_params(nbins=4)
    return PointPlot(ax, names, points, labels)


def _axis_label(ordination: Ordination, axis: int) -> str:
    return f"MDS axis {axis + 1} ({ordination.explained[axis]:.0%})"


def _marker_size(count: int) -> float:
    return font_size() * float(np.clip(2.2 / count**0.25, 0.4, 0.9))


def name_points(ax: Axes, names: Sequence[str], points: Floats, naming: Naming) -> None:
    """Label as many points as have room, the outermost first."""
    names = [naming.text(name) for name in names]
    places = points * 0.7 * min(np.array(room(ax)) / np.maximum(np.ptp(points, axis=0), 1e-12))
    size, placed = 0.8 * font_size(), np.empty((0, 2))
    clearance = size * np.array([0.6 * max(len(shortened(name)) for name in names), 1.3])
    for k in np.argsort(-np.linalg.norm(points, axis=1)):
        if (abs(placed - places[k]) > clearance).any(axis=1).all():
            placed = np.vstack([placed, places[k]])
            style: dict[str, Any] = {"ha": "center", "va": "top", "size": size, "parse_math": False}
            tag = ax.annotate(
                shortened(names[k]),
                tuple(points[k]),
                (0, -0.6 * size),
                textcoords="offset points",
                style=naming.style(names[k]),
                **style,
            )
            tag.set(in_layout=False, gid=OPTIONAL)


def _draw_thumbnails(ax: Axes, names: Sequence[str], points: Floats, images: Thumbnails) -> None:
    """Draw as many as have room beside their points, and cover none. The outermost go first."""
    side = float(np.clip(min(room(ax)) / 11, 18, 56))
    spans = np.ptp(points, axis=0) + 2 * _PICTURE_MARGIN * np.ptp(points, axis=0).max()
    scale = 0.78 * min(np.array(room(ax)) / np.maximum(spans, 1e-12))
    places, placed = scale * points, np.empty((0, 2))
    turns = np.radians([0, 40, -40, 80, -80, 130, -130, 180])
    for k in np.argsort(-np.linalg.norm(points, axis=1)):
        angles = np.arctan2(*points[k, ::-1]) + turns
        offsets = 0.85 * side * np.column_stack([np.cos(angles), np.sin(angles)])
        spots = places[k] + offsets
        free = (cdist(spots, places) > 0.62 * side).all(axis=1)
        free &= (cdist(spots, placed) > 1.1 * side).all(axis=1)
        if free.any() and (image := images.get(names[k])) is not None:
            placed = np.vstack([placed, spots[free][0]])
            picture = OffsetImage(image, zoom=side / max(image.shape[:2]))
            line = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "patchA": None, "shrinkB": 1.5}
            look: dict[str, Any] = {"frameon": False, "pad": 0, "zorder": 2, "arrowprops": line}
            where = tuple(points[k]), tuple(offsets[free][0])
            box = AnnotationBbox(picture, *where, boxcoords="offset points", **look)
            ax.add_artist(box).set_in_layout(False)
