"""Conformal maps of the part that two disks share, so that the paper's distance applies to it.

A conformal map depends on the whole outline, so a broken crown's disk is unlike that of the whole
crown everywhere. Each surface is therefore cut to what it shares, and flattened again.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Bools, Complexes, Floats, Ints
from cwcore.conformal.patch_set import make_patch_set
from cwcore.conformal.patches import Locator, Neighborhoods, Patches
from cwcore.conformal.uniformization import map_conformally
from cwcore.mesh.geometry import measure_geometry
from cwcore.mesh.sampling import Samples
from cwcore.mesh.surface import Surface
from cwcore.prepared import Prepared
from cwcore.registration.partial.overlap import Overlap, blurred, regions

_MOST_TRIMS = 20


def shared_parts(a: Prepared, b: Prepared, overlap: Overlap) -> tuple[Prepared, Prepared] | None:
    """Return A and B with the conformal maps and patches of their shared parts.

    Each keeps its mesh and its vertex numbers. A vertex that is cut away lies on the rim of the
    disk, has no density, and is never a sample. Returns None unless both are mapped disks whose
    shared parts have room for the samples.
    """
    if not all(x.has_conformal_map and x.topology == "disk" for x in (a, b)):
        return None
    part_a, part_b = _mapped_without(a, overlap.only_a), _mapped_without(b, overlap.only_b)
    return (part_a, part_b) if part_a and part_b else None


def disk_within(surface: Surface, kept: Bools) -> Bools | None:
    """Return which faces of a disk make the largest disk on the kept vertices, with holes filled.

    Returns None if there is no such disk.
    """
    faces = surface.faces
    lost = regions(faces, ~kept)
    kept = kept | ~np.isin(lost, lost[surface.border])
    for _ in range(_MOST_TRIMS):
        labels = regions(faces[kept[faces].all(axis=1)], kept)
        kept = kept & (labels == np.argmax(np.bincount(labels, surface.vertex_areas * kept)))
        chosen = kept[faces].all(axis=1)
        if not chosen.any():
            return None
        # Where the rim passes through a vertex twice, two parts only touch.
        passes = np.bincount(Surface(surface.vertices, faces[chosen]).border, minlength=len(kept))
        used = np.bincount(faces[chosen].ravel(), minlength=len(kept)) > 0
        if passes.max() < 2 and (used == kept).all():
            return chosen if 2 * used.sum() - chosen.sum() - passes.sum() == 2 else None
        kept = used & (passes < 2)
    return None


def _mapped_without(whole: Prepared, lost: Bools) -> Prepared | None:
    """Return the surface with the map of what is not lost, or None if that cannot be mapped."""
    if not lost.any():
        return whole
    mesh, settings = whole.geometry.surface, whole.settings
    if (chosen := disk_within(mesh, ~lost)) is None:
        return None
    if chosen.all():
        return whole
    used = np.bincount(mesh.faces[chosen].ravel(), minlength=len(lost)) > 0
    kept = np.flatnonzero(used)
    part = Surface(mesh.vertices[kept], (used.cumsum() - 1)[mesh.faces[chosen]])
    geometry, smooth = measure_geometry(part)
    if geometry.off_rim.sum() < settings.samples:
        return None
    mapped = map_conformally(geometry, smooth, "disk", settings.preset == "paper")
    patch_set = make_patch_set(mapped, geometry.curvature, settings)

    # Each vertex of the whole stands for itself in the part, or else for the nearest of the rim.
    away, index = ~used, np.empty(len(lost), np.int64)
    index[kept] = np.arange(len(kept))
    index[away] = part.border[KDTree(part.vertices[part.border]).query(mesh.vertices[away])[1]]
    x, y = (blurred(whole.geometry, f(mapped.points[index]), 0.05) for f in (np.real, np.imag))
    along_rim = np.exp(1j * np.arctan2(y, x))
    uniformization = replace(
        whole.uniformization,
        points=np.where(away, along_rim, mapped.points[index]),
        density=mapped.density[index] * ~away,
        locator=_PartLocator(mapped.locator, kept),
        first=int(kept[mapped.first]),
        off_rim=mapped.off_rim[index] & ~away,
        midpoints=None,
    )

    def renumbered(samples: Samples) -> Samples:
        return Samples(kept[samples.vertices], samples.masses, samples.cells[index])

    patch_set = replace(
        patch_set,
        samples=renumbered(patch_set.samples),
        curvature_samples=renumbered(patch_set.curvature_samples),
        curvature_neighborhoods=_PartNeighborhoods(patch_set.curvature_neighborhoods, index),
        density=patch_set.density[index] * ~away,
        neighborhoods=tuple(_PartNeighborhoods(each, index) for each in patch_set.neighborhoods),
    )
    return replace(whole, mapped=uniformization, sampled=patch_set)


@dataclass(frozen=True, eq=False)
class _PartLocator:
    """A part's locator that takes values at the whole's vertices. `kept` are the part's."""

    locator: Locator
    kept: Ints

    def interpolate(self, values: Floats, queries: Complexes) -> Floats:
        return self.locator.interpolate(values[self.kept], queries)


@dataclass(frozen=True, eq=False)
class _PartNeighborhoods:
    """A part's neighborhoods round the whole's vertices, which `index` takes to the part's."""

    neighborhoods: Neighborhoods
    index: Ints

    def patches(self, vertices: Ints) -> Patches:
        return self.neighborhoods.patches(self.index[vertices])
