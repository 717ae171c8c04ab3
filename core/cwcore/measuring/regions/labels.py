"""Labels on the faces of a mesh: a whole number for each region, and 0 for none."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.repair.draft import compacted
from cwcore.mesh.repair.validation import is_number
from cwcore.mesh.surface import Surface
from cwcore.prepared import Prepared
from cwcore.registration.similarity import Similarity

_ON_THE_SURFACE = 0.004  # At unit area. Reducing a scan moves it by less than a quarter of this.


class LabelledExample(NamedTuple):
    """A surface, the label of each of its faces, and the fit that lays it on a target."""

    surface: Prepared
    labels: Ints
    onto: Similarity


@dataclass(frozen=True, eq=False)
class FoundRegions:
    """The `labels` that the program gave a surface's faces.

    sureness
        For each region that was found, the overlap with the true one to expect, from 0 to 1.
    doubts
        For each that should be looked at, found or not, a phrase that says why.
    broken
        Those of which an incomplete specimen has lost a part, or all.
    """

    labels: Ints
    sureness: dict[int, float]
    doubts: dict[int, str] = field(default_factory=dict)
    broken: frozenset[int] = frozenset()


def numbers_in(labels: Ints) -> list[int]:
    """Return the numbers of the regions, in rising order."""
    return np.unique(labels[labels > 0]).tolist()


def centres_of(surface: Surface) -> Floats:
    return surface.vertices[surface.faces].mean(axis=1)


def matching_faces(source: Surface, target: Surface) -> Ints:
    """Return for each face of the target the source's face at its centre, or -1 if there is none.

    They are two meshes of one specimen in the same coordinates, such as a file's own triangles and
    their repaired, cropped and reduced copy.
    """
    if np.array_equal(source.faces, target.faces):
        return np.arange(len(source.faces))
    real, wanted = has_numbers(source), has_numbers(target)
    source = part(source, real)
    centres = target.vertices[target.faces[wanted]].mean(axis=1)
    places = closest_points(source, centres)
    gaps = np.linalg.norm(interpolate(source, source.vertices, *places) - centres, axis=1)
    found, near = np.full(len(wanted), -1), gaps < _ON_THE_SURFACE * np.sqrt(source.area)
    found[wanted] = np.where(near, np.flatnonzero(real)[places[0]], -1)
    return found


def has_numbers(surface: Surface) -> Bools:
    """Tell which of a file's triangles have no corner that is NaN."""
    return np.asarray(is_number(surface.vertices)[surface.faces].all(axis=1))


def part(surface: Surface, chosen: Bools) -> Surface:
    """Return some faces as a mesh of their own."""
    kept = compacted(surface.vertices, surface.faces[chosen])
    return Surface(kept.vertices, kept.faces)


def overlap(areas: Floats, first: Ints | Bools, second: Ints | Bools, number: int) -> float:
    """Return the intersection over the union, by area, of one region in two sets of labels."""
    one, other = first == number, second == number
    return float(areas @ (one & other) / max(areas @ (one | other), 1e-300))


def expected_overlap(areas: Floats, chances: Floats, labels: Ints, number: int) -> float:
    """Return the `overlap` of a region to expect, if each face is truly in it by its `chances`."""
    inside = labels == number
    return float(areas @ (chances * inside) / max(areas @ np.where(inside, 1, chances), 1e-300))
