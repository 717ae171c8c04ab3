"""Making all faces turn the same way, and that way outward."""

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.mesh.repair.draft import Draft, components, lengths

# Below this volume, at unit area, a disk is too flat to have an inside. A hemisphere has 0.13.
_FLAT = 0.005


def against_the_grain(draft: Draft) -> Bools | None:
    """Return the faces of one piece to turn over so that all agree: the lesser part by area.

    None if the piece is one-sided, like a Möbius strip.
    """
    one, other = draft.pairs
    clash = draft.tails[one] == draft.tails[other]
    count = len(draft.faces)
    if not clash.any():
        return np.zeros(count, bool)
    # Node 2 f is face f as it is, and 2 f + 1 is the same face turned over.
    a, b = 2 * (one // 3), 2 * (other // 3) + clash
    sides = components(2 * count, np.concatenate([a, a ^ 1]), np.concatenate([b, b ^ 1]))
    if sides[0] == sides[1]:
        return None
    wrong = sides[::2] != sides[0]
    return wrong if draft.face_areas[wrong].sum() <= draft.area / 2 else ~wrong


def clashing_faces(draft: Draft) -> Bools:
    """Return whether each face is wound against one of its neighbors."""
    one, other = draft.pairs
    clash = draft.tails[one] == draft.tails[other]
    return np.bincount(np.append(one[clash], other[clash]) // 3, minlength=len(draft.faces)) > 0


def turned(draft: Draft, chosen: Bools) -> Draft:
    """Return the mesh with the chosen faces turned over."""
    if not chosen.any():
        return draft
    return Draft(draft.vertices, np.where(chosen[:, None], draft.faces[:, ::-1], draft.faces))


def enclosed_volume(draft: Draft) -> float:
    """Return the signed volume at unit area. A rim is closed by a cone to its own centre."""
    apex = draft.vertices[0]
    if len(rim := draft.open_edges):
        steps = draft.edge_vectors(rim)
        middles = draft.vertices[draft.tails[rim]] + steps / 2
        apex = np.average(middles, axis=0, weights=lengths(steps) + 1e-300)
    heights: Floats = draft.vertices[draft.faces[:, 0]] - apex
    return float(np.einsum("ij,ij", heights, draft.face_vectors)) / 3 / draft.area**1.5


def is_inside_out(draft: Draft) -> bool:
    """Return whether the faces point inward. A nearly flat patch is taken as the file has it."""
    return enclosed_volume(draft) < (-_FLAT if len(draft.open_edges) else 0)
