import io

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from mpl_toolkits.mplot3d import proj3d

from cwviewer.figures.collection.distance_plots import PLOTS
from cwviewer.figures.collection.view import CollectionView
from cwviewer.study.collection.analysis import Analysis
from support.collection import invented_results

NAMES = ["$x_$", "_b", "c", "d", "e"]
POINTS = [[0, 0, 0], [1, 0, 0.5], [6, 1, 0], [7, 3, 1], [3, 9, 0]]
LABELS = {"$x_$": "$\\oops$", "_b": "$\\oops$", "c": "_hidden", "d": "_hidden"}


def drawn(kind, results=None, labels=LABELS, **options):
    results = results or invented_results(NAMES, POINTS)
    analysis = Analysis(results, "aligned_distance")
    figure = Figure((6, 4), 60, layout="constrained")
    view = CollectionView(results, None, (analysis,), labels, **options)
    plot = PLOTS[kind].draw_or_explain(figure, view)
    FigureCanvasAgg(figure).draw()
    return plot, analysis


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
    assert click(drawn("rate")[0], 1, 1).text == "Aligned distance\nK = 1: 100.0% right"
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
