import pytest

from cwcore.synthetic.breaking import break_off
from cwviewer.files.meshes import write_ply
from cwviewer.study.collection import incomplete
from cwviewer.study.study import Study
from support.collection import QUICK, own_cache, tooth, write_teeth  # noqa: F401


def test_the_survey_is_saved_with_the_project_and_the_users_word_wins(tmp_path, monkeypatch):
    write_teeth(tmp_path, 4)
    piece = break_off(tooth(0).surface.vertices, tooth(0).surface.faces, 0.3)
    write_ply(tmp_path / "t0.ply", piece.vertices, piece.faces)
    (tmp_path / "empty.ply").touch()
    study = Study.open(tmp_path, settings=QUICK)
    made = study.survey(jobs=1)
    assert (made.found, set(made.shares)) == ({"t0"}, {"t0", "t1", "t2", "t3"})
    assert made.shares["t0"] == pytest.approx(0.7, abs=0.05)
    assert "t0 looks incomplete" in made.describe("t0")
    assert study.guidance("t1", "t0").incomplete == (False, True)
    study.save(tmp_path / "study.cwproject")

    with monkeypatch.context() as patch:
        patch.setenv("CWVIEWER_CACHE", str(tmp_path / "another computer"))
        patch.delattr(incomplete, "find_shares")
        assert Study.open(tmp_path / "study.cwproject").survey().found == {"t0"}

    study.declare_incomplete("t0", incomplete=False)
    study.declare_incomplete("t3")
    overruled = study.survey(jobs=1)
    assert (overruled.found, overruled.incomplete) == (set(), {"t3"})
