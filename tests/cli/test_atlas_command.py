import numpy as np
import pytest

from cwcore.mesh.surface import Surface
from cwviewer.cli.main import main
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import read_rows
from cwviewer.study.study import Study
from support.collection import QUICK_FLAGS, tooth
from support.r import run_r


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Eight variants of a tooth. The odd ones, in the group "=tall", have one cusp raised."""
    folder, base = tmp_path_factory.mktemp("study"), tooth(2)
    cusp, rng = base.landmarks.points[3], np.random.default_rng(0)
    for k in range(8):
        waves, bumpy = rng.normal(size=(3, 3)), 0.3 * (k % 2)

        def varied(points, waves=waves, bumpy=bumpy):
            lift = bumpy * np.exp(-(((points - cusp) / 0.7) ** 2).sum(axis=1))
            return points + 0.02 * np.sin(points @ waves) + np.outer(lift, [0, 0, 1])

        write_ply(folder / "teeth" / f"t{k}.ply", varied(base.surface.vertices), base.surface.faces)
        marks = type(base.landmarks)(base.landmarks.names, varied(base.landmarks.points))
        write_landmarks(folder / "marks" / f"t{k}.csv", marks, f"t{k}")
    rows = "".join(f"t{k},{'=tall' if k % 2 else 'low'},{'xyzw'[k // 2]}\n" for k in range(8))
    (folder / "table.csv").write_text(f"name,form,site\n{rows}")
    return folder


def atlas(study, out, *more):
    table = "--specimens", study / "table.csv"
    return main([*map(str, ("atlas", study / "teeth", "--out", out, *table, *more)), *QUICK_FLAGS])


def records(path):
    header, *rows = read_rows(path)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_it_writes_its_files_finds_the_cusp_and_agrees_with_r(study, tmp_path, capsys):
    more = "--between", "low", "=tall", "--units", "mm", "--start", "t0", "--jobs", "1"
    assert atlas(study, tmp_path, *more, "--place", study / "teeth" / "t3.ply") == 0
    placed = [row for row in records(tmp_path / "placements.csv") if row["probability"] != "NA"]
    assert [row["group"] or row["compared_with"] for row in placed] == ["=tall", "low", "none"]
    assert sum(float(row["probability"]) for row in placed) == pytest.approx(1)
    assert records(tmp_path / "identifications.csv")[0]["verdict"] in capsys.readouterr().out
    for name in ("pca.png", "means.png", "differences/low and =tall.png", "collection.cwproject"):
        assert (tmp_path / name).stat().st_size > 10_000
    assert read_rows(tmp_path / "atlas_specimens.csv")[0][-2:] == ["problem", "check"]
    assert {row["unit"] for row in records(tmp_path / "sizes.csv")} == {"mm"}

    mesh, cusp = read_mesh(tmp_path / "mean.ply"), tooth(2).landmarks.points[3]
    points = records(tmp_path / "differences" / "low and =tall.csv")
    peak = max(points, key=lambda row: float(row["outward"]))
    shift = Surface(*mesh).centroid - tooth(2).surface.centroid
    assert np.linalg.norm(mesh.vertices[int(peak["vertex"])] - shift - cusp) < 0.4
    assert float(peak["outward"]) == pytest.approx(0.27, abs=0.06)
    assert float(peak["p_corrected"]) < 0.05

    form, site, *_ = records(tmp_path / "tests.csv")
    assert (site["p"], site["note"][:10]) == ("NA", "Not tested")
    theirs = run_r(
        tmp_path / "load_atlas.R",
        """
        x <- t(apply(coords[, , 1:8], 3, c)) / sizes$centroid_size[1:8]
        d <- as.dist(as.matrix(procrustes_distance)[1:8, 1:8]); form <- groups$form[1:8]
        list(pc = abs(prcomp(x)$x[, 1]), ours = abs(scores$PC1[1:8]), gap = max(abs(dist(x) - d)),
             test = unlist(vegan::adonis2(d ~ form, permutations = 99)[1, 3:4]))
        """,
    )
    assert theirs["pc"] == pytest.approx(theirs["ours"], abs=1e-6)
    assert theirs["gap"][0] < 1e-6
    assert theirs["test"] == pytest.approx([float(form["R2"]), float(form["F"])])


def test_the_same_runs_on_landmarks(study, tmp_path):
    assert (
        atlas(study, tmp_path, "--landmarks", study / "marks", "--group", "FORM", "--remove-size")
        == 0
    )
    assert {
        row["landmark"] for row in records(tmp_path / "differences" / "=tall and low.csv")
    } == set(tooth(2).landmarks.names)
    assert "residuals of one regression" in (tmp_path / "methods.txt").read_text("utf-8")
    assert not (tmp_path / "size.png").exists()


def test_a_model_and_a_tree_are_fitted_drawn_and_kept(study, tmp_path):
    tips = "(" * 6 + "T0:1" + "".join(f",T{k}:{k}):1" for k in range(1, 7))
    (tree := tmp_path / "t.nwk").write_text(tips)
    more = "--landmarks", study / "marks", "--tree", tree, "--model", "size + Form", "--with-size"
    out = tmp_path / "out"
    assert atlas(study, out, *more, "--group", "form") == 0
    size, form, _, signal, pair = records(out / "tests.csv")
    assert (size["term"], form["term"], form["df_residual"]) == ("size", "form", "4")
    assert (form["permuted"], form["n"], pair["n"]) == ("units, with the tree", "7", "7")
    assert "not in the tree: t7" in form["note"]
    assert 0 < float(signal["K"]) < 1
    assert "generalized least squares" in (out / "methods.txt").read_text("utf-8")
    assert (
        min((out / f"{name}.png").stat().st_size for name in ("model", "phylomorphospace")) > 9999
    )
    design = Study.open(out / "collection.cwproject").design()
    assert (design.model, design.with_size, len(design.tips.leaves)) == ("size + Form", True, 7)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (("--group", "diet"), "no column “diet”"),
        (("--between", "low", "high"), "two different groups of one column"),
        (("--independent", "genus"), "no column “genus”"),
        (("--model", "form + "), "cannot be read"),
        (("--tree", "nowhere.nwk"), "nowhere.nwk"),
        (("--start", "t9"), "no specimen “t9”"),
        (("--place", "nowhere.ply"), "does not exist"),
        (("--landmarks",), "Place or load landmarks"),
    ],
)
def test_bad_arguments_are_refused(study, tmp_path, capsys, more, said):
    assert atlas(study, tmp_path, *more) == 2
    assert said in capsys.readouterr().err


def test_a_users_own_file_is_not_replaced(study, tmp_path):
    (tmp_path / "sizes.csv").write_text("mine")
    assert atlas(study, tmp_path) == 2
    assert (tmp_path / "sizes.csv").read_text("utf-8") == "mine"
