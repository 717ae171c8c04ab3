"""The scale bar and the colour bar under a picture. Sizes are in font sizes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cwviewer.figures.colours import INK, Scale
from cwviewer.figures.lettering import width_of, wrapped

SCALE_BAR = 1.9
"""The height that a scale bar takes."""
_SMALL, _LINE = 0.85, 1.1
_MILLIMETRES = {"m": 1000, "cm": 10, "mm": 1, "µm": 1e-3, "nm": 1e-6}
_SPELLINGS = {"um": "µm", "μm": "µm", "micron": "µm", "microns": "µm"}


def length_text(length: float, units: str) -> str:
    """Return a length as it is usually written: 0.5 mm, and not 0.05 cm or 0.0005 m."""
    own = _SPELLINGS.get(units.lower(), units.lower())
    if own in _MILLIMETRES and not 1 <= length < 1000:
        millimetres = length * _MILLIMETRES[own]
        least = {"m": 1000, "cm": 10, "mm": 0.1, "µm": 1e-3, "nm": 0}
        units = next(name for name in least if millimetres >= 0.999 * least[name])
        length = millimetres / _MILLIMETRES[units]
    return f"{float(f'{length:.3g}'):g} {units}"


def draw_scale_bar(ax: Axes, width: float, em: tuple[float, float], units: str) -> None:
    """Draw a round length of up to half the picture's `width`, which is in `units`.

    `em` is the font size as a share of the axes' width and of their height.
    """
    most = width * min(0.5, max(0.3, 4 * em[0]))
    power = 10 ** np.floor(np.log10(most))
    length = max(step * power for step in (1, 2, 5) if step * power <= most)
    ends, text = 0.5 + np.array([-0.5, 0.5]) * length / width, length_text(length, units)
    place: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
    ax.plot(ends, [-0.35 * em[1]] * 2, color=tuple(INK), solid_capstyle="butt", snap=False, **place)
    label = ax.text(0.5, -0.65 * em[1], text, ha="center", va="top", **place)
    label.set_fontsize(float(label.get_fontsize()) * min(_SMALL, 0.95 / em[0] / width_of(text)))


def colour_bar_height(scale: Scale, room: float) -> float:
    """Return the height that a colour bar takes, if it may be `room` wide."""
    return 2.5 + _SMALL * _LINE * len(_lines_below(scale, room))


def colour_bar_width(scale: Scale, room: float) -> float:
    return min(0.92 * room, max(16, _SMALL * _one_line(scale)))


def draw_colour_bar(
    ax: Axes, scale: Scale, em: tuple[float, float], middle: float, below: float, room: float
) -> None:
    """Draw a bar whose `middle` is so far right of the axes' left edge, and so far `below` them."""
    width, lines = colour_bar_width(scale, room), _lines_below(scale, room)
    left = middle - width / 2
    bar = ax.inset_axes((left * em[0], -(below + 0.95) * em[1], width * em[0], 0.7 * em[1]))
    bar.imshow(scale.ramp(256)[None], extent=(0, 1, 0, 1), aspect="auto")
    bar.set_axis_off()
    shrunk = min(_SMALL, width / (sum(map(width_of, scale.ends)) + 1))
    texts = [(0.0, 0, scale.ends[0], "left", shrunk), (1, 0, scale.ends[1], "right", shrunk)]
    named = enumerate(lines, 1) if lines else [(0, scale.label)]
    for x, line, text, side, size in texts + [(0.5, k, t, "center", _SMALL) for k, t in named]:
        label = bar.text(x, -0.4 - line * _SMALL * _LINE / 0.7, text, ha=side, va="top")
        label.set_fontsize(size * float(label.get_fontsize()))


def _one_line(scale: Scale) -> float:
    return width_of(scale.label) + 2 * max(map(width_of, scale.ends)) + 2


def _lines_below(scale: Scale, room: float) -> list[str]:
    """Return the label's lines, or none if it fits between the two ends."""
    width = colour_bar_width(scale, room) / _SMALL
    return [] if _one_line(scale) <= 1.001 * width else wrapped(scale.label, width)
