"""A scene in a figure: the rendered picture, with its labels and bars as text and vectors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from cwcore.arrays import Bools, Floats
from cwviewer.figures.colours import INK, Scale
from cwviewer.figures.lettering import write_line
from cwviewer.figures.naming import Naming
from cwviewer.figures.render.offscreen import offscreen
from cwviewer.figures.spec import Options, ScenePanel
from cwviewer.figures.tags import leader_lines, place_tags
from cwviewer.figures.visibility import drawn_and_ringed, labelled_markers, with_only

# Heights, in font sizes:
COLOUR_BAR, _LINE = 2.5, 1.6


def foot(panel: ScenePanel, options: Options) -> float:
    """Return the room that a panel's note and scale bar need below its axes, in font sizes."""
    return _LINE * bool((options.scale_bar and panel.scene.unit) or panel.note)


def draw_picture(ax: Axes, panel: ScenePanel, options: Options, naming: Naming) -> None:
    """Fill the axes with the panel's scene, and add its labels, note and scale bar."""
    scene, camera = panel.scene, panel.camera
    wide, high = max(round(ax.bbox.width), 2), max(round(ax.bbox.height), 2)
    up = camera.half_height(scene, wide / high)
    across = up * wide / high
    drawn, ringed = drawn_and_ringed(scene, camera, panel.elsewhere)
    picture = offscreen().render(with_only(scene, drawn), camera, wide, high)
    # "none" embeds the picture in PDF and SVG as it is.
    ax.imshow(picture, extent=(-across, across, -up, up), aspect="auto", interpolation="none")
    ax.set(xlim=(-across, across), ylim=(-up, up))
    ax.set_axis_off()
    _label_markers(ax, panel, drawn, ringed, np.array([across, up]))

    line = _line_height(ax, options)
    if panel.note:
        size = min(1, wide / high / line / (0.6 * len(panel.note))) * options.font_size
        write_line(ax.figure, panel.note, naming, (0.5, -line, ax.transAxes), size, centred=True)
    if options.scale_bar and scene.unit:
        _scale_bar(ax, 2 * across * scene.unit, line, options.units)


def draw_colour_bar(ax: Axes, scale: Scale, options: Options, span: float, below: float) -> None:
    """Draw a bar `below` font sizes under the axes, centred on `span` times their width."""
    line = _line_height(ax, options)
    texts = (0, scale.ends[0], "left"), (1, scale.ends[1], "right"), (0.5, scale.label, "center")
    letters = len(scale.label) + 2 * max(map(len, scale.ends)) + 6
    half = min(0.46 * span, max(8, 0.25 * letters) * line * ax.bbox.height / ax.bbox.width)
    bar = ax.inset_axes((span / 2 - half, -(below + 0.95) * line, 2 * half, 0.7 * line))
    bar.imshow(scale.ramp(256)[None], extent=(0, 1, 0, 1), aspect="auto")
    bar.set_axis_off()
    for x, text, side in texts:
        bar.text(x, -0.4, text, ha=side, va="top", fontsize="small")


def _line_height(ax: Axes, options: Options) -> float:
    """Return the font size as a share of the axes' height."""
    return options.font_size / 72 * options.dpi / max(ax.bbox.height, 2)


def _label_markers(
    ax: Axes, panel: ScenePanel, drawn: Bools, ringed: Bools, bounds: Floats
) -> None:
    """Draw the dashed rings, and a label for each marker and ring with a line that joins them."""
    words, points, radii, colours = labelled_markers(panel.scene)
    places = panel.camera.seen(points)[:, :2]
    kept = np.flatnonzero((drawn | ringed) & (abs(places) < bounds).all(axis=1))
    if not len(kept):
        return
    for k in kept[ringed[kept]]:
        ring: dict[str, Any] = {"fill": False, "lw": 0.8, "ls": (0, (1.5, 1))}
        ax.add_patch(Circle(tuple(places[k]), radii[k], color=tuple(colours[k]), **ring))
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.9, "linewidth": 0}
    look: dict[str, Any] = {"ha": "center", "va": "center", "bbox": box, "zorder": 4}
    texts = [ax.text(0, 0, words[k], size="small", **look) for k in kept]
    pixels = np.reshape([text.get_window_extent().size for text in texts], (-1, 2))
    sizes = (pixels + 0.3 * pixels[:, 1:]) * 2 * bounds[1] / ax.bbox.height
    middles = place_tags(places[kept], radii[kept], sizes, bounds, leaders=(0.6, 1.5, 2.6, 4))
    for text, (x, y) in zip(texts, middles, strict=True):
        text.set_position((x, y))
    segments = list(leader_lines(places[kept], radii[kept], middles))
    halo = [withStroke(linewidth=1, foreground="white", alpha=0.6)]
    ax.add_collection(LineCollection(segments, colors=[tuple(INK)], lw=0.45, path_effects=halo))


def _scale_bar(ax: Axes, width: float, line: float, units: str) -> None:
    """Draw a round length of about a quarter of the picture's `width`, which is in `units`."""
    power = 10 ** np.floor(np.log10(width / 3.5))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 3.5)
    y = -0.7 * line
    place: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
    ax.plot([0.06, 0.06 + length / width], [y, y], color=tuple(INK), solid_capstyle="butt", **place)
    ax.text(0.08 + length / width, y, f"{length:g} {units}", va="center", size="small", **place)
