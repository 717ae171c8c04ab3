"""Correspondences and the selected neighborhood, on a surface and on its disk or sphere alike."""

import numpy as np

from cwcore.arrays import Floats, Ints
from cwviewer.figures.colours import OMEGA, WHITE, rank_colours
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Lines, Markers

_SELECTED = 1.45


def match_markers(
    view: PairView, side: int, places: Floats, normals: Floats, radius: float
) -> tuple[Markers, ...]:
    """The marked ranks and the selected point, where `places` has each vertex's position."""
    ranks, selection, vertices = view.ranks, view.selection, np.zeros(0, int)
    if result := view.pair.comparison:
        vertices = (result.correspondences.vertex_b if side else result.correspondences.vertex_a)[
            ranks
        ]
    # A sample whose mass is split is in several pairs. Its markers stand in a ring round it.
    repeats = np.tril(vertices[:, None] == vertices, -1).sum(axis=1, keepdims=True)
    along = np.cross(normals[vertices], [0.36, 0.48, 0.8])
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    aside = np.cos(2 * repeats) * along + np.sin(2 * repeats) * np.cross(normals[vertices], along)
    points = places[vertices] + 1.4 * radius * aside * (repeats > 0)

    chosen = selection.rank if selection else None
    radii = np.array([radius * (_SELECTED if rank == chosen else 1) for rank in ranks])
    labels = tuple(str(rank + 1) for rank in ranks) if view.look.numbers else ()
    markers = Markers(points, rank_colours(ranks), radii, labels, tuple(ranks))
    if selection is None or chosen is not None:
        return (markers,)
    vertex = selection.match.vertex_b if side else selection.match.vertex_a
    return markers, Markers(places[[vertex]], WHITE, 1.15 * radius)


def omega_lines(view: PairView, side: int, places: Floats, radius: float) -> tuple[Lines, ...]:
    """The outline of Ω, and a hand from its point that shows how the two are turned."""
    if not view.selection:
        return ()
    local, faces = view.selection.match.local_coordinates(side), view.posed[side].faces
    outline = _level_line(faces, np.minimum(abs(local), 3) - 1, places)
    near = faces[((abs(local) < 1) & (local.real > 0))[faces].sum(axis=1) >= 2]
    hand = _level_line(near, local.imag, places)
    return Lines(outline, OMEGA, radius), Lines(hand, OMEGA, 0.55 * radius)


def _level_line(faces: Ints, values: Floats, places: Floats) -> Floats:
    """The segments (k, 2, 3) on which per-vertex `values` are zero."""
    tails, heads = faces, np.roll(faces, -1, axis=1)
    crossed = (values[tails] < 0) != (values[heads] < 0)  # None or two edges of each face.
    tails, heads = tails[crossed], heads[crossed]
    shares = (values[tails] / (values[tails] - values[heads]))[:, None]
    return (places[tails] + shares * (places[heads] - places[tails])).reshape(-1, 2, 3)
