"""The footprint: the area of a crown's outline, seen from above."""

import numpy as np

from cwcore.measuring.declaration import SurfaceMeasure
from cwcore.measuring.upright import Upright

_LINES = 2048  # Four times as many change the footprints of molars by less than 0.001%.


def footprint(surface: Upright) -> float:
    """Return the area of the union of the faces, projected on the xy plane.

    Parallel lines are laid across it. Along each, the number of faces overhead changes only at an
    open edge or a fold, and the length that has any is exact.
    """
    facing = np.repeat(np.sign(surface.face_vectors[:, 2]), 3)
    tails, heads = surface.faces.ravel(), surface.faces[:, [1, 2, 0]].ravel()
    twin = surface.twins
    cancelled = (twin >= 0) & (facing == facing[twin]) & (tails == heads[twin])
    edges = np.flatnonzero(~cancelled)

    x, y = surface.vertices[:, 0], surface.vertices[:, 1]
    if not (spacing := float(np.ptp(y)) / _LINES):
        return 0.0
    y = (y - y.min()) / spacing - 0.5
    start, end = np.ceil(y[tails[edges]]).astype(int), np.ceil(y[heads[edges]]).astype(int)
    counts = abs(end - start)
    lines = np.repeat(np.minimum(start, end) - counts.cumsum() + counts, counts)
    lines += np.arange(len(lines))
    steps = np.repeat(np.sign(start - end) * facing[edges], counts)
    a, b = np.repeat(tails[edges], counts), np.repeat(heads[edges], counts)
    crossings = x[a] + (lines - y[a]) / (y[b] - y[a]) * (x[b] - x[a])
    order = np.lexsort((crossings, lines))
    return float(np.diff(crossings[order]) @ (steps[order].cumsum()[:-1] > 0) * spacing)


FOOTPRINT = SurfaceMeasure(
    "footprint",
    "Footprint",
    "area",
    "The area of the outline seen from above, as the union of the projected triangles.",
    "",
    lambda surface: surface.shared(footprint),
    "crown",
)
