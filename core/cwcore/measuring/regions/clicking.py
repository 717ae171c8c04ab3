"""Outlining a crown from one click on it, with no example."""

import numpy as np
from scipy import sparse

from cwcore.arrays import Bools, Floats, Ints
from cwcore.measuring.regions.creases import Creases
from cwcore.measuring.regions.labels import centres_of
from cwcore.mesh.solving import factorize
from cwcore.mesh.surface import Surface

# Lengths are shares of the size of a usual crown. They were set on three human upper arches.
_CROWN_OF_JAW = 0.2
_SEEDS = 0.15, 0.3
_REACHES = 0.7, 0.85, 1.0
_SMALLEST = 0.15
_POWER = 0.3  # Of the area. At 0.5 a crown too often takes in its neighbour.


def crown_at(surface: Surface, point: Floats, taken: Ints) -> Bools:
    """Return the faces of the crown whose top is at `point`, among those that are not `taken`.

    Heat flows from round the point to the faces that are far away, and hardly across creases. Of
    all its contours, the one is chosen that keeps best to the creases for the area that it holds.
    `taken` has the labels of the other teeth, which also say how large a tooth is. For the first,
    that is guessed from the size of the jaw, and then from the outline that this gives.
    """
    areas = np.bincount(taken, surface.face_areas)[1:]
    if areas.any():
        return _crown_of_size(surface, point, taken, float(np.median(areas[areas > 0])))
    guess = _crown_of_size(surface, point, taken, _CROWN_OF_JAW**2 * surface.area)
    return _crown_of_size(surface, point, taken, float(surface.face_areas @ guess))


def top_of(points: Floats, up: Floats) -> int:
    """Return which of a crown's points (k, 3), taken from its middle, is where one would click."""
    return int((np.linalg.norm(np.cross(points, up), axis=1) - 0.3 * points @ up).argmin())


def _crown_of_size(surface: Surface, point: Floats, taken: Ints, area: float) -> Bools:
    size = float(np.sqrt(area))
    creases, gaps = Creases(surface, size), np.linalg.norm(centres_of(surface) - point, axis=1)
    cold = (taken > 0) | np.isin(surface.faces, surface.border).any(axis=1)
    options = []
    for seed in _SEEDS:
        hot = ((gaps < seed * size) & ~cold) | (gaps == gaps.min())
        for reach in _REACHES:
            heat = _heat(creases.laplacian, hot, ~hot & ~cold & (gaps < reach * size))
            options.append(_best_contour(creases, heat))
    inside = min(options, key=lambda option: option[0])[1]
    return (creases.tidied(inside.astype(np.int64)) > 0) & (taken == 0)


def _heat(laplacian: sparse.csr_array, hot: Bools, free: Bools) -> Floats:
    """Return the steady heat that is 1 on the `hot` faces, and 0 on all others but the `free`."""
    heat, rows = hot.astype(float), laplacian[free]
    if free.any():
        heat[free] = factorize(rows[:, free] + 1e-9 * sparse.eye_array(free.sum()))(-rows @ heat)
    return heat


def _best_contour(creases: Creases, heat: Floats) -> tuple[float, Bools]:
    """Return the least cost of a contour, and the faces inside it."""
    order = np.argsort(-heat, kind="stable")
    ranks, warm = np.argsort(order), int((heat > 0).sum())
    enters, leaves = np.sort([ranks[creases.one], ranks[creases.other]], axis=0)
    weights = creases.openness * creases.lengths
    cuts = (
        np.bincount(enters, weights, len(heat)) - np.bincount(leaves, weights, len(heat))
    ).cumsum()
    areas = creases.surface.face_areas[order].cumsum() / creases.size**2
    allowed = (areas > _SMALLEST) & (heat[order] < 1)
    costs = (cuts / areas**_POWER + 1e9 * ~allowed)[:warm]
    return float(costs.min()), ranks <= costs.argmin()
