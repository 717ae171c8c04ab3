"""Orientation patch count rotated, with the conventions of the R package molaR."""

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.upright import Upright
from cwcore.mesh.repair.draft import components

_BIN, _TURNS = 45.0, 8
_FEWEST_FACES = 3


def patches(surface: Upright, normals: Floats, turn: float = 0) -> tuple[Ints, Ints]:
    """Return each face's compass bin, from 0 to 7, and its patch of joined faces in that bin."""
    bins = ((np.degrees(np.arctan2(normals[:, 1], normals[:, 0])) + turn) // _BIN).astype(int) % 8
    one, other = surface.neighbours
    alike = bins[one] == bins[other]
    return bins, components(len(bins), one[alike], other[alike])


def mean_count(surface: Upright, normals: Floats, sizes: Floats, least: float) -> float:
    """Return the mean over the turns of how many patches have `sizes` that add up to `least`."""
    found = (patches(surface, normals, k * _BIN / _TURNS)[1] for k in range(_TURNS))
    return float(np.mean([(np.bincount(patch, sizes) >= least).sum() for patch in found]))


def directions(surface: Upright, normals: Floats, sizes: Floats, least: float) -> Floats:
    """Return the middle of each face's bin in degrees, or NaN where its patch is too small."""
    bins, patch = patches(surface, normals)
    return np.where(np.bincount(patch, sizes)[patch] >= least, _BIN * (bins + 0.5), np.nan)


def _by_faces(surface: Upright) -> tuple[Upright, Floats, Floats, float]:
    return surface, surface.face_normals, np.ones(len(surface.faces)), _FEWEST_FACES


OPCR = SurfaceMeasure(
    "opcr",
    "OPCR",
    "",
    "Orientation patch count: the number of patches, of three faces or more, that face one of "
    "eight compass directions, averaged over eight turns. Many cusps and crests raise it.",
    "Evans et al. 2007; Evans and Jernvall 2009, as in molaR",
    lambda surface: mean_count(*_by_faces(surface)),
    "crown",
    FaceValues("Facing (°)", lambda surface: directions(*_by_faces(surface)), 0, 360, True),
    by_resolution=True,
)
