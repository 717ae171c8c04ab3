"""A scene in a figure: the rendered picture, with its labels and bars as text and vectors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cwviewer.figures.colours import INK, Scale
from cwviewer.figures.render.offscreen import offscreen
from cwviewer.figures.spec import Options, ScenePanel
from cwviewer.figures.tags import place_tags

_COLOUR_BAR, _LINE = 2.3, 1.6  # Heights, in font sizes.


def foot(panel: ScenePanel, options: Options) -> float:
    """The room that it needs below its axes, in font sizes."""
    barred = bool(options.colour_bar and panel.scene.scale)
    return _COLOUR_BAR * barred + _LINE * bool(
        (options.scale_bar and panel.scene.unit) or panel.note
    )


def draw_picture(ax: Axes, panel: ScenePanel, options: Options) -> None:
    scene, camera = panel.scene, panel.camera
    wide, high = max(round(ax.bbox.width), 2), max(round(ax.bbox.height), 2)
    up = camera.half_height(scene, wide / high)
    across = up * wide / high
    picture = offscreen().render(scene, camera, wide, high)
    # "none" embeds the picture in PDF and SVG as it is.
    ax.imshow(picture, extent=(-across, across, -up, up), aspect="auto", interpolation="none")
    ax.set(xlim=(-across, across), ylim=(-up, up))
    ax.set_axis_off()
    _tags(ax, panel, np.array([across, up]))

    line = options.font_size / 72 * options.dpi / high  # As a share of the picture's height.
    if panel.note:
        size = min(1, wide / high / line / (0.6 * len(panel.note))) * options.font_size
        ax.text(
            0.5,
            -0.7 * line,
            panel.note,
            ha="center",
            va="center",
            size=size,
            transform=ax.transAxes,
        )
    if options.scale_bar and scene.unit:
        _scale_bar(ax, 2 * across * scene.unit, line, options.units)
    if options.colour_bar and scene.scale:
        _colour_bar(ax, scene.scale, line, foot(panel, options) - _COLOUR_BAR)


def _tags(ax: Axes, panel: ScenePanel, bounds: np.ndarray) -> None:
    words, markers, radii = offscreen().renderer.labels(panel.camera, bounds)
    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    texts = [
        ax.text(0, 0, word, size="small", ha="center", va="center", bbox=box) for word in words
    ]
    pixels = np.reshape([text.get_window_extent().size for text in texts], (-1, 2))
    sizes = (pixels + 0.2 * pixels[:, 1:]) * 2 * bounds[1] / ax.bbox.height
    for text, (x, y) in zip(texts, place_tags(markers, radii, sizes, bounds), strict=True):
        text.set_position((x, y))


def _colour_bar(ax: Axes, scale: Scale, line: float, below: float) -> None:
    half = min(0.46, 8 * line * ax.bbox.height / ax.bbox.width)
    bar = ax.inset_axes((0.5 - half, -(below + 0.75) * line, 2 * half, 0.6 * line))
    bar.imshow(scale.ramp(256)[None], extent=(0, 1, 0, 1), aspect="auto")
    bar.set_axis_off()
    ends = (0, scale.ends[0], "left"), (1, scale.ends[1], "right")
    for x, text, side in (*ends, (0.5, scale.label, "center")):
        bar.text(x, -0.4, text, ha=side, va="top", fontsize="small")


def _scale_bar(ax: Axes, width: float, line: float, units: str) -> None:
    """A round length of about a quarter of the picture's `width`, which is in the mesh's units."""
    power = 10 ** np.floor(np.log10(width / 3.5))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 3.5)
    y = -0.7 * line
    place: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
    ax.plot([0.06, 0.06 + length / width], [y, y], color=tuple(INK), solid_capstyle="butt", **place)
    ax.text(0.08 + length / width, y, f"{length:g} {units}", va="center", size="small", **place)
