"""The scene of a surface, in each of the ways that it can be shown."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import (
    BONE,
    OMEGA,
    SIDES,
    WHITE,
    Scale,
    position_colours,
    rank_colours,
)
from cwviewer.figures.pair.match_marks import match_markers, omega_lines
from cwviewer.figures.pair.view import Mode, PairView
from cwviewer.figures.pose import Posed
from cwviewer.figures.scene import Body, Lines, Markers, Scene
from cwviewer.study.landmark_edits import all_names

_SQUARE = 0.045  # The side of a checkerboard's square at unit area.


def surface_scene(view: PairView, side: int) -> Scene:
    posed, mode = view.posed[side], view.look.mode
    plain = Scene((_body(posed, BONE),), view.reach, unit=posed.prepared.size)
    if mode in MAP_MODES and not view.pair.dense:
        return plain
    scene = {**MAP_MODES, **_OTHER_MODES}[mode](view, side, plain)
    if posed.prepared.topology == "sphere":  # A marker lifted far would show through a thin limb.
        return scene
    return replace(scene, markers=tuple(replace(each, lift=3.2) for each in scene.markers))


def gaps(view: PairView, side: int) -> Floats:
    """How far each vertex is from its image once aligned, in per cent of the root of the area."""
    return 100 * np.linalg.norm(view.images(side) - view.posed[side].vertices, axis=1)


def _body(posed: Posed, colours: Floats, shaded: bool = True) -> Body:
    """Colours that stand for values are hardly `shaded`, so that they can be read off the bar."""
    colours, lighting = (colours * posed.shade, 1.0) if shaded else (colours, 0.6)
    normals = posed.surface.vertex_normals
    return Body(posed.vertices, posed.faces, normals, colours, lighting=lighting)


def _radius(scene: Scene) -> float:
    """Of a marker. It grows more slowly than the view, because a long shape is also a thin one."""
    return 0.021 * max(scene.reach) ** 0.5


def _matches(view: PairView, side: int, plain: Scene) -> Scene:
    posed, selection, radius = view.posed[side], view.selection, _radius(plain)
    scene = replace(
        plain,
        markers=match_markers(view, side, posed.vertices, posed.surface.vertex_normals, radius),
        lines=omega_lines(view, side, posed.vertices, 0.2 * radius),
    )
    if selection is None:
        return scene
    if side == 1 and selection.field is not None:
        low, high = view.look.limits or np.quantile(selection.field, [0, 0.95])
        label = f"{view.pair.cost_symbol} from the point on A"
        scale = Scale(label, "viridis_r", float(low), float(high))
        body = _body(posed, scale.colours(selection.field), shaded=False)
        return replace(scene, bodies=(body,), scale=scale)
    inside = abs(selection.match.local_coordinates(side))[:, None] < 1
    body = _body(posed, BONE + 0.08 * inside * (OMEGA - BONE))
    return replace(scene, bodies=(body,), key=((OMEGA, "Neighborhood Ω"),))


def _colour(view: PairView, side: int, plain: Scene) -> Scene:
    colours = position_colours(view.posed[0].vertices)
    colours = view.pull(1, colours) if side else colours
    return replace(plain, bodies=(_body(view.posed[side], colours),))


def _checkerboard(view: PairView, side: int, plain: Scene) -> Scene:
    (body,) = _colour(view, side, plain).bodies
    on_a = view.images(1) if side else view.posed[0].vertices
    pale = (body.colours + view.posed[side].shade) / 2
    return replace(plain, bodies=(replace(body, colours=pale, squares=on_a[:, :2] / _SQUARE),))


def _difference(view: PairView, side: int, plain: Scene) -> Scene:
    both = [gaps(view, 0), gaps(view, 1)]
    low, high = view.look.limits or (0, max(np.quantile(np.concatenate(both), 0.995), 0.1))
    scale = Scale("Gap (% of √area)", "magma_r", float(low), float(high))
    body = _body(view.posed[side], scale.colours(both[side]), shaded=False)
    return replace(plain, bodies=(body,), scale=scale)


def _superimposed(view: PairView, side: int, plain: Scene) -> Scene:
    """In A's place both are solid, to show where each stands proud. In B's, A is clear."""
    own, other = (_body(view.posed[k], SIDES[k]) for k in (side, 1 - side))
    key = tuple((SIDES[k], view.title(k)) for k in view.sides)
    return replace(plain, bodies=(own, replace(other, opacity=0.4 if side else 1)), key=key)


def _morph(view: PairView, side: int, plain: Scene) -> Scene:
    if side == 1:
        return plain
    posed, share = view.posed[0], view.look.morph
    between = Surface(posed.vertices + share * (view.images(0) - posed.vertices), posed.faces)
    # The images lie on B's flat triangles, so B's own normals are smoother than theirs would be.
    normals = view.pull(0, view.posed[1].surface.vertex_normals)
    normals = posed.surface.vertex_normals + share * (normals - posed.surface.vertex_normals)
    shade = posed.shade + share * (view.pull(0, view.posed[1].shade) - posed.shade)
    return replace(plain, bodies=(Body(between.vertices, posed.faces, normals, BONE * shade),))


def _landmarks(view: PairView, side: int, plain: Scene) -> Scene:
    posed, own, radius = view.posed[side], view.landmarks[side], 0.85 * _radius(plain)
    order = {name: k for k, name in enumerate(all_names(view.landmarks))}
    names = tuple(name for name, there in zip(own.names, own.present, strict=True) if there)
    radii = np.array([radius * (1.45 if name == view.look.landmark else 1) for name in names])
    colours = rank_colours([order[name] for name in names])
    markers = Markers(posed.from_file(own.points[own.present]), colours, radii, names, names)
    scene, transfer = replace(plain, markers=(markers,)), view.transfer
    if not transfer or transfer.target != side or not np.isfinite(transfer.errors).any():
        return scene
    carried = posed.from_file(transfer.carried.points)
    errors = np.stack([carried, posed.from_file(transfer.own)], axis=1)
    return replace(
        scene,
        markers=(markers, Markers(carried[transfer.carried.present], WHITE, 0.7 * radius)),
        lines=(Lines(errors[np.isfinite(transfer.errors)], OMEGA, 0.22 * radius),),
        key=((WHITE, "Transferred"), (OMEGA, "Error")),
    )


def _repairs(view: PairView, side: int, plain: Scene) -> Scene:
    posed, chosen, markers, key = view.posed[side], view.look.repair, [], []
    for repair in posed.prepared.repairs:
        if len(repair.points) and chosen in (None, (side, repair.kind)):
            colour = view.repair_colours()[repair.kind]
            size = (0.8 if len(repair.points) < 30 else 0.45) * _radius(plain)
            markers.append(Markers(posed.from_file(repair.points), colour, size))
            key.append((colour, repair.kind.replace("-", " ").capitalize()))
    rim = posed.vertices[posed.surface.rim]
    edge = Lines(np.stack([rim, np.roll(rim, 1, axis=0)], axis=1), OMEGA, 0.15 * _radius(plain))
    key += [(OMEGA, "Rim")] * bool(len(rim))
    return replace(plain, markers=tuple(markers), lines=(edge,), key=tuple(key))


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
    "landmarks": _landmarks,
    "repairs": _repairs,
}
