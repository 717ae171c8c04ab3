from dataclasses import replace

import numpy as np
import pytest

from cwcore import Plane
from cwcore.versions import STAGES
from cwviewer import Study
from cwviewer.files.errors import FileError
from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.study.pairs.analysis import Analysis, by_group
from cwviewer.study.project.options import Views
from cwviewer.study.project.project import Project
from support import collection
from support.collection import QUICK, invented_results, tooth, write_teeth

own_cache = collection.own_cache

EDITS = [
    lambda p: p.add(["another.ply"]),
    lambda p: p.remove("t1"),
    lambda p: p.set_crop("t0", Plane((0, 0, -99), (0, 0, 1))),
    lambda p: p.set_note("t2", "t0", "Worn — “badly”"),
    lambda p: p.landmarks.update(t0=tooth(0).landmarks),
    lambda p: setattr(p, "settings", replace(QUICK, area=(0.3, 0.4))),
    lambda p: setattr(p, "table", SpecimenTable(("genus",), (("T0", "=Lemur"),))),
]


@pytest.fixture
def project(tmp_path):
    return Project(write_teeth(tmp_path / "study" / "meshes", 4), QUICK)


@pytest.fixture
def saved(project, tmp_path):
    """With results, which are in no journal of the cache."""
    Study(project).compute(journal_folder=tmp_path / "elsewhere")
    assert project.modified
    project.save(tmp_path / "study" / "p.cwproject")
    return project


@pytest.mark.parametrize("edit", EDITS)
def test_every_edit_is_unsaved_work_until_it_is_saved(project, tmp_path, edit):
    project.views.page = 1
    assert not project.modified
    edit(project)
    assert project.modified
    project.save(tmp_path / "p.cwproject")
    assert not project.modified
    assert not Project.open(project.path).modified


def test_everything_comes_back(project, tmp_path):
    for edit in EDITS[1:]:
        edit(project)
    project.views = Views(plot="mds", atlas_axes=[2, 0])
    project.save(tmp_path / "p.cwproject")
    again = Project.open(project.path)
    assert (again.specimens, again.settings) == (project.specimens, project.settings)
    assert (again.note("t0", "t2"), again.views) == ("Worn — “badly”", project.views)
    assert again.table.labels("genus") == {"t0": "=Lemur"}
    assert np.array_equal(again.landmarks["t0"].points, tooth(0).landmarks.points)


def test_a_known_path_is_not_added_twice_and_equal_names_are_told_apart(project, tmp_path):
    known = tmp_path / "study" / "meshes" / ".." / "meshes" / "t0.ply"
    added = project.add([known, tmp_path / "t0.obj", tmp_path / "other" / "t0.obj"])
    assert [specimen.name for specimen in added] == ["t0", "t0.obj", "t0 (2)"]
    assert len(project.specimens) == 6


def test_a_project_moves_with_its_folder_or_without_it(saved, tmp_path):
    expected = Study(saved).results().matrix("aligned_distance")
    (tmp_path / "alone.cwproject").write_bytes(saved.path.read_bytes())
    assert Project.open(tmp_path / "alone.cwproject").specimens == saved.specimens
    moved = Project.open(saved.path.parent.rename(tmp_path / "moved") / "p.cwproject")
    assert moved.altered_meshes() == {}
    assert np.array_equal(Study(moved).results().matrix("aligned_distance"), expected)


def test_a_changed_mesh_loses_its_results_and_a_missing_one_keeps_them(saved):
    saved.specimen("t0").path.write_bytes(b"something else")
    saved.specimen("t1").path.unlink()
    again = Project.open(saved.path)
    assert again.altered_meshes() == {"t0": "changed", "t1": "missing"}
    assert Study(again).results().finished() == ("t1", "t2", "t3")


def test_other_settings_and_crops_start_afresh_and_the_old_results_return(saved):
    saved.settings = replace(QUICK, radius=0.5)
    assert Study(saved).results().counts() == (0, 6)
    saved.save()
    again = Project.open(saved.path)
    again.settings = QUICK
    assert Study(again).results().counts() == (6, 6)
    again.set_crop("t0", Plane((0, 0, 0), (1, 0, 0)))
    assert Study(again).results().counts() == (3, 6)


def test_a_later_version_shows_saved_results_and_never_mixes_them_with_its_own(saved, monkeypatch):
    before = Study(saved).results().matrix("aligned_distance")
    assert not Project.open(saved.path).outdated
    monkeypatch.setitem(STAGES, "fit", STAGES["fit"]._replace(version=99))
    Project.open(saved.path).save()
    again = Project.open(saved.path)
    assert again.outdated
    np.testing.assert_array_equal(Study(again).results().matrix("aligned_distance"), before)

    again.set_crop("t0", Plane((0, 0, -99), (0, 0, 1)))
    Study(again).compute_neighbours("t0")
    assert Study(again).results().counts() == (3, 6)
    assert Study(again).compute() == 6
    again.save()
    assert not Project.open(saved.path).outdated


def test_views_of_the_wrong_type_are_passed_over():
    stored = {"page": True, "pair": ["a", 1], "plot": "mds", "cameras": [[1, 2.5]], "zoom": 2}
    assert Views.of(stored) == Views(plot="mds", cameras=[[1, 2.5]])


def test_a_failed_save_leaves_the_old_file_and_the_work(saved, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = saved.path.read_bytes()
    saved.set_note("t0", "t1", "new")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(FileError, match="No space"):
        saved.save()
    assert saved.modified
    assert saved.path.read_bytes() == before


def test_a_partial_matrix_can_be_read_and_analysed():
    results = invented_results(list("abcd"), [[0], [5], [1], [9]], known=4)
    assert results.counts() == (4, 6)
    assert not results.known("dc").all()
    assert results.nearest("b", "aligned_distance") == [("c", 4), ("a", 5)]
    analysis, labels = Analysis(results, "conformal_wasserstein"), {"b": "x", "c": "y"}
    assert analysis.names == ("a", "b", "c")
    assert analysis.identify("a", labels) == [("c", "y", 2), ("b", "x", 10)]
    assert analysis.by_clustering("dcba")[-1] == "d"
    assert by_group("acbd", labels) == list("bcad")
