"""The plots of a collection's distances, each declared once for the window and for export."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import FigureBase

from cwcore.analysis.classification import Classification
from cwviewer.figures.collection import methods
from cwviewer.figures.collection.classification import draw_confusion, draw_rates, draw_roc
from cwviewer.figures.collection.matrix import draw_matrix
from cwviewer.figures.collection.ordination import draw_mds, draw_mds_3d
from cwviewer.figures.collection.plot import Plot, explain
from cwviewer.figures.collection.tree import LEAF_PITCH, draw_tree
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.methods import in_sentence
from cwviewer.study.design.classifying import CrossValidation
from cwviewer.study.distances import FOR_FRAGMENTS
from cwviewer.study.pairs import tables
from cwviewer.study.pairs.analysis import TREES, Analysis, TreeKind, by_group

Tables = dict[str, Iterable[Sequence[object]]]
_MOST_NAMED_LEAVES = 250


def lack_of_distances(view: CollectionView, least: int = 3) -> str:
    """Return why fewer than `least` specimens have the view's distance, or "" if enough do."""
    analysis = view.analysis
    if len(analysis.names) >= least:
        return ""
    if analysis.left_out and analysis.measure != "aligned_distance":
        return (
            f"These specimens have no {in_sentence(analysis.title)}, which needs a conformal map. "
            "Choose the aligned distance."
        )
    if analysis.fragments:
        return "This distance needs three whole specimens or more. Choose the aligned distance."
    return "This needs three specimens or more whose pairs have been computed."


def _lack_of_groups(view: CollectionView) -> str:
    if lack_of_distances(view) or view.analysis in _cross_validations(view):
        return lack_of_distances(view)
    return "This needs groups. Give a specimen table, and choose one of its columns."


def _lack_of_any_groups(view: CollectionView) -> str:
    return "" if _classifications(view) else _lack_of_groups(view)


def _lack_of_pairs(view: CollectionView) -> str:
    if len(view.results.usable) < 2:
        return "This needs two specimens or more."
    return lack_of_distances(view, 2) if len(view.analysis.left_out) > 1 else ""


@dataclass(frozen=True)
class DistancePlot:
    """A plot, with the numbers and the methods text that go with it.

    lack
        Returns a sentence if the plot cannot be drawn yet, and otherwise "".
    shape, lines
        Its best height on paper as a share of its width, and its least in font sizes.
    all_distances
        Whether it shows every distance, and not only the chosen one.
    """

    label: str
    tip: str
    draw: Callable[[FigureBase, CollectionView], Plot]
    tables: Callable[[CollectionView], Tables]
    methods: Callable[[CollectionView], str]
    lack: Callable[[CollectionView], str] = lack_of_distances
    shape: float = 0.72
    lines: Callable[[CollectionView], float] = lambda _: 10
    all_distances: bool = False

    def draw_or_explain(self, figure: FigureBase, view: CollectionView) -> Plot:
        """Add the plot to an empty figure with a constrained layout, or say there what it needs."""
        lack = self.lack(view)
        return explain(figure.add_subplot(), lack) if lack else self.draw(figure, view)


def _matrix(figure: FigureBase, view: CollectionView) -> Plot:
    analysis, labels = view.analysis, view.labels
    order = analysis.by_clustering(view.results.usable)
    order = by_group(order, labels) if view.grouped else order
    ax = figure.add_subplot()
    review = view.overview.review
    marked = {"mended": review.mended, "doubtful": review.doubtful} if view.marked else None
    plot = draw_matrix(ax, order, labels, analysis.title, view.naming, marked)
    plot.unranked = () if analysis.measure in FOR_FRAGMENTS else view.overview.incomplete
    plot.update(
        view.results.matrix(analysis.measure, order), view.results.known(order, analysis.measure)
    )
    if view.limits:
        plot.lock(*view.limits)
    return plot


def _mds(figure: FigureBase, view: CollectionView, pictured: bool = False) -> Plot:
    shown = view.analysis.names, view.analysis.ordination, view.labels, view.naming
    return draw_mds(figure.add_subplot(), *shown, view.pictures if pictured else None)


def _mds_3d(figure: FigureBase, view: CollectionView) -> Plot:
    shown = view.analysis.names, view.analysis.ordination, view.labels, view.naming
    return draw_mds_3d(figure.add_subplot(projection="3d"), *shown)


