import json

import numpy as np
import pytest

import cwcore
from cwviewer import __version__
from cwviewer.cli.main import main
from cwviewer.files.meshes import read_mesh, write_ply
from support.damage import area, ball, dome, torus
from support.mesh_files import off

VERTICES, FACES = dome(2500)
FIRST_FORMAT = """{"format": 1, "meshes": {"old.ply": {"source": "/scans/old.stl", "sha256": "00",
"version": "0.1.0", "settings": {}, "crop": null, "topology": "disk", "repairs": []}}}"""


@pytest.fixture
def check(capsys):
    def check(*words):
        status = main(["check", *map(str, words), "--json", "--samples", "16"])
        return status, json.loads(capsys.readouterr().out or "null")

    return check


@pytest.fixture
def crown(tmp_path):
    write_ply(tmp_path / "crown.ply", VERTICES, FACES[:, ::-1])
    return tmp_path / "crown.ply"


def test_each_file_is_reported_and_the_status_sums_them_up(check, crown, tmp_path):
    write_ply(tmp_path / "ring.ply", *torus(0.3))
    status, (good, ring, gone) = check(crown, tmp_path / "ring.ply", tmp_path / "gone.stl")
    assert status == 3
    assert good == {
        "file": str(crown),
        "usable": True,
        "topology": "disk",
        "faces": len(FACES),
        "repairs": ["The surface was inside out, and was turned to face outward."],
        "problem": None,
        "output": None,
    }
    assert (ring["usable"], ring["faces"], ring["topology"]) == (True, 1440, "other")
    assert (gone["usable"], gone["faces"]) == (False, None)
    assert check(crown)[0] == 0
    assert check(tmp_path / "gone.stl")[0] == 2


def test_a_vertex_that_is_not_a_number_is_repaired_and_reported(check, tmp_path):
    vertices = VERTICES.copy()
    vertices[len(vertices) // 2] = np.nan
    write_ply(tmp_path / "crown.ply", vertices, FACES)
    status, (report,) = check(tmp_path / "crown.ply", "--out", tmp_path / "out")
    assert (status, report["topology"]) == (0, "disk")
    assert "number" in " ".join(report["repairs"])
    assert np.isfinite(read_mesh(report["output"]).vertices).all()


def test_a_folder_in_plain_words(crown, tmp_path, capsys):
    (tmp_path / "empty.OBJ").touch()
    (tmp_path / "._crown.ply").touch()
    assert main(["check", str(tmp_path)]) == 3
    printed = capsys.readouterr().out
    for part in ("crown.ply: usable", "inside out", "empty.OBJ cannot be used", "Usable: 1 of 2"):
        assert part in printed


def test_a_mesh_that_is_repaired_but_cannot_be_mapped_is_not_usable(check, crown, monkeypatch):
    def fail(*_, **__):
        raise cwcore.SurfaceError("it cannot be mapped", "Try another.")

    monkeypatch.setattr(cwcore.prepared, "prepare_clean", fail)
    status, (report,) = check(crown)
    assert (status, report["usable"]) == (2, False)


def test_cropping_and_topology_are_applied_and_recorded(check, tmp_path):
    write_ply(tmp_path / "whole.ply", *ball(2500))
    words = tmp_path / "whole.ply", "--out", tmp_path / "out", "--crop", 0, 0, 0.1, 0, 0, -1
    assert check(*words)[1][0]["topology"] == "disk"
    assert read_mesh(tmp_path / "out/whole.ply").vertices[:, 2].max() == pytest.approx(0.1)
    assert check(*words, "--topology", "sphere")[1][0]["topology"] == "sphere"
    (entry,) = json.loads((tmp_path / "out" / "cwviewer-repairs.json").read_text("utf-8"))[
        "meshes"
    ].values()
    assert (entry["version"], entry["settings"]["topology"]) == (__version__, "sphere")
    assert entry["crop"] == {"origin": [0, 0, 0.1], "normal": [0, 0, -1]}
    assert check(*words[:-1], 0) == (2, None)


def test_the_users_files_are_never_replaced(check, crown, tmp_path):
    (tmp_path / "crown_2.ply").write_text("theirs")
    original = crown.read_bytes()
    assert check(crown, "--out", tmp_path)[1][0]["output"] == str(tmp_path / "crown_3.ply")
    np.testing.assert_array_equal(read_mesh(tmp_path / "crown_3.ply").faces, FACES)
    (tmp_path / "crown_3.ply").write_text("edited since")
    assert check(crown, "--out", tmp_path)[1][0]["output"] == str(tmp_path / "crown_4.ply")
    assert crown.read_bytes() == original
    assert (tmp_path / "crown_2.ply").read_text("utf-8") == "theirs"
    assert (tmp_path / "crown_3.ply").read_text("utf-8") == "edited since"


def test_inputs_of_one_name_stay_apart_however_often_it_is_run(check, crown, tmp_path):
    (tmp_path / "Crown.off").write_bytes(off(2 * VERTICES, FACES))
    for files in ([crown, tmp_path / "Crown.off"], [tmp_path / "Crown.off", crown]):
        for report in check(*files, "--out", tmp_path / "out")[1]:
            saved, source = (area(*read_mesh(report[key])) for key in ("output", "file"))
            assert saved == pytest.approx(source)
    assert {path.name for path in (tmp_path / "out").glob("*.ply")} == {"crown.ply", "Crown_2.ply"}


def test_an_earlier_record_is_added_to_and_a_strange_one_is_left_alone(check, crown, tmp_path):
    record = tmp_path / "cwviewer-repairs.json"
    record.write_text(FIRST_FORMAT)
    check(crown, "--out", tmp_path)
    assert list(json.loads(record.read_text("utf-8"))["meshes"]) == ["old.ply", "crown_2.ply"]
    record.write_text('{"format": 2}')
    assert check(crown, "--out", tmp_path) == (2, None)
    assert record.read_text("utf-8") == '{"format": 2}'


def test_an_output_folder_that_is_a_file(check, crown):
    assert check(crown, "--out", crown) == (2, None)
