import subprocess
import sys
import zipfile

import numpy as np
import pytest

from cwcore import Landmarks
from cwviewer import Study
from cwviewer.cli.main import main
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError
from cwviewer.study.project.edit import Edit
from cwviewer.study.project.project import Project
from cwviewer.study.surface_store import SurfaceStore
from support import collection
from support.collection import QUICK, QUICK_FLAGS, write_teeth

own_cache = collection.own_cache
POINT = Landmarks(("p",), np.ones((1, 3)))


@pytest.fixture
def path(tmp_path):
    Project(write_teeth(tmp_path / "meshes", 3), QUICK).save(tmp_path / "p.cwproject")
    return tmp_path / "p.cwproject"


def test_a_note_saved_while_the_matrix_runs_is_still_there_afterwards(path, monkeypatch, capsys):
    compute = Study.compute

    def interrupted(*arguments, **options):
        window = Project.open(path)
        window.set_note("t0", "t1", "meanwhile")
        window.save()
        return compute(*arguments, **options)

    monkeypatch.setattr(Study, "compute", interrupted)
    assert main(["matrix", str(path), "--out", str(path.parent / "out"), *QUICK_FLAGS]) == 0
    assert "Its changes were kept too" in capsys.readouterr().err
    saved = Project.open(path)
    assert (saved.note("t0", "t1"), Study(saved).results().counts()) == ("meanwhile", (3, 3))


def test_two_programs_that_change_different_things_both_keep_their_work(path):
    one, other = Project.open(path), Project.open(path)
    one.rename("t0", "holotype")
    one.decide_specimen("t1", side="left")
    other.landmarks["t0"] = POINT
    other.decide_specimen("t1", incomplete=True)
    assert one.save() is None
    assert other.save().copy is None
    for project in (other, Project.open(path)):
        assert list(project.landmarks) == ["holotype"]
        decision = project.decisions.specimen("t1")
        assert (decision.side, decision.incomplete) == ("left", True)


def test_where_two_programs_change_one_thing_both_versions_are_kept_and_it_is_said(path):
    one, other = Project.open(path), Project.open(path)
    one.set_note("t0", "t1", "first")
    other.set_note("t0", "t1", "second")
    one.save()
    merge = other.save()
    assert "the note on t" in str(merge)
    assert merge.copy.name in str(merge)
    assert [Project.open(p).note("t0", "t1") for p in (merge.copy, path)] == ["first", "second"]


@pytest.mark.parametrize("user_first", [True, False])
def test_the_programs_landmarks_give_way_to_the_users_without_a_conflict(path, user_first):
    user, command = Project.open(path), Project.open(path)
    user.landmarks["t0"] = POINT
    command.landmarks["t0"] = Landmarks(("p",), np.zeros((1, 3)), origins=("program",))
    merges = [each.save() for each in ((user, command) if user_first else (command, user))]
    assert merges[1].copy is None
    assert Project.open(path).landmarks["t0"].origins == ("user",)


def test_a_mesh_that_is_overwritten_leaves_no_distances_under_its_old_key(path):
    study = Study(Project.open(path), SurfaceStore())
    mesh = study.project.specimen("t0").path
    original = mesh.read_bytes()

    def overwrite(step, _):
        if step.startswith("Finding"):
            mesh.write_bytes(study.project.specimen("t1").path.read_bytes() + b"\n")

    study.compute(progress=overwrite)
    mesh.write_bytes(original)
    assert study.results().known().tolist() == [[1, 0, 0], [0, 1, 1], [0, 1, 1]]


def test_undo_does_not_put_landmarks_on_another_mesh_of_the_same_name(path, tmp_path):
    project = Project.open(path)
    project.landmarks["t0"] = POINT
    before = project.snapshot()
    project.remove("t0")
    removal = Edit(project, before)
    (namesake,) = project.add(write_teeth(tmp_path / "others", 1))
    with pytest.warns(UserWarning, match="another specimen is called “t0”"):
        removal.undo()
    (owner,) = project.landmarks
    assert project.specimen(owner).path == tmp_path / "meshes" / "t0.ply"
    assert project.specimen("t0") == namesake


def test_undo_does_not_put_landmarks_on_a_file_that_was_overwritten(path):
    project = Project.open(path)
    project.landmarks["t0"] = POINT
    before = project.snapshot()
    del project.landmarks["t0"]
    clearing = Edit(project, before)
    project.specimen("t0").path.write_bytes(project.specimen("t1").path.read_bytes())
    assert clearing.undo() == ["t0"]
    assert not project.landmarks


def test_the_file_of_a_killed_write_goes_with_the_next_write_and_a_live_one_stays(tmp_path):
    program = (
        "import os, pathlib, sys; from cwviewer.files.atomic import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])) as s: s.write_text('half'); os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path / "a.csv"], check=False)
    (left,) = tmp_path.iterdir()
    with replacing(tmp_path / "b.csv") as scratch:
        scratch.write_text("whole")
        Project().save(tmp_path / "p.cwproject")
        Project.open(tmp_path / "p.cwproject")
        assert not left.exists()
    assert (tmp_path / "b.csv").read_text("utf-8") == "whole"


def test_the_work_on_a_file_that_is_renamed_in_its_folder_follows_it(tmp_path, capsys):
    meshes, out = write_teeth(tmp_path / "meshes", 3), tmp_path / "out"
    words = ["matrix", str(tmp_path / "meshes"), "--out", str(out), *QUICK_FLAGS]
    assert main(words) == 0
    project = Project.open(out / "collection.cwproject")
    project.set_note("t0", "t1", "follows")
    project.save()
    meshes[0].rename(meshes[0].with_stem("holotype"))
    assert main(words) == 0
    assert "(0 computed now)" in capsys.readouterr().out
    assert Project.open(project.path).notes == {("holotype", "t1"): "follows"}


@pytest.mark.parametrize("chunk", [b" " * 2**20, b"[]," * 2**14], ids=["long", "many lists"])
def test_a_project_that_would_unpack_past_the_limits_is_refused(tmp_path, chunk):
    path = tmp_path / "p.cwproject"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("project.json", "w") as member,
    ):
        for _ in range(201):
            member.write(chunk)
    with pytest.raises(FileError, match=r"p\.cwproject .* the limit is 200 MB"):
        Project.open(path)
