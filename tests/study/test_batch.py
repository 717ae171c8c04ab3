import os
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from cwcore import CwError, compare
from cwcore.progress import silent
from cwviewer import Study
from cwviewer.files.errors import FileError
from cwviewer.study import surface_store as store_module
from cwviewer.study.batch import cluster, process, workers
from cwviewer.study.batch.process import WorkerProcess
from cwviewer.study.batch.tasks import Task
from cwviewer.study.distances import MEASURES
from cwviewer.study.pairs import computing
from cwviewer.study.project.project import Project
from cwviewer.study.surface_store import SurfaceStore, footprint
from support import collection
from support.collection import QUICK, tooth, write_teeth
from support.tasks import area_times

own_cache = collection.own_cache
CREATURE = next((Path(__file__).parents[2] / "assets" / "samples" / "creatures").glob("*.ply"))


@pytest.fixture
def study(tmp_path):
    return Study(Project(write_teeth(tmp_path, 4), QUICK))


@pytest.fixture
def killed(monkeypatch):
    """Gives every job processes, and kills the first one in the middle of the named function."""
    victims = []

    class Unlucky(WorkerProcess):
        def attempt(self, function, *arguments):
            if function.__name__ in victims:
                victims.clear()
                self.interrupt()
            return super().attempt(function, *arguments)

    monkeypatch.setattr(workers, "_MOST_THREADS", {True: 0, False: 0})
    monkeypatch.setattr(workers, "_TASKS_A_PROCESS", {True: 1, False: 1})
    monkeypatch.setattr(workers, "WorkerProcess", Unlucky)
    return victims


def test_two_meshes_alone_get_just_what_compare_gives(tmp_path):
    study = Study(Project(write_teeth(tmp_path, 2), QUICK))
    assert study.compute() == 1
    results = study.results()
    a, b = sorted(study.names, key=results.shapes.get)
    direct = compare(study.prepared(a), study.prepared(b))
    for measure in MEASURES:
        assert results.matrix(measure)[0, 1] == pytest.approx(getattr(direct, measure), rel=1e-9)
    assert results.table.fit(a, b).matrix == pytest.approx(direct.fit.matrix, abs=1e-6)
    assert results.table.fit(b, a).matrix == pytest.approx(direct.fit.inverse().matrix, abs=1e-6)


def test_a_collections_distances_are_within_a_thousandth_of_each_pairs_own(study):
    for measure in MEASURES:
        values = study.matrix(measure).values
        for k in (1, 2, 3):
            alone = compare(study.prepared("t0"), study.prepared(f"t{k}"))
            assert values[0, k] == pytest.approx(getattr(alone, measure), rel=1e-3)


def test_a_new_specimen_costs_its_row_and_a_copy_nothing(study, tmp_path):
    study.compute()
    (tmp_path / "copy.ply").write_bytes(study.project.specimen("t0").path.read_bytes())
    study.project.add([*write_teeth(tmp_path, 5), tmp_path / "copy.ply"])
    assert (study.compute(), study.results().counts()) == (4, (15, 15))
    assert study.results().nearest("copy", "aligned_distance", 1) == [("t0", 0)]


def test_only_the_distances_that_are_asked_for_are_computed(study):
    study.matrix("aligned_distance")
    assert [study.results().is_complete(name) for name in MEASURES] == [False, True, False]
    assert not any(study.prepared(name, conformal=False).sampled for name in study.names)
    study.matrix("curvature_wasserstein")
    assert [study.results().is_complete(name) for name in MEASURES] == [False, True, True]
    study.project.settings = replace(QUICK, angles=8)
    assert study.compute(distances=["aligned_distance"]) == 0


def test_an_untitled_project_that_was_cancelled_resumes_in_another_window(tmp_path):
    study = Study(Project(paths := write_teeth(tmp_path, 10), QUICK))

    def cancel(step, fraction):
        if step.startswith("Compared") and not step.startswith("Compared 0"):
            raise TimeoutError

    with pytest.raises(TimeoutError):
        study.compute(jobs=1, progress=cancel)
    again = Study(Project(paths, QUICK))
    assert 0 < (done := again.results().counts()[0]) == study.results().counts()[0] < 45
    assert again.compute() == 45 - done


def test_a_journal_that_cannot_be_written_loses_nothing(study, tmp_path, monkeypatch):
    blocked, aligned = tmp_path / "t0.ply" / "folder", ["aligned_distance"]
    with pytest.raises(FileError, match="results could not be written"):
        study.compute(journal_folder=blocked)
    done = study.results().counts(aligned)[0]
    monkeypatch.setenv("CWVIEWER_CACHE", str(blocked))
    assert 0 < done == 6 - study.compute(distances=aligned)


