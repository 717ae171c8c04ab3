"""The journal figures of an atlas, each with its numbers, meshes and methods text."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import FigureBase

from cwcore import CwError
from cwcore.mesh.surface import Surface
from cwviewer.figures.atlas import methods, plots
from cwviewer.figures.atlas.view import AtlasView
from cwviewer.figures.framing import centred
from cwviewer.figures.methods import landmark_origins, paragraph, templates_in
from cwviewer.figures.methods_of_tests import of_tests
from cwviewer.figures.scene import Camera, Scene
from cwviewer.figures.spec import BLANK, ColouredMesh, FigureSpec, Panel, PlotPanel, ScenePanel
from cwviewer.study.atlas import tables
from cwviewer.study.design.results import rows_of_tests
from cwviewer.study.specimen import natural_key

_MOST_MEANS, _MEANS_A_ROW, _NEAREST_SHOWN = 14, 5, 3


def components_figure(view: AtlasView) -> FigureSpec:
    """Return the plot of two components, over the shapes at the ends of both."""
    atlas = view.atlas
    ends = [(axis, score) for axis in dict.fromkeys(view.axes) for score in view.extremes(axis)]
    shapes = {plots.score_title(axis, score): atlas.shape_at({axis: score}) for axis, score in ends}
    panels = _against_the_mean(view, shapes)
    plot = PlotPanel(lambda figure: plots.draw_components(figure.add_subplot(), view), shape=0.55)
    caption = (
        f"Principal components of {len(atlas.members)} shapes, and the shapes at the least and "
        "greatest scores, coloured by how they differ from the mean."
    )
    caption += " Boxed specimens are incomplete." * bool((atlas.incomplete & ~atlas.unknown).any())
    numbers = {"scores": tables.score_rows(atlas), "variance": tables.variance_rows(atlas)}
    own = [methods.COMPONENTS, *_anova(view, numbers)]
    return _spec(view, ((plot,), panels), caption, own, numbers, shapes)


def means_figure(view: AtlasView) -> FigureSpec:
    """Return the mean of all specimens, and those of the largest groups."""
    groups = view.atlas.groups(view.labels)
    largest = sorted(groups, key=lambda group: -len(groups[group]))[:_MOST_MEANS]
    shown = sorted(largest, key=natural_key)
    shapes = {f"{group} (n = {len(groups[group])})": view.group_mean(group) for group in shown}
    mean = view.scenes.mean
    whole = f"All (n = {len(view.atlas.members)})"
    panels = [ScenePanel(view.scenes.sized(view.scenes.plain(mean), 1), view.camera, whole)]
    if shapes:
        panels += _against_the_mean(view, shapes, [_size_of(view, group) for group in shown])
        caption = f"The mean shape of all specimens and of each {view.column}"
        caption += f" (the {len(shown)} largest of {len(groups)})" * (len(shown) < len(groups))
        caption += ", coloured by how it differs from the mean of all."
    else:
        panels.append(ScenePanel(panels[0].scene, view.scenes.other_side(view.camera), bar=False))
        caption = "The mean shape, from two sides."
    lines = -(-len(panels) // _MEANS_A_ROW)
    across = -(-len(panels) // lines)
    filled: list[Panel] = [*panels, *[BLANK] * (lines * across - len(panels))]
    rows = tuple(tuple(filled[k : k + across]) for k in range(0, len(filled), across))
    centres = {group: view.atlas.points[members].mean(axis=0) for group, members in groups.items()}
    apart: tables.Table = [["group", "n", *groups]]
    for group, centre in centres.items():
        distances = (float(np.linalg.norm(centre - other)) for other in centres.values())
        apart.append([group, len(groups[group]), *distances])
    numbers = {"distances between means": apart}
    own = [methods.MEANS, *_anova(view, numbers)]
    return _spec(view, rows, caption, own, numbers, {whole: mean} | shapes)


def difference_figure(view: AtlasView) -> FigureSpec:
    """Return two groups' means, their difference and its significant part, from two sides."""
    found, scenes = view.difference, view.scenes
    scale, (first, second) = scenes.scale([found.outward], view.units), found.groups
    counted = zip(found.groups, found.counts, found.means, strict=True)
    shapes = {f"{group} (n = {count})": mean for group, count, mean in counted}
    shown = {
        title: scenes.sized(scenes.plain(shape), _size_of(view, group))
        for (title, shape), group in zip(shapes.items(), found.groups, strict=True)
    }
    shown["Difference"] = scenes.coloured(found.mean, found.outward, scale)
    shown["Where significant"] = scenes.significant(found.mean, found, scale)
    rows = (
        tuple(ScenePanel(scene, view.camera, title) for title, scene in shown.items()),
        tuple(ScenePanel(s, scenes.other_side(view.camera), bar=False) for s in shown.values()),
    )
    caption = f"Where {second} lies outside or inside {first}, from two sides. {found.sentence}"
    numbers = {
        "points": tables.difference_rows(found, view.atlas.point_types.names),
        "test": rows_of_tests([tables.pair_test(view.column, found)]),
    }
    own = [methods.MEANS, methods.of_difference(found)]
    halfway = dict.fromkeys(("Difference", "Where significant"), found.mean)
    return _spec(view, rows, caption, own, numbers, shapes | halfway)


