"""No text of any figure overlaps another or is cut off, however long the names."""

import shutil
from dataclasses import replace
from functools import reduce
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from cwcore import Landmarks
from cwviewer.figures import picture
from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.collection.groups import marker_styles
from cwviewer.figures.kept.collections import collection_figure, collection_view
from cwviewer.figures.kept.recipe import Recipe
from cwviewer.figures.layout import compose
from cwviewer.figures.pair.view import Look, PairView
from cwviewer.figures.spec import WIDTHS, Options
from cwviewer.figures.style import LIGHT, styled
from cwviewer.study.study import Study
from support.collection import QUICK, write_teeth
from support.pairs import molar_pair

LONG = "AMNH_M-{:06}_Microcebus_griseorufus_lower_m2_WORN"
GROUPS = [f"Pseudomicrocebus wolframmensis {letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWX"]


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    blank = SimpleNamespace(render=lambda *_: np.zeros((2, 2, 4), np.uint8))
    monkeypatch.setattr(picture, "offscreen", lambda: blank)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Thirty specimens in 24 groups. They are copies of eight teeth, which is quick to compute."""
    teeth, folder = (
        write_teeth(tmp_path_factory.mktemp("teeth"), 8),
        tmp_path_factory.mktemp("long"),
    )
    groups = [*GROUPS[:2] * 4, *GROUPS[2:]]
    for k in range(len(groups)):
        shutil.copy(teeth[k % 8], folder / f"{LONG.format(k)}.ply")
    rows = "".join(f"{LONG.format(k)},{group}\n" for k, group in enumerate(groups))
    (folder / "table.csv").write_text(f"name,species\n{rows}", encoding="utf-8")
    study = Study.open(folder, folder / "table.csv", QUICK)
    study.jobs = 1
    study.project.options.independent = "none"
    study.poses()
    return study


def faults(spec, width, monkeypatch):
    """Return the texts that overlap another text or a bar, or that reach beyond the figure."""
    drawn = {}

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip() and text.get_alpha() != 0:
            drawn[text] = Text.get_window_extent(text, renderer)

    with styled(LIGHT, 7), monkeypatch.context() as patch:
        figure = compose(spec, Options(width, 72, scale_bar=True))
        patch.setattr(Text, "draw", noting)
        FigureCanvasAgg(figure).draw()
    assert drawn
    # A text's box has room above and below its letters.
    boxes = [
        (text.get_text(), box.padded(-0.12 * text.get_fontsize())) for text, box in drawn.items()
    ]
    pictures = [ax for ax in figure.axes if not ax.axison]
    bars = [("a colour bar", bar.bbox) for ax in figure.axes for bar in ax.child_axes]
    bars += [
        ("a scale bar", x.get_window_extent())
        for ax in pictures
        for x in ax.lines
        if not x.get_clip_on()
    ]
    found = [f"{a} | {b}" for (a, x), (b, y) in combinations(boxes, 2) if x.overlaps(y)]
    found += [f"{a} | {b}" for a, x in boxes for b, y in bars if x.overlaps(y)]
    return found + [
        f"{a} | the edge"
        for a, x in boxes
        if not all(figure.bbox.contains(*p) for p in x.get_points())
    ]


def check(spec, monkeypatch):
    widths = WIDTHS["one-column"], WIDTHS["two-column"]
    found = [f"{width}: {each}" for width in widths for each in faults(spec, width, monkeypatch)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("kind", PAIR_KINDS)
def test_figures_of_a_pair(kind, monkeypatch):
    view = PairView.of(replace(molar_pair(), names=(LONG.format(1), LONG.format(2))))
    names = tuple(f"tip of the cusp number {k}" for k in range(6))
    features = view.pair.features
    marks = Landmarks(names, features.a[:6]), Landmarks(names, features.b[:6])
    view = replace(view, look=Look(numbers=True, units="mm"), landmarks=marks)
    check(PAIR_KINDS[kind].make(view), monkeypatch)


@pytest.mark.parametrize("kind", COLLECTION_KINDS)
def test_figures_of_a_collection(study, kind, monkeypatch):
    tree = reduce(lambda tree, tip: f"({tree},{tip}):1", (f"'{name}':1" for name in study.names))
    study.project.options.tree = f"{tree};" * (kind == "phylomorphospace")
    recipe = Recipe(kind, study.names[:3], label="species", views={"group": "species"})
    check(spec := collection_figure(recipe, collection_view(study, recipe)), monkeypatch)
    assert all(len(rows) > 1 for rows in spec.tables().values())


def test_24_groups_have_24_marks_in_grey():
    with styled(LIGHT, 7):
        styles = [
            style
            for group, style, _ in marker_styles(dict(zip(GROUPS, GROUPS, strict=True)))
            if group
        ]
    marks = {(s["marker"], s.get("fillstyle"), s["mfc"] == LIGHT.background) for s in styles}
    assert len(marks) == 24
