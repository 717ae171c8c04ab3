"""The plots of a collection's distances as figures for export."""

from dataclasses import replace
from functools import partial

from cwcore.errors import CwError
from cwviewer.figures.collection import methods
from cwviewer.figures.collection.distance_plots import PLOTS, DistancePlot
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.portraits import Portraits
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.methods import counted
from cwviewer.figures.spec import FigureSpec, PlotPanel
from cwviewer.files.notes import listing
from cwviewer.study.distances import FOR_FRAGMENTS
from cwviewer.study.pairs.report import Table


def plot_figure(view: CollectionView, *plots: DistancePlot) -> FigureSpec:
    """Return a figure of these plots side by side. Its tables are those of the first."""
    first, view = plots[0], replace(view, pictures=Portraits(replace(view, side=0)))
    if lack := first.lack(view):
        raise CwError(lack)

    def panel(plot: DistancePlot) -> PlotPanel:
        draw, title = lambda figure: plot.draw(figure, view), plot.label * (len(plots) > 1)
        return PlotPanel(draw, title, shape=plot.shape, lines=plot.lines(view))

    def tables() -> dict[str, Table]:
        return {name: [list(row) for row in rows] for name, rows in first.tables(view).items()}

    shown = view.analyses if first.all_distances else [view.analysis]
    text = methods.of_figure(view, shown, *(plot.methods(view) for plot in plots))
    return FigureSpec((tuple(map(panel, plots)),), _caption(view, first), text, tables)


def _caption(view: CollectionView, plot: DistancePlot) -> str:
    analysis = view.analysis
    sentences = [f"{analysis.title} among {len(analysis.names)} specimens."]
    if plot.all_distances:
        labelled = sum(name in view.labels for name in view.results.usable)
        sentences = [f"How well each distance names the {view.column} of {labelled} specimens."]
    if waiting := len(view.results.usable) - analysis.finished:
        sentences.append(f"Unfinished: pairs of {waiting} more are still to be computed.")
    if analysis.left_out and not plot.all_distances:
        sentences.append(f"{counted(len(analysis.left_out), 'other')} had too few such distances.")
    if plot.all_distances and view.overview.incomplete:
        sentences.append("Incomplete specimens count only for the aligned distance.")
    elif analysis.fragments:
        sentences.append(f"Left out: {counted(len(analysis.fragments), 'incomplete specimen')}.")
    return " ".join(sentences)


def _matrix(view: CollectionView) -> FigureSpec:
    known = view.results.matrix(view.analysis.measure)
    known = known[known > 0]
    span = (float(known.min()), float(known.max())) if known.size else None
    spec = replace(plot_figure(view, PLOTS["matrix"]), caption="", span=span)
    if view.measure in FOR_FRAGMENTS or not (broken := sorted(view.overview.incomplete)):
        return spec
    return spec.with_caveat(
        f"By this distance an incomplete specimen is near to everything: {listing(broken, 4)}."
    )


def _figure_of(plots: list[DistancePlot], view: CollectionView) -> FigureSpec:
    return plot_figure(view, *plots)


DISTANCE_KINDS = {
    **{
        key: CollectionKind(
            plot.label, partial(_figure_of, [plot]), all_distances=plot.all_distances
        )
        for key, plot in PLOTS.items()
    },
    "curves": CollectionKind(
        "Rate and ROC curves",
        partial(_figure_of, [PLOTS["rate"], PLOTS["roc"]]),
        all_distances=True,
    ),
}
DISTANCE_KINDS = {key: replace(kind, subject="Distances") for key, kind in DISTANCE_KINDS.items()}
DISTANCE_KINDS["matrix"] = replace(DISTANCE_KINDS["matrix"], build=_matrix)
