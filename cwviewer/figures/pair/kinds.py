"""The figures of a pair. Each is one function, and one line of `PAIR_KINDS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cwcore.errors import CwError
from cwcore.transport.inspection import local_match
from cwviewer.figures.colours import GROUP
from cwviewer.figures.pair import methods
from cwviewer.figures.pair.extras import mesh_label, pair_tables
from cwviewer.figures.pair.local_plots import draw_curve, draw_patches, patch_values
from cwviewer.figures.pair.panels import (
    chart_panels,
    curve_panel,
    figure_of,
    patches_panel,
    surface_panels,
    with_every_label_seen,
    with_far_side,
)
from cwviewer.figures.pair.view import Mode, PairView
from cwviewer.figures.spec import FigureSpec, Panel, PlotPanel
from cwviewer.study.pairs.selection import Selection, good_and_bad, select_rank

_FRAMES = 48


class Readiness(IntEnum):
    """How much is known of a pair."""

    SURFACE = 1
    COMPARISON = 2
    DENSE_MAP = 3


@dataclass(frozen=True)
class PairKind:
    """A figure of a pair, or of one surface if that is all that it `needs`.

    A `conformal` one is only for disks and spheres. One with `landmarks` shows those of A.
    """

    label: str
    build: Callable[[PairView], FigureSpec]
    needs: Readiness = Readiness.COMPARISON
    conformal: bool = False
    landmarks: bool = False

    @property
    def subject(self) -> str:
        """The tab of the export dialog that it is on."""
        return (
            "Method"
            if self.conformal
            else "Dense map"
            if self.needs == Readiness.DENSE_MAP
            else "Pair"
        )

    def is_ready(self, view: PairView) -> bool:
        known = 1 + bool(view.pair.comparison) + bool(view.pair.dense)
        return self.needs <= known and (view.has_charts or not self.conformal)

    def make(self, view: PairView, files: Sequence[Path] = ()) -> FigureSpec:
        """Return the figure. `files` are the meshes that A and B were read from."""
        if self.conformal and not view.has_charts:
            raise CwError(
                "This figure needs a conformal map, which only two disks or two spheres have. "
                "Choose the features, or a figure of the dense map such as the heat map."
            )
        sources = {mesh_label(view, side): path for side, path in enumerate(files)}
        return replace(self.build(view), mesh_files=sources)


def _whole_view(view: PairView) -> FigureSpec:
    if not view.has_charts:
        return _as_on_screen(view)
    view = _selected(view)
    charts = chart_panels(_looking(view, view.look.mode, numbers=False))  # Too small for numbers.
    below: tuple[Panel, ...] = *charts, patches_panel(view, 1.5), curve_panel(view, 1.5)
    own = methods.of_surfaces(view), methods.CHARTS, methods.of_neighborhoods(view)
    return figure_of(view, [surface_panels(view), below], *own)


def _as_on_screen(view: PairView) -> FigureSpec:
    return figure_of(view, [surface_panels(view)], methods.of_surfaces(view))


def _matches(view: PairView, **look: Any) -> FigureSpec:
    view = _looking(view, "matches", paint="plain", **look).selecting(None)
    rows = with_every_label_seen(view)
    return figure_of(view, rows, methods.of_surfaces(view), about=methods.marked_matches(view))


def _groups(view: PairView) -> FigureSpec:
    count, panels = min(len(view.pair.plan), 6 * GROUP), []
    view = _looking(view, "matches", listing="ranked", first=0, last=count, paint="plain")
    view = view.selecting(None)
    for first in range(0, count, GROUP):
        a, b = surface_panels(_looking(view, "matches", first=first, last=first + GROUP))
        span = f"{first + 1}–{min(first + GROUP, count)}"
        panels += [replace(a, title=f"A, {span}"), replace(b, title=f"B, {span}")]
    rows = [tuple(panels[k : k + 4]) for k in range(0, len(panels), 4)]
    about = f"The {count} most consistent correspondences of {view.title(0)} and {view.title(1)}."
    return figure_of(view, rows, methods.of_surfaces(view), about=about)


def _uniformization(view: PairView) -> FigureSpec:
    view = _selected(
        _looking(view, "matches", last=0, samples=True, even=False, paint="plain", flat=0)
    )
    if len(view.posed) == 1:
        alone, vertex = view.pair.surfaces[0], view.pair.surfaces[0].samples.vertices[0]
        view = view.selecting(Selection(local_match(alone, alone, vertex, vertex, False)))
    rows: list[tuple[Panel, ...]] = []
    for surface, chart in zip(surface_panels(view), chart_panels(view), strict=True):
        side = len(rows)
        (body,), (flat,) = surface.scene.bodies, chart.scene.bodies
        dots = chart.scene.markers[-1]
        points = body.vertices[view.posed[side].prepared.samples.vertices]
        dense = replace(
            surface.scene,
            bodies=(replace(body, colours=flat.colours),),
            markers=(*surface.scene.markers, replace(dots, points=points, radii=0.0035)),
            scale=chart.scene.scale,
        )
        rows.append((surface, replace(surface, scene=dense, title="Density and samples"), chart))
    return figure_of(view, rows, methods.CHARTS, "The dots are the samples.")


def _charts(view: PairView) -> FigureSpec:
    return figure_of(view, [chart_panels(view)], methods.CHARTS)


def _local(panel: Callable[[PairView], PlotPanel], view: PairView) -> FigureSpec:
    view = _selected(view)
    return figure_of(view, [(panel(view),)], methods.of_neighborhoods(view))


def _good_and_bad(view: PairView) -> FigureSpec:
    """Show the user's two matches if they have overridden one, and otherwise two that are found."""
    if (chosen := view.selection) and chosen.overridden:
        both = Selection(chosen.overridden), Selection(chosen.match)
    else:
        both = good_and_bad(view.pair, view.first_in_sight())
    view = replace(_looking(view, "matches", last=0, paint="plain"), curves=())
    views = [replace(view, selection=replace(each, rank=None, mapped=None)) for each in both]
    densest = max(float(values.max()) for each in views for values in patch_values(each))
    farthest = 1.05 * max(float(each.match.curve.max()) for each in both)
    rows: list[tuple[Panel, ...]] = [
        (
            *surface_panels(each),
            PlotPanel(partial(draw_patches, view=each, high=densest), f"{word} pair", 1.4),
            PlotPanel(partial(draw_curve, view=each, high=farthest), "", 1.3),
        )
        for each, word in zip(views, ("A good", "A bad"), strict=True)
    ]
    spec = figure_of(views[0], rows, methods.of_neighborhoods(view))
    return replace(spec, tables=partial(pair_tables, views[0], bad=view.shown_curve(both[1].match)))


