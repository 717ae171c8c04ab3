"""The Laplacian of a surface, and smoothing by heat flow."""

import numpy as np
from scipy import sparse

from cwcore.arrays import Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.half_edges import twins
from cwcore.mesh.solving import KeptSolver, Solver, factorize
from cwcore.mesh.surface import Surface


def edge_lengths(surface: Surface) -> Floats:
    """Return the length of each half-edge, (m, 3), all lengthened just enough that no face is flat.

    This is the intrinsic mollification of Sharp and Crane, "A Laplacian for Nonmanifold
    Triangle Meshes" (2020).
    """
    corners = surface.vertices.take(surface.faces, axis=0)
    edges = corners.take([1, 2, 0], axis=1) - corners
    a, b, c = (lengths := np.sqrt(np.einsum("fkc,fkc->fk", edges, edges))).T
    slack = (a + b + c - 2 * np.maximum(a, np.maximum(b, c))).min()
    return lengths + max(0.0, 1e-6 * lengths.mean() - slack)


def cotangent_laplacian(faces: Ints, lengths: Floats) -> sparse.csr_array:
    """Return the positive semi-definite L with uᵀLu = ∫|∇u|², for faces of these edge lengths."""
    squares = lengths**2
    half = lengths.sum(axis=1, keepdims=True) / 2
    areas = np.sqrt(half * (half - lengths).prod(axis=1, keepdims=True))
    weights = (squares.sum(axis=1, keepdims=True) - 2 * squares) / (8 * areas)
    count = int(faces.max()) + 1
    edges = (faces.ravel(), faces[:, [1, 2, 0]].ravel())
    adjacency = sparse.csr_array((weights.ravel(), edges), shape=(count, count))
    adjacency = adjacency + adjacency.T
    return (sparse.diags_array(adjacency.sum(axis=1)) - adjacency).tocsr()


def delaunay_laplacian(surface: Surface) -> sparse.csr_array:
    """Return the Laplacian of the intrinsic Delaunay triangulation. No inner weight is negative.

    Bobenko and Springborn, "A Discrete Laplace-Beltrami Operator for Simplicial Surfaces" (2007).
    """
    corners, lengths = surface.faces.ravel().copy(), edge_lengths(surface).ravel()
    _flip_to_delaunay(corners, lengths, twins(surface.faces))
    return cotangent_laplacian(corners.reshape(-1, 3), lengths.reshape(-1, 3))


def heat_step(
    laplacian: sparse.csr_array, areas: Floats, time: float, *, kept: bool = False
) -> Solver:
    """Return a function that smooths over about √time, by solving (M + tL) u = M u₀.

    One that is `kept` takes a little longer to make, and may outlive the work of its thread.
    """
    solve = (KeptSolver if kept else factorize)(sparse.diags_array(areas) + time * laplacian)
    return lambda values: solve((areas * values.T).T)


@kernel
def _flip_to_delaunay(corners: Ints, lengths: Floats, twin: Ints) -> None:
    pending = [h for h in range(len(twin)) if twin[h] > h]
    for _ in range(100 * len(twin)):
        if not pending:
            break
        h = pending.pop()
        t = twin[h]
        if t < 0 or h // 3 == t // 3:
            continue
        # Faces (i, j, k) and (j, i, m), unfolded with i at the origin and j on the x axis.
        jk, ki = h - h % 3 + (h + 1) % 3, h - h % 3 + (h + 2) % 3
        im, mj = t - t % 3 + (t + 1) % 3, t - t % 3 + (t + 2) % 3
        base = lengths[h]
        xk = (base**2 + lengths[ki] ** 2 - lengths[jk] ** 2) / (2 * base)
        xm = (base**2 + lengths[im] ** 2 - lengths[mj] ** 2) / (2 * base)
        yk = np.sqrt(max(lengths[ki] ** 2 - xk**2, 1e-300))
        ym = np.sqrt(max(lengths[im] ** 2 - xm**2, 1e-300))
        if (yk**2 + xk * (xk - base)) / yk + (ym**2 + xm * (xm - base)) / ym > -1e-9 * base:
            continue
        # They become (m, k, i) and (k, m, j): each outer edge moves on one place.
        old, new = (ki, im, mj, jk), (jk, ki, im, mj)
        tails = (corners[ki], corners[im], corners[mj], corners[jk])
        sides = (lengths[ki], lengths[im], lengths[mj], lengths[jk])
        others = (twin[ki], twin[im], twin[mj], twin[jk])
        corners[h], corners[t] = tails[2], tails[0]
        lengths[h] = lengths[t] = np.hypot(xk - xm, yk + ym)
        for side in range(4):
            other = others[side]
            for moved in range(4):
                if others[side] == old[moved]:
                    other = new[moved]
            corners[new[side]], lengths[new[side]] = tails[side], sides[side]
            twin[new[side]] = other
            if other >= 0:
                twin[other] = new[side]
                pending.append(new[side])
