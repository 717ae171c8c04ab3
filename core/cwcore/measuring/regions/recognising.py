"""Telling whether labels are those of a row of teeth, and of a whole arch."""

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Ints
from cwcore.measuring.regions.creases import Creases
from cwcore.measuring.regions.labels import numbers_in, part
from cwcore.measuring.regions.tooth_row import shortest_chain
from cwcore.mesh.surface import Surface

FEWEST_TEETH = 3
_IN_CREASES = 0.7  # Of the borders of the teeth of six arches, over 0.9 is concave.
_STRAIGHT = 0.8  # A row's span over its length is 0.5 for a human arch, and 0.9 for one side of it.


def is_tooth_row(surface: Surface, labels: Ints) -> bool:
    """Tell whether there are three or more regions in a line, in gum, and bounded by creases."""
    parts = [part(surface, labels == number) for number in numbers_in(labels)]
    if len(parts) < FEWEST_TEETH or surface.face_areas @ (labels == 0) < 0.05 * surface.area:
        return False
    centres = np.array([each.centroid for each in parts])
    gaps = np.sort(cdist(centres, centres))
    in_line = gaps.max() > 0.8 * min(len(parts) - 1, 3) * np.median(gaps[:, 1])
    creases = Creases(surface, float(np.sqrt(np.median([each.area for each in parts]))))
    return bool(in_line and creases.share_in_creases(labels) > _IN_CREASES)


def is_arch(surface: Surface, labels: Ints) -> bool:
    """Tell whether a row of teeth bends round the midline, and so has a left and a right half."""
    centres = np.array([part(surface, labels == number).centroid for number in numbers_in(labels)])
    line = centres[shortest_chain(centres)]
    length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
    return bool(np.linalg.norm(line[-1] - line[0]) < _STRAIGHT * length)
