"""Any plot of a collection by its name, for the window and the command line alike."""

from collections.abc import Sequence

from matplotlib.figure import FigureBase

from cwviewer.figures.collection.classification import draw_confusion, draw_rates, draw_roc
from cwviewer.figures.collection.matrix import draw_matrix
from cwviewer.figures.collection.ordination import Thumbnails, draw_mds, draw_mds_3d
from cwviewer.figures.collection.plot import Plot, explain
from cwviewer.figures.collection.tree import draw_tree
from cwviewer.study.collection.analysis import TREES, Analysis, Labels, TreeKind, by_group
from cwviewer.study.collection.results import Results

KINDS = {
    "matrix": "Matrix",
    "mds": "MDS plot",
    "mds-3d": "MDS plot in 3D",
    "upgma": "UPGMA tree",
    "neighbour-joining": "Neighbour-joining tree",
    "confusion": "Confusion table",
    "rate": "Classification rate",
    "roc": "ROC curve",
}


def draw_collection(
    figure: FigureBase,
    kind: str,
    results: Results,
    analyses: Sequence[Analysis],
    labels: Labels,
    *,
    grouped: bool = True,
    thumbnails: Thumbnails | None = None,
) -> Plot:
    """Add the plot to an empty figure with a constrained layout, or say there what it needs.

    The first analysis is drawn; the curves show all. The matrix is in the order of clustering,
    within groups if `grouped`.
    """
    if kind not in KINDS:
        raise ValueError(f"There is no plot called {kind!r}.")
    analysis, names = analyses[0], analyses[0].names
    ax = figure.add_subplot(projection="3d" if kind == "mds-3d" and len(names) > 2 else None)
    if kind == "matrix" and len(results.usable) > 1:
        order = analysis.by_clustering(results.usable)
        order = by_group(order, labels) if grouped else order
        return draw_matrix(
            ax, order, results.matrix(analysis.measure, order), labels, analysis.title
        )
    if len(names) < 3:
        return explain(ax, "This appears when Compute has finished. It needs three specimens.")
    if kind == "mds":
        return draw_mds(ax, names, analysis.ordination, labels, thumbnails)
    if kind == "mds-3d":
        return draw_mds_3d(ax, names, analysis.ordination, labels)
    if kind in ("upgma", "neighbour-joining"):
        method: TreeKind = "upgma" if kind == "upgma" else "neighbour_joining"
        title = f"Branch length ({TREES[method]}, {analysis.title[0].lower()}{analysis.title[1:]})"
        return draw_tree(ax, names, analysis.tree(method), labels, title)
    curves = {each.title: c for each in analyses if (c := each.classification(labels))}
    if analysis.title not in curves:
        return explain(
            ax, "This needs groups. Open a specimen table and choose one of its columns."
        )
    if kind == "confusion":
        return draw_confusion(ax, names, curves[analysis.title])
    return (draw_rates if kind == "rate" else draw_roc)(ax, curves)
