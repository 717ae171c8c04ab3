"""What two surfaces share once they are laid together, and how far apart they are there."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.repair.draft import components
from cwcore.prepared import Prepared
from cwcore.registration.cloud import CLOSED_NORMAL_WEIGHT, NORMAL_WEIGHT
from cwcore.registration.partial.search import gap_lengths
from cwcore.registration.similarity import (
    Similarity,
)

LEAST_SHARE = 0.3
"""Specimens that share less than this of a whole one are too easily fitted in a wrong place."""

_FAR, _NOISE = 3.0, 0.01  # A gap over _FAR × the median + _NOISE is no difference of shape.
_BLUR = 0.025  # Narrower strips are not told from their surroundings.
_SMALLEST_LOSS = 0.02
_TUBULAR = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Overlap:
    """The parts of A and B that have a counterpart on the other.

    only_a, only_b
        For each vertex, whether it has no counterpart.
    share_a, share_b
        The share of each surface's area that has one.
    share
        How much of a whole specimen they share. Two incomplete ones together count as a whole.
    convincing
        False if both are incomplete and no close fit was found. Pieces with nothing in common
        can always be laid on each other somehow, so the shares may then mean nothing.
    """

    only_a: Bools
    only_b: Bools
    share_a: float
    share_b: float
    share: float
    convincing: bool = True

    @property
    def too_little(self) -> bool:
        """Whether they share so little that neither the fit nor the distance can be trusted."""
        return self.share < LEAST_SHARE or not self.convincing

    def swapped(self) -> "Overlap":
        """Return the same overlap with A and B exchanged."""
        masks, shares = (self.only_b, self.only_a), (self.share_b, self.share_a)
        return Overlap(*masks, *shares, self.share, self.convincing)

    def describe(self, name_a: str = "A", name_b: str = "B") -> str:
        """Return a sentence for the user that says what was compared."""
        shares = f"{self.share_a:.0%} of {name_a} and {self.share_b:.0%} of {name_b}"
        if not self.convincing:
            return (
                f"{name_a} and {name_b} share too little, or are too unlike, for a reliable fit. "
                "Pin a point that both have, or compare each with a whole specimen."
            )
        if self.too_little:
            return (
                f"They share too little for a reliable fit: {shares}. "
                "Check the fit, or compare each with a whole specimen."
            )
        return f"Only what they share is compared: {shares}."

    def __repr__(self) -> str:
        return f"<Overlap share_a={self.share_a:.2f} share_b={self.share_b:.2f}>"


def measure_overlap(
    a: Prepared, b: Prepared, motion: Similarity, incomplete: tuple[bool, bool]
) -> tuple[Overlap, float]:
    """Return the overlap under one motion of B onto A, and the aligned distance over it.

    A vertex has no counterpart if its closest point is on the rim of an incomplete specimen, or
    is far away. The distance is the RMS gap between closest points over the rest of both, as for
    two whole specimens, and at the size that a whole specimen is compared at.
    """
    scale = float(motion.scale)
    in_b, from_a = _closest(a, b, motion.inverse())
    in_a, from_b = _closest(b, a, motion)
    gaps = gap_lengths(from_a, scale), gap_lengths(from_b)
    beyond = [
        np.isin(nearest, other.geometry.surface.border) & is_broken
        for nearest, other, is_broken in ((in_b, b, incomplete[1]), (in_a, a, incomplete[0]))
    ]
    # The usual gap is taken from the specimen that lies more fully on the other.
    usual = min(
        float(np.median(each[x.cloud.fine.vertices])) for each, x in zip(gaps, (a, b), strict=True)
    )
    only_a, only_b = (
        _wide_regions(x.geometry, past | (gap > _FAR * usual + _NOISE))
        for x, past, gap in zip((a, b), beyond, gaps, strict=True)
    )
    areas_a, areas_b = (
        x.geometry.surface.vertex_areas * ~only for x, only in ((a, only_a), (b, only_b))
    )
    share_a, share_b = float(areas_a.sum()), float(areas_b.sum())
    if all(incomplete):
        common = (share_a + share_b * scale**2) / 2
        whole = 1 + scale**2 - common
        share = common / whole
    else:
        whole, share = (scale**2, share_b) if incomplete[0] else (1.0, share_a)

    # Whole closed surfaces are compared at one RMS radius, and with shorter normals.
    larger = (a if scale < 1 else b) if all(incomplete) else b if incomplete[0] else a
    unit, normals = whole**-0.5, 1.0
    if not larger.is_open or (all(incomplete) and _facing(larger) < _TUBULAR):
        unit, normals = unit * larger.cloud.closed_scale, CLOSED_NORMAL_WEIGHT / NORMAL_WEIGHT
    squares = [
        np.average(offsets**2 @ np.repeat([size * unit, normals], 3) ** 2, weights=areas + 1e-15)
        for offsets, size, areas in ((from_a, scale, areas_a), (from_b, 1.0, areas_b))
    ]
    return Overlap(only_a, only_b, share_a, share_b, share), float(np.sqrt(np.mean(squares)))


def blurred(geometry: Geometry, values: Floats, width: float) -> Floats:
    """Return per-vertex values averaged over their neighbours within about `width` at unit area."""
    links = geometry.laplacian
    ones = sparse.csr_array((np.ones(links.nnz), links.indices, links.indptr), shape=links.shape)
    counts = np.diff(links.indptr)
    # Each round spreads a value by about 0.7 of an edge along each axis, and an edge is n^-½ long.
    for _ in range(round(2 * width**2 * len(values))):
        values = ones @ values / counts
    return values


def regions(faces: Ints, marked: Bools) -> Ints:
    """Return a label for each vertex, shared by those that marked edges join."""
    tails, heads = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    inside = marked[tails] & marked[heads]
    return components(len(marked), tails[inside], heads[inside])


def _facing(surface: Prepared) -> float:
    """Return the length of the mean normal: 0 for a closed surface, and about 0.4 for a crown."""
    return float(np.linalg.norm(surface.geometry.surface.face_vectors.sum(axis=0)))


def _closest(source: Prepared, target: Prepared, onto: Similarity) -> tuple[Ints, Floats]:
    """Return the target's closest vertex to each of the source's, and the offsets (n, 6)."""
    moved = onto.apply(source.cloud.features)
    nearest = target.cloud.all_points.nearest(moved)
    return nearest, target.cloud.features.take(nearest, axis=0) - moved


def _wide_regions(geometry: Geometry, marked: Bools) -> Bools:
    """Return the marked vertices with a smooth outline, and without thin strips or specks."""
    if not marked.any():
        return marked
    surface = geometry.surface
    marked = blurred(geometry, marked.astype(float), _BLUR) > 0.5
    for _ in range(2):  # Once for specks that are marked, and once for those that are not.
        labels = regions(surface.faces, marked)
        marked = ~(marked & (np.bincount(labels, surface.vertex_areas)[labels] > _SMALLEST_LOSS))
    return marked
