"""Matches, pins and the selected neighborhood, on a surface and on its disk or sphere alike."""

import numpy as np

from cwcore.arrays import Complexes, Floats, Ints
from cwviewer.figures.colours import INK, LONE, OMEGA, WHITE
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Handle, Lines, Markers

MAPPED = "mapped"
"""The key of the ring at the dense map's point. A match's key is its row, and a pin's its label."""

CENTRE, RIM = "centre", "rim"
"""The keys of the handles of Ω."""
_SELECTED = 1.45


def match_markers(
    view: PairView, side: int, places: Floats, normals: Floats, radius: float
) -> tuple[Markers, ...]:
    """Return the markers of the marked matches, the pins and the selected point.

    `places` and `normals` are those of each vertex in the picture.
    """
    marked = view.marked
    vertices = marked.vertices[:, side]
    # A sample whose mass is split is in several pairs. Its markers stand in a ring round it.
    repeats = np.tril(vertices[:, None] == vertices, -1).sum(axis=1, keepdims=True)
    along = np.cross(normals[vertices], [0.36, 0.48, 0.8])
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    aside = np.cos(2 * repeats) * along + np.sin(2 * repeats) * np.cross(normals[vertices], along)
    points = places[vertices] + 1.4 * radius * aside * (repeats > 0)

    chosen = marked.index_of(view.ends)
    radii = np.where(np.arange(len(marked)) == chosen, _SELECTED * radius, radius)
    numbers, keys, both = marked.numbers.astype(str), marked.numbers - 1, ~marked.lone
    labels = tuple(numbers[both].tolist()) if view.look.numbers else ()
    markers = Markers(
        points[both], marked.colours[both], radii[both], labels, tuple(keys[both].tolist())
    )
    rings: tuple[Markers, ...] = ()
    if own := [row for row, only in enumerate(marked.only) if only == side]:
        labels = tuple(f"{numbers[k]}: " * view.look.numbers + f"only on {'AB'[side]}" for k in own)
        rings = (
            Markers(
                points[own], LONE, 1.5 * radii[own], labels, tuple(keys[own].tolist()), hollow=True
            ),
        )
    unmarked = chosen is None or (marked.lone[chosen] and chosen not in own)
    free = _selected_markers(view, side, places, radius) if unmarked else ()
    return markers, *rings, *pin_markers(view, side, places, radius), *free


def pin_label(index: int) -> str:
    return f"Pin {index + 1}"


def pin_markers(view: PairView, side: int, places: Floats, radius: float) -> tuple[Markers, ...]:
    """Return the markers of the user's pins, if there are any."""
    if not len(view.pinned):
        return ()
    labels = tuple(map(pin_label, range(len(view.pinned))))
    radii = np.array([_SELECTED if tuple(pin) == view.ends else 1.1 for pin in view.pinned])
    return (Markers(places[view.pinned[:, side]], INK, radius * radii, labels, labels, lift=2),)


def omega_lines(
    view: PairView, side: int, local: Complexes, places: Floats, radius: float
) -> tuple[Lines, ...]:
    """Return the outline of Ω, and a hand from its point that shows how the two are turned.

    `local` is each vertex's place in the patch, in which Ω is the unit disk.
    """
    faces, distances = view.posed[side].faces, abs(local)
    outline = _level_line(faces, np.minimum(distances, 3) - 1, places)
    near = faces[_corners_in(faces, (distances < 1) & (local.real > 0)) >= 2]
    hand = _level_line(near, local.imag, places)
    return Lines(outline, OMEGA, radius), Lines(hand, OMEGA, 0.55 * radius)


def omega_handles(
    view: PairView, side: int, outline: Lines, places: Floats, radius: float
) -> tuple[Handle, ...]:
    """Return the places at which Ω can be dragged: its point, and its rim if it has a radius."""
    assert view.selection
    match = view.selection.match
    centre = Handle(CENTRE, places[[(match.vertex_a, match.vertex_b)[side]]], _SELECTED * radius)
    return (centre, Handle(RIM, outline.segments, outline.radius)) if match.radius else (centre,)


def _selected_markers(
    view: PairView, side: int, places: Floats, radius: float
) -> tuple[Markers, ...]:
    """Return the marker of a selected point, and on B the dense map's too if that is elsewhere."""
    ends, selection = view.ends, view.selection
    if ends is None or (vertex := ends[side]) is None or list(ends) in view.pinned.tolist():
        return ()
    point = places[[vertex]]
    if not (side == 1 and selection and selection.disagrees and selection.mapped is not None):
        return (Markers(point, WHITE, 1.15 * radius),)
    own = selection.overridden or selection.field is None
    label = "Your choice" if own else "Most alike in local shape"
    mapped = places[[selection.mapped]], WHITE, 1.4 * radius, ("Same place by the map",), (MAPPED,)
    return Markers(point, WHITE, 1.15 * radius, (label,)), Markers(*mapped, hollow=True)


def _corners_in(faces: Ints, inside: np.ndarray) -> np.ndarray:
    """Return how many corners of each face are `inside`."""
    counts = inside.view(np.uint8)[faces]
    return counts[:, 0] + counts[:, 1] + counts[:, 2]


def _level_line(faces: Ints, values: Floats, places: Floats) -> Floats:
    """Return the segments (k, 2, 3) on which per-vertex `values` are zero."""
    tails = faces[_corners_in(faces, values < 0) % 3 > 0]
    heads = np.roll(tails, -1, axis=1)
    crossed = (values[tails] < 0) != (values[heads] < 0)  # Two edges of each face.
    tails, heads = tails[crossed], heads[crossed]
    shares = (values[tails] / (values[tails] - values[heads]))[:, None]
    return (places[tails] + shares * (places[heads] - places[tails])).reshape(-1, 2, 3)
