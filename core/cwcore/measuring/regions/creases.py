"""The creases of a surface, at which a crown meets the gum or its neighbour."""

from functools import cached_property

import numpy as np
from scipy import sparse

from cwcore.arrays import Bools, Floats, Ints
from cwcore.measuring.upright import unit
from cwcore.mesh.half_edges import twins
from cwcore.mesh.repair.draft import components
from cwcore.mesh.solving import factorize
from cwcore.mesh.surface import Surface

# A crease whose radius is a crown's size conducts 1/e as well. Half or twice this outlined the
# crowns of three human arches less well.
_BEND = 1.0
_LEAST = 1e-3


class Creases:
    """The faces of a mesh as a network, in which concave edges conduct badly.

    `one` and `other` are the two faces of each inner edge, `lengths` its length, and `bends` its
    curvature across, which is positive in a crease. `size` is that of what the creases go round,
    as the root of its area.
    """

    def __init__(self, surface: Surface, size: float) -> None:
        self.surface, self.size = surface, size
        twin, faces = twins(surface.faces), surface.faces
        edges = np.flatnonzero(twin > np.arange(len(twin)))
        self.one, self.other = edges // 3, twin[edges] // 3
        ends = faces.ravel()[edges], faces[:, [1, 2, 0]].ravel()[edges]
        along = surface.vertices[ends[1]] - surface.vertices[ends[0]]
        self.lengths = np.linalg.norm(along, axis=1)
        normals, areas = unit(surface.face_vectors), surface.face_areas
        first, second = normals[self.one], normals[self.other]
        sines = (np.cross(second, first) * unit(along)).sum(axis=1)
        angles = np.arctan2(sines, (first * second).sum(axis=1))
        self._widths = 2 / 3 * (areas[self.one] + areas[self.other]) / self.lengths
        self.bends = angles / np.maximum(self._widths, 0.02 * size) * size

    @cached_property
    def openness(self) -> Floats:
        """For each edge, from 1 where it is flat or convex to nearly 0 in a sharp crease."""
        return np.exp(-np.maximum(self.bends, 0) / _BEND) + _LEAST

    @cached_property
    def laplacian(self) -> sparse.csr_array:
        count, weights = len(self.surface.faces), self.openness * self.lengths / self._widths
        links = sparse.csr_array((weights, (self.one, self.other)), shape=(count, count))
        links = links + links.T
        return sparse.diags_array(links.sum(axis=1)) - links

    def spread(self, values: Floats, trust: Floats, reach: float) -> Floats:
        """Return values (m, c) of the faces smoothed over about `reach`, but not across creases.

        This is Grady's random walker with priors (2005). A face of no `trust` has no say.
        """
        masses = self.surface.face_areas * (trust + 1e-9)
        solve = factorize(sparse.diags_array(masses) + reach**2 * self.laplacian)
        return solve(masses[:, None] * values)

    def share_in_creases(self, labels: Ints | Bools) -> float:
        """Return the share of the borders between labels that is concave."""
        border = self.lengths * (labels[self.one] != labels[self.other])
        return float(border @ (self.bends > 0) / max(border.sum(), 1e-300))

    def tidied(self, labels: Ints) -> Ints:
        """Return labels in which each region is its largest piece, with its holes filled."""
        areas = self.surface.face_areas
        pieces = self._pieces(labels)
        sizes, owners = np.bincount(pieces, areas), labels[np.unique(pieces, return_index=True)[1]]
        largest = [np.argmax(sizes * (owners == number)) for number in np.unique(labels)]
        labels = labels * np.isin(pieces, largest)

        pieces = self._pieces(labels)
        border = labels[self.one] != labels[self.other]
        inner = pieces[np.concatenate([self.one[border], self.other[border]])]
        outer = labels[np.concatenate([self.other[border], self.one[border]])]
        low, high = np.full(pieces.max() + 1, labels.max()), np.zeros(pieces.max() + 1, int)
        np.minimum.at(low, inner, outer)
        np.maximum.at(high, inner, outer)
        holes = (low == high) & (np.bincount(pieces, areas) < self.size**2 / 4)
        return np.where((labels == 0) & holes[pieces], high[pieces], labels)

    def _pieces(self, labels: Ints) -> Ints:
        alike = labels[self.one] == labels[self.other]
        return components(len(labels), self.one[alike], self.other[alike])
