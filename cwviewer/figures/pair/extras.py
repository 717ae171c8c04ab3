"""The numbers and the coloured meshes behind a figure of a pair."""

from dataclasses import replace

import numpy as np
from matplotlib.colors import to_hex

from cwcore.arrays import Floats
from cwviewer.figures.colours import rank_colours
from cwviewer.figures.pair.surfaces import gaps, surface_scene
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.spec import ColouredMesh
from cwviewer.study.pairs.report import Table, correspondence_table, distance_table


def pair_tables(view: PairView, bad: Floats | None = None) -> dict[str, Table]:
    """Return the numbers behind a figure. `bad` is a curve to list beside the selection's."""
    pair, selection, mode = view.pair, view.selection, view.look.mode
    tables: dict[str, Table] = {"distances": distance_table(pair)} if pair.comparison else {}
    if pair.correspondences is not None:
        tables["correspondences"] = _papers_plan(view)
    if mode == "matches" and len(view.marked):
        tables["markers"] = _markers(view)
    if selection and mode == "matches":
        curves = [("selected", view.shown_curve(selection.match)), *view.curves]
        if selection.overridden:
            curves.append(("overridden", view.shown_curve(selection.overridden)))
        curves += [] if bad is None else [("bad", bad)]
        degrees = np.linspace(0, 360, len(selection.match.curve), endpoint=False)
        tables["curve"] = _columns([("degrees", degrees), *curves])
    for side in view.sides:
        per_vertex = list(zip("xyz", view.posed[side].prepared.vertices.T, strict=True))
        if mode == "difference" and pair.dense:
            apart = np.linalg.norm(view.images(side) - view.posed[side].vertices, axis=1)
            signed = f"outside_{view.look.units or 'percent'}", gaps(view, side)
            per_vertex += [("gap_percent", 100 * apart), signed]
            tables[f"gaps_{'AB'[side]}"] = _columns(per_vertex)
        if mode == "matches" and side == 1 and view.paint == "alike":
            tables["local_distance_B"] = _columns([*per_vertex, ("cost", view.field)])
        if mode == "matches" and view.paint == "cost":
            tables[f"cost_{'AB'[side]}"] = _columns([*per_vertex, ("cost", pair.match_costs[side])])
        if mode == "landmarks" and (own := view.landmarks[side]):
            named = zip(own.names, own.points.tolist(), strict=True)
            tables[f"landmarks_{'AB'[side]}"] = [["landmark", *"xyz"], *([n, *p] for n, p in named)]
    if mode == "landmarks" and view.transfer:
        tables["transferred"] = view.transfer.table()
    return tables


def coloured_meshes(view: PairView) -> dict[str, ColouredMesh]:
    """Return each working mesh in its file's coordinates, with its markers painted on as spots."""
    meshes, view = {}, replace(view, look=replace(view.look, flat=0))
    for side, posed in enumerate(view.posed):
        scene = surface_scene(view, side)
        body = scene.bodies[0]
        colours = np.array(body.colours)
        if body.squares is not None:
            colours[np.floor(body.squares).sum(axis=1) % 2 == 1] *= 0.55
        for markers in scene.markers:
            count = len(markers.points)
            paints = np.broadcast_to(markers.colours, (count, 3))
            radii = np.broadcast_to(markers.radii, count)
            for point, paint, radius in reversed(
                list(zip(markers.points, paints, radii, strict=True))
            ):
                distances = np.linalg.norm(body.vertices - point, axis=1)
                colours[distances <= max(1.3 * radius, distances.min())] = paint
        meshes[mesh_label(view, side)] = posed.to_file(body.vertices), posed.prepared.faces, colours
    return meshes


def mesh_label(view: PairView, side: int) -> str:
    return f"{'AB'[side]}_{view.pair.names[side]}"


def _papers_plan(view: PairView) -> Table:
    """Return the conformal Wasserstein plan, with each row's colour if those are the markers."""
    header, *rows = correspondence_table(view.pair.driven_by("conformal_wasserstein"))
    drawn = view.look.listing == "ranked" and view.pair.distance == "conformal_wasserstein"
    colours = [to_hex(tuple(each)) if drawn else None for each in rank_colours(range(len(rows)))]
    return [[*header, "colour"], *([*row, c] for row, c in zip(rows, colours, strict=True))]


def _markers(view: PairView) -> Table:
    """Return the marked matches by their numbers, in the coordinates of the files."""
    marked, count = view.marked, len(view.marked)
    points = np.hstack([view.posed[k].prepared.vertices[marked.vertices[:, k]] for k in view.sides])
    ranks = [None] * count if marked.ranks is None else (marked.ranks + 1).tolist()
    kinds, colours = marked.kinds or [None] * count, [to_hex(tuple(c)) for c in marked.colours]
    only = [None if side is None else "ab"[side] for side in marked.only or [None] * count]
    rows = zip(marked.numbers.tolist(), points.tolist(), ranks, kinds, colours, only, strict=True)
    header = ["number", *(f"{side}_{axis}" for side in "ab" for axis in "xyz")]
    return [
        [*header, "rank", "kind", "colour", "only_on"],
        *([n, *p, *rest] for n, p, *rest in rows),
    ]


def _columns(columns: list[tuple[str, Floats]]) -> Table:
    return [[name for name, _ in columns], *np.column_stack([v for _, v in columns]).tolist()]
