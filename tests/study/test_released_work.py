"""What was written for, or saved by, a release of cwviewer still works.

samples/version-1.cwproject and samples/pairs.csv were written by the release e720d4c.
"""

import csv
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import cwcore
import cwviewer
from cwviewer.files.landmarks import read_landmarks, write_landmark_sets, write_landmarks
from cwviewer.files.meshes import read_mesh
from cwviewer.files.pair_records import VERSION_1_RECORD, read_journal
from cwviewer.study.project import Project
from support import collection
from support.collection import QUICK

own_cache = collection.own_cache
SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "study")


def assert_whole(study):
    project = study.project
    assert study.names == ["t0", "t1", "t2"]
    assert project.altered_meshes() == {}
    assert (project.settings, project.views["pair"]) == (QUICK, ["t1", "t2"])
    assert project.specimen("t2").crop == cwcore.Plane((0, 0, 0.31), (0, 0, 1))
    assert project.landmarks["t0"].names == ("protoconid", "metaconid", "paraconid")
    expected = [[0.492, 0.142, 1.703], [np.nan] * 3, [0.956, -0.32, 1.058]]
    np.testing.assert_array_equal(project.landmarks["t0"].points, expected)
    assert study.labels("genus") == {"t0": "Lémur", "t1": "Lémur", "t2": "Indri"}
    assert project.note("t0", "t1") == "Worn — “badly”"
    assert project.decisions.pair("t2", "t0").mirrored is True


def assert_released_distances(study):
    with (SAMPLES / "pairs.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 3
    for row in rows:
        pair = study.results().pair(row["a"], row["b"])
        assert pair.conformal_wasserstein == float(row["conformal_wasserstein"])
        assert pair.aligned_distance == float(row["aligned_distance"])
        assert pair.mirrored == (row["mirrored"] == "TRUE")


def test_a_version_1_project_opens_whole_and_stays_whole_when_saved(folder):
    for _ in range(2):
        study = cwviewer.Study.open(folder / "version-1.cwproject")
        assert_whole(study)
        assert_released_distances(study)
        assert study.results().measures == ("conformal_wasserstein", "aligned_distance")
        assert study.is_computed()
        assert not study.project.modified
        study.save()


def test_computing_a_version_1_project_again_gives_its_distances_and_the_new_one(folder):
    study = cwviewer.Study.open(folder / "version-1.cwproject")
    old = study.matrix("conformal_wasserstein").values
    assert (study.matrix("curvature_wasserstein").values + np.eye(3) > 0).all()
    assert study.matrix("conformal_wasserstein").values[1] == pytest.approx(old[1], rel=1e-3)
    assert study.results().pair("t0", "t2").mirrored  # As the user had forced it in the window.


def test_the_pairs_in_a_version_1_journal_are_found(folder):
    path = folder / "version-1.cwproject"
    with zipfile.ZipFile(path) as archive:
        document = archive.read("project.json")
    with zipfile.ZipFile(path, "w") as archive:  # As a run that was killed leaves it.
        archive.writestr("project.json", document)
    assert Project.open(path).results().counts() == (0, 3)
    (journal,) = folder.glob("*.v1.pairs")
    assert journal.stat().st_size == 3 * (VERSION_1_RECORD.itemsize + 4)
    (folder / "version-1.cwproject-journal").mkdir()
    shutil.move(journal, folder / "version-1.cwproject-journal")
    assert_released_distances(cwviewer.Study.open(path))


def test_a_version_2_project_and_journal_open_whole(folder):
    study = cwviewer.Study.open(folder / "version-2.cwproject")
    assert_whole(study)
    assert study.project.options == {"sides": "side", "units": "mm"}
    assert study.declared() == {"t2": False}
    assert study.project.decisions.pair("t1", "t0").pins.tolist() == [[[1, 2, 3], [4, 5, 6]]]
    assert study.project.arrays.get("sample", "key", "subject")["values"].tolist() == [1.5, 2.5]
    assert study.results().pair("t1", "t2").curvature_wasserstein == 0.75
    assert read_journal(folder / "sample.v2.pairs")["aligned_distance"].tolist() == [0.5]


def test_a_program_that_uses_every_released_name_runs(tmp_path):
    steps = []

    def progress(step, fraction):
        steps.append((step, fraction))

    settings = cwviewer.Settings(
        preset="default", samples=48, angles=16, rings=8, radius=0.75, area=(), mass=1.0,
        masses="equal", mirror="auto", topology="auto",
    )  # fmt: skip
    assert len(cwviewer.sample_paths()) == 2
    crop = cwcore.Plane(origin=(0, 0, 0.31), normal=(0, 0, 1))
    a = cwviewer.load(SAMPLES / "meshes" / "t0.ply", settings, crop=crop)
    vertices, faces = read_mesh(SAMPLES / "meshes" / "t1.ply")
    b = cwcore.prepare(vertices, faces[1:], settings, crop=crop, progress=progress)
    assert isinstance(a, cwcore.Prepared)
    assert (a.topology, a.settings) == ("disk", settings)
    assert (a.vertices.shape[1], a.faces.shape[1], a.size > 0) == (3, 3, True)
    assert all(r.kind and r.description and r.points is not None for r in b.repairs)
    assert a.with_settings(cwcore.Settings(samples=32)).settings.samples == 32

    result = cwcore.compare(a, b, threads=1, progress=progress)
    assert isinstance(result, cwcore.Comparison)
    assert 0 < result.aligned_distance < result.conformal_wasserstein
    assert (result.mirrored, result.doubtful, result.settings) == (True, False, settings)
    assert (result.a, result.b) == (a, b)
    plan = result.correspondences
    assert isinstance(plan, cwcore.Correspondences)
    columns = plan.a, plan.b, plan.cost, plan.angle, plan.mass, plan.consistency
    assert {len(column) for column in columns} == {48}
    assert cwcore.sampling_floor(a) > 0

    dense = cwcore.dense_map(result, progress=progress)
    assert isinstance(dense, cwcore.DenseMap)
    assert isinstance(dense.b_to_a, cwcore.SurfaceMap)
    marks = cwcore.Landmarks(("x", "y"), np.vstack([a.vertices[300], [np.nan] * 3]))
    carried = dense.a_to_b.transfer(marks.points)
    assert carried[0] == pytest.approx(dense.a_to_b.pull(b.vertices)[300], abs=0.02)
    assert np.isnan(carried[1]).all()
    assert steps
    assert cwviewer.plot(result, "pair", names=("one", "two")).axes

    for name in ("prepare", "compare", "dense_map", "Settings", "CwError"):
        assert getattr(cwviewer, name) is getattr(cwcore, name)
    with pytest.raises(cwcore.SettingsError):
        cwcore.Settings(samples=0)
    with pytest.raises(cwcore.SurfaceError):
        cwcore.prepare(np.eye(3), [[0, 1, 5]])
    assert issubclass(cwcore.SurfaceError, cwcore.CwError)

    with pytest.warns(UserWarning, match="missing landmarks"):
        write_landmark_sets(tmp_path / "all.tps", {"a01": marks, "a02": marks})
    a01 = read_landmarks(tmp_path / "all.tps", specimen="a01")
    write_landmarks(tmp_path / "a01.mrk.json", a01, "a01")
    assert cwviewer.read_landmarks(tmp_path / "a01.mrk.json").present.tolist() == [True, False]
    assert cwviewer.write_landmarks is write_landmarks
    assert cwviewer.write_landmark_sets is write_landmark_sets
