"""The atlas of a study: its correspondences, the user's decisions, storage, unknowns, landmarks."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from cwcore import CwError
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import Similarity
from cwcore.synthetic.breaking import break_off
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.meshes import write_ply
from cwviewer.study.atlas import building
from cwviewer.study.project.project import Project
from cwviewer.study.samples import sample_folder
from cwviewer.study.study import Study
from support.collection import QUICK, tooth, write_teeth

_ROWS = "points", "present", "centroid_sizes", "incomplete", "unknown"
SPECIES = {f"t{k}": "abcd"[k // 2] for k in range(8)}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_teeth(tmp_path_factory.mktemp("teeth"), 8)


@pytest.fixture(scope="module")
def built(files):
    study = Study(Project(files, QUICK))
    return study, study.atlas(jobs=1)


def transformed(points, matrix):
    return Similarity.from_matrix(matrix).apply(points)


def on_the_mean(atlas, name, points):
    """Return where points of a specimen's file lie on the mean, at a centroid size of one."""
    k = atlas.index(name)
    own = Surface(atlas.vertices[k].astype(float), atlas.faces)
    places = closest_points(own, transformed(points, atlas.placements[k]))
    return interpolate(own, atlas.mean_shape().vertices / atlas.mean_size, *places)


def rms_radius(atlas):
    return atlas.points.shape[1] ** -0.5


def test_known_landmarks_meet_on_the_mean_and_sides_are_found(built):
    _, atlas = built
    marks = np.array([on_the_mean(atlas, f"t{k}", tooth(k).landmarks.points) for k in range(8)])
    laid = np.array([transformed(tooth(k).landmarks.points, atlas.placements[k]) for k in range(8)])
    scatter, rigid = (np.linalg.norm(x - x.mean(axis=0), axis=2).mean() for x in (marks, laid))
    assert scatter < 0.55 * rigid
    assert (atlas.mirrored != atlas.mirrored[0]).tolist() == [False, True] * 4
    assert (atlas.distances + np.eye(8)).argmin(axis=1).tolist() == [1, 0, 3, 2, 5, 4, 7, 6]
    assert atlas.areas == pytest.approx([tooth(k).surface.area for k in range(8)], rel=1e-3)


def test_all_of_a_specimens_scores_give_its_mesh_back(built):
    _, atlas = built
    shape = atlas.shape_at(dict(enumerate(atlas.scores[3])))
    assert shape.vertices == pytest.approx(atlas.mean_size * atlas.vertices[3], abs=1e-4)


def test_another_start_gives_its_mesh_and_side_but_much_the_same_distances(built, files):
    _, atlas = built
    start = atlas.names[int(np.argmax(atlas.distances.sum(axis=1) * atlas.mirrored))]
    other = Study(Project(files, QUICK)).atlas(start=start, jobs=1)
    assert (other.start, other.mirrored.tolist()) == (start, (~atlas.mirrored).tolist())
    upper = np.triu_indices(8, 1)
    assert np.corrcoef(atlas.distances[upper], other.distances[upper])[0, 1] > 0.99


def test_it_is_saved_survives_renaming_and_goes_with_a_change(built, tmp_path, monkeypatch):
    study, atlas = built
    study.save(tmp_path / "a.cwproject")
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "empty"))
    again = Study.open(tmp_path / "a.cwproject")
    again.project.rename("t2", "z")
    assert again.saved_atlas().names[2] == "z"
    assert again.saved_atlas().scores == pytest.approx(atlas.scores)
    again.declare_incomplete("z")
    assert again.saved_atlas() is None


def test_it_resumes_and_fits_each_specimen_a_fixed_number_of_times(files, tmp_path, monkeypatch):
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path))
    fits, fit = [], building.fit_template
    monkeypatch.setattr(building, "fit_template", lambda *given: fits.append(1) or fit(*given))

    def stop_half_way(step, _):
        if "round 3" in step:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Study(Project(files[:3], QUICK)).atlas(jobs=1, progress=stop_half_way)
    assert 6 <= len(fits) <= 9
    study = Study(Project(files[:3], QUICK))
    study.atlas(jobs=1)
    assert len(fits) == 6 * 3
    assert not study.project.has_pairs()


def test_sides_and_pins_overrule_the_shapes(built, files):
    study, free = Study(Project(files[:5], QUICK)), built[1]
    for name in ("t0", "t2", "t3"):  # t3 is really a right tooth.
        study.project.decide_specimen(name, side="left")
    ends = tooth(0).landmarks.points[[3]], tooth(4).landmarks.points[[10]]  # A cusp and a notch.
    study.project.decide_pair("t0", "t4", pins=np.stack(ends, axis=1))
    atlas = study.atlas(jobs=1)
    assert (atlas.mirrored != atlas.mirrored[0]).tolist() == [False, True, False, False, False]

    def apart(atlas):
        gap = on_the_mean(atlas, "t0", ends[0]) - on_the_mean(atlas, "t4", ends[1])
        return np.linalg.norm(gap) / rms_radius(atlas)

    assert apart(atlas) < 0.08 < 0.25 < apart(free)


