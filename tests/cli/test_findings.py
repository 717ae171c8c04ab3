"""Specimens that are not what they seem are put right, or are named by every command."""

import json
import shutil

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import cwviewer
from cwcore.comparison import align
from cwviewer import Study, read_landmarks
from cwviewer.cli.main import main
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.notes import collected_notes
from cwviewer.files.tables import read_rows
from support.cases import CASES
from support.collection import QUICK, QUICK_FLAGS

TWELVE = CASES / "twelve_molars"


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("collection.main_pictures", "atlas.report"):
        monkeypatch.setattr(f"cwviewer.figures.{module}.export", lambda *_, **__: None)
    (tmp_path / "meshes").mkdir()
    return tmp_path


def gather(here, names):
    for name in names.split():
        shutil.copy(next(TWELVE.rglob(f"{name}.[ps][lt][yl]")), here / "meshes")


def run(*words):
    return main([*map(str, words), "--jobs", "1", *QUICK_FLAGS])


def column(path, name):
    header, *rows = read_rows(path)
    return {row[0]: row[k] for row in rows if len(row) > (k := header.index(name)) and row[k]}


def strangers(path):
    return [name for name, why in column(path, "check").items() if "putty on it" in why]


@pytest.mark.parametrize(
    ("case", "words", "f"),
    [
        ("landmarks_swapped", "“protoconid” and “hypoconid” are swapped", 49.3),
        ("curve_reversed", "curve from “crest-1” to “crest-8” is reversed", 70.9),
    ],
)
def test_landmarks_out_of_order_are_named_and_can_be_put_right(case, words, f):
    study = Study.open(TWELVE / "meshes", TWELVE / "specimens.csv", QUICK)
    study.jobs = 1
    study.add_templates(TWELVE / case)
    (finding,) = study.checks()
    assert (finding.name, words in finding.problem) == ("fru2L", True)
    assert list(study.landmark_atlas().checks) == ["fru2L"]
    study.project.landmarks["fru2L"] = finding.landmarks
    assert not study.checks()
    assert study.landmark_atlas().anova(study.labels("genus")).f == pytest.approx(f, abs=0.05)


def test_a_skipped_landmark_is_named_and_no_shifted_point_is_exported(here, capsys):
    marks = TWELVE / "landmark_skipped"
    assert run("atlas", TWELVE / "meshes", "--landmarks", marks, "--out", "out") == 3
    assert "14 points to the others' 15. The one left out is the third" in capsys.readouterr().err
    assert "fru2L" not in (here / "out/points/landmarks.csv").read_text(encoding="utf-8")
    study = Study.open("out/collection.cwproject")
    right, given = study.checks()[0].landmarks, read_landmarks(marks / "fru2L.mrk.json")
    np.testing.assert_allclose(right.points, np.insert(given.points, 2, np.nan, axis=0))


def test_putty_is_named_by_the_atlas_and_by_transfer_until_it_is_checked(here, capsys):
    gather(here, "fol1L fol2R fru1L fru2R omn1L_putty omn1R omn2L")
    assert run("atlas", "meshes", "--out", "out") == 0
    assert strangers("out/atlas_specimens.csv") == ["omn1L_putty"]
    assert column("out/atlas_specimens.csv", "status")["omn1L_putty"] == "member"
    marks = TWELVE / "landmarks_swapped/fol1L.csv"
    assert run("transfer", "meshes/fol1L.ply", marks, "meshes", "--out", "placed") == 0
    assert capsys.readouterr().out.count("Check omn1L_putty: It is") == 2
    assert strangers("placed/landmark_quality.csv") == ["omn1L_putty"]
    assert run("atlas", "meshes", "--out", "out", "--checked", "omn1L_putty") == 0
    assert "omn1L_putty" not in column("out/atlas_specimens.csv", "check")


def test_a_copy_in_another_format_pose_or_unit_is_named_and_is_not_counted(here, capsys):
    gather(here, "fol1L fol2L fru1L fru2L omn1L omn1L_copy ins1L_copy")
    vertices, faces = read_mesh("meshes/ins1L_copy.stl")
    write_ply("meshes/ins1L.ply", Rotation.random(random_state=0).apply(vertices) * 1000, faces)
    words = "--specimens", TWELVE / "with_copies.csv", "--distances", "aligned_distance"
    assert run("matrix", "meshes", *words, "--out", "out") == 0
    checks = column("out/specimens.csv", "check")
    assert [name for name in checks if "same scan" in checks[name]] == ["ins1L_copy", "omn1L_copy"]
    assert [name for name in checks if "unit" in checks[name]] == ["ins1L"]
    assert "same scan as ins1L" in checks["ins1L_copy"]
    assert "another unit (mm and µm" in checks["ins1L"]
    assert "genus: 4 of 6" in capsys.readouterr().out


