import numpy as np
import pytest

from cwcore import CwError
from cwcore.mesh.surface import Surface
from cwcore.synthetic.breaking import break_off
from cwviewer import Study
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.notes import collected_notes
from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.study import table_columns
from cwviewer.study.batch import each
from cwviewer.study.measures import MEASURES
from support import collection
from support.collection import QUICK, tooth, write_teeth
from support.tasks import area_times

own_cache = collection.own_cache


@pytest.fixture
def study(tmp_path):
    write_teeth(tmp_path / "meshes", 4)
    return Study.open(tmp_path / "meshes", settings=QUICK)


def assert_view_is_matrix(study, a, b):
    shown, stored = study.pair(a, b), study.results().pair(a, b)
    assert shown.mirrored == stored.mirrored
    for measure in MEASURES:
        assert getattr(shown, measure) == pytest.approx(stored.distances[measure], rel=1e-4)


def test_the_users_decisions_reach_the_pair_and_the_matrix_and_are_saved(study, tmp_path):
    before = study.matrix().values
    pins = np.stack([tooth(k).landmarks.points[:4] for k in (3, 2)], axis=1)
    study.project.decide_pair("t1", "t0", mirrored=False)
    study.project.decide_pair("t3", "t2", pins=pins)
    assert not study.is_computed()
    study.catch_up()
    study.save(tmp_path / "p.cwproject")
    again = Study.open(tmp_path / "p.cwproject")
    assert again.is_computed()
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
    assert study.results().pair("t0", "t2").mirrored
    assert_view_is_matrix(study, "t2", "t0")


def test_a_declared_fragment_is_placed_where_it_belongs_in_the_frame(study):
    whole = tooth(0).surface
    part = break_off(whole.vertices, whole.faces, lost=0.3, seed=2)
    write_ply(path := study.project.specimens[0].path.with_stem("part"), part.vertices, part.faces)
    study.project.add([path])
    study.project.table = SpecimenTable(("Incomplete",), (("part", "yes"), ("t1", "")))
    assert study.matrix().values[4].argsort()[1] == 0
    assert_view_is_matrix(study, "t2", "part")
    frame, points = study.frame(), tooth(0).landmarks.points
    for unit_area in (False, True):
        placed = [
            np.c_[moved, np.ones(len(points))] @ frame.placement(name, surface, unit_area)[:3].T
            for name, surface, moved in (
                ("t0", whole, points),
                ("part", Surface(*read_mesh(path)), part.move(points)),
            )
        ]
        size = 1 if unit_area else whole.area**0.5
        assert np.linalg.norm(placed[0] - placed[1], axis=1).max() < 0.04 * size


@pytest.mark.parametrize("processes", [False, True])
def test_work_on_each_specimen_is_stored_and_a_failure_is_named(study, monkeypatch, processes):
    if processes:
        monkeypatch.setattr(each, "MOST_THREADS", 0)
        monkeypatch.setattr(each, "SPECIMENS_A_PROCESS", 4)
    own = {"t0": 1, "t1": 2, "t2": 0, "t3": 4}
    found = study.compute_each("area", "key", area_times, 6, each=own)
    assert found["t1"]["area"] == pytest.approx(3 * tooth(1).surface.area, rel=1e-3)
    assert list(found) == ["t0", "t1", "t3"]
    assert "ZeroDivisionError" in study.skipped["t2"]
    again = study.compute_each("area", "key", area_times, 0, each=dict.fromkeys(own, 1))
    assert [again[name]["area"] > 0 for name in own] == [True, True, False, True]
    assert not study.skipped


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
