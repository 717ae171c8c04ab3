from itertools import pairwise

import pytest
from matplotlib.figure import Figure

from cwviewer.figures.lettering import write_line
from cwviewer.figures.naming import Naming
from cwviewer.figures.style import LIGHT, styled
from cwviewer.files.specimen_table import read_tables


def test_genera_and_species_are_italic_and_nothing_else_is(tmp_path):
    (tmp_path / "t.csv").write_text(
        "name,family,Taxon,diet\n"
        "a,Galagidae,Galago senegalensis,gum\n"
        "b,Adapidae,cf. Adapis sp.,leaves\nc,,Lemuridae,\nd,,,\n"
    )
    (table,) = read_tables(tmp_path / "t.csv", list("abcd")).values()
    naming = Naming.of(table, "Taxon")
    assert [naming.text(name) for name in "ad"] == ["Galago senegalensis", "d"]
    assert naming.finest == {"a": "Galagidae", "b": "Adapidae"}
    styles = [naming.style(t) for t in ("Galago senegalensis", "Galagidae", "Lemuridae", "gum")]
    assert styles == ["italic", "normal", "normal", "normal"]
    assert naming.runs("cf. Adapis sp. (mirror image)") == [
        ("cf. ", "normal"),
        ("Adapis ", "italic"),
        ("sp. (mirror image)", "normal"),
    ]


@pytest.mark.parametrize("dpi", [60, 130, 300])
def test_a_space_is_kept_between_italic_and_upright_words(dpi):
    figure, naming = Figure((4, 1), dpi), Naming(taxa=frozenset({"Microcebus murinus"}))
    with styled(LIGHT, 7):
        place = 0.5, 0.5, figure.transFigure
        write_line(figure, "Where Microcebus murinus lies", naming, place, 7, centred=True)
        boxes = [text.get_window_extent() for text in figure.texts]
    gaps = [(right.x0 - left.x1) * 72 / dpi for left, right in pairwise(boxes)]
    assert gaps == pytest.approx([2.3, 2.3], abs=0.3)
    assert boxes[0].x0 + boxes[-1].x1 == pytest.approx(figure.bbox.width, abs=1)
