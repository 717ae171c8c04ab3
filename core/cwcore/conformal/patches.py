"""Patches: what the cost kernel compares, whatever the surface and its neighborhoods."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius


@dataclass(frozen=True, eq=False)
class Patches:
    """The surface's mass on neighborhoods Ω, each pulled back to one polar grid.

    frames
        (n, 2, 2) Möbius maps. Each takes the unit disk onto an Ω, and 0 to the point it is round.
    masses
        (n, L, channels × rings) float32. Angle k is 2πk/L, so a turn is a cyclic shift. The
        paper's patches have one channel, and those with curvature have two.
    edges
        The radii that bound the rings, from 0 to 1.
    weights
        The area of a cell of each ring. Masses divided by these are densities.
    """

    frames: Complexes
    masses: Floats
    edges: Floats
    weights: Floats

    def first(self, count: int) -> "Patches":
        """Return the first patches, whose samples are evenly spread too."""
        return Patches(self.frames[:count], self.masses[:count], self.edges, self.weights)

    def mirrored(self) -> "Patches":
        """Return the patches of the mirror image, whose conformal map is the conjugate."""
        masses = self.masses.take(-np.arange(self.masses.shape[1]), axis=1)
        return Patches(self.frames.conj(), masses, self.edges, self.weights)

    def maps_onto(self, other: "Patches", rows: Ints, columns: Ints, shifts: Ints) -> Complexes:
        """Return the maps that lay the patches `rows` on `other`'s `columns`, at `shifts`."""
        turns = mobius.scaling(np.exp(2j * np.pi * shifts / self.masses.shape[1]))
        return other.frames[columns] @ turns @ mobius.inverse(self.frames[rows])


class Neighborhoods(Protocol):
    """One kind and size of Ω on one surface."""

    def patches(self, vertices: Ints) -> Patches:
        """Return the patch round each of these vertices."""
        ...


class Locator(Protocol):
    """Look-up in a surface's uniformization."""

    def interpolate(self, values: Floats, queries: Complexes) -> Floats:
        """Return per-vertex `values`, (n,) or (n, c), at the complex points `queries`."""
        ...
