from pathlib import Path

import numpy as np
import pytest

from cwcore import compare
from cwviewer.files.errors import FileError
from cwviewer.study import surface_store as store_module
from cwviewer.study.batch import blocks, local, run_batch
from cwviewer.study.batch.blocks import Member, blocks_of
from cwviewer.study.batch.worker import Worker
from cwviewer.study.project import Project
from cwviewer.study.surface_store import SurfaceStore, footprint
from support import collection
from support.collection import QUICK, write_teeth

own_cache = collection.own_cache
CREATURE = next((Path(__file__).parents[2] / "assets" / "samples" / "creatures").glob("*.ply"))


@pytest.fixture
def project(tmp_path):
    return Project(write_teeth(tmp_path, 4), QUICK)


def test_a_batch_stores_what_compare_gives(project):
    results, store = project.results(), SurfaceStore()
    assert run_batch(results, store) == 6
    a, b = sorted(("t0", "t1"), key=results.shapes.get)
    direct = compare(*(store.prepared(project.specimen(name), QUICK) for name in (a, b)))
    there, back = results.pair(a, b), results.pair(b, a)
    assert there.conformal_wasserstein == pytest.approx(direct.conformal_wasserstein)
    assert there.aligned_distance == back.aligned_distance == pytest.approx(direct.aligned_distance)
    assert (there.mirrored, there.doubtful) == (True, direct.doubtful)
    assert there.rotation == pytest.approx(direct.fit.rotation, abs=1e-6)
    assert back.rotation == pytest.approx(direct.fit.inverse().rotation, abs=1e-6)
    assert back.translation == pytest.approx(direct.fit.inverse().translation, abs=1e-6)


def test_a_new_specimen_costs_its_row_and_a_copy_nothing(project, tmp_path):
    run_batch(project.results(), store := SurfaceStore())
    (tmp_path / "copy.ply").write_bytes(project.specimen("t0").path.read_bytes())
    project.add([*write_teeth(tmp_path, 5), tmp_path / "copy.ply"])
    assert run_batch(results := project.results(), store) == 4
    assert (results.counts(), results.copies()) == ((15, 15), {"copy": "t0"})
    assert results.nearest("copy", "aligned_distance", 1) == [("t0", 0)]


def test_an_untitled_project_that_was_cancelled_resumes_in_another_window(tmp_path):
    paths = write_teeth(tmp_path, 10)
    results = Project(paths, QUICK).results()

    def cancel(step, fraction):
        if results.counts()[0]:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        run_batch(results, SurfaceStore(), cancel, jobs=1)
    again = Project(paths, QUICK).results()
    assert 0 < (done := again.counts()[0]) == results.counts()[0] < 45
    assert run_batch(again, SurfaceStore()) == 45 - done


def test_a_journal_that_cannot_be_written_loses_nothing(project, tmp_path, monkeypatch):
    results, blocked = project.results(), tmp_path / "t0.ply" / "folder"
    with pytest.raises(FileError, match="results could not be written"):
        run_batch(results, SurfaceStore(), journal_folder=blocked)
    done = results.counts()[0]
    monkeypatch.setenv("CWVIEWER_CACHE", str(blocked))
    assert 0 < done == 6 - run_batch(results, SurfaceStore())


def test_bad_files_and_the_odd_topology_are_named_and_skipped(project, tmp_path):
    (tmp_path / "bad.ply").write_text("ply\nnonsense")
    project.add([tmp_path / "bad.ply", tmp_path / "gone.ply", CREATURE])
    run_batch(results := project.results(), SurfaceStore())
    assert list(results.skipped) == ["bad", "gone", CREATURE.stem]
    assert "most of the collection is open" in results.skipped[CREATURE.stem]
    assert results.counts() == (6, 6)


def test_a_specimen_that_breaks_comparisons_is_the_one_left_out(project, monkeypatch):
    store = SurfaceStore()
    odd = store.prepared(project.specimen("t2"), QUICK)
    monkeypatch.setattr(
        blocks, "compare", lambda a, b, **more: 1 / 0 if odd in (a, b) else compare(a, b, **more)
    )
    run_batch(results := project.results(), store)
    assert results.usable == results.finished() == ("t0", "t1", "t3")
    assert "could not be compared with" in results.skipped["t2"]


def test_processes_give_the_same_matrix_even_if_one_is_killed(project, tmp_path, monkeypatch):
    run_batch(expected := project.results(), SurfaceStore(), jobs=1, journal_folder=tmp_path / "j")
    killed = []

    class Unlucky(Worker):
        def compare(self, *pair):
            if not killed:
                killed.append(self.interrupt())
            return super().compare(*pair)

    monkeypatch.setattr(local, "PAIRS_A_PROCESS", 1)
    monkeypatch.setattr(local, "Worker", Unlucky)
    results = Project([s.path for s in reversed(project.specimens)], QUICK).results()
    assert run_batch(results, SurfaceStore(), jobs=2) == 6
    assert killed
    for measure in ("conformal_wasserstein", "aligned_distance"):
        assert results.matrix(measure, expected.names) == pytest.approx(expected.matrix(measure))


@pytest.mark.parametrize(("count", "room"), [(1, 9), (30, 0), (30, 9), (70, 70), (200, 60)])
def test_blocks_hold_every_missing_pair_once(count, room):
    missing = np.triu(np.random.default_rng(0).random((count, count)) < 0.8, 1)
    seen = np.zeros((count, count), int)
    for row, columns in blocks_of([Member(k, None) for k in range(count)], missing, room):
        seen[row.shape, [column.shape for column in columns]] += 1
    assert np.array_equal(seen, missing)


def test_a_collection_larger_than_the_store_is_not_prepared_pair_by_pair(tmp_path, monkeypatch):
    project, made = Project(write_teeth(tmp_path, 20), QUICK), []
    model = SurfaceStore().prepared(project.specimens[0], QUICK)
    monkeypatch.setattr(store_module, "prepare_clean", lambda *_, **__: made.append(1) or model)
    result = compare(model, model)
    monkeypatch.setattr(blocks, "compare", lambda *_, **__: result)
    assert run_batch(project.results(), SurfaceStore(11 * footprint(model)), jobs=1) == 190
    assert 20 < len(made) < 50
