"""The troublesome inputs through the commands, and what they write through R."""

import json
import re
import shutil

import numpy as np
import pytest

from cwviewer.cli.main import main
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import mesh_space, read_mesh
from cwviewer.files.tables import read_rows
from support.cases import CASES, GONE, NAMES, POINTS, READ, REFUSED, TURN, A, B
from support.r import run_r

RAS, OTHERS = CASES / "mesh_space_ras", CASES / "folder_with_other_formats"
ODD_NAMES = ["007", "1e3", "cast_landmarks", "ID=7", "LM1_left", "Mus (3)'s", "SCALE_1"]


@pytest.fixture
def run(capsys, tmp_path):
    """Run a command into `tmp_path`/out. Return its status and all that it printed."""

    def run(command, *words):
        one_core = [] if command == "check" else ["--jobs", 1]
        words = [command, *words, "--out", tmp_path / "out", "--samples", 16, *one_core]
        return main(list(map(str, words))), "".join(capsys.readouterr())

    return run


def points_in(path):
    return read_landmarks(path).points


@pytest.fixture(scope="module")
def carried(tmp_path_factory):
    out = tmp_path_factory.mktemp("clean")
    words = ["transfer", A, CASES / "clean/a.csv", B, "--out", out, "--samples", 16, "--jobs", 1]
    assert main(list(map(str, words))) == 0
    return points_in(out / "b.csv")


@pytest.mark.parametrize("file", [file for file in READ if file != "clean/a.csv"])
def test_each_landmark_file_is_carried_as_the_clean_one_is(run, carried, tmp_path, file):
    (status, printed), (points, words) = run("transfer", A, CASES / file, B), READ[file]
    assert status == 0
    assert re.search(words, printed)
    expected = np.where(np.isnan(points), np.nan, carried)
    np.testing.assert_allclose(points_in(tmp_path / "out/b.csv"), expected, atol=1e-6)
    assert read_rows(tmp_path / "out/b.csv")[0] == ["landmark", "x", "y", "z"]


@pytest.mark.parametrize("file", REFUSED)
def test_points_that_are_not_points_are_refused(run, file):
    larger = CASES / "procrustes_on_centred_mesh/a_times_4.ply"
    for words in (
        ["transfer", A, CASES / file, B],
        ["transfer", larger, CASES / file, B],
        ["matrix", CASES / "clean", "--landmarks", "a", CASES / file],
    ):
        status, printed = run(*words)
        assert status == 2
        assert REFUSED[file] in printed


@pytest.mark.parametrize(
    ("mesh", "file"), [("a_stl.stl", "a_lps.mrk.json"), ("a_vtk.vtk", "a_ras.fcsv")]
)
def test_a_mesh_in_ras_is_a_template_and_keeps_its_tag(run, carried, tmp_path, mesh, file):
    assert run("transfer", RAS / mesh, RAS / file, B)[0] == 0
    np.testing.assert_allclose(points_in(tmp_path / "out/b.csv"), carried, atol=0.1)
    assert run("check", RAS / mesh)[0] == 0
    assert mesh_space((tmp_path / "out" / mesh).with_suffix(".ply")) == "RAS"


@pytest.mark.parametrize(
    "file", ["mni_obj/a.obj", "ply_nan_normals/a.ply", "stl_without_endsolid/a.stl"]
)
def test_ordinary_meshes_are_the_clean_one(run, tmp_path, file):
    status, printed = run("check", CASES / file)
    assert status == 0
    assert ('endsolid"' in printed) == file.endswith(".stl")
    saved, clean = (v[f].mean(axis=1) for v, f in map(read_mesh, (tmp_path / "out/a.ply", A)))
    np.testing.assert_allclose(np.sort(saved, axis=0), np.sort(clean, axis=0), atol=1e-5)


def test_each_result_stays_with_its_own_mesh(run, tmp_path):
    sites = [CASES / "same_name_two_folders" / site for site in ("site1", "site2")]
    owners = []
    for folders in (sites[:1], sites[1:], sites[::-1]):
        assert run("transfer", A, CASES / "clean/a.csv", *folders)[0] == 0
        files = json.loads((tmp_path / "out/cwviewer-transfer.json").read_text("utf-8"))["files"]
        owners.append(
            {n: re.findall(r"site\d", e["mesh"]) for n, e in files.items() if "mesh" in e}
        )
    assert owners[1] == owners[2] == {"m1.csv": ["site1"], "m1_2.csv": ["site2"]}


def test_scenes_in_a_folder_are_read_and_the_rest_is_named(run):
    alone = run("check", OTHERS / "t6.dcm")[1].partition(": ")[2].strip()
    for words, count in (
        (["check", OTHERS], "Usable: 5 of 5"),
        (["transfer", A, CASES / "clean/a.csv", OTHERS], "t5.csv"),
    ):
        status, printed = run(*words)
        assert status == 0
        assert count in printed
        assert f"Passed over t6.dcm: {alone}" in printed


