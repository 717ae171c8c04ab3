import shutil

import numpy as np

from cwviewer.cli.main import main
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import read_rows
from cwviewer.study.samples import first_pair, sample_landmarks

SOURCE, OTHER = first_pair()


def transfer(landmarks, *rest):
    return main(["transfer", str(SOURCE), *map(str, (landmarks, *rest)), "--samples", "64"])


def test_landmarks_land_in_each_targets_own_coordinates(tmp_path, capsys):
    def moved(points):
        return points[:, [1, 0, 2]] * 1000 + [5e4, 0, -7]

    vertices, faces = read_mesh(SOURCE)
    write_ply(tmp_path / "AMNH 1.2.ply", moved(vertices), faces[:, ::-1])
    (tmp_path / "empty.stl").touch()
    marks = tmp_path / "marks.csv"
    marks.write_text(sample_landmarks(SOURCE).read_text() + "lost,NA,NA,NA\n")
    targets = tmp_path / "AMNH 1.2.ply", tmp_path / "empty.stl", OTHER
    assert transfer(marks, *targets, "--out", tmp_path / "out") == 3
    assert "empty.stl cannot be used" in capsys.readouterr().err

    assert read_rows(tmp_path / "out" / "AMNH 1.2.csv")[0] == ["landmark", "x", "y", "z"]
    own, found = read_landmarks(marks), read_landmarks(tmp_path / "out" / "AMNH 1.2.csv")
    assert found.names == own.names
    assert np.allclose(found.points, moved(own.points), atol=5, equal_nan=True)
    truth = read_landmarks(sample_landmarks(OTHER)).points
    errors = np.linalg.norm(
        read_landmarks(tmp_path / "out" / f"{OTHER.stem}.csv").points[:-1] - truth, axis=1
    )
    assert errors.mean() < 0.1 * np.ptp(truth, axis=0).max()


def test_it_replaces_its_own_results_but_nobodys_work(tmp_path, capsys):
    marks, result = sample_landmarks(SOURCE), tmp_path / f"{OTHER.stem}.csv"
    for _ in range(2):
        assert transfer(marks, OTHER, "--out", tmp_path) == 0
    result.write_text("corrected")
    assert transfer(marks, OTHER, "--out", tmp_path) == 2
    assert "--force" in capsys.readouterr().err
    assert result.read_text() == "corrected"
    assert transfer(marks, OTHER, "--out", tmp_path, "--force") == 0
    assert transfer(shutil.copy(marks, tmp_path), SOURCE, "--out", tmp_path, "--force") == 2
