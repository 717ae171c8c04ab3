import shutil

import numpy as np
import pytest

from cwcore.synthetic.breaking import break_off
from cwviewer.cli.main import main
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.output_folder import OutputFolder
from cwviewer.files.tables import read_rows
from cwviewer.study.landmarks.exports import TABLES
from cwviewer.study.samples import first_pair, sample_landmarks
from support.crowns import MOLARS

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
    marks.write_text(sample_landmarks(SOURCE).read_text("utf-8") + "lost,NA,NA,NA\n")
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
    assert result.read_text("utf-8") == "corrected"
    assert transfer(marks, OTHER, "--out", tmp_path, "--force") == 0
    assert transfer(shutil.copy(marks, tmp_path), SOURCE, "--out", tmp_path, "--force") == 2


def test_two_folders_give_several_templates_and_a_table_of_quality(tmp_path, capsys):
    (marks := tmp_path / "marks").mkdir()
    for name in ("folivore_1_left", "folivore_2_left"):
        shutil.copy(MOLARS / "landmarks" / f"synthetic_{name}.csv", marks)
    (marks / "stray.csv").write_text("landmark,x,y,z\n")
    piece = break_off(*read_mesh(OTHER), lost=0.3, seed=2)
    write_ply(tmp_path / "piece.ply", piece.vertices, piece.faces)
    command = ["transfer", str(MOLARS), str(marks), "--out", str(out := tmp_path / "out")]
    assert main([*command[:3], str(tmp_path / "piece.ply"), *command[3:]]) == 0
    said = capsys.readouterr()
    assert "stray.csv" in said.err
    assert "Found incomplete, and compared only where they overlap: piece." in said.out
    assert "each of 2 templates" in said.out

    kept = piece.keeps(read_landmarks(sample_landmarks(OTHER)).points)
    rows = read_rows(out / "piece.csv")
    assert rows[0] == ["landmark", "x", "y", "z"]
    missing = np.array([row[1] == "NA" for row in rows[1:]])
    assert missing.any()
    assert (missing == kept).sum() <= 1
    assert main([*command[:3], str(OTHER), *command[3:]]) == 0
    heading, *quality = read_rows(out / "landmark_quality.csv")
    assert heading[:4] == ["specimen", "landmark", "status", "uncertainty"]
    assert [row[2] == "missing" for row in quality if row[0] == "piece"] == missing.tolist()
    assert all(float(row[3]) > 0 for row in quality if row[0] == OTHER.stem)
    assert len(quality) == len(read_rows(out / "template_errors.csv")) - 1 == 2 * len(kept)

    # What the command wrote is no template until somebody corrects it.
    again = ["transfer", str(MOLARS), str(out), str(SOURCE), "--out", str(tmp_path / "again")]
    assert main(again) == 2
    assert "not corrected" in capsys.readouterr().err
    result = out / f"{OTHER.stem}.csv"
    result.write_text(sample_landmarks(OTHER).read_text("utf-8"))
    assert main(again) == 0


def test_missing_meshes_and_mixed_arguments_are_refused_plainly(tmp_path, capsys):
    out = ["--out", tmp_path]
    assert transfer(sample_landmarks(SOURCE), tmp_path / "absent.ply", *out) == 2
    assert "absent.ply" in capsys.readouterr().err
    assert main(list(map(str, ["transfer", MOLARS, sample_landmarks(SOURCE), OTHER, *out]))) == 2
    assert "Give two folders" in capsys.readouterr().err
    assert transfer(sample_landmarks(SOURCE), OTHER, *out, "--incomplete", "nobody") == 2
    assert "nobody" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_suggest_names_a_specimen_of_the_kind_that_has_no_template(tmp_path, capsys):
    (marks := tmp_path / "marks").mkdir()
    for name in ("folivore_1_left", "folivore_2_left", "frugivore_1_left", "frugivore_2_left"):
        shutil.copy(MOLARS / f"synthetic_{name}.ply", tmp_path)
    shutil.copy(MOLARS / "landmarks" / "synthetic_folivore_1_left.csv", marks)
    assert main(["suggest", str(tmp_path), "--count", "1", "--landmarks", str(marks)]) == 0
    (line,) = capsys.readouterr().out.splitlines()
    assert line.startswith("synthetic_frugivore")


@pytest.mark.parametrize("folds", [False, True])
def test_names_that_differ_in_case_are_kept_where_the_disk_tells_them_apart(
    tmp_path, monkeypatch, folds
):
    (tmp_path / "probe").touch()
    if folds:
        monkeypatch.setattr("cwviewer.files.output_folder.ignores_case", lambda _: True)
    elif (tmp_path / "PROBE").exists():
        pytest.skip("this disk ignores case")
    meshes = [tmp_path / name for name in ("Q08.ply", "q08.ply", "landmark_quality.ply")]
    names = OutputFolder(tmp_path / "new", "transfer").places(meshes, ".csv", TABLES)
    assert names == ["Q08.csv", "q08_2.csv" if folds else "q08.csv", "landmark_quality_2.csv"]