def _painted(mode: Mode, view: PairView) -> FigureSpec:
    view = _looking(view, mode)
    return figure_of(view, with_far_side(view), methods.of_surfaces(view))


def _costs(view: PairView) -> FigureSpec:
    view = _looking(view, "matches", paint="cost", last=0).selecting(None)
    about = "Where the Wasserstein distance comes from."
    return figure_of(view, with_far_side(view), methods.of_surfaces(view), about=about)


def _landmarks(view: PairView) -> FigureSpec:
    view = _looking(view, "landmarks", landmark=None)
    return figure_of(view, with_every_label_seen(view), methods.of_surfaces(view))


def _morph_strip(view: PairView) -> FigureSpec:
    steps = [_looking(view, "morph", morph=share) for share in np.linspace(0, 1, 5)]
    row = tuple(
        replace(surface_panels(s)[0], title=f"{s.look.morph:.0%}", bar=False) for s in steps
    )
    about = f"From {view.title(0)} to {view.title(1)}, through interpolated shapes."
    return figure_of(steps[2], [row], methods.of_surfaces(steps[2]), about=about)


def _turntable(view: PairView) -> FigureSpec:
    reach = max(float(np.linalg.norm(each.vertices, axis=1).max()) for each in view.posed)
    still = _as_on_screen(view)
    # A crown is tilted and spun on its own axis, which keeps its hollow underside out of sight.
    crown = view.posed[0].prepared.is_open

    def frame(angle: float) -> FigureSpec:
        turned = []
        for panel in surface_panels(view):
            camera = panel.camera.turned((0, 0, angle) if crown else (0, angle, 0))
            scene = replace(panel.scene, reach=(reach, reach))
            turned.append(replace(panel, scene=scene, camera=camera.turned((-0.7 * crown, 0, 0))))
        return replace(still, rows=(tuple(turned),))

    frames = tuple(partial(frame, 2 * np.pi * k / _FRAMES) for k in range(_FRAMES))
    return replace(frames[0](), frames=frames)


def _morphing(view: PairView) -> FigureSpec:
    def frame(share: float) -> FigureSpec:
        step = _looking(view, "morph", morph=share)
        title = f"{view.title(0)} → {view.title(1)}"
        panel = replace(surface_panels(step)[0], title=title, bar=False)
        return figure_of(step, [(panel,)], methods.of_surfaces(step))

    shares = (1 - np.cos(np.linspace(0, np.pi, _FRAMES // 2 + 1))) / 2
    there = [partial(frame, share) for share in shares]
    return replace(frame(0.5), frames=(*there, *there[-2:0:-1]))


def _looking(view: PairView, mode: Mode, **changes: Any) -> PairView:
    return replace(view, look=replace(view.look, mode=mode, **changes))


def _selected(view: PairView) -> PairView:
    """Return the view with the first correspondence in sight selected, unless something is."""
    if view.selection or not view.pair.comparison:
        return view
    return view.selecting(select_rank(view.pair, view.first_in_sight()))


_ONE, _TWO, _MAP = Readiness
PAIR_KINDS = {
    "pair": PairKind("The whole Pair view", _whole_view),
    "surfaces": PairKind("The surfaces, as on screen", _as_on_screen, _ONE),
    "correspondences": PairKind("Correspondences", _matches),
    "features": PairKind("Cusps, crests and pits", partial(_matches, listing="features"), _MAP),
    "groups": PairKind("Top 120 in groups of 20", _groups, _TWO, True),
    "uniformization": PairKind("Surface, density and disk or sphere", _uniformization, _ONE, True),
    "charts": PairKind("The disks or spheres", _charts, _ONE, True),
    "patches": PairKind("The two neighborhoods", partial(_local, patches_panel), _TWO, True),
    "angle": PairKind("Distance against angle", partial(_local, curve_panel), _TWO, True),
    "good-bad": PairKind("A good and a bad pair of points", _good_and_bad, _TWO, True),
    "cost": PairKind("Where the distance comes from", _costs, _TWO, True),
    "colour": PairKind("Colour carried across", partial(_painted, "colour"), _MAP),
    "checkerboard": PairKind(
        "Checkerboard carried across", partial(_painted, "checkerboard"), _MAP
    ),
    "difference": PairKind("Heat map of differences", partial(_painted, "difference"), _MAP),
    "superimposed": PairKind("Superimposed", partial(_painted, "superimposed"), _MAP),
    "morph": PairKind("Morph in five steps", _morph_strip, _MAP),
    "landmarks": PairKind("Landmarks", _landmarks, _ONE, landmarks=True),
    "repairs": PairKind("Repairs", partial(_painted, "repairs"), _ONE),
    "turntable": PairKind("Turntable animation", _turntable, _ONE),
    "morphing": PairKind("Morph animation", _morphing, _MAP),
}