def size_figure(view: AtlasView) -> FigureSpec:
    """Return shape against size, with the shapes that the trend gives the smallest and largest."""
    atlas = view.atlas
    if atlas.removed:
        raise CwError("The trend with size has been removed. Put it back to draw it.")
    found = atlas.allometry()
    sizes = zip(("Smallest", "Largest"), view.size_range(), strict=True)
    shapes = {f"{w} ({s:.3g} {view.units}".strip() + ")": atlas.shape_at_size(s) for w, s in sizes}
    plot = PlotPanel(lambda f: plots.draw_allometry(f.add_subplot(), view, found), shape=0.45)
    panels = _against_the_mean(view, shapes, [s / atlas.mean_size for s in view.size_range()])
    aside = view.scenes.other_side(view.camera)
    turned = tuple(ScenePanel(panel.scene, aside, bar=False) for panel in panels)
    caption = (
        f"Shape against size ({found.test.sentence}), and the shapes that the trend gives the "
        "smallest and the largest specimen, from two sides."
    )
    caption = f"{caption} {atlas.unit_warning}".strip()
    rows = tables.size_rows(atlas, view.units)
    scores = ["regression_score", *found.scores.tolist()]
    numbers = {
        "sizes": [[*row, score] for row, score in zip(rows, scores, strict=True)],
        "test": rows_of_tests(atlas.size_tests),
    }
    own = [methods.of_allometry(atlas)]
    return _spec(view, ((plot,), (*panels, *turned)), caption, own, numbers, shapes)


def placement_figure(view: AtlasView) -> FigureSpec:
    """Return the view's `focus` among the others, beside its nearest specimens."""
    atlas, name = view.atlas, view.focus or view.atlas.names[-1]
    found = atlas.place(name, view.labels)

    def draw_among(figure: FigureBase) -> None:
        plots.draw_components(figure.add_subplot(), view).select(name)

    title = "Likeliest groups" if found.verdict else "Nearest specimens"
    bars = PlotPanel(
        lambda f: plots.draw_identification(f.add_subplot(), view, found), title, shape=1
    )
    nearest = found.nearest[:_NEAREST_SHOWN]
    notes = ["", *(f"{near.group}, {near.distance:.3f}".lstrip(", ") for near in nearest)]
    panels = _specimens(view, [name, *(near.name for near in nearest)], notes)
    rows = (PlotPanel(draw_among, share=2, shape=0.7), bars), panels
    caption = f"{found.sentence} Its nearest specimens are shown with their Procrustes distances."
    numbers = {"placement": tables.placement_rows([found]), "scores": tables.score_rows(atlas)}
    return _spec(view, rows, caption, [methods.of_placement(found)], numbers, {})


