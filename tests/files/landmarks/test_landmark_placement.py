from pathlib import Path

import numpy as np
import pytest

from cwcore.landmarks import Landmarks
from cwcore.mesh.surface import Surface
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks, write_landmarks
from cwviewer.files.meshes import read_mesh

MOLARS = Path(__file__).parents[3] / "assets" / "samples" / "molars"
SHIFT = np.array([4, 7, 1])
TOOTH = "synthetic_omnivore_1_left"


def load(path, shift=0):
    mesh = read_mesh(path)
    return Surface(mesh.vertices + shift, mesh.faces)


def marks(name=TOOTH):
    return read_landmarks(MOLARS / "landmarks" / f"{name}.csv")


@pytest.fixture
def place(tmp_path):
    def place(points, name="marks.csv", extra=""):
        write_landmarks(tmp_path / name, Landmarks(marks().names, points), "a")
        with (tmp_path / name).open("a") as file:
            file.write(extra)
        return read_landmarks(tmp_path / name, load(MOLARS / f"{TOOTH}.ply", SHIFT))

    return place


@pytest.mark.parametrize(
    ("change", "name", "cause"),
    [
        (lambda p: p * [-1, -1, 1], "marks.csv", "half turn.*sign of every x and y"),
        (lambda p: p * [-1, -1, 1], "marks.fcsv", "half turn.*mesh does not say"),
        (lambda p: p * 1000, "marks.csv", "1000 times too large"),
        (lambda p: p / 25.4, "marks.csv", "25.4 times too small"),
        (lambda p: p * [-10, -10, 10], "marks.csv", "10 times too large, and a half turn"),
        (lambda p: p * [-1, 1, 1], "marks.csv", "mirror image.*x reversed"),
        (lambda p: p * [1, 1, 0], "marks.csv", "2D"),
        (lambda p: p - p.mean(axis=0), "marks.csv", "Procrustes"),
        (lambda p: p + 30, "marks.tps", "another specimen .it names “a”.*moved"),
        (lambda p: p + np.eye(len(p))[:, 1:2], "marks.csv", "but not “metaconid”\\."),
    ],
)
def test_the_cause_is_named(place, change, name, cause):
    with pytest.raises(FileError, match=cause):
        place(change(marks().points + SHIFT), name)


def test_another_tooth_in_the_same_place(place):
    with pytest.raises(FileError, match="another specimen"):
        place(marks("synthetic_insectivore_1_left").points + SHIFT)


def test_a_scale_that_should_not_be_there(place):
    with pytest.raises(FileError, match=r"without their SCALE of 0\.37"):
        place(marks().points + SHIFT, "marks.tps", "SCALE=0.37\n")


def test_missing_landmarks_stay_missing_and_the_rest_stay_put(place):
    points = marks().points + SHIFT + 0.003
    points[:3] = np.nan
    np.testing.assert_array_equal(place(points).points, points)


def test_points_far_from_any_vertex_of_a_coarse_mesh(tmp_path):
    triangle = Surface(np.array([[0.0, 0, 0], [9, 0, 0], [0, 9, 0]]), np.array([[0, 1, 2]]))
    path = tmp_path / "marks.csv"
    write_landmarks(path, Landmarks(("face", "edge"), [[2, 3, 0.01], [4, -0.01, 0]]), "a")
    assert len(read_landmarks(path, triangle)) == 2
    write_landmarks(path, Landmarks(("in its plane",), [[6, 6, 0]]), "a")
    with pytest.raises(FileError, match="not on the surface"):
        read_landmarks(path, triangle)


def test_observers_landmarks_fit_their_own_tooth_and_not_the_next(data):
    files = sorted((data / "teeth/landmarks").glob("*.csv"))
    assert len(files) == 58
    for own, other in zip(files, files[1:] + files[:1], strict=True):
        surface = load(data / "teeth/meshes" / f"{own.stem}.off")
        assert len(read_landmarks(own, surface)) == 18
        with pytest.raises(FileError, match="another specimen"):
            read_landmarks(other, surface)
