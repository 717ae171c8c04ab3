import numpy as np
import pytest

from cwcore import CwError
from cwcore.synthetic.breaking import break_off
from cwviewer import Study
from cwviewer.files.meshes import write_ply
from cwviewer.files.notes import collected_notes
from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.study.distances import MEASURES
from cwviewer.study.project import table_columns
from support import collection
from support.collection import QUICK, tooth, write_teeth

own_cache = collection.own_cache


@pytest.fixture
def study(tmp_path):
    write_teeth(tmp_path / "meshes", 4)
    return Study.open(tmp_path / "meshes", settings=QUICK)


def assert_view_is_matrix(study, a, b):
    shown, stored = study.pair(a, b), study.results()
    assert shown.mirrored == stored.mirrored((a, b))[0, 1]
    for measure in MEASURES:
        assert getattr(shown, measure) == pytest.approx(
            stored.matrix(measure, (a, b))[0, 1], rel=1e-4
        )


def test_the_users_decisions_reach_the_pair_and_the_matrix_and_are_saved(study, tmp_path):
    study.compute()
    before = study.matrix().values
    pins = np.stack([tooth(k).landmarks.points[:4] for k in (3, 2)], axis=1)
    study.project.decide_pair("t1", "t0", mirrored=False)
    study.project.decide_pair("t3", "t2", pins=pins)
    assert not study.results().is_complete()
    study.catch_up()
    study.save(tmp_path / "p.cwproject")
    again = Study.open(tmp_path / "p.cwproject")
    assert again.results().is_complete()
    assert again.matrix().values[0, 1] > 2 * before[0, 1]
    for pair in (("t0", "t1"), ("t2", "t3"), ("t3", "t2"), ("t1", "t2")):
        assert_view_is_matrix(again, *pair)
    again.project.decide_pair("t0", "t1", mirrored=None)
    assert (again.compute(), again.matrix().values[0, 1]) == (0, before[0, 1])


def test_sides_come_from_a_table_and_a_wrong_label_is_reported(study):
    rows = ("t0", "L"), ("t1", "Right"), ("t2", "dex."), ("t3", "r")
    study.project.table = SpecimenTable(("side",), rows)
    study.use_sides("side")
    assert study.guidance("t0", "t2").mirrored is True
    study.compute()
    assert study.review().contradicted == ["t2"]
    assert study.results().mirrored()[0, 2]
    assert_view_is_matrix(study, "t2", "t0")


def test_a_declared_fragment_is_placed_where_it_belongs_in_the_frame(study):
    whole = tooth(0).surface
    part = break_off(whole.vertices, whole.faces, lost=0.3, seed=2)
    write_ply(path := study.project.specimens[0].path.with_stem("part"), part.vertices, part.faces)
    study.project.add([path])
    study.project.table = SpecimenTable(("Incomplete",), (("part", "yes"), ("t1", "")))
    study.compute()
    assert study.matrix().values[4].argsort()[1] == 0
    assert_view_is_matrix(study, "t2", "part")
    poses, points = study.poses(), tooth(0).landmarks.points
    for unit_area in (False, True):
        ends = ("t0", points), ("part", part.move(points))
        placed = [poses.placement(name, unit_area).apply(moved) for name, moved in ends]
        size = 1 if unit_area else whole.area**0.5
        assert np.linalg.norm(placed[0] - placed[1], axis=1).max() < 0.04 * size


def test_poses_are_saved_with_the_project_and_the_users_word_wins(study, tmp_path, monkeypatch):
    piece = break_off(tooth(0).surface.vertices, tooth(0).surface.faces, 0.3)
    write_ply(study.project.specimen("t0").path, piece.vertices, piece.faces)
    pose = study.poses(jobs=1)["t0"]
    assert (study.incomplete(), pose.share) == ({"t0"}, pytest.approx(0.7, abs=0.05))
    assert (pose.sure, pose.nearest) == (True, "t1")
    assert pose.why["completeness"] == "it has about 70% of what those like it have"
    assert study.guidance("t1", "t0").incomplete == (False, True)

    study.save(tmp_path / "study.cwproject")
    with monkeypatch.context() as patch:
        patch.setenv("CWVIEWER_CACHE", str(tmp_path / "another computer"))
        patch.delattr("cwviewer.study.poses.stored.find_poses")
        patch.delattr("cwviewer.study.surface_store.read_mesh")
        assert Study.open(tmp_path / "study.cwproject").incomplete() == {"t0"}

    study.declare_incomplete("t0", incomplete=False)
    study.declare_incomplete("t3")
    assert study.poses().incomplete == {"t3"}


def test_sides_and_damage_make_no_groups_and_cells_that_are_not_understood_are_named(study):
    rows = ("t0", "L", "x", "a"), ("t1", "L", "x", "a"), ("t2", "R", "worn", "b")
    study.project.table = table = SpecimenTable(("hand", "incomplete", "genus"), rows)
    assert table_columns.grouping_columns(study.project.table) == ["genus"]
    with collected_notes() as notes:
        study.use_sides("hand")
    assert notes == [
        "The column “incomplete” does not say TRUE or FALSE for t2 (“worn”), "
        "so their shapes decide."
    ]
    with pytest.raises(CwError, match="gives no sides"):
        study.use_sides(table.columns[2])
    with pytest.raises(CwError, match="no specimen “t9”"):
        study.declare_incomplete("t9")
