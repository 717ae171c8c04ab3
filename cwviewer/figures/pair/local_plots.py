"""The plots of a selection in a figure: its patches, and its curve over the angle."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import FigureBase
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from cwviewer.figures.colours import OMEGA, Scale
from cwviewer.figures.pair.local_shapes import (
    curves_of,
    degrees,
    patch_pictures,
    patch_values,
    reading,
    turns,
)
from cwviewer.figures.pair.view import PairView

__all__ = ["draw_curve", "draw_patches", "patch_values"]

_PITCH = 2.1


def draw_patches(
    figure: FigureBase, view: PairView, pixels: int = 256, high: float | None = None
) -> None:
    """Draw A's neighborhood, B's turned to lie on it, and their difference."""
    ax = figure.add_subplot()
    ax.set(xlim=(-1.02, 2 * _PITCH + 1.02), ylim=(-1.85, 1.5), aspect="equal")
    ax.set_axis_off()
    if not view.selection:
        return
    shown = patch_pictures(view, pixels, high)
    hand = 0.98 * np.array([[0, np.cos(shown.turn)], [0, np.sin(shown.turn)]])
    for k, (title, picture) in enumerate(zip(shown.titles, shown.pictures, strict=True)):
        x = k * _PITCH
        image = ax.imshow(picture, extent=(x - 1, x + 1, -1, 1), origin="lower")
        outline = Circle((x, 0), 0.98, fill=False, color=to_hex(tuple(OMEGA)), linewidth=1)
        image.set_clip_path(ax.add_patch(outline))
        ax.plot(x + hand[0], hand[1], color=tuple(OMEGA), linewidth=0.7)
        ax.text(x, 1.08, title, ha="center", va="bottom")
    _draw_bar(ax, *shown.bars[0], -0.9, _PITCH + 0.9)
    _draw_bar(ax, *shown.bars[1], 2 * _PITCH - 0.95, 2 * _PITCH + 0.95)


def draw_curve(figure: FigureBase, view: PairView, high: float | None = None) -> None:
    """Draw the local distance at each turn, with its minimum, and any curves that were kept."""
    ax = figure.add_subplot()
    ax.set(xlim=(-180, 180), xticks=(-180, 0, 180), ylabel=view.pair.cost_symbol)
    ax.set_xticklabels([degrees(angle) for angle in (-180, 0, 180)])
    ax.set_xticks((-90, 90), minor=True)
    ax.set_xlabel("Turn of B's neighborhood", labelpad=2)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    faint, kept = rcParams["axes.edgecolor"], []
    for curve in curves_of(view):
        colour, dashes = (faint, "--") if curve.colour is None else (tuple(curve.colour), "-")
        width = 1 if curve.label else 1.6
        (line,) = ax.plot(*curve.points, color=colour, linewidth=width, linestyle=dashes)
        kept += [(line, curve.label)] * bool(curve.label)
    if view.selection:
        match, (turn, best) = view.selection.match, turns(view)
        ax.axvline(turn, color=faint, linewidth=0.6)
        dot: dict[str, Any] = {"marker": "o", "ms": 4.5, "color": tuple(OMEGA), "clip_on": False}
        ax.plot(best, match.curve.min(), markerfacecolor=rcParams["axes.facecolor"], **dot)
        ax.plot(turn, match.cost, **dot)
        ax.set_title(reading(view), pad=3, y=1)  # A fixed place saves measuring every tick.
    ax.set_ylim(0, high)
    if kept:
        lines, labels = zip(*kept, strict=True)
        ax.legend(lines, labels, fontsize="small", handlelength=1.4, borderpad=0, labelspacing=0.2)


def _draw_bar(ax: Axes, scale: Scale, ends: tuple[str, str], left: float, right: float) -> None:
    ax.imshow(scale.ramp(64)[None], extent=(left, right, -1.3, -1.15))
    middle = (left + right) / 2, scale.label, "center"
    for x, text, side in ((left, ends[0], "left"), middle, (right, ends[1], "right")):
        ax.text(x, -1.38, text, ha=side, va="top", fontsize=0.78 * rcParams["font.size"])
