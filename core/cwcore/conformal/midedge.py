"""The paper's own flattening (Appendix B): conjugate harmonic functions on the mid-edge mesh."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.conformal.folds import unfolded
from cwcore.mesh.half_edges import twins
from cwcore.mesh.laplacian import cotangent_laplacian, edge_lengths
from cwcore.mesh.solving import factorize
from cwcore.mesh.surface import Surface


def map_midpoints_to_disk(surface: Surface, middle: Floats) -> Complexes:
    """The place in the centred unit disk of each half-edge's midpoint, (m, 3).

    The face that is cut out, and so goes to the origin, is a well-shaped one with a low value of
    `middle`, a per-vertex distance from the middle of the surface.
    """
    faces, lengths, twin = surface.faces, edge_lengths(surface), twins(surface.faces)
    near = np.argsort(middle[faces].mean(axis=1))[:32]
    excised = near[np.argmax(surface.face_areas[near] / (lengths[near] ** 2).sum(axis=1))]
    kept = np.arange(len(faces)) != excised

    # u is 0 and 1 at the ends of the excised face's longest edge, and harmonic elsewhere.
    laplacian = cotangent_laplacian(faces[kept], lengths[kept])
    pinned = np.roll(faces[excised], -np.argmax(lengths[excised]))[:2]
    free = np.setdiff1d(np.arange(len(surface.vertices)), pinned)
    u = np.zeros(len(surface.vertices))
    u[pinned[1]] = 1
    u[free] = factorize(laplacian[free][:, free])(-(laplacian @ u)[free])

    slit = _conjugate(faces, lengths, twin, excised, u)
    on_rim = twin < 0
    ends = slit[on_rim].real.min(), slit[on_rim].real.max()
    z = (slit - sum(ends) / 2 - 1j * slit[on_rim].imag.mean()) * 4 / (ends[1] - ends[0])
    # A midpoint on the slit belongs to the bank on which its face lies.
    bank = np.repeat(z.reshape(-1, 3).imag.sum(axis=1), 3)
    z[on_rim] = z[on_rim].real + 1e-14j * np.sign(bank[on_rim])
    # The root of z = w + 1/w that lies in the disk.
    w = 2 / (z + np.sqrt(z - 2) * np.sqrt(z + 2))
    return mobius.centred(w, np.repeat(surface.face_areas, 3)).reshape(-1, 3)


def vertices_from_midpoints(surface: Surface, midpoints: Complexes) -> Complexes:
    """A per-vertex map without folds, for drawing and look-up."""
    faces, rim = surface.faces, surface.rim
    # Each face is similar to its mid-edge face, which says where it would put its corners.
    corners = midpoints + np.roll(midpoints, 1, axis=1) - np.roll(midpoints, -1, axis=1)
    points = np.zeros(len(surface.vertices), complex)
    np.add.at(points, faces, corners * surface.face_areas[:, None] / 3)
    points /= surface.vertex_areas

    on_rim = twins(faces) < 0
    after = np.zeros_like(points)
    after[faces.ravel()[on_rim]] = midpoints.ravel()[on_rim]
    turns = np.maximum(np.angle(after[rim] / np.roll(after[rim], 1)), 1e-3 / len(rim))
    turns *= 2 * np.pi / turns.sum()
    circle = np.exp(1j * (np.cumsum(turns) - turns / 2))
    points[rim] = circle * np.exp(1j * np.angle(np.vdot(circle, points[rim])))
    return unfolded(surface, points)


def _conjugate(faces: Ints, lengths: Floats, twin: Ints, excised: int, u: Floats) -> Complexes:
    """Φ = u + i *u at each half-edge's midpoint, integrating d*u = J du from face to face."""
    # Each face in its own plane, with corners 0, base and apex. There Φ is z -> slope z + c.
    base, after, before = lengths.T
    x = (base**2 + before**2 - after**2) / (2 * base)
    y = np.sqrt(before**2 - x**2)
    rise = u[faces[:, 1:]] - u[faces[:, :1]]
    along = rise[:, 0] / base
    slope = along - 1j * (rise[:, 1] - along * x) / y
    apex = x + 1j * y
    local = (slope[:, None] * np.column_stack([base, base + apex, apex]) / 2).imag.ravel()

    h = np.flatnonzero((twin >= 0) & (twin // 3 != excised))
    shape = (len(faces), len(faces))
    crossings = sparse.csr_array((h + 1, (h // 3, twin[h] // 3)), shape=shape)
    order, parents = breadth_first_order(crossings, (excised + 1) % len(faces))
    children = order[1:]
    crossed = crossings[parents[children], children] - 1
    offsets = np.zeros(len(faces))
    for face, step in zip(children, local[crossed] - local[twin[crossed]], strict=True):
        offsets[face] = offsets[parents[face]] + step
    conjugate = local + np.repeat(offsets, 3)
    hole = 3 * excised + np.arange(3)
    conjugate[hole] = conjugate[twin[hole]]
    return (u[faces] + u[np.roll(faces, -1, axis=1)]).ravel() / 2 + 1j * conjugate
