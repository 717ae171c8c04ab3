from cwviewer.figures.naming import Naming
from cwviewer.files.specimen_table import read_specimen_table


def test_genera_and_species_are_italic_and_nothing_else_is(tmp_path):
    (tmp_path / "t.csv").write_text(
        "name,family,Taxon,diet\n"
        "a,Galagidae,Galago senegalensis,gum\n"
        "b,Adapidae,cf. Adapis sp.,leaves\nc,,Lemuridae,\nd,,,\n"
    )
    naming = Naming.of(read_specimen_table(tmp_path / "t.csv", list("abcd")), "Taxon")
    assert [naming.text(name) for name in "ad"] == ["Galago senegalensis", "d"]
    assert naming.finest == {"a": "Galagidae", "b": "Adapidae"}
    styles = [naming.style(t) for t in ("Galago senegalensis", "Galagidae", "Lemuridae", "gum")]
    assert styles == ["italic", "normal", "normal", "normal"]
    assert naming.runs("cf. Adapis sp. (mirror image)") == [
        ("cf. ", "normal"),
        ("Adapis ", "italic"),
        ("sp. (mirror image)", "normal"),
    ]
