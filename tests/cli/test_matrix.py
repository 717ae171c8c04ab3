import csv
import json
import subprocess
import sys
import time

import numpy as np
import pytest

from cwviewer import Study
from cwviewer.cli.main import main
from cwviewer.files.landmarks import read_landmarks, write_landmarks
from cwviewer.files.pair_records import read_journal
from cwviewer.study.project.project import Project
from support import collection
from support.collection import QUICK_FLAGS, tooth, write_teeth

own_cache = collection.own_cache
COUNT, PAIRS = 14, 91


def words(folder, out, *more):
    return ["matrix", str(folder), "--out", str(out), *QUICK_FLAGS, *map(str, more)]


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def matrices(out):
    files = "conformal_wasserstein.csv", "aligned_distance.csv"
    return np.array([[row[1:] for row in table(out / file)[1:]] for file in files], float)


def start(*arguments):
    code = "import sys; from cwviewer.cli.main import main; sys.exit(main())"
    return subprocess.Popen([sys.executable, "-c", code, *arguments])


def await_pairs(out, process):
    """Wait until the first pairs are in the journal."""
    deadline = time.monotonic() + 300
    while not journalled(out):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)


def journalled(out):
    return sum(len(read_journal(path)) for path in out.glob("*-journal/*"))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """A folder, and its matrices from a run that nothing disturbed."""
    root = tmp_path_factory.mktemp("undisturbed")
    write_teeth(root / "teeth", COUNT)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CWVIEWER_CACHE", str(root / "cache"))
        assert main(words(root / "teeth", root / "out")) == 0
    return root / "teeth", matrices(root / "out")


def test_a_folder_and_a_table_become_matrices_analyses_and_a_project(tmp_path, capsys):
    teeth, out = tmp_path / "teeth", tmp_path / "out"
    write_teeth(teeth, 5)[4].rename(teeth / "=t4, é.ply")
    (teeth / "bad.ply").write_text("not a mesh")
    (groups := tmp_path / "groups.csv").write_text("name;diet\nT0;a\nT1;a\nT2;b\nT3;b\nT9;b\n")
    write_landmarks(marks := tmp_path / "marks.csv", tooth(1).landmarks, "t1")
    more = "--specimens", groups, "--group", "DIET", "--reference", "t0", "--aligned"
    assert main(words(teeth, out, *more, "--landmarks", "t1", marks, "--pseudolandmarks", 9)) == 3

    said = capsys.readouterr()
    assert "Skipped bad: bad.ply cannot be used" in said.err
    assert "No mesh for the table's: T9." in said.err
    header, *rows = table(out / "aligned_distance.csv")
    assert header[1:] == [row[0] for row in rows] == ["'=t4, é", "t0", "t1", "t2", "t3"]
    assert np.array_equal(matrices(out), matrices(out).mT)
    specimens = {row[0]: row for row in table(out / "specimens.csv")}
    assert specimens["t1"][2:5] == ["ok", "disk", "TRUE"]
    assert specimens["bad"][2] == "skipped"
    scores = [row[:8] for row in table(out / "classification.csv")]
    assert ["diet", "aligned_distance", "4", "4", "1.0", "0", "none", "4"] in scores
    assert {row[2] for row in table(out / "unlabelled.csv")[1:]} == {"'=t4, é"}
    assert (
        json.loads((out / "cwviewer-analyses.json").read_text("utf-8"))["settings"]["samples"] == 48
    )
    assert len(list((out / "aligned").glob("*.ply"))) == 5
    assert len(read_landmarks(out / "pseudolandmarks" / "file_coordinates" / "t3.csv")) == 9
    carried = read_landmarks(out / "landmarks" / "file_coordinates" / "t3.csv")
    assert carried.names == tooth(1).landmarks.names
    study = Study.open(out / "collection.cwproject")
    assert study.results().nearest("t0", "aligned_distance", 1)[0][0] == "t1"


def test_running_again_follows_the_folder_and_keeps_the_users_work(tmp_path, capsys):
    teeth, out = tmp_path / "teeth", tmp_path / "out"
    write_teeth(teeth, 3)
    assert main(words(teeth, out)) == 0
    project = Project.open(out / "collection.cwproject")
    project.set_note("t0", "t1", "stays")
    project.set_note("t0", "t2", "leaves")
    project.save()
    write_teeth(teeth, 4)[2].unlink()
    assert main(words(teeth, out)) == 0
    assert "3 pairs (2 computed now)" in capsys.readouterr().out
    assert dict(zip(*table(out / "pairs.csv")[:2], strict=True))["note"] == "stays"
    assert Project.open(out / "collection-before-1.cwproject").note("t0", "t2") == "leaves"
    assert main(words(project.path, out)) == 0
    assert "(0 computed now)" in capsys.readouterr().out
    assert main(words(teeth, out, "--radius", 0.5)) == 0
    assert "(3 computed now)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--group", "diet"], "Give that with --specimens"),
        (["--reference", "t9"], "There is no specimen “t9”"),
        (["--jobs", "0"], "whole number from 1"),
        (["--specimens", "absent.csv"], "no such file"),
        (["--specimens", "out/specimens.csv"], "would replace it"),
        (["--landmarks", "t0", "absent.csv"], "no such file"),
    ],
)
def test_mistakes_are_refused_before_any_work(tmp_path, capsys, monkeypatch, more, message):
    monkeypatch.chdir(tmp_path)
    write_teeth(tmp_path, 2)
    assert main(words(".", "out", *more)) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_killed_run_resumes_to_the_same_matrix(undisturbed, tmp_path, capsys):
    (teeth, expected), out = undisturbed, tmp_path / "out"
    with start(*words(teeth, out, "--jobs", 1)) as process:
        try:
            await_pairs(out, process)
        finally:
            process.kill()
    assert 0 < (kept := journalled(out)) < PAIRS
    assert main(words(teeth, out, "--distances", "aligned_distance")) == 0
    assert f"({PAIRS - kept} computed now)" in capsys.readouterr().out
    assert not (out / "conformal_wasserstein.csv").exists()
    assert main(words(teeth, out)) == 0
    assert matrices(out) == pytest.approx(expected, rel=1e-9)
    assert not list(out.glob("*-journal"))


def test_a_cluster_that_loses_a_worker_gives_the_same_matrix(undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed")
    (teeth, expected), out = undisturbed, tmp_path / "out"
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=0, local_directory=tmp_path, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0", f"--local-directory={tmp_path}"]
        processes = [subprocess.Popen(command) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            processes.append(start(*words(teeth, out, "--scheduler", cluster.scheduler_address)))
            await_pairs(out, processes[-1])
            processes[0].kill()
            assert journalled(out) < PAIRS
            assert processes[-1].wait(300) == 0
            assert len(client.nthreads()) == 1
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert matrices(out) == pytest.approx(expected, rel=1e-9)