def _tree(method: TreeKind, figure: FigureBase, view: CollectionView) -> Plot:
    names, tree = view.analysis.names, view.analysis.tree(method)
    title = f"Branch length ({TREES[method]}, {in_sentence(view.analysis.title)})"
    return draw_tree(figure.add_subplot(), names, tree, view.labels, title, view.naming)


def _tree_lines(view: CollectionView) -> float:
    return 7 + LEAF_PITCH * min(len(view.analysis.names), _MOST_NAMED_LEAVES)


def _confusion(figure: FigureBase, view: CollectionView) -> Plot:
    found = _classifications(view)[view.analysis.title]
    return draw_confusion(figure.add_subplot(), view.analysis.names, found, view.naming)


def _rates(figure: FigureBase, view: CollectionView) -> Plot:
    return draw_rates(figure.add_subplot(), _classifications(view))


def _roc(figure: FigureBase, view: CollectionView) -> Plot:
    return draw_roc(figure.add_subplot(), _classifications(view))


def _classifications(view: CollectionView) -> dict[str, Classification]:
    """Return the result of each distance by its title."""
    return {analysis.title: found for analysis, found in _cross_validations(view).items()}


def _cross_validations(view: CollectionView) -> dict[Analysis, CrossValidation]:
    return {
        a: found for a in view.analyses if (found := a.classification(view.labels, view.design))
    }


def _matrix_table(view: CollectionView) -> Tables:
    names, measure = view.results.usable, view.analysis.measure
    rows = zip(names, view.results.matrix(measure, names).tolist(), strict=True)
    return {measure: [["name", *names], *([name, *row] for name, row in rows)]}


def _mds_table(view: CollectionView) -> Tables:
    return {"mds": tables.ordination_rows(view.analysis)}


def _confusion_table(view: CollectionView) -> Tables:
    return {"confusion": tables.confusion_rows(_classifications(view)[view.analysis.title])}


def _curve_table(view: CollectionView) -> Tables:
    found = {(view.column, a): c for a, c in _cross_validations(view).items()}
    return {"rate_and_roc": tables.curve_rows(found)}


PLOTS = {
    "matrix": DistancePlot(
        "Matrix",
        "The distance of every pair.",
        _matrix,
        _matrix_table,
        methods.of_matrix,
        _lack_of_pairs,
        shape=0.95,
    ),
    "mds": DistancePlot(
        "MDS plot", "Specimens that are alike lie close together.", _mds, _mds_table, methods.of_mds
    ),
    "mds-pictures": DistancePlot(
        "MDS plot with thumbnails",
        "The MDS plot, with pictures that show what its axes mean.",
        partial(_mds, pictured=True),
        _mds_table,
        methods.of_mds,
    ),
    "mds-3d": DistancePlot(
        "MDS plot in 3D",
        "The MDS plot with a third axis. Drag to turn it.",
        _mds_3d,
        _mds_table,
        partial(methods.of_mds, axes=3),
        shape=0.8,
    ),
    "upgma": DistancePlot(
        "UPGMA tree",
        "A tree of average distances.",
        partial(_tree, "upgma"),
        _matrix_table,
        methods.of_upgma,
        shape=0.4,
        lines=_tree_lines,
    ),
    "neighbour-joining": DistancePlot(
        "Neighbour-joining tree",
        "A tree whose paths are as long as the distances.",
        partial(_tree, "neighbour_joining"),
        _matrix_table,
        methods.of_neighbour_joining,
        shape=0.4,
        lines=_tree_lines,
    ),
    "confusion": DistancePlot(
        "Confusion table",
        "Each specimen's group against that of its nearest neighbour.",
        _confusion,
        _confusion_table,
        methods.of_confusion,
        _lack_of_groups,
        shape=0.88,
    ),
    "rate": DistancePlot(
        "Classification rate",
        "How many of the K nearest are of the right group.",
        _rates,
        _curve_table,
        methods.of_rates,
        _lack_of_any_groups,
        all_distances=True,
    ),
    "roc": DistancePlot(
        "ROC curve",
        "True against false positives, as K grows.",
        _roc,
        _curve_table,
        methods.of_roc,
        _lack_of_any_groups,
        all_distances=True,
    ),
}
