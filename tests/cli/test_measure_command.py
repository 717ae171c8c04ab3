import csv

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cwcore import CwError
from cwcore.measuring.regions.labels import centres_of, overlap
from cwcore.mesh.sampling import subdivided
from cwcore.mesh.surface import Surface
from cwcore.synthetic.breaking import break_off
from cwviewer import Study, write_landmarks
from cwviewer.cli.main import main
from cwviewer.figures.named_views import NamedViews
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.study.project.project import Project
from support.closed import round_sphere
from support.collection import tooth, write_teeth
from support.crowns import hemisphere
from support.jaws import jaw


def run(*words):
    return main([*map(str, words), "--jobs", "1"])


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def by_name(out):
    return {row["name"]: row for row in table(out / "measurements.csv")}


def test_crowns_in_any_pose_get_the_values_that_they_have_upright(tmp_path, capsys):
    write_teeth(tmp_path / "upright", 8)
    for k, turn in enumerate(Rotation.random(8, random_state=1)):
        crown = tooth(k).surface
        write_ply(tmp_path / "turned" / f"t{k}.ply", turn.apply(crown.vertices), crown.faces)
    (tmp_path / "turned" / "empty.stl").touch()
    groups = "".join(f"t{k},{'=a' if k < 4 else 'b'},{k}\n" for k in range(8))
    (tmp_path / "table.csv").write_text(f"name,kind,dne\n{groups}")
    out, given = tmp_path / "out", ("--specimens", tmp_path / "table.csv", "--group", "kind")

    assert run("measure", tmp_path / "upright", "--as-is", "--out", tmp_path / "as is") == 0
    assert run("measure", tmp_path / "turned", *given, "--out", out) == 3
    said, rows = capsys.readouterr(), by_name(out)
    assert "Skipped empty" in said.err
    assert "from the collection's pose" in said.out
    for name, upright in by_name(tmp_path / "as is").items():
        for column in ("length", "width", "footprint", "rfi", "slope", "dne", "ariadne"):
            assert float(rows[name][column]) == pytest.approx(float(upright[column]), rel=0.03)
    assert (rows["t0"]["kind"], rows["t0"]["missing"]) == ("'=a", "")

    relief = np.array([float(rows[f"t{k}"]["rfi"]) for k in range(8)]).reshape(2, 4)
    ratio = 8 * relief.mean(axis=1).var() / relief.var(axis=1, ddof=1).mean()
    (test,) = (row for row in table(out / "tests.csv") if row["distance"] == "rfi")
    assert (test["term"], float(test["F"])) == ("kind", pytest.approx(ratio))
    assert "Boyer 2008" in (out / "measurements_methods.txt").read_text("utf-8")

    # The measures are columns like the table's, which keeps a name that both have.
    study = Study.open(out / "collection.cwproject")
    assert study.labels("rfi")["t1"] == rows["t1"]["rfi"]
    assert study.labels("dne")["t1"] == "1"


def test_what_makes_no_sense_is_na_with_the_reason(tmp_path, capsys):
    paths, ball, fine = write_teeth(tmp_path, 3), round_sphere(600), tooth(3).surface
    piece, fine = break_off(*read_mesh(paths[0]), lost=0.4), subdivided(subdivided(fine))
    for name, mesh in (("ball", ball), ("piece", piece), ("fine", fine)):
        write_ply(tmp_path / f"{name}.ply", mesh.vertices, mesh.faces)
    assert run("measure", tmp_path, "--incomplete", "piece", "--out", tmp_path / "out") == 0
    rows = by_name(tmp_path / "out")
    assert [rows["ball"][column] for column in ("rfi", "slope", "opcr")] == ["NA"] * 3
    assert "no crown" in rows["ball"]["missing"]
    assert float(rows["ball"]["length"]) == pytest.approx(2, rel=0.01)
    assert [rows["piece"][column] for column in ("area", "dne", "rfi")] == ["NA"] * 3
    assert rows["piece"]["length"] == "NA"
    assert "may lack an end" in rows["piece"]["missing"]
    assert "Reduced" in rows["fine"]["preparation"]
    assert "mix resolutions" in capsys.readouterr().err


def test_as_is_gives_no_number_for_a_mesh_that_needs_preparing(tmp_path, capsys):
    vertices, faces = hemisphere(10)
    write_ply(tmp_path / "dome.ply", vertices, faces)
    write_ply(tmp_path / "sideways.ply", vertices[:, [2, 0, 1]], faces)
    write_ply(tmp_path / "soup.ply", vertices[faces.ravel()], np.arange(faces.size).reshape(-1, 3))
    assert run("measure", *tmp_path.glob("*.ply"), "--as-is", "--out", tmp_path / "out") == 3
    rows = by_name(tmp_path / "out")
    assert "not joined" in capsys.readouterr().err
    assert (rows["sideways"]["rfi"], "soup" in rows) == ("NA", False)
    assert float(rows["sideways"]["dne"]) == pytest.approx(float(rows["dome"]["dne"]), rel=0.01)

    assert run("measure", tmp_path / "sideways.ply", "--out", tmp_path / "out") == 0
    (alone,) = by_name(tmp_path / "out").values()
    assert float(alone["rfi"]) == pytest.approx(float(rows["dome"]["rfi"]), rel=1e-3)
    assert alone["up"] == "its own shape"