def test_bad_files_and_the_odd_topology_are_named_and_skipped(study, tmp_path):
    (tmp_path / "bad.ply").write_text("ply\nnonsense")
    study.project.add([tmp_path / "bad.ply", tmp_path / "gone.ply", CREATURE])
    study.compute()
    assert list(study.skipped) == ["bad", "gone", CREATURE.stem]
    assert "most of the collection is open" in study.skipped[CREATURE.stem]
    assert study.results().counts() == (6, 6)


def test_a_specimen_that_breaks_comparisons_is_the_one_left_out(study, monkeypatch):
    odd, align = study.prepared("t2"), computing.align
    monkeypatch.setattr(
        computing, "align", lambda a, b, **more: 1 / 0 if odd in (a, b) else align(a, b, **more)
    )
    study.compute()
    assert study.results().usable == study.results().finished() == ("t0", "t1", "t3")
    assert "t2.ply cannot be used: it could not be compared with" in study.skipped["t2"]


def test_processes_give_the_same_matrix_even_if_one_is_killed(study, tmp_path, request):
    study.compute(jobs=1, journal_folder=tmp_path / "j")
    (killed := request.getfixturevalue("killed")).append("match_pair")
    other = Study(Project([s.path for s in reversed(study.project.specimens)], QUICK))
    assert (other.compute(jobs=2), killed) == (6, [])
    for measure in MEASURES:
        expected = study.results().matrix(measure)
        assert other.results().matrix(measure, study.names) == pytest.approx(expected)


def test_a_worker_that_is_killed_during_an_atlas_costs_no_specimen(study, killed, monkeypatch):
    monkeypatch.setattr("cwviewer.study.atlas.building._ROUNDS", (4,))
    killed.append("template_fit")
    atlas = study.atlas(jobs=1)
    assert (atlas.names, atlas.skipped, killed) == (tuple(study.names), {}, [])


def test_work_is_stored_under_its_arguments_and_a_failure_is_named(study, monkeypatch):
    runner, _ = study._begin(1, None, silent)

    def areas(divisors):
        members = runner.inputs.members
        tasks = {n: Task(area_times, (members[n],), (6, x)) for n, x in divisors.items()}
        return runner.results("surface", tasks, "Measuring", silent)

    found, failed = areas({"t0": 1, "t1": 2, "t2": 0})
    assert found["t1"]["area"] == pytest.approx(3 * tooth(1).surface.area, rel=1e-3)
    assert (list(found), "ZeroDivisionError" in failed["t2"]) == (["t0", "t1"], True)
    assert areas({"t1": 3})[0]["t1"]["area"] == pytest.approx(found["t1"]["area"] * 2 / 3)
    monkeypatch.delattr(workers.Workers, "run")
    assert areas({"t0": 1})[0]["t0"]["area"] == found["t0"]["area"]


@pytest.mark.parametrize(("count", "room"), [(1, 9), (30, 0), (30, 9), (70, 70), (200, 60)])
def test_blocks_hold_every_missing_pair_once(count, room):
    missing = np.triu(np.random.default_rng(0).random((count, count)) < 0.8, 1)
    seen = np.zeros((count, count), int)
    for row, columns in computing._blocks(missing, lambda: room):
        seen[row, columns] += 1
    assert np.array_equal(seen, missing)


def test_a_collection_larger_than_the_store_is_not_prepared_pair_by_pair(tmp_path, monkeypatch):
    project, made = Project(write_teeth(tmp_path, 20), QUICK), []
    model = SurfaceStore().prepared(project.specimens[0], QUICK)
    (study := Study(project, SurfaceStore(11 * footprint(model)))).poses()
    monkeypatch.setattr(store_module, "prepare_clean", lambda *_, **__: made.append(1) or model)
    monkeypatch.setattr(computing, "fit_pair", lambda *_: {})
    study.compute(distances=["aligned_distance"], jobs=1)
    assert 20 < len(made) < 50


def test_workers_see_no_more_of_the_users_python_than_their_parent(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('the user')")
    inner = "import subprocess; subprocess.run(python_command('print(1)'))"
    code = f"import sys; sys.path[:] = {sys.path!r}\nfrom {process.__name__} import *\n{inner}"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-I", "-c", code], env=environment, capture_output=True)
    assert done.stdout.split() == [b"1"]


def test_a_cluster_whose_scheduler_lacks_cwviewer_is_named(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "version", lambda name: version(f"no-{name}"))
    with (
        LocalCluster(n_workers=0, processes=False, dashboard_address=None) as local,
        pytest.raises(CwError, match="does not have cwviewer"),
        cluster.connected(local.scheduler_address),
    ):
        pass
