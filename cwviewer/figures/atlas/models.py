"""The figures of a model and of a tree: each term's effect as shapes, and the phylomorphospace."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from cwcore.analysis.permutation import stated
from cwcore.analysis.phylogeny import node_values
from cwcore.arrays import Floats
from cwviewer.figures.atlas import methods, plots
from cwviewer.figures.atlas.view import AtlasView
from cwviewer.figures.collection.groups import GREY, draw_markers
from cwviewer.figures.collection.ordination import PointPlot
from cwviewer.figures.collection.plot import font_size, paper, room, shortened
from cwviewer.figures.legibility import OPTIONAL
from cwviewer.figures.methods import paragraph
from cwviewer.figures.methods_of_tests import of_tests
from cwviewer.figures.naming import Naming
from cwviewer.figures.spec import BLANK, ColouredMesh, FigureSpec, Panel, PlotPanel, ScenePanel
from cwviewer.study.atlas.mixtures import Mixture
from cwviewer.study.design.results import TermResult, rows_of_tests
from cwviewer.study.design.samples import Sample
from cwviewer.study.design.variables import Variable

_MOST_A_ROW, _MOST_A_TERM, _MOST_TERMS = 6, 12, 7
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def model_figure(view: AtlasView) -> FigureSpec:
    """Return a row of shapes for each term of the model, coloured by how they leave the mean."""
    tests, scenes = view.model, view.scenes
    fitted = {t.term: t.result for t in tests if isinstance(t.result, TermResult)}
    fitted = dict(list(fitted.items())[:_MOST_TERMS]) or {"": tests[0].required}
    effects = {term: _strongest(view.atlas.mixtures(result)) for term, result in fitted.items()}
    maps = {
        (term, title): scenes.outward(mixed.surface, view.baseline(fitted[term]))
        for term, own in effects.items()
        for title, mixed in own.items()
    }
    scale = scenes.scale(maps.values(), view.units)
    across = min(max(3, *map(len, effects.values())), _MOST_A_ROW)
    rows: list[tuple[Panel, ...]] = []
    meshes: dict[str, ColouredMesh] = {}
    for term, own in effects.items():
        note = f"{shortened(term)}: R² = {fitted[term].r_squared:.2f}, {stated(fitted[term].p)}"
        panels: list[Panel] = []
        for title, mixed in own.items():
            scene = scenes.coloured(shape := mixed.surface, maps[term, title], scale)
            panels.append(ScenePanel(scene, view.camera, title, note=note * (not panels)))
            meshes[f"{term}, {title}"] = shape.vertices, shape.faces, scene.bodies[0].colours
        panels += [BLANK] * (-len(panels) % across)
        rows += [tuple(panels[k : k + across]) for k in range(0, len(panels), across)]
    caption = (
        f"The shapes that the model {tests[0].model} predicts, term by term, coloured by "
        "how they differ from the mean of the specimens tested."
    )
    caption += " An interaction is shown with the terms before it." * any(
        ":" in term for term in effects
    )
    if any(len(own) == _MOST_A_TERM for own in effects.values()):
        caption += f" At most {_MOST_A_TERM} of a term are shown, those that differ most."
    text = paragraph(methods.of_atlas(view.atlas), of_tests(tests), methods.EFFECTS)
    numbers = {"tests": rows_of_tests(tests)}
    return FigureSpec(
        tuple(rows), caption, text, lambda: numbers, lambda: meshes, naming=view.naming
    )


def tree_figure(view: AtlasView) -> FigureSpec:
    """Return the phylomorphospace, with the phylogenetic signal."""
    sample, signal = view.atlas.response.on_the_tree(), view.atlas.response.signal()
    plot = PlotPanel(lambda figure: draw_tree(figure.add_subplot(), view, sample), shape=0.62)
    caption = (
        f"The means of {sample.counted} on two principal components, joined by their tree through "
        f"the likeliest ancestors. The ring is the root. {signal.summary}"
    )
    text = paragraph(methods.of_atlas(view.atlas), methods.PHYLOMORPHOSPACE, of_tests([signal]))
    scores = _node_scores(view, sample).tolist()
    names = [*sample.unit_names, *(f"ancestor {k}" for k in range(1, len(sample.unit_names)))]
    header = ["node", *(f"PC{axis + 1}" for axis in view.axes)]
    nodes = [header, *([name, *row] for name, row in zip(names, scores, strict=True))]
    numbers = {"nodes": nodes, "signal": rows_of_tests([signal])}
    return FigureSpec(((plot,),), caption, text, lambda: numbers, naming=view.naming)


def draw_tree(ax: Axes, view: AtlasView, sample: Sample) -> PointPlot:
    """Draw the tips' means on the view's two axes, and the branches between their ancestors."""
    assert sample.tree
    points, tips = _node_scores(view, sample), sample.unit_names
    forks = enumerate(sample.tree.children, len(tips))
    branches = [points[[node, child]] for node, pair in forks for child in pair]
    ax.add_collection(LineCollection(branches, colors=GREY, linewidths=0.8, zorder=1))
    ax.plot(*points[len(tips) :].T, "o", ms=2, color=GREY, zorder=1)
    ax.plot(*points[-1], "o", ms=font_size(), mfc="none", mec=GREY, zorder=1)
    groups = Variable("", view.labels).of_units(sample.units).values
    if list(groups) == list(groups.values()):  # The tips' own names need no key.
        groups = {}
    draw_markers(ax, tips, points[: len(tips)], groups, 0.8 * font_size(), view.naming)
    across, up = (plots.component_title(view, axis) for axis in view.axes)
    ax.set(xlabel=across, ylabel=up)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.15)
    ax.locator_params(nbins=6)
    _name_tips(ax, tips, points, view.naming)
    return PointPlot(ax, tips, points[: len(tips)], groups)


def _name_tips(ax: Axes, names: list[str], nodes: Floats, naming: Naming) -> None:
    """Name each tip on a side where it covers no tip or name, and if it can, away from the rest."""
    size, count = 0.85 * font_size(), len(names)
    places = nodes * 0.7 * min(np.array(room(ax)) / np.maximum(np.ptp(nodes, axis=0), 1e-12))
    taken = np.hstack([places[:count], np.full((count, 2), 0.4 * size)])  # Centres and half sides.
    for k, name in enumerate(names):
        half = size * np.array([0.29 * len(shortened(name)), 0.55])
        shifts = _SIDES * (half + 0.6 * size * np.where(_SIDES.all(axis=1), 0.7, 1)[:, None])
        centres = (places[k] + shifts)[:, None]
        free = (abs(centres - taken[:, :2]) >= half + taken[:, 2:]).any(axis=2).all(axis=1)
        crowding = (1 / (size + np.linalg.norm(centres - places, axis=2)) ** 2).sum(axis=1)
        if free[side := int(np.where(free, crowding, np.inf).argmin())]:
            taken = np.vstack([taken, [*centres[side, 0], *half]])
            tag = ax.annotate(
                shortened(name), tuple(nodes[k]), tuple(shifts[side]), textcoords="offset points"
            )
            tag.set(ha="center", va="center", size=size, style=naming.style(name), parse_math=False)
            tag.set_gid(OPTIONAL)
            tag.set(in_layout=False, path_effects=[withStroke(linewidth=2, foreground=paper())])


def _node_scores(view: AtlasView, sample: Sample) -> Floats:
    assert sample.tree
    rows = [view.atlas.index(name) for name in sample.names]
    return node_values(sample.tree, sample.rows(view.atlas.scores[np.ix_(rows, view.axes)]))


def _strongest(effects: dict[str, Mixture]) -> dict[str, Mixture]:
    """Return as many of a term's effects as there is room for, those farthest from the rest."""
    scores = np.array([mixed.scores for mixed in effects.values()])
    order = np.argsort(-np.linalg.norm(scores - scores.mean(axis=0), axis=1))[:_MOST_A_TERM]
    return {title: mixed for k, (title, mixed) in enumerate(effects.items()) if k in order}