def test_slicer_gets_descriptions_orientations_and_lps(run, tmp_path):
    (folder := tmp_path / "meshes").mkdir()
    for mesh in (A, RAS / "a_ply.ply", OTHERS / "t6.dcm"):
        shutil.copy(mesh, folder)
    markups = json.loads((CASES / "markups_descriptions/a.mrk.json").read_text("utf-8"))
    source = markups["markups"][0]["controlPoints"]
    for k in np.flatnonzero(GONE):
        source[k]["positionStatus"] = "missing"
    (folder / "a.mrk.json").write_text(json.dumps(markups))
    status, printed = run("matrix", folder, "--landmarks", "a", folder / "a.mrk.json")
    assert status == 0
    assert "Passed over t6.dcm" in printed
    for file in ("landmarks.tps", "morphologika.txt"):
        assert re.search(f"{file}: The missing landmarks.*landmarks.csv", printed)

    out = tmp_path / "out/landmarks"
    (markup,) = json.loads((out / "file_coordinates/slicer/a_ply.mrk.json").read_text("utf-8"))[
        "markups"
    ]
    written = markup["controlPoints"]
    assert markup["coordinateSystem"] == "LPS"
    assert [point["description"] for point in written] == [point["description"] for point in source]
    assert all(point["orientation"] == [-1, 0, 0, 0, -1, 0, 0, 0, 1] for point in written)
    assert [point["positionStatus"] == "undefined" for point in written] == GONE.tolist()
    positions = np.array([point["position"] for point in written])
    np.testing.assert_allclose(positions[~GONE], POINTS[~GONE], atol=0.05)
    own = points_in(out / "file_coordinates/a_ply.csv")
    np.testing.assert_allclose(own[~GONE], positions[~GONE] * TURN)

    found = run_r(
        out / "common_frame/load_landmarks.R",
        """slicer <- jsonlite::read_json(file.path(.folder, "slicer/a.mrk.json"), TRUE)$markups
           list(rownames(coords), which(is.na(coords[, 1, "a_ply"])), surfaces,
                dim(sapply(slicer$controlPoints[[1]]$orientation, rbind)))""",
    )
    assert found == [list(NAMES), [3, 6], list(range(7, 16)), [9, 15]]


@pytest.mark.parametrize("flag", ["--aligned", "--text-ply"])
def test_r_gets_every_name_as_it_is(run, tmp_path, flag):
    names = ODD_NAMES if flag == "--aligned" else ODD_NAMES[:2]
    (folder := tmp_path / "meshes").mkdir()
    for k, name in enumerate(names):
        shutil.copy(OTHERS / f"t{k % 3 + 1}.ply", folder / f"{name}.ply")
    table = tmp_path / "table.csv"
    table.write_text("name,diet\n" + "".join(f"{n},{'ab'[k % 2]}\n" for k, n in enumerate(names)))
    status, printed = run("matrix", folder, flag, "--pseudolandmarks", 10, "--specimens", table)
    assert status == 0

    out = tmp_path / "out"
    assert (b"format ascii" in (out / "aligned/007.ply").read_bytes()) == (flag == "--text-ply")
    found = run_r(
        out / "aligned/load_meshes.R",
        'with(read_mesh("007"), list(t(vb[1:3, ]), t(it) - 1, names(transforms), groups["1e3", ]))',
    )
    vertices, faces = read_mesh(out / "aligned/007.ply")
    np.testing.assert_allclose(found[0], vertices, atol=1e-12)
    assert (found[1], sorted(found[2]), found[3]) == (faces.tolist(), sorted(names), ["b"])
    if flag == "--text-ply":
        return

    assert re.search("landmarks.tps: geomorph.* “ID=7” and “SCALE_1” for.*landmarks.csv", printed)
    assert re.search("morphologika.txt: geomorph.* of “cast_landmarks” for.*landmarks.csv", printed)
    assert re.search(r"quotation marks round “ID=7” and “Mus \(3\)'s”", printed)
    (_, *labels), *rows = read_rows(out / "aligned_distance.csv")
    found = run_r(
        out / "load_results.R",
        """file <- file.path(.folder, "aligned_distance.csv")
           list(names = list(labels(aligned_distance), rownames(groups), rownames(specimens),
                             rownames(mds_aligned_distance),
                             labels(as.dist(read.csv(file, check.names = FALSE)[-1]))),
                distances = as.matrix(aligned_distance),
                test = vegan::adonis2(aligned_distance ~ diet, groups, permutations = 9)$Df,
                tree = ape::cophenetic.phylo(upgma_aligned_distance)["SCALE_1", "007"],
                tips = neighbour_joining_aligned_distance$tip.label)""",
    )
    assert found["names"] == [labels] * 5
    assert sorted(found["tips"]) == sorted(labels) == sorted(names)
    np.testing.assert_allclose(found["distances"], np.array([row[1:] for row in rows], float))
    assert found["test"] == [1, 5, 6]
    assert found["tree"][0] < 1e-3  # These two are one mesh.


def test_paired_landmarks_of_a_symmetric_bone_stay_on_their_sides(run, tmp_path):
    folder = CASES / "symmetric_bone"
    words = "matrix", folder, "--landmarks", "jaw1", folder / "jaw1.csv"
    result = tmp_path / "out/landmarks/file_coordinates/jaw3.csv"
    assert run(*words)[0] == 0
    errors = np.linalg.norm(points_in(result) - points_in(folder / "jaw3.csv"), axis=1)
    assert errors.max() < 0.03
