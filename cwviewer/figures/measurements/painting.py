"""The colours of a measure on a surface, which mean the same on every specimen."""

import numpy as np

from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.declaration import FaceValues
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import Scale
from cwviewer.figures.specimen_scene import Painting
from cwviewer.study.measurements.measurements import Measurements

PAINTED = {name: each for name, each in SURFACE_MEASURES.items() if each.faces}
"""The measures that have a value for each face."""


def scale_of(what: FaceValues) -> Scale:
    colours = "compass" if what.circular else "signed" if what.low < 0 else "YlOrRd"
    return Scale(what.label, colours, what.low, what.high)


def painting_on(surface: Surface, found: Measurements, name: str, measure: str) -> Painting:
    """Return a measure on the vertices of a specimen's mesh. It is NaN where it has no value."""
    what, painted = PAINTED[measure].faces, found.painted(name, measure)
    assert what
    values = np.full(len(surface.vertices), np.nan)
    if painted:
        on_faces = painted.on(surface)
        known = np.isfinite(on_faces)
        if what.circular:  # Directions have no mean, so each vertex takes that of one face.
            values[surface.faces[known]] = on_faces[known, None]
        else:
            areas = surface.face_areas * known
            weights = surface.sum_at_vertices(areas)
            sums = surface.sum_at_vertices(areas * np.nan_to_num(on_faces))
            np.divide(sums, weights, values, where=weights > 0)
    return Painting(scale_of(what), values)
