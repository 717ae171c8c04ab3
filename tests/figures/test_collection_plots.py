import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from mpl_toolkits.mplot3d import proj3d

from cwviewer.figures.catalogue import COLLECTION_KINDS
from cwviewer.figures.collection.distance_plots import PLOTS
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.naming import Naming
from cwviewer.study.overview import Overview
from support.collection import invented_results

NAMES = ["$x_$", "_b", "c", "d", "e"]
POINTS = [[0, 0, 0], [1, 0, 0.5], [6, 1, 0], [7, 3, 1], [3, 9, 0]]
LABELS = {"$x_$": "$\\oops$", "_b": "$\\oops$", "c": "_hidden", "d": "_hidden"}


def viewed(results=None, labels=LABELS, measure="aligned_distance", **options):
    overview = Overview.of(results or invented_results(NAMES, POINTS))
    return CollectionView(None, overview, measure, labels, "genus", **options)


def drawn(kind, results=None, labels=LABELS, view=None, **options):
    view, figure = (
        view or viewed(results, labels, **options),
        Figure((6, 4), 60, layout="constrained"),
    )
    plot = PLOTS[kind].draw_or_explain(figure, view)
    FigureCanvasAgg(figure).draw()
    return plot, view.analysis


def click(plot, x, y):
    return plot.at(*plot.ax.transData.transform((x, y)))


def pixels(plot):
    plot.ax.figure.canvas.draw()
    return np.array(plot.ax.figure.canvas.buffer_rgba())


def texts(plot):
    return {text.get_text().strip() for text in plot.ax.figure.findobj(Text)}


@pytest.mark.parametrize("kind", [kind for kind in PLOTS if kind not in ("rate", "roc")])
def test_users_text_is_drawn_as_it_is_and_the_selection_shows(kind):
    plot, _ = drawn(kind, pictures={"c": np.ones((8, 8, 4))})
    assert {"$x_$", "_b"} <= texts(plot) or {"$\\oops$", "_hidden"} <= texts(plot)
    plot.ax.figure.set_layout_engine("none")
    before = pixels(plot)
    plot.select("$x_$", "c")
    assert (pixels(plot) != before).any()
    plot.ax.figure.savefig(io.BytesIO(), format="svg")
    plot.select("not a specimen")
    assert np.array_equal(pixels(plot), before)


def test_a_cell_is_its_pair_and_fills_in():
    plot, _ = drawn("matrix", invented_results(NAMES, POINTS, known=1))
    row, column = plot.names.index("c"), plot.names.index("e")
    assert click(plot, column, row) == ("c (_hidden)\ne\nNot yet computed", "c", "e")
    whole = invented_results(NAMES, POINTS)
    plot.update(whole.matrix("aligned_distance", plot.names), whole.known(plot.names))
    assert click(plot, column, row).text.endswith(f"Aligned distance {73**0.5:.4g}")
    assert click(plot, -3, 0) is None


def test_a_matrix_too_large_for_names_has_a_name_for_every_block():
    names = [f"tooth {k}" for k in range(120)]
    labels = dict(zip(names, 40 * ["Lemur", "Indri"], strict=False))
    results = invented_results(names, np.random.default_rng(0).random((120, 3)))
    plot, _ = drawn("matrix", results, labels)
    ticks = {tick.get_text(): tick.get_position()[1] for tick in plot.ax.get_yticklabels()}
    assert ticks == {"Indri": 19.5, "Lemur": 59.5, "unlabelled": 99.5}


def test_a_point_is_its_specimen_in_2d_and_from_any_side_in_3d():
    flat, analysis = drawn("mds")
    solid, _ = drawn("mds-3d")
    solid.ax.view_init(50, 20)
    for name, point in zip(NAMES, analysis.ordination.coordinates, strict=True):
        assert click(flat, *point[:2]).a == name
        assert click(solid, *proj3d.proj_transform(*point, solid.ax.get_proj())[:2]).a == name
    assert click(flat, 0, 0) is None


@pytest.mark.parametrize("kind", ["upgma", "neighbour-joining"])
def test_a_leaf_is_the_specimen_that_it_is_labelled_as(kind):
    plot, _ = drawn(kind)
    groups, shown = np.reshape([label.get_text() for label in plot.ax.texts[:10]], (2, 5)).tolist()
    assert groups == [LABELS.get(name, "unlabelled") for name in shown]
    assert [click(plot, 0, row).a for row in range(5)] == shown
    assert abs(shown.index("c") - shown.index("d")) == 1


def test_clicks_on_a_confusion_cell_go_through_its_specimens():
    plot, _ = drawn("confusion")
    assert click(plot, 1, 1)[1:] == ("c", "d")
    plot.select("c", "d")
    assert click(plot, 1, 1)[1:] == ("d", "c")
    assert click(plot, 0, 1) is None


def test_curves_tell_their_values():
    assert click(drawn("rate")[0], 1, 1).text.endswith(" distance\nK = 1: 100.0% right")
    assert click(drawn("roc")[0], 0.5, 1).text.endswith(
        "K = 2: 100.0% true and 50.0% false positives"
    )


