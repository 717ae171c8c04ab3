"""The numbers and the coloured meshes behind a figure of a pair."""

import numpy as np
from matplotlib.colors import to_hex

from cwcore.arrays import Floats
from cwviewer.figures.colours import rank_colours
from cwviewer.figures.pair.surfaces import gaps, surface_scene
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.spec import ColouredMesh
from cwviewer.study.pair_report import Table, correspondence_table, distance_table, transfer_table


def pair_tables(view: PairView, bad: Floats | None = None) -> dict[str, Table]:
    """`bad` is a second curve to list beside the selection's."""
    pair, selection, mode = view.pair, view.selection, view.look.mode
    tables: dict[str, Table] = {}
    if pair.comparison:
        header, *rows = correspondence_table(pair)
        colours = [to_hex(tuple(colour)) for colour in rank_colours(range(len(rows)))]
        body = [[*row, colour] for row, colour in zip(rows, colours, strict=True)]
        tables = {
            "distances": distance_table(pair),
            "correspondences": [[*header, "colour"], *body],
        }
    if selection and mode == "matches":
        curves = [("selected", selection.match.curve), *view.pins]
        curves += [("overridden", selection.overridden.curve)] if selection.overridden else []
        curves += [] if bad is None else [("bad", bad)]
        degrees = np.linspace(0, 360, len(selection.match.curve), endpoint=False)
        tables["curve"] = _columns([("degrees", degrees), *curves])
    for side in view.sides:
        per_vertex = list(zip("xyz", view.posed[side].prepared.vertices.T, strict=True))
        if mode == "difference" and pair.dense:
            tables[f"gaps_{'AB'[side]}"] = _columns(
                [*per_vertex, ("gap_percent", gaps(view, side))]
            )
        if mode == "matches" and side == 1 and selection and selection.field is not None:
            tables["local_distance_B"] = _columns([*per_vertex, ("cost", selection.field)])
        if mode == "landmarks" and (own := view.landmarks[side]):
            named = zip(own.names, own.points.tolist(), strict=True)
            tables[f"landmarks_{'AB'[side]}"] = [["landmark", *"xyz"], *([n, *p] for n, p in named)]
    if mode == "landmarks" and view.transfer:
        tables["transferred"] = transfer_table(view.transfer)
    return tables


def coloured_meshes(view: PairView) -> dict[str, ColouredMesh]:
    """Each working mesh in its file's coordinates, with its markers painted on as spots."""
    meshes = {}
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
        label = f"{'AB'[side]}_{view.pair.names[side]}"
        meshes[label] = posed.to_file(body.vertices), posed.prepared.faces, colours
    return meshes


def _columns(columns: list[tuple[str, Floats]]) -> Table:
    return [[name for name, _ in columns], *np.column_stack([v for _, v in columns]).tolist()]
