"""The figures of a pair."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cwcore.errors import CwError
from cwcore.transport.inspection import local_match
from cwviewer.figures.colours import GROUP
from cwviewer.figures.pair.charts import chart_scene
from cwviewer.figures.pair.extras import coloured_meshes, pair_tables
from cwviewer.figures.pair.local_plots import draw_curve, draw_patches, patch_values
from cwviewer.figures.pair.surfaces import MAP_MODES, surface_scene
from cwviewer.figures.pair.view import Mode, PairView
from cwviewer.figures.spec import FigureSpec, Panel, PlotPanel, ScenePanel
from cwviewer.study.pair_report import digits, methods
from cwviewer.study.selection import Selection, good_and_bad, select_rank

_FRAMES = 48


@dataclass(frozen=True)
class PairKind:
    """`needs` is how much must be known first: 1 a surface, 2 a comparison, 3 the dense map."""

    label: str
    make: Callable[[PairView], FigureSpec]
    needs: int = 2


def pair_figure(view: PairView) -> FigureSpec:
    view = _selected(view)
    below: tuple[Panel, ...] = (*_charts(view), _patches(view, 1.5), _curve(view, 1.5))
    return _spec(view, _surfaces(view), below)


def _correspondences(view: PairView) -> FigureSpec:
    view = replace(_looking(view, "matches"), selection=None)
    return _spec(view, _surfaces(view), about=_ranks_shown(view))


def _groups(view: PairView) -> FigureSpec:
    view = replace(_looking(view, "matches"), selection=None)
    count, panels = min(len(view.pair.compared.correspondences), 6 * GROUP), []
    for first in range(0, count, GROUP):
        part = replace(view, look=replace(view.look, first=first, last=first + GROUP))
        a, b = _surfaces(part)
        span = f"{first + 1}–{min(first + GROUP, count)}"
        panels += [replace(a, title=f"A, {span}"), replace(b, title=f"B, {span}")]
    rows = (tuple(panels[k : k + 4]) for k in range(0, len(panels), 4))
    about = f"The {count} most consistent correspondences of {view.title(0)} and {view.title(1)}."
    return _spec(replace(view, look=replace(view.look, first=0, last=count)), *rows, about=about)


def _uniformization(view: PairView) -> FigureSpec:
    view = _selected(replace(view, look=replace(view.look, mode="matches", last=0, samples=True)))
    if view.selection:
        view = replace(view, selection=replace(view.selection, field=None))
    elif len(view.posed) == 1:
        alone, vertex = view.pair.surfaces[0], view.pair.surfaces[0].samples.vertices[0]
        view = view.selecting(Selection(local_match(alone, alone, vertex, vertex, False)))
    rows: list[tuple[Panel, ...]] = []
    for surface, chart in zip(_surfaces(view), _charts(view), strict=True):
        side = len(rows)
        (body,), (flat,) = surface.scene.bodies, chart.scene.bodies
        dots = chart.scene.markers[-1]
        points = body.vertices[view.posed[side].prepared.samples.vertices]
        dense = replace(
            surface.scene,
            bodies=(replace(body, colours=flat.colours, lighting=0.6),),
            markers=(*surface.scene.markers, replace(dots, points=points, radii=0.0035)),
            scale=chart.scene.scale,
        )
        rows.append((surface, replace(surface, scene=dense, title="Density and samples"), chart))
    return _spec(view, *rows)


def _good_and_bad(view: PairView) -> FigureSpec:
    """The user's own two matches if they have overridden one, and otherwise two that are found."""
    view, chosen = replace(_looking(view, "matches", last=0), pins=()), view.selection
    if chosen and chosen.overridden:
        both = Selection(chosen.overridden), Selection(chosen.match)
    else:
        both = good_and_bad(view.pair, view.first_in_sight())
    views = [replace(view, selection=replace(each, rank=None)) for each in both]
    densest = max(float(values.max()) for each in views for values in patch_values(each))
    farthest = 1.05 * max(float(each.match.curve.max()) for each in both)
    rows: list[tuple[Panel, ...]] = [
        (
            *_surfaces(each),
            PlotPanel(partial(draw_patches, view=each, high=densest), f"{word} pair", 1.4),
            PlotPanel(partial(draw_curve, view=each, high=farthest), "", 1.3),
        )
        for each, word in zip(views, ("A good", "A bad"), strict=True)
    ]
    spec = _spec(views[0], *rows)
    return replace(spec, tables=partial(pair_tables, views[0], bad=both[1].match.curve))


def _in_mode(mode: Mode, view: PairView) -> FigureSpec:
    view = _looking(view, mode)
    return _spec(view, _surfaces(view))


def _morph_strip(view: PairView) -> FigureSpec:
    steps = [_looking(view, "morph", morph=share) for share in np.linspace(0, 1, 5)]
    row = tuple(replace(_surfaces(s)[0], title=f"{s.look.morph:.0%}") for s in steps)
    return _spec(steps[2], row, about=f"From {view.title(0)} to {view.title(1)}.")


