import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

import cwviewer
from cwcore.synthetic.breaking import break_off
from cwviewer.cli.main import main
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import read_rows
from cwviewer.study.samples import sample_folder
from support import damage

A, B = map(str, cwviewer.sample_paths())


def report(capsys, *words):
    assert main(["compare", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_json_keeps_its_contract_and_agrees_with_the_library(capsys):
    found = report(capsys, A, B, "--samples", "64", "--mass", "0.5")
    settings = cwviewer.Settings(samples=64, mass=0.5)
    expected = cwviewer.compare(cwviewer.load(A, settings), cwviewer.load(B, settings))
    assert found["conformal_wasserstein"] == expected.conformal_wasserstein
    assert found["aligned_distance"] == expected.aligned_distance
    assert found["curvature_wasserstein"] == expected.curvature_wasserstein
    assert [row["cost"] for row in found["correspondences"]] == list(expected.correspondences.cost)
    assert len(found["features"]) == 20
    assert {row["kind"] for row in found["features"]} == {"cusp", "crest", "pit"}
    assert (found["mirrored"], found["topology"]) == (True, "disk")
    flags = {"samples", "angles", "radius", "area", "mass", "mirror", "topology", "preset"}
    assert flags <= set(found["settings"])
    rows = found["correspondences"]
    assert set(rows[0]) == {"a", "b", "cost", "angle", "mass", "consistency"}
    assert np.diff([row["consistency"] for row in rows]).min() > -1e-6
    assert sum(row["mass"] for row in rows) == pytest.approx(0.5)
    for side, path in (("a", A), ("b", B)):
        assert KDTree(read_mesh(path).vertices).query([row[side] for row in rows])[0].max() < 1e-6


@pytest.mark.parametrize(
    "words",
    [
        [A, B, "--area", "0.3", "0.4"],
        [A, B, "--area", "0.3,0.4"],
        [A, B, "--area", "0.3", "--area", "0.4"],
        ["--area", "0.3", "0.4", A, B],
    ],
)
def test_several_areas_are_taken_however_they_are_written(capsys, words):
    assert report(capsys, *words, "--samples", "16")["settings"]["area"] == [0.3, 0.4]


def test_the_paper_preset_tries_no_mirror_image_unless_asked(capsys):
    assert not report(capsys, A, B, "--preset", "paper", "--samples", "32")["mirrored"]
    assert report(capsys, A, B, "--preset=paper", "--samples=32", "--mirror=always")["mirrored"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([A], "required"),
        ([A, "nowhere.ply"], "nowhere.ply cannot be used: it does not exist"),
        ([A, B, "--incomplete", "C"], "There is no specimen “C”"),
        ([A, A, "--incomplete", A], "could mean either mesh"),
        ([A, B, "--radius", "nan"], "radius must be"),
        ([A, B, "--samples", "-3"], "samples must be"),
        ([A, str(next(sample_folder("creatures").glob("*.ply")))], "is closed (a sphere)"),
    ],
)
def test_bad_usage_and_input_exit_with_2_and_a_sentence(capsys, words, message):
    assert main(["compare", *words]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err


def test_a_fragment_is_hinted_at_and_then_compared_as_a_part(tmp_path, capsys):
    piece, path = break_off(*read_mesh(A)), str(tmp_path / "chip.ply")
    write_ply(path, piece.vertices, piece.faces)
    assert main(["compare", A, path, "--samples", "32"]) == 0
    printed = capsys.readouterr()
    assert printed.err.strip().endswith("add --incomplete chip")
    assert next(x for x in printed.out.splitlines() if "distance" in x).startswith("Aligned")
    found = report(capsys, A, path, "--samples", "32", "--incomplete", "chip")
    assert (found["incomplete"], found["looks_incomplete"]) == ([False, True], [False, False])
    assert found["aligned_distance"] < 0.015
    assert found["shared"] == pytest.approx([0.7, 1], abs=0.08)


def test_surfaces_with_handles_get_null_and_na(tmp_path, capsys):
    paths = [str(tmp_path / f"ring{k}.ply") for k in range(2)]
    for path, thickness in zip(paths, (0.3, 0.35), strict=True):
        write_ply(path, *damage.torus(thickness))
    found = report(capsys, *paths, "--out", str(tmp_path))
    assert (found["topology"], found["correspondences"]) == ("other", [])
    assert found["conformal_wasserstein"] is found["curvature_wasserstein"] is None
    row = dict(zip(*read_rows(tmp_path / "distances.csv"), strict=True))
    assert row["conformal_wasserstein"] == row["curvature_wasserstein"] == "NA"
    assert float(row["aligned_distance"]) == found["aligned_distance"] > 0


def test_out_writes_tables_and_figures_with_the_version_and_settings(tmp_path, capsys):
    assert main(["compare", A, B, "--samples", "48", "--out", str(tmp_path / "new")]) == 0
    stored = json.loads((tmp_path / "new" / "comparison.json").read_text("utf-8"))
    assert (stored["version"], stored["settings"]["samples"]) == (cwviewer.__version__, 48)
    assert f"{stored['aligned_distance']:#.3g}" in capsys.readouterr().out
    table = read_rows(tmp_path / "new" / "correspondences.csv")
    assert len(table) == 1 + len(stored["correspondences"])
    assert Image.open(tmp_path / "new" / "pair.png").width == 2126


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_and_no_arguments_it_draws_the_samples(tmp_path):
    (tmp_path / "cwviewer-pair.png").write_text("the user's")
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    command = [sys.executable, "-m", "cwviewer"]
    done = subprocess.run(command, cwd=tmp_path, env=bare, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    picture = done.stdout.strip().rpartition(" in ")[2]
    assert (np.asarray(Image.open(picture)).min(axis=2) < 230).mean() > 0.25
    assert (tmp_path / "cwviewer-pair.png").read_text("utf-8") == "the user's"


def test_five_lines_give_a_distance_and_a_plot(tmp_path):
    a, b = (cwviewer.load(path) for path in cwviewer.sample_paths())
    result = cwviewer.compare(a, b)
    cwviewer.plot(result, names=("left", "right")).savefig(tmp_path / "pair.png")
    assert (np.asarray(Image.open(tmp_path / "pair.png"))[..., :3].min(axis=2) < 230).mean() > 0.25
    with pytest.raises(cwviewer.CwError, match="kind must be one of"):
        cwviewer.plot(result, "pie")
