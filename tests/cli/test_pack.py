"""A packed study opens anywhere with nothing computed again, and says what it holds."""

import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from cwcore import CwError
from cwcore.synthetic.breaking import break_off
from cwviewer import Study, read_landmarks
from cwviewer.cli.main import main
from cwviewer.files.meshes import write_ply
from cwviewer.study.batch import workers
from support.collection import QUICK, QUICK_FLAGS, tooth, write_teeth

pytestmark = pytest.mark.xdist_group("pack")
SAMPLE = Path(__file__).parent / "samples" / "version-1.cwpack"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    home = tmp_path_factory.mktemp("private_folder")
    write_teeth(home / "meshes", 4)
    (home / "table.csv").write_text(
        "name,genus\n" + "".join(f"{home}/t{k}.ply,g{k // 2}\n" for k in range(4)), "utf-8"
    )
    study = Study.open(home / "meshes", home / "table.csv", QUICK)
    study.jobs, study.project.landmarks["t0"] = 1, tooth(0).landmarks
    study.export(home / "out")
    study.atlas()
    study.landmarks()
    study.export_measurements(home / "measured")
    study.save(home / "study.cwproject")
    return study


@pytest.fixture
def elsewhere(tmp_path, monkeypatch, original):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "cache"))
    for module in ("collection.main_pictures", "atlas.report"):
        monkeypatch.setattr(f"cwviewer.figures.{module}.export", lambda *_, **__: None)
    return tmp_path


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_pack_gives_the_same_tables_with_no_work_and_holds_no_path(
    original, elsewhere, monkeypatch
):
    assert main(["pack", str(original.project.path), "--out", "study.zip"]) == 0
    files = contents("study.zip")
    assert {"README.txt", "meshes/t0.ply", "landmarks/t0.csv", "atlas/mean.ply"} <= files.keys()
    measured = original.project.path.parent / "measured/measurements.csv"
    assert files["measurements/measurements.csv"] == measured.read_bytes()
    files |= contents(io.BytesIO(files["study.cwproject"]))
    assert not [name for name, data in files.items() if b"private_folder" in data]

    monkeypatch.setenv("CWVIEWER_CACHE", str(elsewhere / "another computer"))
    monkeypatch.setattr(workers, "attempt", lambda *_: pytest.fail("Work was repeated."))
    before = Path("study.zip").read_bytes()
    assert (
        main(["matrix", "study.zip", "--out", "out"])
        == main(["atlas", "study.zip", "--out", "out"])
        == 0
    )
    for table in original.project.path.with_name("out").glob("*.csv"):
        assert (
            Path("out", table.name).read_bytes()
            == table.read_bytes()
            == files[f"results/{table.name}"]
        )
    assert Path("study.zip").read_bytes() == before
    assert not Study.open("out/collection.cwproject").project.altered_meshes()


def test_a_pack_lends_its_templates_and_without_scans_still_places_an_unknown(original, elsewhere):
    write_ply("fossil.ply", tooth(1).surface.vertices * [1, 1.02, 1], tooth(1).surface.faces)
    original.pack("with.cwpack")
    assert main(["transfer", "with.cwpack", "with.cwpack", "fossil.ply", "--out", "placed"]) == 0
    assert abs(read_landmarks("placed/fossil.csv").points - tooth(1).landmarks.points).mean() < 0.05

    assert (
        main(["pack", str(original.project.path), "--out", "bare.cwpack", "--without-scans"]) == 0
    )
    files = contents("bare.cwpack")
    assert not [name for name in files if name.startswith("meshes")]
    assert b"still reveals" in files["README.txt"]
    assert main(["atlas", "bare.cwpack", "--place", "fossil.ply", "--out", "out"]) == 0
    assert "t1,g0" in Path("out/placements.csv").read_text().splitlines()[1]


def test_a_pack_without_scans_gives_its_matrix_and_a_fragments_measurements(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    write_teeth(Path("meshes"), 3)
    piece = break_off(tooth(0).surface.vertices, tooth(0).surface.faces, 0.3, 0, "side")
    write_ply("meshes/piece.ply", piece.vertices, piece.faces)
    words = "--out", "first", "--incomplete", "piece", "--jobs", "1", *QUICK_FLAGS
    assert main(["measure", "meshes", *words]) == 0
    study = Study.open("first/collection.cwproject")
    study.export("first", distances=["aligned_distance"])
    study.pack("bare.zip", scans=False)

    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "another computer"))
    assert main(["measure", "bare.zip", "--out", "again"]) == 0
    assert main(["matrix", "bare.zip", "--out", "again", "--distances", "aligned_distance"]) == 0
    for table in ("measurements.csv", "aligned_distance.csv"):
        assert Path("again", table).read_bytes() == Path("first", table).read_bytes()
    assert "gallery was not drawn" in capsys.readouterr().err
    assert Path("again/pictures/matrix.png").is_file()
    assert main(["figure", "gallery", "bare.zip", "--out", "gallery.png"]) == 2
    assert ".ply cannot be used" in capsys.readouterr().err


def test_a_failed_packing_leaves_the_earlier_file_whole(original, elsewhere, monkeypatch):
    original.pack("study.cwpack")
    before = Path("study.cwpack").read_bytes()

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("cwviewer.files.pack_file.os.fsync", full)
    with pytest.raises(CwError, match="No space left"):
        original.pack("study.cwpack")
    assert Path("study.cwpack").read_bytes() == before
    with pytest.raises(CwError, match="own files"):
        original.pack(original.project.path)


def test_a_killed_packing_leaves_the_earlier_file_whole_and_the_next_clears_up(tmp_path):
    program = f"""
import os, cwviewer
def die(step, _):
    if step == "Packing meshes/t1.ply":
        os._exit(9)
cwviewer.Study.open({str(SAMPLE)!r}).pack("study.cwpack", progress=die)
"""
    shutil.copy(SAMPLE, earlier := tmp_path / "study.cwpack")
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 9
    assert earlier.read_bytes() == SAMPLE.read_bytes()
    assert len(list(tmp_path.iterdir())) == 2
    Study.open(SAMPLE).pack(earlier)
    assert list(tmp_path.iterdir()) == [earlier]


def test_a_pack_of_version_1_opens_and_a_damaged_or_newer_one_is_refused(tmp_path):
    study = Study.open(SAMPLE)
    assert (study.names, study.labels("genus")["t2"]) == (["t0", "t1", "t2"], "g1")
    assert np.isfinite(study.results(wait=False).matrix("aligned_distance")).any()
    np.testing.assert_allclose(
        study.project.landmarks["t0"].points, tooth(0).landmarks.points, atol=1e-6
    )

    data = SAMPLE.read_bytes()
    middle = len(data) // 2
    for spoilt in (data[:middle], data[:middle] + bytes(40) + data[middle + 40 :]):
        (tmp_path / "spoilt.cwpack").write_bytes(spoilt)
        with pytest.raises(CwError, match="damaged, or was cut short"):
            Study.open(tmp_path / "spoilt.cwpack")
    with zipfile.ZipFile(tmp_path / "newer.zip", "w") as archive:
        archive.writestr(
            "cwviewer-pack.json", json.dumps({"format": "cwviewer pack", "version": 2})
        )
    with pytest.raises(CwError, match="newer version"):
        Study.open(shutil.copy(tmp_path / "newer.zip", tmp_path / "any name"))
