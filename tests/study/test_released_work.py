"""What was written for, or saved by, a release of cwviewer still works.

samples/version-1.cwproject and samples/pairs.csv were written by the release e720d4c, and
samples/2ca04bb by that release.
"""

import csv
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import cwcore
import cwviewer
from cwcore.analysis.variance import permanova
from cwviewer.cli.main import main
from cwviewer.files.array_records import unpacked
from cwviewer.files.landmarks import read_landmarks, write_landmark_sets, write_landmarks
from cwviewer.files.meshes import read_mesh
from cwviewer.files.pair_records import VERSION_1_RECORD, read_journal
from cwviewer.files.tables import read_rows
from cwviewer.study.distances import MEASURES
from cwviewer.study.project.options import StudyOptions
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
    assert (project.settings, project.views.pair) == (QUICK, ["t1", "t2"])
    assert project.specimen("t2").crop == cwcore.Plane((0, 0, 0.31), (0, 0, 1))
    assert project.landmarks["t0"].names == ("protoconid", "metaconid", "paraconid")
    expected = [[0.492, 0.142, 1.703], [np.nan] * 3, [0.956, -0.32, 1.058]]
    np.testing.assert_array_equal(project.landmarks["t0"].points, expected)
    assert study.labels("genus") == {"t0": "Lémur", "t1": "Lémur", "t2": "Indri"}
    assert project.note("t0", "t1") == "Worn — “badly”"
    assert project.decisions.pair("t2", "t0").mirrored is True


def assert_released_distances(study, table=SAMPLES / "pairs.csv"):
    with table.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == study.results().counts()[1]
    for row in rows:
        results, pair = study.results(), (row["a"], row["b"])
        for measure in row.keys() & MEASURES.keys():
            assert results.matrix(measure, pair)[0, 1] == float(row[measure])
        assert results.mirrored(pair)[0, 1] == (row["mirrored"] == "TRUE")


def test_a_version_1_project_opens_whole_and_stays_whole_when_saved(folder):
    for _ in range(2):
        study = cwviewer.Study.open(folder / "version-1.cwproject")
        assert_whole(study)
        assert_released_distances(study)
        assert study.results().measures == ("conformal_wasserstein", "aligned_distance")
        assert study.results().is_complete()
        assert not study.project.modified
        study.save()


def test_computing_a_version_1_project_again_gives_its_distances_and_the_new_one(folder):
    study = cwviewer.Study.open(folder / "version-1.cwproject")
    old = study.matrix("conformal_wasserstein").values
    assert (study.matrix("curvature_wasserstein").values + np.eye(3) > 0).all()
    assert study.matrix("conformal_wasserstein").values[1, 0] == pytest.approx(old[1, 0], rel=1e-3)
    assert study.results().mirrored()[0, 2]  # As the user had forced it in the window.


def test_the_pairs_in_a_version_1_journal_are_found(folder):
    path = folder / "version-1.cwproject"
    with zipfile.ZipFile(path) as archive:
        document = archive.read("project.json")
    with zipfile.ZipFile(path, "w") as archive:  # As a run that was killed leaves it.
        archive.writestr("project.json", document)
    assert cwviewer.Study.open(path).results().counts() == (0, 3)
    (journal,) = folder.glob("*.v1.pairs")
    assert journal.stat().st_size == 3 * (VERSION_1_RECORD.itemsize + 4)
    (folder / "version-1.cwproject-journal").mkdir()
    shutil.move(journal, folder / "version-1.cwproject-journal")
    assert_released_distances(cwviewer.Study.open(path))


def test_a_version_2_project_and_journal_open_whole(folder):
    study = cwviewer.Study.open(folder / "version-2.cwproject")
    assert_whole(study)
    assert study.project.options == StudyOptions(sides="side", units="mm")
    assert study.project.declared() == {"t2": False}
    assert study.project.decisions.pair("t1", "t0").pins.tolist() == [[[1, 2, 3], [4, 5, 6]]]
    assert unpacked(study.project.arrays.to_save()["sample", "key", "subject"])[
        "values"
    ].tolist() == [1.5, 2.5]
    assert study.results().matrix("curvature_wasserstein")[1, 2] == 0.75
    assert read_journal(folder / "sample.v2.pairs")["aligned_distance"].tolist() == [0.5]


@pytest.mark.parametrize("meshes", [True, False], ids=["with meshes", "without"])
def test_a_study_that_2ca04bb_saved_opens_whole_and_stays_whole(folder, meshes):
    out = folder / "2ca04bb" / "out"
    if not meshes:
        shutil.rmtree(out.parent / "meshes")
    for _ in range(2):
        project = (study := cwviewer.Study.open(out / "collection.cwproject")).project
        assert_released_distances(study, out / "pairs.csv")
        _, *rows = read_rows(out / "procrustes_distance.csv")
        expected = np.array([row[1:] for row in rows], float)
        assert study.saved_atlas().distances == pytest.approx(expected, abs=1e-6)
        assert (study.incomplete(), len(study.review().mended)) == ({"t3"}, 4)
        assert (project.views.gallery_order, project.views.atlas_axes) == ("name", [1, 0])
        assert (project.options.units, project.note("t0", "t1")) == ("mm", "Worn")
        assert len(project.decisions.pair("t1", "t2").pins) == 3
        assert [marks.by_user.all() for marks in project.landmarks.values()] == [1, 0, 0, 0, 0]
        study.save()


