"""The plots of a selection: its two patches with their difference, and its curve over the angle."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import map_coordinates

from cwcore.arrays import Floats
from cwcore.conformal import mobius
from cwviewer.figures.colours import OMEGA, Scale, rank_colours
from cwviewer.figures.pair.view import PairView
from cwviewer.study.pair_report import digits

_PITCH = 2.16


def draw_patches(
    figure: FigureBase, view: PairView, pixels: int = 256, high: float | None = None
) -> None:
    """A's neighborhood, B's turned to lie on it, and the difference whose sum is their distance."""
    ax = figure.add_subplot()
    ax.set(xlim=(-1.05, 2 * _PITCH + 1.05), ylim=(-2.1, 1.6), aspect="equal")
    ax.set_axis_off()
    if not view.selection:
        return
    match = view.selection.match
    a, b = patch_values(view)
    high = high or float(max(a.max(), b.max(), 1e-12))
    own = Scale(
        "Density (log)" if view.pair.cost_symbol == "dᴿ" else "Mass (log)",
        "cividis",
        high / 50,
        high,
        True,
    )
    gap = Scale("same range", "magma_r", high / 50, high, True)
    # Turned as in the picture of A's disk.
    step = np.diff(mobius.apply(match.patch_a.frames[0], np.array([0, 1e-6 + 0j])))[0]
    turn = float(np.angle(step)) + view.posed[0].chart_turn
    hand = np.array([[0, np.cos(turn)], [0, np.sin(turn)]])
    panels = (("A", a, own), ("B, turned", b, own), ("Difference", abs(a - b), gap))
    for k, (title, values, scale) in enumerate(panels):
        x = k * _PITCH
        picture = scale.colours(_unrolled(values, turn, pixels))
        image = ax.imshow(picture, extent=(x - 1, x + 1, -1, 1), origin="lower")
        outline = Circle((x, 0), 0.98, fill=False, color=to_hex(tuple(OMEGA)), linewidth=1)
        image.set_clip_path(ax.add_patch(outline))
        ax.plot(x + 0.98 * hand[0], 0.98 * hand[1], color=tuple(OMEGA), linewidth=0.7)
        ax.text(x, 1.12, title, ha="center", va="bottom")
    _draw_bar(ax, own, -0.9, _PITCH + 0.9, own.ends)
    _draw_bar(ax, gap, 2 * _PITCH - 0.9, 2 * _PITCH + 0.9, ("", ""))


def patch_values(view: PairView) -> tuple[Floats, Floats]:
    """Densities for hyperbolic balls, and masses for the very uneven bins of the others."""
    assert view.selection
    match = view.selection.match
    weights = match.patch_a.weights if view.pair.cost_symbol == "dᴿ" else 1
    return match.masses[0] / weights, match.masses[1] / weights


def draw_curve(figure: FigureBase, view: PairView, high: float | None = None) -> None:
    """The local distance at each turn, with its minimum, and any curves kept for comparison."""
    ax = figure.add_subplot()
    ax.set(xlim=(-180, 180), xticks=(-180, 0, 180), ylabel=view.pair.cost_symbol)
    ax.set_xticklabels([degrees(angle) for angle in (-180, 0, 180)])
    ax.set_xticks((-90, 90), minor=True)
    ax.set_xlabel("Turn of B's neighborhood", labelpad=2)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    selection, faint = view.selection, rcParams["axes.edgecolor"]
    kept = []
    for (label, curve), colour in zip(view.pins, rank_colours(range(1, 21)), strict=False):
        kept.append((_line(ax, curve, color=tuple(colour), linewidth=1), label))
    if selection:
        match = selection.match
        if selection.overridden:
            line = _line(ax, selection.overridden.curve, color=faint, linewidth=1, linestyle="--")
            kept.append((line, "Best match" if selection.field is not None else "Plan's match"))
        _line(ax, match.curve, color=tuple(OMEGA), linewidth=1.6)
        best, here = (
            signed(2 * np.pi * np.argmin(match.curve) / len(match.curve)),
            signed(match.angle),
        )
        ax.axvline(here, color=faint, linewidth=0.6)
        dot: dict[str, Any] = {"marker": "o", "ms": 4.5, "color": tuple(OMEGA), "clip_on": False}
        ax.plot(best, match.curve.min(), markerfacecolor=rcParams["axes.facecolor"], **dot)
        ax.plot(here, match.cost, **dot)
        title = f"{view.pair.cost_symbol} = {digits(match.cost)} at {degrees(here)}"
        ax.set_title(title, pad=3, y=1)  # A fixed place saves measuring every tick.
    ax.set_ylim(0, high)
    if kept:
        lines, labels = zip(*kept, strict=True)
        ax.legend(lines, labels, fontsize="small", handlelength=1.4, borderpad=0, labelspacing=0.2)


def signed(angle: float) -> float:
    """Radians as degrees from -180 to 180, since the best turn is often near none."""
    return float(180 - (180 - np.degrees(angle)) % 360)


def degrees(value: float) -> str:
    return f"{round(value)}°".replace("-", "−")


def _line(ax: Axes, curve: Floats, **style: Any) -> Line2D:
    return ax.plot(np.linspace(-360, 360, 2 * len(curve), False), np.tile(curve, 2), **style)[0]


def _unrolled(values: Floats, turn: float, pixels: int) -> Floats:
    """A patch (L, rings) as a square picture, with every ring equally wide."""
    angles, rings = values.shape
    axis = np.linspace(-1, 1, pixels)
    z = axis + 1j * axis[:, None]
    around = (np.angle(z) - turn) / (2 * np.pi) % 1 * angles
    centre = np.full((angles + 1, 1), values[:, 0].mean())
    closed = np.hstack([centre, np.vstack([values, values[:1]])])
    outward = np.interp(abs(z) * rings, [0, 0.5, rings - 0.5], [0, 1, rings])
    return map_coordinates(closed, [around, outward], order=1, mode="nearest")


def _draw_bar(ax: Axes, scale: Scale, left: float, right: float, ends: tuple[str, str]) -> None:
    ax.imshow(scale.ramp(64)[None], extent=(left, right, -1.4, -1.24))
    middle = (left + right) / 2, scale.label, "center"
    for x, text, side in ((left, ends[0], "left"), middle, (right, ends[1], "right")):
        ax.text(x, -1.5, text, ha=side, va="top", fontsize=0.78 * rcParams["font.size"])