@pytest.mark.parametrize(
    "file", ["hollow_bone/ct.ply", "avizo_materials/tooth.surf", "segments_in_one_file/tooth.obj"]
)
def test_only_the_outside_is_compared(file):
    with collected_notes() as notes:
        both = (read_mesh(path) for path in (CASES / file, (CASES / file).with_name("outer.ply")))
        scan, outer = (cwviewer.prepare(*mesh, conformal=False) for mesh in both)
    assert (scan.topology, scan.repairs[0].kind) == ("sphere", "hidden")
    assert scan.size == pytest.approx(outer.size, rel=0.01)
    assert align(scan, outer).aligned_distance < 0.01
    assert any("Enamel and Dentine" in note for note in notes) == file.endswith(".surf")


def test_the_inside_can_be_kept_and_that_is_saved(tmp_path):
    study = Study.open(CASES / "hollow_bone", settings=QUICK)
    outside = study.prepared("ct", conformal=False).size ** 2
    study.project.set_keep("ct", inside=True)
    study.save(tmp_path / "study.cwproject")
    whole = Study.open(tmp_path / "study.cwproject").prepared("ct", conformal=False).size ** 2
    assert outside / whole == pytest.approx(0.7, abs=0.02)


def test_the_flags_keep_an_inside_or_another_piece(capsys):
    def distance(folder, *words):
        files = (CASES / folder / word if "." in word else word for word in words)
        assert main(["compare", *map(str, files), "--json", *QUICK_FLAGS]) == 0
        return json.loads(capsys.readouterr().out)["aligned_distance"]

    assert distance("hollow_bone", "ct.ply", "outer.ply", "--keep-inside") > 0.04
    stands = "stand_larger_than_tooth", "a_on_turntable.obj", "b_on_turntable.obj"
    pieces = (word for name in stands[1:] for word in ("--piece", name, "1"))
    assert distance(*stands, *pieces) < 0.005  # The two plates; the teeth are 0.024 apart.


def test_a_stand_is_left_out_unless_it_is_chosen_and_then_it_is_named():
    study = Study.open(CASES / "stand_larger_than_tooth", settings=QUICK)
    study.jobs = 1
    a, b = (study.prepared(f"{name}_on_turntable", conformal=False) for name in "ab")
    assert align(a, b).aligned_distance == pytest.approx(0.0239, abs=1e-4)
    assert [repair.kind for repair in a.repairs] == ["stand"]
    study.project.set_keep("a_on_turntable", piece=1)
    assert ("a_on_turntable", "stand") in [(each.name, each.kind) for each in study.checks()]


@pytest.mark.parametrize("width", [10, 15, 30, 80])
def test_a_plate_among_closed_teeth_is_named_as_a_stand_whatever_its_shape(tmp_path, width):
    import pyvista

    for name in "ab":
        shutil.copy(CASES / f"stand_larger_than_tooth/{name}_alone.ply", tmp_path)
    plate = pyvista.Plane(i_size=width, j_size=10, i_resolution=16, j_resolution=16).triangulate()
    write_ply(tmp_path / "plate.ply", plate.points, plate.regular_faces)
    study = Study.open(tmp_path, settings=QUICK)
    study.jobs = 1
    assert [(each.name, each.kind) for each in study.checks()] == [("plate", "stand")]


def test_no_arch_is_mirrored_and_the_flags_are_named(data, here, capsys):
    for path in sorted((data / "arches/landmarks").iterdir())[:3]:
        shutil.copy(path, here / "meshes")
    arches = data / "arches/meshes"
    assert run("transfer", arches, "meshes", arches, "--out", "placed") == 0
    assert set(column("placed/landmark_quality.csv", "mirrored").values()) == {"FALSE"}
    assert "--both-sides" in capsys.readouterr().out


def test_jugal_bars_are_not_cut_and_an_inner_wall_is_left_out(data):
    skull = cwviewer.prepare(*read_mesh(data / "finches/meshes/C_PallidusC.ply"), conformal=False)
    shares = {repair.kind: repair.share for repair in skull.repairs}
    assert (skull.topology, "handles" in shares) == ("other", False)
    assert shares["hidden"] == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("kind", ["cylinder", "block"])
def test_a_pedestal_that_is_larger_than_the_tooth_is_left_out(kind):
    import pyvista

    made = (
        pyvista.Cylinder(radius=4, height=9)
        if kind == "cylinder"
        else pyvista.Box((-3, 4, -4, 4, -4, 5))
    )
    stand, tooth = made.triangulate().clean(), read_mesh(TWELVE / "meshes/fol1L.ply")
    vertices = np.vstack([tooth.vertices, stand.points - [0, 0, 12]])
    faces = np.vstack([tooth.faces, stand.regular_faces + len(tooth.vertices)])
    kept = cwviewer.prepare(vertices, faces, conformal=False).cleaned.surface
    assert len(kept.faces) == len(tooth.faces)
