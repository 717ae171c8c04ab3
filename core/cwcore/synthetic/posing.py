"""Bending a surface round a skeleton while keeping its lengths, as a body keeps its skin's."""

import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from cwcore.arrays import Floats, Ints
from cwcore.mesh.surface import Surface

_BLEND = 4.0  # About the square of the number of edges over which two bones share the skin.
_TETHER = 0.002  # The pull toward the skeleton's pose, against an edge's stiffness of 1.


def bend(surface: Surface, owners: Ints, motions: Floats, rounds: int = 12) -> Surface:
    """Move each vertex of a closed surface with its bone, then relax the stretch at the joints.

    `owners` gives each vertex's bone, and `motions` each bone's rigid motion, (bones, 3, 4).
    Blending the motions pinches a joint; the as-rigid-as-possible steps of Sorkine and Alexa
    (2007) fill it out again.
    """
    rest, count = surface.vertices, len(surface.vertices)
    tails, heads = surface.faces.ravel(), surface.faces[:, [1, 2, 0]].ravel()
    ones = np.ones(len(tails))
    gather = coo_array((ones, (tails, np.arange(len(tails))))).tocsr()
    laplacian = diags_array(gather @ ones) - coo_array((ones, (tails, heads)))

    diffuse = splu((eye_array(count) + _BLEND / 6 * laplacian).tocsc()).solve
    weights = diffuse(diffuse(np.eye(len(motions))[owners]))
    goal = np.einsum("nb,bij,nj->ni", weights, motions, np.column_stack([rest, np.ones(count)]))

    solve = splu((laplacian + _TETHER * eye_array(count)).tocsc()).solve
    edges, posed = rest[tails] - rest[heads], goal
    for _ in range(rounds):
        products = (posed[tails] - posed[heads])[:, :, None] * edges[:, None, :]
        # Pooling over neighbors keeps the rotations smooth, and so the skin free of creases.
        left, _, right = np.linalg.svd(diffuse(gather @ products.reshape(-1, 9)).reshape(-1, 3, 3))
        left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
        turns = left @ right
        turned = np.einsum("eij,ej->ei", turns[tails] + turns[heads], edges) / 2
        posed = solve(gather @ turned + _TETHER * goal)
    return Surface(posed, surface.faces)