def test_a_broken_tooth_is_projected_and_what_cannot_be_used_is_named(built, files, tmp_path):
    part = break_off(tooth(2).surface.vertices, tooth(2).surface.faces, lost=0.3, seed=1)
    write_ply(tmp_path / "part.ply", part.vertices, part.faces)
    (tmp_path / "bad.ply").write_text("ply\n")
    closed = shutil.copy(next(sample_folder("creatures").glob("*.ply")), tmp_path / "closed.ply")
    study = Study(Project([*files[:4], tmp_path / "part.ply", tmp_path / "bad.ply", closed], QUICK))
    atlas = study.atlas(jobs=1)
    assert list(atlas.skipped) == ["bad", "closed"]
    assert "it is closed, and most of the collection is open" in atlas.skipped["closed"]
    assert (atlas.incomplete.tolist(), len(atlas.explained)) == ([False] * 4 + [True], 3)
    assert atlas.place("part").nearest[0].name == "t2"
    assert atlas.landmarks()["part"].present.mean() == pytest.approx(0.7, abs=0.08)
    assert atlas.centroid_sizes[4] == pytest.approx(atlas.centroid_sizes[2], rel=0.04)

    grown = Study.with_unknown(*built, tmp_path / "part.ply")
    found = grown.place("part", SPECIES)
    assert (found.groups[0].group, found.like_none, grown.incomplete[-1]) == ("b", False, True)
    assert grown.scores[:8] == pytest.approx(built[1].scores)


def test_an_unknown_that_is_like_none_is_said_to_be(built):
    grown = Study.with_unknown(*built, next(sample_folder("bumps").glob("*.ply")), incomplete=False)
    assert "is like none" in grown.place(grown.names[-1], SPECIES).sentence


def test_too_few_specimens_are_refused(files):
    with pytest.raises(CwError, match="needs 3 whole specimens"):
        Study(Project(files[:2], QUICK)).atlas()


def test_a_trend_with_size_is_found_and_removed(files):
    study, base = Study(Project(files, QUICK)), tooth(0).landmarks
    noise = np.random.default_rng(0).normal(0, 0.0005, (8, *base.points.shape))
    points = [(base.points * [1, 1, 1 + 0.03 * k] + noise[k]) * 1.3**k for k in range(8)]
    atlas = study.landmark_atlas({f"t{k}": replace(base, points=points[k]) for k in range(8)})
    assert atlas.allometry().test.r_squared > 0.98
    assert np.diff(atlas.allometry().scores).min() > 0
    assert atlas.without_size().allometry().test.r_squared < 1e-9
    assert atlas.without_size().distances.max() < 0.1 * atlas.distances.max()


def test_a_small_bump_is_found_among_shapes_whose_proportions_vary(built):
    atlas, rng = built[1], np.random.default_rng(0)
    mean = Surface(atlas.vertices[0].astype(float), atlas.faces)
    places, top = mean.vertices / np.sqrt(mean.area), np.argmax(mean.vertex_normals[:, 2])
    away = np.linalg.norm(places - places[top], axis=1)
    bump = 0.004 * np.exp(-0.5 * (away / 0.03) ** 2)[:, None] * mean.vertex_normals
    stretches = np.eye(3) + rng.normal(0, 0.03, (20, 3, 3))  # Both groups have the same ones.
    meshes = [places @ stretch + lift for stretch in stretches for lift in (0, bump)]
    labels = {f"s{k}": "ab"[k % 2] for k in range(40)}
    rows = {name: getattr(atlas, name)[np.arange(40) % 8] for name in _ROWS}
    many = replace(atlas, names=tuple(labels), vertices=np.array(meshes, "f4"), **rows)
    found = many.difference(labels, "a", "b")
    assert found.significant[top]
    assert away[found.significant].max() < 0.15
    assert found.relief_effect[top] > 2 * found.effect[top]


def test_landmarks_are_mirrored_matched_by_name_and_may_be_missing(files, tmp_path):
    sets = {f"t{k}": tooth(k).landmarks for k in range(7)}
    sets["t1"] = replace(sets["t1"], names=sets["t1"].names[::-1], points=sets["t1"].points[::-1])
    sets["t2"] = replace(sets["t2"], points=np.vstack([[np.nan] * 3, sets["t2"].points[1:]]))
    sets["t7"] = replace(sets["t6"], names=("tip", *sets["t6"].names[:-1]))
    study = Study(Project(files, QUICK))
    assert not study.landmark_atlas(sets).incomplete.any()  # The others' first point is left out.
    study.treat_missing("specimens")
    atlas = study.landmark_atlas(sets)
    assert (atlas.mirrored != atlas.mirrored[0]).tolist() == [False, True] * 3 + [False]
    assert (np.flatnonzero(atlas.incomplete).tolist(), list(atlas.skipped)) == ([2], ["t7"])
    assert [atlas.place(name).nearest[0].name for name in ("t1", "t2")] == ["t0", "t3"]
    truth = transformed(tooth(2).landmarks.points, atlas.placements[2])
    assert np.linalg.norm(truth - atlas.points[2], axis=1).max() < 0.25 * rms_radius(atlas)

    write_landmarks(tmp_path / "new.csv", tooth(7).landmarks, "new")
    assert study.with_unknown(atlas, tmp_path / "new.csv").place("new").nearest[0].name == "t6"


def test_a_cluster_builds_the_same_atlas(files, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    expected = Study(Project(files[:3], QUICK)).atlas(jobs=1)
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "cache"))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    workers = {"n_workers": 1, "processes": False, "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(local_directory=tmp_path, **workers, **loopback) as cluster:
        atlas = Study(Project(files[:3], QUICK)).atlas(scheduler=cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count >= 6 * 3
    assert atlas.scores == pytest.approx(expected.scores, abs=1e-9)