def _turntable(view: PairView) -> FigureSpec:
    reach = max(float(np.linalg.norm(each.vertices, axis=1).max()) for each in view.posed)
    still = _spec(view, _surfaces(view))
    # A crown is tilted and spun on its own axis, which keeps its hollow underside out of sight.
    crown = view.posed[0].prepared.topology == "disk"

    def frame(angle: float) -> FigureSpec:
        turned = []
        for panel in _surfaces(view):
            camera = panel.camera.turned((0, 0, angle) if crown else (0, angle, 0))
            scene = replace(panel.scene, reach=(reach, reach))
            turned.append(replace(panel, scene=scene, camera=camera.turned((-0.7 * crown, 0, 0))))
        return replace(still, rows=(tuple(turned),))

    frames = tuple(partial(frame, 2 * np.pi * k / _FRAMES) for k in range(_FRAMES))
    return replace(frames[0](), frames=frames)


def _morphing(view: PairView) -> FigureSpec:
    def frame(share: float) -> FigureSpec:
        step = _looking(view, "morph", morph=share)
        panel = replace(_surfaces(step)[0], title=f"{view.title(0)} → {view.title(1)}")
        return _spec(step, (panel,))

    shares = (1 - np.cos(np.linspace(0, np.pi, _FRAMES // 2 + 1))) / 2
    there = [partial(frame, share) for share in shares]
    return replace(frame(0.5), frames=(*there, *there[-2:0:-1]))


def _surfaces(view: PairView) -> tuple[ScenePanel, ...]:
    if view.look.mode in MAP_MODES and not view.pair.dense:
        raise CwError("The dense map of this pair is not ready yet.")
    return tuple(
        ScenePanel(surface_scene(view, side), view.cameras[side], view.title(side))
        for side in view.sides
    )


def _charts(view: PairView) -> tuple[ScenePanel, ...]:
    titles = [f"{view.posed[k].prepared.topology.capitalize()} of {'AB'[k]}" for k in view.sides]
    return tuple(
        ScenePanel(chart_scene(view, k), view.cameras[2 + k], titles[k]) for k in view.sides
    )


def _patches(view: PairView, share: float = 1) -> PlotPanel:
    return PlotPanel(partial(draw_patches, view=view, pixels=400), "Neighborhoods", share, 0.6)


def _curve(view: PairView, share: float = 1) -> PlotPanel:
    return PlotPanel(partial(draw_curve, view=view), "Local distance", share, 0.6)


def _looking(view: PairView, mode: Mode, **changes: float) -> PairView:
    return replace(view, look=replace(view.look, mode=mode, **changes))  # type: ignore[arg-type]


def _selected(view: PairView) -> PairView:
    if view.selection or not view.pair.comparison:
        return view
    return view.selecting(select_rank(view.pair, view.first_in_sight()))


def _ranks_shown(view: PairView) -> str:
    ranks = view.ranks
    return f"Correspondences {ranks[0] + 1}–{ranks[-1] + 1} by consistency." if ranks else ""


def _spec(view: PairView, *rows: tuple[Panel, ...], about: str = "") -> FigureSpec:
    if result := view.pair.comparison:
        about += (
            f" Conformal Wasserstein distance {digits(result.conformal_wasserstein)}; "
            f"aligned distance {digits(result.aligned_distance)}{' (doubtful)' * result.doubtful}."
        )
    first = view.pair.surfaces[0]
    extras = partial(pair_tables, view), partial(coloured_meshes, view)
    scenes = [panel.scene for panel in rows[0] if isinstance(panel, ScenePanel)]
    spans = [(s.scale.low, s.scale.high) for s in scenes if s.scale and not s.scale.logarithmic]
    text = about.strip(), methods(first.settings, first.topology)
    return FigureSpec(rows, *text, *extras, span=next(iter(spans), None))


PAIR_KINDS = {
    "pair": PairKind("The whole Pair view", pair_figure),
    "surfaces": PairKind("The surfaces, as on screen", lambda v: _spec(v, _surfaces(v)), 1),
    "correspondences": PairKind("Top correspondences", _correspondences),
    "groups": PairKind("Top 120 in groups of 20", _groups),
    "uniformization": PairKind("Surface, density and disk or sphere", _uniformization, 1),
    "charts": PairKind("The disks or spheres", lambda v: _spec(v, _charts(v)), 1),
    "patches": PairKind("The two neighborhoods", lambda v: _spec(v, (_patches(_selected(v)),))),
    "angle": PairKind("Distance against angle", lambda v: _spec(v, (_curve(_selected(v)),))),
    "good-bad": PairKind("A good and a bad pair of points", _good_and_bad),
    "colour": PairKind("Colour carried across", partial(_in_mode, "colour"), 3),
    "checkerboard": PairKind("Checkerboard carried across", partial(_in_mode, "checkerboard"), 3),
    "difference": PairKind("Heat map of differences", partial(_in_mode, "difference"), 3),
    "superimposed": PairKind("Superimposed", partial(_in_mode, "superimposed"), 3),
    "morph": PairKind("Morph in five steps", _morph_strip, 3),
    "landmarks": PairKind("Landmarks", partial(_in_mode, "landmarks"), 1),
    "repairs": PairKind("Repairs", partial(_in_mode, "repairs"), 1),
    "turntable": PairKind("Turntable animation", _turntable, 1),
    "morphing": PairKind("Morph animation", _morphing, 3),
}