def test_a_named_view_says_which_way_is_up(tmp_path):
    study = Study(Project(write_teeth(tmp_path, 3)))
    usual, spun = study.measure(), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
    NamedViews("t1", np.eye(3), {"Occlusal": np.array(spun)}).store(study.project)
    found = study.measure()
    assert "the view “Occlusal”" in found.standing()
    assert found["length"][1] == pytest.approx(np.ptp(tooth(1).surface.vertices[:, 1]))
    assert found["length"] == pytest.approx(usual["width"], rel=0.04)


def test_what_is_drawn_on_one_specimen_is_measured_on_all(tmp_path):
    def front(k):
        crown = tooth(k)
        gaps = np.linalg.norm(centres_of(crown.surface) - crown.landmarks.points[:3, None], axis=2)
        return (gaps.argmin(axis=0) == 0).astype(int)

    write_teeth(tmp_path / "teeth", 2)
    (marks := tmp_path / "marks").mkdir()
    write_landmarks(marks / "t0.csv", tooth(0).landmarks, "t0")
    np.savetxt(tmp_path / "t0.txt", front(0), "%d")
    a, b, c = tooth(0).landmarks.names[:3]
    drawn = "--length", "span", a, b, "--angle", "bend", a, b, c, "--path", "over", a, b
    out, given = tmp_path / "out", ("--landmarks", marks, "--regions", "front", tmp_path)
    assert run("measure", tmp_path / "teeth", *given, *drawn, "--out", out) == 0

    for k, (row, tolerance) in enumerate(zip(by_name(out).values(), (1e-6, 0.12), strict=True)):
        first, second = tooth(k).landmarks.points[[0, 2]] - tooth(k).landmarks.points[1]
        cosine = first @ second / np.linalg.norm(first) / np.linalg.norm(second)
        areas = tooth(k).surface.face_areas
        expected = np.linalg.norm(first), np.degrees(np.arccos(cosine)), areas @ front(k)
        values = [float(row[column]) for column in ("span", "bend", "front_area")]
        assert values == pytest.approx(expected, rel=tolerance)
        assert float(row["span"]) < float(row["over"]) < 2 * float(row["span"])
        assert float(row["front_share"]) == pytest.approx(values[2] / areas.sum())
        assert 0 < float(row["front_dne"]) < float(row["dne"])
        assert (float(row["span_error"]) > 0) == (float(row["front_sureness"]) < 1) == bool(k)

    # A correction is kept as it is, and the project remembers what was drawn.
    study = Study.open(out / "collection.cwproject")
    study.project.landmarks["t1"] = tooth(1).landmarks
    assert study.measure()["span"][1] == pytest.approx(np.linalg.norm(first))
    assert list(study.measure().columns) == study.columns
    with pytest.raises(CwError, match="another column"):
        study.draw("RFI", "length", [a, b])
    with pytest.raises(CwError, match="no landmark “tip”"):
        study.draw("other", "length", [a, "tip"])


def test_teeth_are_labelled_in_the_order_of_the_targets_own_faces_and_cut_out(tmp_path, capsys):
    examples, out = tmp_path / "examples", tmp_path / "out"
    for seed in (0, 1):
        mesh, labels = jaw(seed)
        write_ply(examples / f"j{seed}.ply", mesh.vertices, mesh.faces)
        np.savetxt(examples / f"j{seed}.txt", labels, "%d")
    mesh, truth = jaw(5, (3,))
    order = np.random.default_rng(0).permutation(len(truth))
    corners = Rotation.from_rotvec([2, 1, 0]).apply(mesh.vertices[mesh.faces[order].ravel()]) * 9
    corners, truth = np.vstack([np.eye(3) + 200, corners]), np.append(0, truth[order])
    scan = Surface(corners, np.arange(len(corners)).reshape(-1, 3))
    write_ply(target := tmp_path / "new.ply", scan.vertices, scan.faces)

    given = "regions", examples, examples
    assert run(*given, target, "--out", out, "--cut") == 0
    assert "6 of 7 teeth  (missing: 3)" in capsys.readouterr().out
    labels = np.loadtxt(out / "new.txt", int)
    for number in (1, 2, 4, 5, 6, 7):
        assert overlap(scan.face_areas, truth, labels, number) > 0.75
        crown = Surface(*read_mesh(out / "cut" / f"new_{number}.ply"))
        assert crown.area == pytest.approx(scan.face_areas @ (labels == number))
    assert len(Study.open(out / "cut", out / "cut" / "specimens.csv").labels("region")) == 6

    # An example keeps its own labels, and the results of earlier targets stay.
    assert run(*given, examples / "j0.ply", "--out", out) == 0
    assert (np.loadtxt(out / "j0.txt", int) == jaw(0)[1]).all()
    statuses = {(row["name"], row["region"]): row["status"] for row in table(out / "regions.csv")}
    assert (statuses["new", "3"], statuses["j0", "3"]) == ("missing", "given")
    assert (out / "cut" / "new_1.ply").is_file()

    np.savetxt(examples / "j1.txt", jaw(1)[1][:-5], "%d")
    assert run(*given, target, "--out", out) == 2
    assert "4365 labels, but j1.ply has 4370 faces" in capsys.readouterr().err
