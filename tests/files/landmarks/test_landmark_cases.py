"""Points that are not points, declared frames and units, and the variants of each."""

import json
import re

import numpy as np
import pytest

from cwcore.landmarks import Landmarks
from cwcore.mesh.surface import Surface
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import LANDMARK_FORMATS, read_landmarks, write_landmarks
from cwviewer.files.meshes import read_mesh
from cwviewer.files.notes import collected_notes
from support.cases import CASES, GONE, NAMES, POINTS, READ, REFUSED, TURN, WITH_GAPS, A

VERTICES, FACES = read_mesh(A)
RAS = CASES / "mesh_space_ras"


def read(path, vertices=VERTICES, **options):
    with collected_notes() as notes:
        points = read_landmarks(path, Surface(vertices, FACES), "a", **options).points
    return points, " ".join(notes)


def saved(path, points, names=NAMES):
    with collected_notes():
        write_landmarks(path, Landmarks(names, points), "a")
    return path


@pytest.mark.parametrize("file", READ)
def test_each_case_gives_its_points_and_its_note(file):
    (points, notes), (expected, words) = read(CASES / file), READ[file]
    np.testing.assert_allclose(points, expected, atol=1e-9)
    assert re.search(words, notes) if words else not notes


@pytest.mark.parametrize("file", REFUSED)
def test_each_refusal_names_its_cause(file):
    with pytest.raises(FileError, match=REFUSED[file]):
        read(CASES / file)


@pytest.mark.parametrize("shift", [0, 30])
@pytest.mark.parametrize("key", LANDMARK_FORMATS)
def test_unplaced_points_at_the_origin_are_missing_in_every_format(tmp_path, key, shift):
    path = tmp_path / f"a{LANDMARK_FORMATS[key].extensions[0]}"
    points, notes = read(saved(path, np.nan_to_num(WITH_GAPS + shift)), VERTICES + shift)
    np.testing.assert_array_equal(points, WITH_GAPS + shift)
    assert "“paraconid” and “hypoconulid”" in notes
    with pytest.raises(FileError, match="no landmark has been placed"):
        read(saved(path, 0 * POINTS), VERTICES + shift)


def test_one_point_at_the_origin_of_its_surface_is_kept_and_named(tmp_path):
    points, notes = read(saved(tmp_path / "a.csv", POINTS - POINTS[0]), VERTICES - POINTS[0])
    np.testing.assert_array_equal(points, POINTS - POINTS[0])
    assert re.search("Kept.*“protoconid”", notes)


def test_the_minus_ones_of_tps_are_missing_in_a_table_too(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.where(GONE[:, None], -1, POINTS))
    np.testing.assert_array_equal(read(tmp_path / "a.txt")[0], WITH_GAPS)


@pytest.mark.parametrize("scale", [0.26, 1, 2, 4, 12, 1000])
@pytest.mark.parametrize("size", [1, 3.824])
def test_procrustes_coordinates_are_refused_on_a_mesh_of_any_size(tmp_path, scale, size):
    centred = POINTS - POINTS.mean(axis=0)
    path = saved(tmp_path / "a.csv", (size * centred / np.linalg.norm(centred)).round(4))
    with pytest.raises(FileError, match="Procrustes"):
        read(path, VERTICES * scale)


def test_procrustes_coordinates_fit_a_mesh_that_was_aligned_with_them(tmp_path):
    middle, size = POINTS.mean(axis=0), np.linalg.norm(POINTS - POINTS.mean(axis=0))
    path = saved(tmp_path / "a.csv", (POINTS - middle) / size)
    assert read(path, (VERTICES - middle) / size)[1] == ""


def test_points_in_a_larger_unit_do_not_pass_by_huddling_on_the_surface(tmp_path):
    with pytest.raises(FileError, match="1000 times too small"):
        read(saved(tmp_path / "a.csv", POINTS / 1000))


def test_a_declared_unit_is_used_only_where_it_makes_the_points_fit(tmp_path):
    markups = CASES / "markups_micrometres/a.mrk.json"
    points, notes = read(markups, VERTICES * 1000)
    np.testing.assert_allclose(points, POINTS * 1000)
    assert not notes
    with pytest.raises(FileError, match=r"it says µm.*100 times too large"):
        read(markups, VERTICES * 10)

    coded = json.loads(markups.read_text("utf-8"))
    coded["markups"][0]["coordinateUnits"] = ["um", "UCUM", "micrometer"]
    rows = "".join(f"{x},{y},{z}\n" for x, y, z in POINTS * 1000)
    avizo = saved(tmp_path / "a.am", POINTS * 1000).read_text("utf-8")
    checkpoint = (CASES / "checkpoint_ckpt/a.ckpt").read_text("utf-8")
    for text, scale in (
        (json.dumps(coded), 1),
        ("x (µm),y (µm),z (µm)\n" + rows, 1),
        ("x,y,z\num,um,um\n" + rows, 1),
        (avizo.replace("NumSets 1,", 'NumSets 1, Units { Coordinates "um" }'), 1),
        (checkpoint.replace("Units: mm", "Units: cm"), 10),
    ):
        (tmp_path / "a.txt").write_text(text, encoding="utf-8")
        np.testing.assert_allclose(read(tmp_path / "a.txt", VERTICES * scale)[0], POINTS * scale)


@pytest.mark.parametrize("mesh", ["a_ply.ply", "a_stl.stl", "a_vtk.vtk"])
def test_a_mesh_in_ras_takes_every_file_and_gives_slicer_lps(tmp_path, mesh):
    surface, mesh = Surface(*read_mesh(RAS / mesh)), RAS / mesh
    for file in (
        RAS / "a_lps.mrk.json",
        RAS / "a_ras.fcsv",
        saved(tmp_path / "a.csv", POINTS * TURN),
    ):
        landmarks = read_landmarks(file, surface, mesh=mesh)
        np.testing.assert_allclose(landmarks.points, POINTS * TURN)
    for file, expected in (("b.mrk.json", POINTS), ("b.fcsv", POINTS), ("b.tps", POINTS * TURN)):
        write_landmarks(tmp_path / file, landmarks, "a", mesh=mesh)
        np.testing.assert_allclose(read_landmarks(tmp_path / file).points, expected)


def test_ras_points_of_an_old_slicer_fit_its_untagged_mesh():
    points, notes = read(RAS / "a_ras.fcsv", VERTICES * TURN, mesh=A)
    np.testing.assert_allclose(points, POINTS * TURN)
    assert "before 4.11" in notes
    np.testing.assert_allclose(read(RAS / "a_ras.fcsv", mesh=A)[0], POINTS)


def test_landmarks_that_share_a_name_are_all_kept(tmp_path):
    path = saved(tmp_path / "a.csv", POINTS[:3], ("tip", "tip", "tip (2)"))
    with collected_notes() as notes:
        assert read_landmarks(path, Surface(VERTICES, FACES)).names == ("tip", "tip (3)", "tip (2)")
    assert "“tip (3)”" in notes[0]
