"""The scene of a surface, in each of the ways that it can be shown."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cwcore.arrays import Floats
from cwcore.transport.inspection import averaged
from cwviewer.figures.colours import (
    BONE,
    OMEGA,
    SIDES,
    Scale,
    position_colours,
    signed_scale,
)
from cwviewer.figures.pair.landmark_marks import with_landmarks
from cwviewer.figures.pair.match_marks import match_markers, omega_handles, omega_lines, pin_markers
from cwviewer.figures.pair.view import Mode, PairView
from cwviewer.figures.scene import UNDER_VALUES, Body, Lines, Markers, Scene

UNMATCHED = np.array([0.47, 0.51, 0.57])
"""The colour of what has no counterpart on the other surface."""

_UNMATCHED_IN_HEAT = np.array([0.72, 0.84, 0.66])  # Grey would be read as a shadow there.
_SQUARE = 0.045  # The side of a checkerboard's square at unit area.


def surface_scene(view: PairView, side: int) -> Scene:
    """Return the scene of A (0) or B (1) in the view's mode."""
    posed, mode = view.posed[side], view.look.mode
    scene = Scene((_body(view, side, BONE),), view.reach, unit=posed.unit)
    if mode in _OTHER_MODES:
        scene = _OTHER_MODES[mode](view, side, scene)
    elif view.pair.dense:
        scene = MAP_MODES[mode](view, side, scene)
    if view.unmatched(side) is not None and mode != "superimposed":
        scene = replace(scene, key=((_unmatched_colour(view), "No counterpart"), *scene.key))
    if not posed.prepared.is_open:  # A marker lifted far would show through a thin limb.
        return scene
    return replace(scene, markers=tuple(replace(m, lift=2 * m.lift) for m in scene.markers))


def gaps(view: PairView, side: int) -> Floats:
    """Return how far each vertex stands outside (+) or inside (-) its image on the other surface.

    It is the offset between them, once aligned, along their mean normal, and NaN where there is
    no image. Both sides are measured at A's size: in its units, or else in per cent of √area.
    """
    own, other = view.posed[side], view.posed[1 - side]
    normals = own.surface.vertex_normals + view.pull(side, other.surface.vertex_normals)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)
    offsets = ((own.vertices - view.images(side)) * normals).sum(axis=1)
    return offsets * (view.posed[0].unit if view.look.units else 100)


def _unmatched_colour(view: PairView) -> Floats:
    return _UNMATCHED_IN_HEAT if view.look.mode == "difference" else UNMATCHED


def _body(view: PairView, side: int, colours: Floats, shaded: bool = True) -> Body:
    """Return a side in these colours. Those that stand for values are hardly `shaded`."""
    posed, unmatched = view.posed[side], view.unmatched(side)
    if unmatched is not None:
        # Blurring and sharpening again smooths the jagged outline of the triangles.
        share = np.clip(3 * averaged(posed.faces, unmatched.astype(float), 3) - 1, 0, 1)
        colours = colours + share[:, None] * (_unmatched_colour(view) - colours)
    colours = np.where(np.isnan(colours), _unmatched_colour(view), colours)
    colours, lighting = (colours * posed.shade, 1.0) if shaded else (colours, UNDER_VALUES)
    normals = posed.surface.vertex_normals
    return Body(posed.vertices, posed.faces, normals, colours, lighting=lighting)


def _matches(view: PairView, side: int, plain: Scene) -> Scene:
    places, selection, radius = view.places(side), view.selection, plain.marker_radius
    (body,), scale, key = plain.bodies, None, tuple[tuple[Floats, str], ...]()
    scene = replace(plain, markers=match_markers(view, side, places, body.normals, radius))
    if selection:
        local = selection.match.local_coordinates(side)
        lines = omega_lines(view, side, local, places, 0.2 * radius)
        scene = replace(
            scene, lines=lines, handles=omega_handles(view, side, lines[0], places, radius)
        )
        key = ((OMEGA, "Neighborhood Ω"),)
    symbol = view.pair.cost_symbol
    if view.paint == "cost":
        costs = view.pair.match_costs
        low, high = view.look.limits or np.nanquantile(np.concatenate(costs), [0.02, 0.98])
        scale = Scale(f"Cost of its match ({symbol})", "cost", float(low), float(high))
        body, key = _body(view, side, scale.colours(costs[side]), shaded=False), ()
    elif view.paint == "alike" and side == 1:
        field = view.field
        low, high = view.look.limits or (field.min(), np.median(field))
        words = "alike", "unlike"
        scale = Scale(f"Local shape ({symbol})", "alike", float(low), float(high), words=words)
        body, key = _body(view, side, scale.colours(field)), ()
    body = replace(body, vertices=places, normals=view.normals(side, view.flat))
    unit = None if view.flat else plain.unit
    return replace(scene, bodies=(body,), scale=scale, key=key, unit=unit)


