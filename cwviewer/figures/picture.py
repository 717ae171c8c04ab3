"""A scene in a figure: the rendered picture, with its labels as text and vectors."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from cwcore.arrays import Bools, Floats
from cwviewer.figures.colours import INK
from cwviewer.figures.lettering import cut_to
from cwviewer.figures.render.offscreen import offscreen
from cwviewer.figures.spec import ScenePanel
from cwviewer.figures.tags import leader_lines, place_tags
from cwviewer.figures.visibility import drawn_and_ringed, labelled_markers, with_only


def draw_picture(ax: Axes, panel: ScenePanel) -> None:
    """Fill the axes with the panel's scene, in the scene's own units, and label its markers."""
    scene, camera = panel.scene, panel.camera
    wide, high = max(round(ax.bbox.width), 2), max(round(ax.bbox.height), 2)
    if panel.sized_with:  # The width alone sets the scale, however the height is rounded.
        scene = replace(scene, reach=(scene.reach[0], 0))
    up = camera.half_height(scene, wide / high)
    across = up * wide / high
    drawn, ringed = drawn_and_ringed(scene, camera, panel.elsewhere)
    picture = offscreen().render(with_only(scene, drawn), camera, wide, high)
    # "none" embeds the picture in PDF and SVG as it is.
    ax.imshow(picture, extent=(-across, across, -up, up), aspect="auto", interpolation="none")
    ax.set(xlim=(-across, across), ylim=(-up, up))
    ax.set_axis_off()
    _label_markers(ax, panel, drawn, ringed, np.array([across, up]))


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
    most = 0.45 * ax.bbox.width * 72 / ax.figure.dpi / rcParams["font.size"] / 0.83
    texts = [ax.text(0, 0, cut_to(words[k], max(most, 4)), size="small", **look) for k in kept]
    pixels = np.reshape([text.get_window_extent().size for text in texts], (-1, 2))
    sizes = (pixels + 0.3 * pixels[:, 1:]) * 2 * bounds[1] / ax.bbox.height
    middles = place_tags(places[kept], radii[kept], sizes, bounds, leaders=(0.6, 1.5, 2.6, 4, 6))
    for text, (x, y) in zip(texts, middles, strict=True):
        text.set_position((x, y))
    segments = list(leader_lines(places[kept], radii[kept], middles))
    halo = [withStroke(linewidth=1, foreground="white", alpha=0.6)]
    ax.add_collection(LineCollection(segments, colors=[tuple(INK)], lw=0.45, path_effects=halo))