def _specimens(view: AtlasView, names: list[str], notes: list[str]) -> tuple[ScenePanel, ...]:
    """Return some specimens' scans: the first as it is, and the others on its side."""
    atlas, panels, other_side = view.atlas, [], False
    for name, note in zip(names, notes, strict=True):
        scan = view.scenes.scan(atlas, name)
        scene, mirrored = scan or (
            view.scenes.plain(atlas.mean_shape([name]), view.lost(name)),
            False,
        )
        other_side = mirrored if name == names[0] else other_side
        remark = " (mirror image)" * (mirrored != other_side) if scan else " (fitted shape)"
        panel = ScenePanel(scene, view.camera, view.naming.text(name) + remark, note=note)
        panels.append(centred(_mirror_image(panel) if other_side else panel))
    across, up = np.max([panel.scene.reach for panel in panels], axis=0).tolist()
    return tuple(replace(p, scene=replace(p.scene, reach=(across, up))) for p in panels)


def _mirror_image(panel: ScenePanel) -> ScenePanel:
    """Return a picture of one body with its left and right exchanged."""
    (body,), flip = panel.scene.bodies, np.diag([-1.0, 1, 1])
    turn = panel.camera.axes.T @ flip
    body = replace(
        body, vertices=body.vertices @ turn, normals=body.normals @ turn, faces=body.faces[:, ::-1]
    )
    return replace(panel, scene=replace(panel.scene, bodies=(body,)), camera=Camera())


def _size_of(view: AtlasView, group: str) -> float:
    """Return a group's geometric mean centroid size, as a multiple of that of all."""
    sizes = view.atlas.centroid_sizes[view.atlas.groups(view.labels)[group]]
    return float(np.exp(np.log(sizes).mean())) / view.atlas.mean_size


def _against_the_mean(
    view: AtlasView, shapes: Mapping[str, Surface], sizes: Sequence[float] = ()
) -> tuple[ScenePanel, ...]:
    """`sizes` are the shapes' true sizes over the mean's, if they have any."""
    maps = {title: view.scenes.outward(shape) for title, shape in shapes.items()}
    scale = view.scenes.scale(maps.values(), view.units)
    scenes = [view.scenes.coloured(shape, maps[title], scale) for title, shape in shapes.items()]
    scenes = list(map(view.scenes.sized, scenes, sizes)) if sizes else scenes
    return tuple(ScenePanel(s, view.camera, t) for s, t in zip(scenes, shapes, strict=True))


def _anova(view: AtlasView, numbers: dict[str, tables.Table]) -> list[str]:
    """Return the sentences on the test of the column, if it can be tested, and add its numbers."""
    if text := of_tests(view.tested):
        numbers["test"] = rows_of_tests(view.tested)
    return [text]


def _spec(
    view: AtlasView,
    rows: tuple[tuple[Panel, ...], ...],
    caption: str,
    own: list[str],
    numbers: Mapping[str, tables.Table],
    shapes: Mapping[str, Surface],
) -> FigureSpec:
    """`shapes` are by the title of the panel that shows each."""
    scenes: dict[str, Scene] = {
        p.title: p.scene for r in rows for p in r if isinstance(p, ScenePanel)
    }

    def meshes() -> dict[str, ColouredMesh]:
        return {t: (s.vertices, s.faces, scenes[t].bodies[0].colours) for t, s in shapes.items()}

    text = paragraph(methods.of_atlas(view.atlas), _landmark_origins(view), *own)
    return FigureSpec(rows, caption, text, lambda: numbers, meshes, naming=view.naming)


def _landmark_origins(view: AtlasView) -> str:
    if view.atlas.source != "landmarks" or (study := view.scenes.study) is None:
        return ""
    sets = study.project.landmarks
    used = {name: sets[name] for name in view.atlas.names if name in sets}
    return landmark_origins(used, templates_in(sets))
