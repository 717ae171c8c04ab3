"""What the user says of a specimen's pose, and crowns that were cut higher than the others."""

import numpy as np
import pytest

from cwcore import CwError
from cwcore.registration.similarity import same_turn
from cwcore.synthetic.breaking import break_off
from cwviewer import Study
from cwviewer.files.meshes import write_ply
from support.collection import QUICK, tooth, write_teeth


@pytest.fixture
def study(tmp_path):
    write_teeth(tmp_path / "meshes", 4)
    made = Study.open(tmp_path / "meshes", settings=QUICK)
    made.jobs = 1
    return made


def on_t0(study, name):
    return study.poses().between("t0", name).rotation


@pytest.mark.parametrize("how", ["half turn", "quarter turn", "flip", "mirror", "rival"])
def test_a_correction_moves_one_specimen_and_its_pairs_and_can_be_taken_back(study, how, tmp_path):
    before = {name: on_t0(study, name) for name in study.names}
    study.correct_pose("t2", how)
    study.save(tmp_path / "study.cwproject")
    for each in (study, Study.open(tmp_path / "study.cwproject")):
        assert [n for n in before if not same_turn(on_t0(each, n), before[n])] == ["t2"]
    if how != "rival":
        assert (np.linalg.det(on_t0(study, "t2") @ before["t2"]) < 0) == (how == "mirror")
    assert np.array_equal(
        study.guidance("t1", "t2").mirrored, study.poses().between("t1", "t2").mirrored
    )
    assert not same_turn(study.pair("t0", "t2").fit.rotation, before["t2"])
    study.correct_pose("t2", None)
    assert same_turn(on_t0(study, "t2"), before["t2"])


def test_correcting_the_specimen_that_another_was_laid_on_leaves_that_as_it_lies(study):
    study.correct_pose("t2", "half turn")
    host = study.project.decisions.leaders()["t2"]
    still = next(name for name in study.names if name not in ("t2", host))
    before = study.poses().between(still, "t2").rotation
    study.correct_pose(host, "half turn")
    assert same_turn(study.poses().between(still, "t2").rotation, before)
    with pytest.raises(CwError, match="Choose rival"):
        study.correct_pose("t2", "spin")


def test_a_crown_that_was_cut_high_is_a_member_and_only_what_all_have_is_analysed(study, tmp_path):
    piece = break_off(tooth(0).surface.vertices, tooth(0).surface.faces, 0.12, 0, "base")
    write_ply(tmp_path / "high.ply", piece.vertices, piece.faces)
    study.project.add([tmp_path / "high.ply"])
    atlas = study.atlas()
    assert not atlas.incomplete.any()
    assert 0.8 < atlas.points.shape[1] / 1000 < 0.98
    assert "that all have is analysed" in atlas.points_sentence
    high = atlas.distances[atlas.index("high")]
    assert high[atlas.index("t0")] < high[atlas.index("t2")] / 3
