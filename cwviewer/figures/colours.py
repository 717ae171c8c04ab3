"""The colours of surfaces, markers and scales."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, to_rgb

from cwcore.arrays import Floats

GROUP = 20
"""The paper shows correspondences twenty at a time, and about as many colours can be told apart."""

BONE = np.array(to_rgb("#e6dfd0"))
OMEGA = np.array(to_rgb("#e8590c"))
LONE = np.array(to_rgb("#e0119d"))
INK = np.array(to_rgb("#1c1f24"))
WHITE = np.ones(3)
NO_VALUE = np.array(to_rgb("#6b7078"))
SIDES = np.array([to_rgb("#6fa8dc"), to_rgb("#f0a74a")])

# These are pale where there is nothing to see, and light enough throughout to show shading.
_OWN_MAPS = {
    "signed": ("#2f6fd6", "#8fbcf2", "#fafafa", "#f9ae7c", "#dd4426"),
    "density": ("#c3d8f7", "#e6e8ea", "#fbf0d2", "#ffd24d"),
    "alike": ("#00a07a", "#6fd0a8", "#cfe8cf", "#f1ecdf"),
    "compass": ("#f0706a", "#f5c04a", "#7fcf6a", "#4cc9d4", "#6f8ff0", "#d884e0", "#f0706a"),
    "cost": ("#fbfaf7", "#f6d3c0", "#e58bb0", "#9b3fb5"),
}

# Björn Ottosson's Oklab, in which distance is close to perceived difference.
_CONES_FROM_LAB = np.array([[1, 0.39634, 0.2158], [1, -0.10556, -0.06385], [1, -0.08948, -1.29149]])
_RGB_FROM_CONES = np.array(
    [[4.07674, -3.30771, 0.23097], [-1.26844, 2.60976, -0.34132], [-0.0042, -0.70342, 1.70761]]
)


@dataclass(frozen=True)
class Scale:
    """A colour map over a range of values: what a colour bar shows.

    `colormap` names one of ours or of matplotlib's. `words` say what the two ends mean.
    """

    label: str
    colormap: str
    low: float
    high: float
    logarithmic: bool = False
    words: tuple[str, str] = ("", "")

    def colours(self, values: Floats) -> Floats:
        """Return RGB (..., 3). A value beyond the range has its end's colour, and NaN is grey."""
        values, (low, high) = np.maximum(values, self.low), np.array([self.low, self.high])
        if self.logarithmic:
            values, low, high = np.log(values), np.log(low), np.log(high)
        shares = (values - low) / max(high - low, 1e-300)
        colours = _colormap(self.colormap)(np.clip(shares, 0, 1))[..., :3]
        return np.where(np.isnan(shares)[..., None], NO_VALUE, colours)

    @property
    def ends(self) -> tuple[str, str]:
        """The texts at the two ends of a colour bar."""
        sign = "+" if self.low < 0 else ""
        low, high = (
            f"{float(f'{x:.2g}'):{sign}g}".replace("-", "−") for x in (self.low, self.high)
        )
        return f"{low} {self.words[0]}".strip(), f"{high} {self.words[1]}".strip()

    def ramp(self, steps: int) -> Floats:
        return _colormap(self.colormap)(np.linspace(0, 1, steps))[:, :3]


def signed_scale(label: str, half: float, words: tuple[str, str] = ("", "")) -> Scale:
    """Return a scale from -`half`, in blue, through near white to `half`, in red.

    Only zero is without colour, so that a shadow is not taken for a value.
    """
    return Scale(label, "signed", -half, half, words=words)


def rank_colours(ranks: range | list[int]) -> Floats:
    """Return the colour (k, 3) of each rank. The colours recur every `GROUP` ranks."""
    return _palette()[np.array(ranks, dtype=int) % GROUP]


def position_colours(points: Floats) -> Floats:
    """Return colours (n, 3) whose hue is the direction from the middle, and lightness the z."""
    spread = (points - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-9)
    flat = spread[:, :2] / np.hypot(0.7, np.linalg.norm(spread[:, :2], axis=1, keepdims=True))
    return _from_oklab(np.column_stack([0.76 + 0.07 * np.tanh(spread[:, 2]), 0.17 * flat]))


@cache
def _colormap(name: str) -> Colormap:
    if name not in _OWN_MAPS:
        return colormaps[name]
    stops, places = (
        _to_oklab(np.array([to_rgb(each) for each in _OWN_MAPS[name]])),
        np.linspace(0, 1, 255),
    )
    knots = np.linspace(0, 1, len(stops))
    return ListedColormap(
        _from_oklab(np.column_stack([np.interp(places, knots, x) for x in stops.T]))
    )


@cache
def _palette() -> Floats:
    """Return `GROUP` colours, each as far as can be from bone, ink and the colours before it."""
    levels = np.linspace(0, 1, 16)
    rgb = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
    lab = _to_oklab(rgb)
    usable = (lab[:, 0] > 0.38) & (lab[:, 0] < 0.92)
    rgb, lab = rgb[usable], lab[usable]
    stretch = np.array([0.75, 1, 1])  # Lighting changes lightness, so it tells less than hue.
    chosen = [np.array(to_rgb(name)) for name in ("#d7191c", "#1f63e0", "#19a329", "#ffd000")]
    while len(chosen) < GROUP:
        taken = _to_oklab(np.array([BONE, 0.8 * BONE, INK, *chosen]))
        gaps = np.linalg.norm((lab[:, None] - taken) * stretch, axis=2).min(axis=1)
        chosen.append(rgb[np.argmax(gaps)])
    return np.array(chosen)


def _to_oklab(rgb: Floats) -> Floats:
    linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return np.cbrt(linear @ np.linalg.inv(_RGB_FROM_CONES).T) @ np.linalg.inv(_CONES_FROM_LAB).T


def _from_oklab(lab: Floats) -> Floats:
    linear = np.clip((lab @ _CONES_FROM_LAB.T) ** 3 @ _RGB_FROM_CONES.T, 0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