def test_transfer_knows_the_files_that_2ca04bb_wrote_in_another_place(folder, monkeypatch):
    monkeypatch.chdir(folder / "2ca04bb")
    write_landmarks(
        "t0.csv", cwviewer.Study.open("out/collection.cwproject").project.landmarks["t0"], "t0"
    )
    before = sorted(Path("placed").iterdir())
    assert main(["transfer", "meshes/t0.ply", "t0.csv", "meshes/t1.ply", "--out", "placed"]) == 0
    assert sorted(Path("placed").iterdir()) == before


def test_a_program_that_uses_every_name_that_2ca04bb_added_runs(tmp_path):
    paths = collection.write_teeth(tmp_path / "teeth", 8)
    table = tmp_path / "table.csv"
    rows = (f"t{k},{'ab'[k // 4]},{'LR'[k % 2]}\n" for k in range(8))
    table.write_text("name,genus,side\n" + "".join(rows))
    (tmp_path / "marks").mkdir()
    write_landmarks(tmp_path / "marks" / "t0.csv", collection.tooth(0).landmarks, "t0")
    how = {"jobs": 1, "scheduler": None, "progress": lambda step, fraction: None}

    study = cwviewer.Study.open(tmp_path / "teeth", table=table, settings=QUICK)
    study.use_sides("side")
    study.declare_incomplete("t7", incomplete=False)
    assert (len(study.names), study.skipped, study.incomplete()) == (8, {}, set())
    assert study.compute(**how) == 28
    names, values = study.matrix(distance="curvature_wasserstein")
    assert (names, values.shape) == (study.matrix().names, (8, 8))
    review, genus = study.review(), study.labels("genus")
    assert (review.suspects, review.doubtful, review.mended) == ({}, [], [])
    assert "Pairs" in str(review)
    study.export(tmp_path / "out", columns=["genus"], reference="t2", progress=how["progress"])
    assert len(study.suggest_templates(count=2)) == 2
    assert study.add_templates(tmp_path / "marks") == ["t0"]
    placed = study.landmarks(templates=None, estimate_missing=True, **how)
    assert placed.array().shape == (len(placed.specimens), len(placed.names), 3)
    assert (placed.landmarks["t1"].origins[0], placed.landmarks["t1"].kinds[0]) == (
        "program",
        "fixed",
    )
    assert len(placed.reports["t1"].status) == len(placed.reports["t1"].uncertainty)
    assert placed.expected_error is None

    pair = study.pair("t0", "t1")
    assert len(pair.curvature_correspondences.a) > 0 < pair.curvature_wasserstein
    guidance = cwviewer.Guidance(mirrored=True, pins=None, incomplete=(False, False), rigid=None)
    dense = cwcore.dense_map(cwcore.compare(study.prepared("t0"), pair.b, guidance=guidance))
    features = cwcore.match_features(dense)
    assert isinstance(features, cwcore.Features)
    assert len(features.a) == len(features.b) == len(features.kind)
    assert max(dense.folded, dense.round_trip) < 0.1
    assert cwcore.sampling_floor(pair.a, distance="curvature_wasserstein") > 0

    atlas = study.atlas(start="t0", **how)
    rows = (
        atlas.points,
        atlas.present,
        atlas.vertices,
        atlas.placements,
        atlas.scores,
        atlas.distances,
    )
    rows += atlas.areas, atlas.centroid_sizes, atlas.mirrored, atlas.incomplete, atlas.unknown
    assert ({len(each) for each in (*rows, atlas.names, atlas.landmarks())}, atlas.skipped) == (
        {8},
        {},
    )
    assert atlas.placements.shape == (8, 4, 4)
    assert atlas.explained.sum() == pytest.approx(1)
    assert atlas.mean_shape(names=None).faces is atlas.shape_at({0: 0.1}).faces is atlas.faces
    test, found = atlas.anova(genus), atlas.difference(genus, "a", "b")
    assert (test.df, test.left_out, test.sentence) == ((1, 6), (), found.test.sentence)
    assert min(test.f, test.r_squared, test.z, test.p) > 0
    maps = found.mean.vertices, found.outward, found.effect, found.relief_effect, found.p
    assert len({len(each) for each in (*maps, found.significant)}) == 1 < len(found.sentence)
    assert len(atlas.allometry().scores) == len(atlas.without_size().names)
    assert permanova(atlas.distances, list(genus.values())).f == pytest.approx(test.f)
    assert atlas.allometry().test.df == (1, 6)
    fossil = shutil.copy(paths[1], tmp_path / "fossil.ply")
    place = study.with_unknown(atlas, fossil).place("fossil", labels=genus)
    assert (place.nearest[0].name, place.groups[0].group, place.like_none) == ("t1", "a", False)
    assert place.typicality > 0 < len(place.sentence)
    assert study.landmark_atlas(landmarks=placed.landmarks).points.shape == (8, 15, 3)
    study.save(tmp_path / "study.cwproject")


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
