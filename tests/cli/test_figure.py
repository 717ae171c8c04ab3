import numpy as np
import pytest
from PIL import Image

from cwviewer.cli.main import main
from cwviewer.files.tables import read_rows
from cwviewer.study.study import Study
from support.collection import QUICK, QUICK_FLAGS, write_teeth


@pytest.fixture(scope="module")
def teeth(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teeth")
    write_teeth(folder, 6)
    (folder / "groups.csv").write_text(
        "name,genus\n" + "".join(f"t{k},g{k // 2}\n" for k in range(6))
    )
    return folder


def figure(*words):
    return main(["figure", *map(str, words), *QUICK_FLAGS, "--dpi", "50"])


def test_a_table_of_pairs_gives_a_file_for_each_and_names_the_bad_one(teeth, tmp_path, capsys):
    (teeth / "pairs.csv").write_text(
        "first;second\nt0.ply;t1.ply\nt0.ply;gone.ply\nt2.ply;t5.ply\n"
    )
    assert (
        figure(
            "difference", teeth / "pairs.csv", "--out", tmp_path / "d.png", "--width", "one-column"
        )
        == 3
    )
    assert "gone.ply cannot be used" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["d_t0_t1.png", "d_t2_t5.png"]
    assert Image.open(tmp_path / "d_t0_t1.png").width == round(85 / 25.4 * 50)


def test_one_mesh_is_enough_only_for_figures_of_one(teeth, tmp_path, capsys):
    assert figure("uniformization", teeth / "t0.ply", "--out", tmp_path / "u.svg") == 0
    assert "Disk of A" in (tmp_path / "u.svg").read_text(encoding="utf-8")
    assert figure("pair", teeth / "t0.ply", "--out", tmp_path / "p.png") == 2
    assert "two by two" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["gallery", "matrix", "mds", "curves", "neighbours"])
def test_a_figure_of_a_collection_comes_with_its_numbers(teeth, tmp_path, kind):
    out = "--out", tmp_path / "f.png", "--with", "numbers"
    assert figure(kind, teeth, "--specimens", teeth / "groups.csv", *out) == 0
    assert (np.asarray(Image.open(tmp_path / "f.png")).min(axis=2) < 230).mean() > 0.01
    (table,) = tmp_path.glob("*.csv")
    assert len(read_rows(table)) > 3
    if kind == "neighbours":
        assert read_rows(table)[1][:2] == ["t0", "t1"]


def test_a_figure_that_needs_groups_says_so_and_writes_nothing(teeth, tmp_path, capsys):
    assert figure("curves", teeth, "--out", tmp_path / "f.png") == 2
    assert "needs groups" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_figure_of_a_project_follows_its_decisions_units_and_table(teeth, tmp_path):
    study = Study.open(teeth, teeth / "groups.csv", QUICK)
    study.project.options.units = "µm"
    study.project.decide_pair("t0", "t1", mirrored=False)
    study.save(tmp_path / "s.cwproject")
    out = "--out", tmp_path / "d.svg", "--label", "GENUS", "--with", "numbers", "methods"
    assert figure("difference", tmp_path / "s.cwproject", *out) == 0
    drawing = (tmp_path / "d.svg").read_text(encoding="utf-8")
    assert "Gap (µm)" in drawing
    assert ">g0<" in drawing
    assert "mirror image" not in drawing  # By their shapes alone, t0 is left and t1 right.
    distances = dict(zip(*read_rows(tmp_path / "d_distances.csv"), strict=True))
    expected = study.pair("t0", "t1").aligned_distance
    assert float(distances["aligned_distance"]) == pytest.approx(expected)
    assert "The side was given." in (tmp_path / "d_methods.txt").read_text(encoding="utf-8")


def test_surfaces_without_a_conformal_map_have_features_and_no_disks(teeth, tmp_path, capsys):
    pair = teeth / "t0.ply", teeth / "t1.ply", "--topology", "other"
    out = "--out", tmp_path / "f.png", "--numbers", "--with", "numbers", "methods"
    assert figure("correspondences", *pair, *out) == 0
    assert "cusp" in {row[8] for row in read_rows(tmp_path / "f_markers.csv")}
    text = (tmp_path / "f_methods.txt").read_text(encoding="utf-8")
    assert "no conformal map" in text
    assert "N = " not in text
    assert figure("charts", *pair, "--out", tmp_path / "c.png") == 2
    assert "needs a conformal map" in capsys.readouterr().err