def _painted(view: PairView, side: int, plain: Scene) -> Scene:
    if side >= len(view.paintings):
        return plain
    scale, values = view.paintings[side]
    body = _body(view, side, scale.colours(values), shaded=False)
    return replace(plain, bodies=(body,), scale=scale)


def _colours(view: PairView, side: int) -> Floats:
    colours = position_colours(view.posed[0].vertices)
    return view.pull(1, colours) if side else colours


def _pinned(view: PairView, side: int, plain: Scene, body: Body) -> Scene:
    pins = pin_markers(view, side, body.vertices, plain.marker_radius)
    return replace(plain, bodies=(body,), markers=pins)


def _colour(view: PairView, side: int, plain: Scene) -> Scene:
    return _pinned(view, side, plain, _body(view, side, _colours(view, side)))


def _checkerboard(view: PairView, side: int, plain: Scene) -> Scene:
    on_a = (view.images(1) if side else view.posed[0].vertices)[:, :2]
    squares = np.where(np.isnan(on_a), 0.5, on_a / _SQUARE)
    body = _body(view, side, (_colours(view, side) + 1) / 2)
    return _pinned(view, side, plain, replace(body, squares=squares))


def _difference(view: PairView, side: int, plain: Scene) -> Scene:
    both = [gaps(view, 0), gaps(view, 1)]
    sizes = abs(np.concatenate(both))
    least = 0.001 * (view.posed[0].unit if view.look.units else 100)
    half = np.quantile(np.append(sizes[np.isfinite(sizes)], 0), 0.98)
    half = max(map(abs, view.look.limits)) if view.look.limits else max(half, least)
    label = f"Gap ({view.look.units}) at A's size" if view.look.units else "Gap (% of √area)"
    scale = signed_scale(label, float(half), words=("inside", "outside"))
    colours = np.where(np.isnan(both[side])[:, None], np.nan, scale.colours(both[side]))
    body = _body(view, side, colours, shaded=False)
    return replace(plain, bodies=(body,), scale=scale)


def _superimposed(view: PairView, side: int, plain: Scene) -> Scene:
    """In A's place both are solid, to show where each stands proud. In B's, A is clear."""
    own, other = (
        replace(_body(view, k, BONE), colours=SIDES[k] * view.posed[k].shade)
        for k in (side, 1 - side)
    )
    key = tuple((SIDES[k], view.title(k)) for k in view.sides)
    bodies = own, replace(other, opacity=0.4 if side else 1)
    return replace(plain, bodies=bodies, key=key, unit=None)  # One of the two has been resized.


def _morph(view: PairView, side: int, plain: Scene) -> Scene:
    """A on its way to B. What has no counterpart stays where it is."""
    if side == 1:
        return plain
    (own,), other = plain.bodies, _body(view, 1, BONE)

    def between(ours: Floats, theirs: Floats) -> Floats:
        return ours + view.look.morph * np.nan_to_num(view.pull(0, theirs) - ours)

    # The images lie on B's flat triangles, so B's own normals are smoother than theirs would be.
    vertices, normals = between(own.vertices, other.vertices), between(own.normals, other.normals)
    body = Body(vertices, own.faces, normals, between(own.colours, other.colours))
    return replace(plain, bodies=(body,), unit=None if view.look.morph else plain.unit)


def _repairs(view: PairView, side: int, plain: Scene) -> Scene:
    posed, chosen, markers, key = view.posed[side], view.look.repair, [], []
    for repair in posed.prepared.repairs:
        if len(repair.points) and chosen in (None, (side, repair.kind)):
            colour = view.repair_colours()[repair.kind]
            size = (0.8 if len(repair.points) < 30 else 0.45) * plain.marker_radius
            markers.append(Markers(posed.from_file(repair.points), colour, size))
            key.append((colour, repair.kind.replace("-", " ").capitalize()))
    edges = Lines(posed.vertices[posed.surface.open_edges], OMEGA, 0.15 * plain.marker_radius)
    key += [(OMEGA, "Rim")] * bool(len(edges.segments))
    return replace(plain, markers=tuple(markers), lines=(edges,), key=tuple(key))


Painter = Callable[[PairView, int, Scene], Scene]
MAP_MODES: dict[Mode, Painter] = {
    "colour": _colour,
    "checkerboard": _checkerboard,
    "difference": _difference,
    "superimposed": _superimposed,
    "morph": _morph,
}
_OTHER_MODES: dict[Mode, Painter] = {
    "matches": _matches,
    "landmarks": with_landmarks,
    "repairs": _repairs,
    "painted": _painted,
}
