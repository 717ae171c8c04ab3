"""Every route gives a specimen one answer, and no result outlives what it was made from."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cwcore.synthetic.breaking import break_off
from cwcore.versions import STAGES
from cwviewer import Study, read_landmarks, write_landmarks
from cwviewer.cli.main import main
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import read_rows
from cwviewer.study.batch import workers
from support.collection import QUICK, QUICK_FLAGS, own_cache, tooth, write_teeth  # noqa: F401

MOLARS = Path(__file__).parents[2] / "assets" / "samples" / "molars"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A folder with four meshes and the landmarks of t0. No pictures are drawn in it."""
    write_teeth(tmp_path / "here" / "meshes", 4)
    write_landmarks(tmp_path / "here" / "marks" / "t0.csv", tooth(0).landmarks, "t0")
    monkeypatch.chdir(tmp_path / "here")
    for module in ("collection.main_pictures", "atlas.report"):
        monkeypatch.setattr(f"cwviewer.figures.{module}.export", lambda *_, **__: None)
    return tmp_path / "here"


def run(words):
    return main([*words.split(), *QUICK_FLAGS])


def names_in(folder, pattern):
    return sorted(path.stem for path in Path(folder).glob(pattern))


def test_placed_landmarks_never_replace_the_users_or_pass_for_them(here):
    assert run("matrix meshes --templates marks --out out --distances aligned_distance") == 0
    write_landmarks("t1.csv", tooth(1).landmarks, "t1")
    assert run("transfer meshes/t1.ply t1.csv meshes --out placed") == 0
    assert run("atlas meshes --landmarks placed --out out") == 0
    sets = Study.open("out/collection.cwproject").project.landmarks
    np.testing.assert_allclose(sets["t0"].points, tooth(0).landmarks.points, atol=1e-5)
    assert [name for name, marks in sets.items() if marks.by_user.any()] == ["t0"]


def test_a_fragment_has_one_side_and_is_broken_by_every_route(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("meshes").mkdir()
    for path in MOLARS.glob("*.ply"):
        shutil.copy(path, "meshes")
    name, template = "synthetic_frugivore_2_left", "synthetic_folivore_1_left"
    piece = break_off(*read_mesh(f"meshes/{name}.ply"), 0.2, seed=0)
    write_ply(f"meshes/{name}.ply", piece.vertices, piece.faces)
    marks, own = (MOLARS / "landmarks" / f"{each}.csv" for each in (template, name))
    true = read_landmarks(own).points @ piece.rotation.T + piece.translation

    study = Study.open("meshes", settings=QUICK)
    placed = study.landmarks({template: read_landmarks(marks)}, names=[name])
    errors = np.linalg.norm(placed.landmarks[name].points - true, axis=1)
    assert np.nanmean(errors) < 0.05 * study.poses()[name].size
    assert study.incomplete() == {name}
    assert not placed.reports[name].mirrored
    assert not study.pair(template, name).mirrored
    assert not study.results().mirrored([template, name]).any()

    assert run(f"transfer meshes/{template}.ply {marks} meshes --out placed") == 0
    transferred = read_landmarks(f"placed/{name}.csv").points
    np.testing.assert_allclose(transferred, placed.landmarks[name].points, atol=1e-4)


def test_a_job_is_stored_under_what_it_started_from(here):
    study = Study.open("meshes", settings=QUICK)
    built = study.atlas(jobs=1, progress=lambda *_: study.declare_incomplete("t2"))
    assert not built.incomplete.any()
    assert study.saved_atlas() is None
    study.declare_incomplete("t2", incomplete=None)
    assert not study.saved_atlas().incomplete.any()


def test_the_atlas_of_landmarks_follows_what_the_user_has_said(here):
    Path("sides.csv").write_text("name,side\nt0,left\nt1,right\nt2,left\nt3,right\n")
    study = Study.open("meshes", "sides.csv", replace(QUICK, mirror="never"))
    study.use_sides("side")
    study.declare_incomplete("t3")
    marked = study.landmark_atlas({f"t{k}": tooth(k).landmarks for k in range(4)})
    for atlas in (marked, study.atlas(jobs=1)):
        assert (atlas.mirrored != atlas.mirrored[0]).tolist() == [False, True, False, True]
        assert atlas.incomplete.tolist() == [False, False, False, True]


def test_transfer_knows_its_files_after_a_move(here, monkeypatch):
    assert run("transfer meshes marks meshes --out placed") == 0
    before = names_in("placed", "*")
    monkeypatch.chdir(here.parent)  # Windows cannot rename the current folder.
    monkeypatch.chdir(here.rename(here.with_name("elsewhere")))
    assert run("transfer meshes marks meshes --out placed") == 0
    assert names_in("placed", "*") == before


def test_what_is_gone_leaves_the_results(here):
    command = "matrix meshes --templates marks --aligned --out out --distances aligned_distance"
    for _ in range(2):
        assert run(command) == run("transfer meshes marks meshes --out placed") == 0
        Path("meshes/t3.ply").unlink(missing_ok=True)
    for folder in ("out/aligned", "out/landmarks/file_coordinates", "placed"):
        assert names_in(folder, "t?.*") == ["t0", "t1", "t2"]


def test_a_landmark_file_that_is_gone_or_emptied_is_no_longer_analysed(here):
    write_teeth(Path("meshes"), 5)
    for k in range(5):
        write_landmarks(f"marks/t{k}.csv", tooth(k).landmarks, f"t{k}")
    assert run("atlas meshes --landmarks marks --out out") == 0
    Path("marks/t3.csv").unlink()
    Path("marks/t4.csv").write_text("")
    assert run("atlas meshes --landmarks marks --out out") == 3
    assert [row[0] for row in read_rows("out/procrustes_distance.csv")[1:]] == ["t0", "t1", "t2"]
    assert list(Study.open("out/collection.cwproject").project.landmarks) == ["t0", "t1", "t2"]


def test_the_atlas_and_landmarks_survive_a_change_to_what_they_do_not_use(here, monkeypatch):
    study, templates = Study.open("meshes", settings=QUICK), {"t0": tooth(0).landmarks}
    atlas, placed = study.atlas(jobs=1), study.landmarks(templates, jobs=1)
    monkeypatch.setitem(STAGES, "transport", STAGES["transport"]._replace(version=99))
    study.project.settings = replace(QUICK, angles=24)
    monkeypatch.setattr(workers, "attempt", lambda *_: pytest.fail("Work was repeated."))
    assert np.array_equal(study.atlas(jobs=1).distances, atlas.distances)
    assert np.array_equal(study.landmarks(templates, jobs=1).array(), placed.array())


def test_only_the_distance_that_is_asked_for_is_computed(here):
    study = Study.open("meshes", settings=QUICK)
    assert study.results().counts(["aligned_distance"]) == (0, 6)
    study.matrix("aligned_distance")
    assert study.results().measures == ("aligned_distance",)
    study.matrix("curvature_wasserstein")
    assert set(study.results().measures) == {"aligned_distance", "curvature_wasserstein"}