def test_a_plot_that_lacks_something_says_so():
    assert any("specimen table" in text for text in texts(drawn("roc", labels={})[0]))
    unfinished = invented_results(NAMES, POINTS, known=0)
    assert any("three specimens" in text for text in texts(drawn("mds", unfinished)[0]))


def test_a_large_matrix_names_groups_until_it_is_zoomed():
    names = [f"s{k}" for k in range(200)]
    results = invented_results(names, np.random.default_rng(0).normal(size=(200, 3)))
    plot, _ = drawn("matrix", results, {name: f"g{k % 3}" for k, name in enumerate(names)})
    assert [label.get_text() for label in plot.ax.get_yticklabels()] == ["g0", "g1", "g2"]
    plot.ax.set_ylim(4.5, -0.5)
    assert tuple(label.get_text() for label in plot.ax.get_yticklabels()) == plot.names[:5]


def lacking(measure, pairs):
    """Results in which these pairs have been compared, and have no such distance."""
    results = invented_results(NAMES, POINTS)
    whole = results.matrix

    def matrix(which, names=NAMES):
        distances = whole(which, names)
        for a, b in pairs if which == measure else ():
            if a in names and b in names:
                i, j = names.index(a), names.index(b)
                distances[i, j] = distances[j, i] = np.nan
        return distances

    results.matrix = matrix
    return results


def test_a_pair_without_a_distance_is_grey_and_is_estimated_only_where_it_must_be():
    view = viewed(lacking("aligned_distance", [("c", "d")]))
    plot, analysis = drawn("matrix", view=view)
    cell = click(plot, plot.names.index("c"), plot.names.index("d"))
    assert cell.text.endswith("none for this pair")
    assert "grey: no such distance" in texts(plot)
    assert np.isfinite(analysis.ordination.coordinates).all()
    assert analysis.classification(LABELS).correct == 2
    assert "For 1 pair without that distance" in COLLECTION_KINDS["upgma"].make(view).methods


def test_specimens_without_a_conformal_map_are_left_out_or_get_the_aligned_distance():
    measure = "curvature_wasserstein"
    one = viewed(lacking(measure, [("e", name) for name in NAMES[:4]]), measure=measure)
    assert (one.analysis.names, one.analysis.left_out) == (tuple(NAMES[:4]), ("e",))
    assert "1 other had too few" in COLLECTION_KINDS["upgma"].make(one).caption
    every = [(a, b) for a in NAMES for b in NAMES if a != b]
    none = viewed(lacking(measure, every), measure=measure)
    assert any("Choose the aligned distance" in t for t in texts(drawn("mds", view=none)[0]))
    assert none.overview.shown_measure(measure) == "aligned_distance"
    assert len(drawn("rate", view=none)[0].ax.lines) == 2


def test_doubtful_and_mended_pairs_are_marked_and_counted():
    view = viewed(marked=True)
    review = replace(view.overview.review, doubtful=[("c", "e"), ("_b", "d")], mended=[("c", "d")])
    plot, _ = drawn("matrix", view=replace(view, overview=replace(view.overview, review=review)))
    assert {"2 doubtful", "1 mended"} <= texts(plot)
    (crosses,) = (line for line in plot.ax.lines if line.get_marker() == "X")
    hits = [click(plot, x, y) for x, y in crosses.get_xydata()]
    assert [{hit.a, hit.b} for hit in hits] == [{"c", "e"}, {"_b", "d"}]
    assert all("Doubtful" in hit.text for hit in hits)


@pytest.mark.parametrize("kind", ["matrix", "mds", "upgma"])
def test_specimens_are_labelled_by_a_column_and_groups_have_a_key_with_taxa_in_italics(kind):
    labels, naming = {"c": "Lemur", "d": "Lemuridae"}, Naming({"e": "AMNH 7"}, frozenset({"Lemur"}))
    plot, _ = drawn(kind, labels=labels, naming=naming)
    styles = {text.get_text(): text.get_style() for text in plot.ax.figure.findobj(Text)}
    shown = [styles[word] for word in ("Lemur", "Lemuridae", "unlabelled", "AMNH 7")]
    assert shown == ["italic", "normal", "normal", "normal"]


def test_each_figure_has_its_own_methods_and_defines_only_the_distances_that_it_shows():
    view = viewed(measure="curvature_wasserstein")
    kinds = ("matrix", "upgma", "neighbour-joining", "confusion", "rate", "roc")
    paragraphs = {kind: COLLECTION_KINDS[kind].make(view).methods for kind in kinds}
    assert len(set(paragraphs.values())) == len(kinds)
    assert "mean curvature" in paragraphs["upgma"]
    assert "aligned distance" not in paragraphs["upgma"]
    assert "aligned distance" in paragraphs["rate"]
    assert "4 labelled specimens was given the genus" in paragraphs["confusion"]
