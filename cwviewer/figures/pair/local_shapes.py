"""What the plots of a selection show: three pictures of Ω, and curves over the angle.

The window paints them with Qt, which is quick, and figures draw them with matplotlib.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from cwcore.arrays import Floats
from cwcore.conformal import mobius
from cwviewer.figures.colours import OMEGA, Scale, rank_colours
from cwviewer.figures.pair.view import PairView
from cwviewer.study.pairs.report import digits

_RANGE = 50  # The ratio of the ends of the scale of density.


@dataclass(frozen=True, eq=False)
class PatchPictures:
    """A's neighborhood, B's turned to lie on it, and their difference.

    `pictures` are RGB, (pixels, pixels, 3), with their first row at the bottom. `turn` is the
    angle of the hand in each. Each of `bars` has a scale and the texts at its ends: the first is
    of the two neighborhoods and the second of their difference.
    """

    pictures: tuple[Floats, ...]
    turn: float
    bars: tuple[tuple[Scale, tuple[str, str]], ...]
    titles = ("A", "B, turned", "Difference")


@dataclass(frozen=True, eq=False)
class Curve:
    """The local distance at each turn. Without a `colour` it is drawn faint and dashed."""

    values: Floats
    colour: Floats | None
    label: str = ""

    @property
    def points(self) -> tuple[Floats, Floats]:
        """Degrees from -180 to 180, and the value at each."""
        angles = np.linspace(0, 360, len(self.values), endpoint=False)
        across = np.unique([-180, *((angles + 180) % 360 - 180), 180])
        return across, np.interp(across, angles, self.values, period=360)


def patch_values(view: PairView) -> tuple[Floats, Floats]:
    """Return the densities (L, rings) of the selection's two neighborhoods."""
    assert view.selection
    density = view.selection.match.layers[0]
    return density.a, density.b


def patch_pictures(view: PairView, pixels: int, high: float | None = None) -> PatchPictures:
    """Return the pictures of the selection. `high` is the top of the scale of density.

    For the curvature distance the two neighborhoods show the curvature, and not the density.
    """
    assert view.selection
    match = view.selection.match
    density, *curvature = match.layers
    high = high or float(max(density.a.max(), density.b.max(), 1e-12))
    by_radius = view.pair.cost_symbol == "dᴿ"
    own = Scale(
        "Density (log)" if by_radius else "Mass (log)", "cividis", high / _RANGE, high, True
    )
    # Turned as in the picture of A's disk.
    step = np.diff(mobius.apply(match.patch_a.frames[0], np.array([0, 1e-6 + 0j])))[0]
    turn = float(np.angle(step)) + view.posed[0].chart_turn
    places = _places(density.a.shape, turn, pixels)
    bar = own, own.ends
    if curvature:
        own = Scale("Curvature", "RdYlBu_r", -1, 1)
        bar = own, ("pit", "cusp")
    layer = match.layers[-1]
    pictures = [own.colours(_unrolled(values, places)) for values in (layer.a, layer.b)]
    # The difference is drawn as a share of the most that a cell holds, for its size.
    sizes = match.patch_a.weights if by_radius else 1
    held = np.reshape(match.masses, (2, len(layer.a), -1, layer.a.shape[1])).sum(axis=2) / sizes
    shares = match.difference / sizes / max(float(held.max()), 1e-30)
    gap = Scale("", "magma_r", 0, 0.8)
    pictures.append(gap.colours(_unrolled(shares, places)))
    return PatchPictures(tuple(pictures), turn, (bar, (gap, ("alike", "unlike"))))


def curves_of(view: PairView) -> list[Curve]:
    """Return the curves that were kept, any that a click replaced, and last the selection's."""
    colours = rank_colours(range(1, len(view.curves) + 1))
    curves = [
        Curve(values, c, text) for (text, values), c in zip(view.curves, colours, strict=True)
    ]
    if selection := view.selection:
        if selection.overridden:
            label = "Best match" if selection.field is not None else "Listed match"
            curves.append(Curve(view.shown_curve(selection.overridden), None, label))
        curves.append(Curve(view.shown_curve(selection.match), OMEGA))
    return curves


def reading(view: PairView) -> str:
    """Return the selection's local distance and turn as a caption."""
    assert view.selection
    match = view.selection.match
    tried = f", R = {match.tried:g}" if match.tried else ""
    return f"{view.pair.cost_symbol} = {digits(match.cost)} at {degrees(turns(view)[0])}{tried}"


def turns(view: PairView) -> tuple[float, float]:
    """Return the selection's turn and its best, in degrees from the way that the two are shown."""
    assert view.selection
    match = view.selection.match
    best = 2 * np.pi * int(np.argmin(match.curve)) / len(match.curve)
    return signed(match.angle - view.level), signed(best - view.level)


def signed(angle: float) -> float:
    """Return radians as degrees from -180 to 180, since the best turn is often near none."""
    return float(180 - (180 - np.degrees(angle)) % 360)


def degrees(value: float) -> str:
    return f"{round(value)}°".replace("-", "−")


def _places(shape: tuple[int, ...], turn: float, pixels: int) -> Floats:
    """Return each pixel's angle and ring, as indices, in a picture whose rings are equally wide."""
    angles, rings = shape
    axis = np.linspace(-1, 1, pixels)
    z = axis + 1j * axis[:, None]
    around = (np.angle(z) - turn) / (2 * np.pi) % 1 * angles
    return np.array([around, np.interp(abs(z) * rings, [0, 0.5, rings - 0.5], [0, 1, rings])])


def _unrolled(values: Floats, places: Floats) -> Floats:
    """Return a patch (L, rings) as a square picture."""
    centre = np.full((len(values) + 1, 1), values[:, 0].mean())
    closed = np.hstack([centre, np.vstack([values, values[:1]])])
    return map_coordinates(closed, places, order=1, mode="nearest")
