"""The gallery: every specimen in one pose and side, with its landmarks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from math import ceil, sqrt
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from cwcore import CwError, Landmarks
from cwcore.arrays import Bools, Floats
from cwviewer.figures.collection import methods
from cwviewer.figures.collection.groups import GREY
from cwviewer.figures.collection.plot import font_size, room
from cwviewer.figures.collection.portraits import Portraits
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.colours import INK, rank_colours
from cwviewer.figures.lettering import cut_to, width_of
from cwviewer.figures.measurements.gallery_colours import gallery_paint, gallery_sentence
from cwviewer.figures.spec import FigureSpec, PlotPanel
from cwviewer.study.landmarks.edits import NO_LANDMARKS, all_names
from cwviewer.study.pairs.analysis import by_group
from cwviewer.study.pairs.report import Table
from cwviewer.study.specimen import natural_key

MOST_PRINTED = 300
_MOST_COLUMNS = 10
_CAPTIONS = 0.024  # The room under a picture for two lines, as a share of the figure's width.


@dataclass(frozen=True, eq=False)
class Tile:
    """A specimen's picture, as RGBA bytes, and its landmarks that are in sight.

    `places` (k, 2) are in pixels from the top left. `own` landmarks are the user's, and the others
    the program's. A landmark has one of `colours` (k, 3) on every specimen.
    """

    picture: np.ndarray
    places: Floats
    colours: Floats
    own: Bools


class Tiles:
    """Makes the gallery's pictures. Any thread may use it."""

    def __init__(self, view: CollectionView, landmarks: Mapping[str, Landmarks]) -> None:
        self.portraits, self._landmarks = Portraits(view), dict(landmarks)
        self._paint = gallery_paint(view)
        self._ranks = {name: k for k, name in enumerate(all_names(tuple(landmarks.values())))}

    def tile(self, name: str, size: tuple[int, int]) -> Tile:
        marks = self._landmarks.get(name, NO_LANDMARKS)
        present = np.flatnonzero(marks.present)
        made = self.portraits.portrait(name, size, marks.points[present], self._paint(name))
        shown = present[~made.hidden]
        colours = rank_colours([self._ranks[marks.names[k]] for k in shown])
        own = np.array([marks.origins[k] == "user" for k in shown], bool)
        return Tile(made.picture, made.places[~made.hidden], colours, own)


def in_order(view: CollectionView) -> list[str]:
    """Return the usable specimens in the view's order. Those to check count as most unusual."""
    names = sorted(view.results.usable, key=natural_key)
    if view.order == "group":
        return by_group(names, view.labels)
    if view.order == "unusual":
        scores, suspects = view.poses.unusualness, view.overview.review.suspects
        names.sort(key=lambda name: (name not in suspects, -scores.get(name, np.inf)))
    return names


def gallery_figure(view: CollectionView) -> FigureSpec:
    """Return the gallery as one panel. It needs no OpenGL."""
    if not (everyone := in_order(view)):
        raise CwError("None of the specimens can be used, so there is nothing to show.")
    names, tiles = everyone[:MOST_PRINTED], Tiles(view, view.study.project.landmarks)
    shape, tile = tiles.portraits.shape(), cache(tiles.tile)
    rows = ceil(len(names) / min(ceil(sqrt(1.5 * len(names) * shape)), _MOST_COLUMNS))
    columns = ceil(len(names) / rows)
    pitch = shape + 0.04 + _CAPTIONS * columns

    def draw(figure: FigureBase) -> None:
        ax = figure.add_subplot(xlim=(0, columns), ylim=(rows * pitch, 0))
        ax.set_axis_off()
        side = room(ax)[0] / columns
        wide = int(np.clip(side / 72 * ax.figure.dpi, 16, 900))
        for k, name in enumerate(names):
            corner = np.array([k % columns + 0.03, k // columns * pitch])
            _draw_tile(ax, tile(name, (wide, max(int(wide * shape), 4))), corner, side)
            size = min(0.95 * font_size(), side * (pitch - shape) / 2.7)
            _name_tile(ax, view, name, corner + np.array([0.47, 0.95 * shape]), side, size)

    def tables() -> dict[str, Table]:
        scores, incomplete = view.poses.unusualness, view.overview.incomplete
        body = ([n, scores.get(n), view.is_mirrored(n), n in incomplete] for n in everyone)
        return {"gallery": [["name", "unusualness", "mirrored", "incomplete"], *body]}

    panel = PlotPanel(draw, shape=rows * pitch / columns)
    caption = _caption(view, names, len(everyone))
    text = methods.of_figure(view, [], methods.of_gallery(view))
    return FigureSpec(((panel,),), caption, text, tables, naming=view.naming)


def _caption(view: CollectionView, names: list[str], total: int) -> str:
    count = f"{total} specimens" if len(names) == total else f"The first {len(names)} of {total}"
    pose = "in one pose and side" if view.poses else "each stood up by itself"
    order = ", the most unusual first"
    sets = [view.study.project.landmarks.get(name, NO_LANDMARKS) for name in names]
    sentences = {
        f"{count}, {pose}{order * (view.order == 'unusual' and bool(view.poses))}.": True,
        "Not to scale.": True,
        gallery_sentence(view): bool(gallery_sentence(view)),
        "* Mirror image.": any(view.is_mirrored(name) for name in names),
        "† Incomplete.": bool(view.overview.incomplete & {*names}),
        "Rings are landmarks that the program placed.": any({*s.origins} - {"user"} for s in sets),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _draw_tile(ax: Axes, tile: Tile, corner: Floats, side: float) -> None:
    """Draw a tile whose width is 1 in the axes, and `side` in points."""
    pixel = 0.94 / tile.picture.shape[1]
    (left, top), high = corner, pixel * tile.picture.shape[0]
    extent = left, left + 0.94, top + high, top
    ax.imshow(tile.picture, extent=extent, aspect="auto", interpolation="none").set_in_layout(False)
    if len(tile.places):
        size, own = float(np.clip(side / 20, 1.5, 4)), tile.own[:, None]
        fills, edges = np.where(own, tile.colours, 1), np.where(own, INK, tile.colours)
        widths = np.where(tile.own, 0.1, 0.3) * size
        x, y = (corner + pixel * tile.places).T
        ax.scatter(
            x, y, size**2, fills, edgecolors=list(edges), linewidths=widths.tolist(), zorder=3
        )


def _name_tile(
    ax: Axes, view: CollectionView, name: str, place: Floats, side: float, size: float
) -> None:
    label, group = view.naming.text(name), view.labels.get(name, "")
    signs = "*" * view.is_mirrored(name) + "†" * (name in view.overview.incomplete)
    lines = (label, signs, tuple(INK)), (name if group == label else group, "", GREY)
    look: dict[str, Any] = {"ha": "center", "textcoords": "offset points", "parse_math": False}
    for k, (text, sign, colour) in enumerate(lines, 1):
        fitting = max(min(size, side / (0.6 * (len(text) + 2))), 0.7 * size)
        shown = cut_to(text, 0.92 * side / fitting - width_of(sign)) + sign
        look |= {"size": fitting, "color": colour, "style": view.naming.style(text)}
        ax.annotate(shown, tuple(place), (0, -1.15 * k * size), **look).set_in_layout(False)
