"""The panels of a pair's figures, and the figure that holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cwcore.errors import CwError
from cwviewer.figures.framing import centred
from cwviewer.figures.pair import methods
from cwviewer.figures.pair.charts import chart_scene
from cwviewer.figures.pair.extras import coloured_meshes, pair_tables
from cwviewer.figures.pair.local_plots import draw_curve, draw_patches
from cwviewer.figures.pair.surfaces import MAP_MODES, surface_scene
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Camera
from cwviewer.figures.spec import FigureSpec, Panel, PlotPanel, ScenePanel
from cwviewer.figures.visibility import (
    drawn_and_ringed,
    labelled_markers,
    plainly_seen,
    views_of_all,
)
from cwviewer.study.pairs.report import fragment_caveat

Row = tuple[ScenePanel, ...]
_LONG = 1.7  # Shapes this much wider than high have their views one under another.


def surface_panels(view: PairView) -> Row:
    """Return A and B as the view's cameras see them."""
    if view.look.mode in MAP_MODES and not view.pair.dense:
        raise CwError("The dense map of this pair is not ready yet.")
    return tuple(
        ScenePanel(surface_scene(view, side), view.cameras[side], view.title(side))
        for side in view.sides
    )


def with_every_label_seen(view: PairView) -> list[Row]:
    """Return rows with A and B whole, and as many more views as show all their labelled markers."""
    panels = surface_panels(view)
    if not any(markers.labels for panel in panels for markers in panel.scene.markers):
        return [panels]
    cameras, crown = [Camera(panel.camera.axes) for panel in panels], view.posed[0].prepared.is_open
    panels = tuple(replace(p, camera=c) for p, c in zip(panels, cameras, strict=True))
    return _arranged(panels, views_of_all([panel.scene for panel in panels], cameras, crown))


def with_far_side(view: PairView) -> list[Row]:
    """Return rows with A and B, and with their opposite sides as well if they are closed."""
    panels = surface_panels(view)
    far = [panel.camera.turned((np.pi, 0, 0)) for panel in panels]
    return _arranged(panels, {} if view.posed[0].prepared.is_open else {"Opposite side": far})


def chart_panels(view: PairView) -> Row:
    """Return the disks or spheres. A marker on a sphere's far side is left out."""
    numbers = frozenset(map(str, view.marked.numbers))
    return tuple(
        ScenePanel(
            chart_scene(view, side),
            view.cameras[2 + side],
            f"{view.posed[side].prepared.topology.capitalize()} of {'AB'[side]}",
            elsewhere=numbers,
        )
        for side in view.sides
    )


def patches_panel(view: PairView, share: float = 1) -> PlotPanel:
    return PlotPanel(partial(draw_patches, view=view, pixels=400), "Neighborhoods", share, 0.55)


def curve_panel(view: PairView, share: float = 1) -> PlotPanel:
    return PlotPanel(partial(draw_curve, view=view), "Local distance", share, 0.6)


def figure_of(
    view: PairView, rows: Sequence[tuple[Panel, ...]], *own_methods: str, about: str = ""
) -> FigureSpec:
    """Return a figure of these rows, whose caption begins with `about`."""
    scales = (panel.scene.scale for panel in rows[0] if isinstance(panel, ScenePanel))
    pictures = (panel for row in rows for panel in row if isinstance(panel, ScenePanel))
    ringed = any(drawn_and_ringed(p.scene, p.camera, p.elsewhere)[1].any() for p in pictures)
    spec = FigureSpec(
        tuple(rows),
        methods.caption(view, about),
        methods.of_figure(view, *own_methods),
        partial(pair_tables, view),
        partial(coloured_meshes, view),
        span=next(((s.low, s.high) for s in scales if s and not s.logarithmic), None),
        naming=view.naming,
    )
    spec = spec.with_caveat("Dashed rings are markers that the surface hides." * ringed)
    if view.flat:
        spec = spec.with_caveat(
            f"The surfaces are drawn {view.flat:.0%} of the way to their conformal maps."
        )
    if view.look.mode == "difference" and view.look.units:
        spec = spec.with_caveat(f"Gaps are measured with both at the size of {view.title(0)} (A).")
    return spec.with_caveat(fragment_caveat(view.pair))


def _arranged(panels: Row, views: Mapping[str, Sequence[Camera]]) -> list[Row]:
    """Return the panels and their further views, all at one scale, in rows that suit the shape."""
    if not views:
        return [panels]
    grid = [[centred(panel) for panel in panels]]
    for title, cameras in views.items():
        further = zip(panels, cameras, strict=True)
        grid.append([centred(replace(p, camera=c, title=title, bar=False)) for p, c in further])
    shown = [frozenset(_labels_seen([row[k] for row in grid])) for k in range(len(panels))]
    reaches = np.array([np.max([panel.scene.reach for panel in row], axis=0) for row in grid])
    across, up = reaches.max(axis=0)
    long = across > _LONG * up
    rows = [
        tuple(
            replace(p, scene=replace(p.scene, reach=(across, own if long else up)), elsewhere=seen)
            for p, seen in zip(row, shown, strict=True)
        )
        for row, own in zip(grid, reaches[:, 1], strict=True)
    ]
    return rows if long else list(zip(*rows, strict=True))


def _labels_seen(panels: Sequence[ScenePanel]) -> list[str]:
    labels = labelled_markers(panels[0].scene)[0]
    seen = np.any([plainly_seen(panel.scene, panel.camera) for panel in panels], axis=0)
    return [label for label, is_seen in zip(labels, seen, strict=True) if is_seen]
