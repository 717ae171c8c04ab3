import shutil
from dataclasses import replace

import numpy as np
import pytest

from cwcore import CwError
from cwcore.mesh.closest import project
from cwcore.mesh.repair import clean, reduce
from cwcore.mesh.sampling import subdivided
from cwcore.mesh.surface import Surface
from cwcore.synthetic.breaking import break_off
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import write_ply
from cwviewer.files.notes import collected_notes
from cwviewer.study.landmarks import placing
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study
from support import damage
from support.crowns import MOLARS, molar_mesh

NAMES = [
    f"synthetic_{name}"
    for name in ("folivore_1_left", "folivore_2_left", "omnivore_1_left", "folivore_2_right")
]
*TEMPLATES, TARGET = NAMES
TRUTH = {name: read_landmarks(MOLARS / "landmarks" / f"{name}.csv") for name in NAMES}


def with_templates():
    made = Study(Project(MOLARS / f"{name}.ply" for name in NAMES))
    made.project.landmarks |= {name: TRUTH[name] for name in TEMPLATES}
    return made


@pytest.fixture
def study():
    return with_templates()


def place(study, sets=None, **options):
    return study.landmarks(sets, jobs=1, **options)


def error_of(placed):
    return np.linalg.norm(placed.landmarks[TARGET].points - TRUTH[TARGET].points, axis=1).mean()


def test_several_templates_beat_an_unlike_one_and_say_what_error_to_expect(study):
    placed = place(study)
    single = place(study, sets={TEMPLATES[2]: TRUTH[TEMPLATES[2]]}, names=[TARGET])
    assert error_of(placed) < 0.7 * error_of(single)
    assert single.expected_error is None
    assert error_of(placed) / 3 < placed.expected_error < 10 * error_of(placed)
    assert placed.array().shape == (4, len(TRUTH[TARGET]), 3)
    assert placed.reports[TARGET].templates[-1] == TEMPLATES[2]
    assert placed.reports[TARGET].mirrored
    assert set(placed.landmarks[TARGET].origins) == {"program"}
    assert set(placed.reports[TEMPLATES[0]].status) == {"given"}
    assert np.array_equal(placed.landmarks[TEMPLATES[0]].points, TRUTH[TEMPLATES[0]].points)
    assert TARGET not in study.project.landmarks


def test_the_programs_points_are_no_templates_and_no_pair_is_mapped_twice(monkeypatch, tmp_path):
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path))  # Other tests have mapped these pairs.
    study = with_templates()
    first = place(study)
    study.project.landmarks |= first.landmarks
    mapped, estimate = [], placing.estimate
    monkeypatch.setattr(placing, "estimate", lambda *a: mapped.append(a) or estimate(*a))
    again = place(study)
    assert (again.templates, again.expected_error) == (first.templates, first.expected_error)
    assert not mapped

    study.project.landmarks[TARGET] = TRUTH[TARGET]
    assert TARGET in place(study).left_out
    assert len(mapped) == len(TEMPLATES)

    study.project.landmarks = {TARGET: first.landmarks[TARGET]}
    with pytest.raises(CwError, match="No specimen has landmarks of yours"):
        place(study)


def test_a_copy_of_a_template_is_no_test_of_it(study, tmp_path):
    (copy,) = study.project.add([shutil.copy(MOLARS / f"{NAMES[0]}.ply", tmp_path / "copy.ply")])
    before = place(study, names=[]).left_out[NAMES[0]]
    study.project.landmarks[copy.name] = TRUTH[NAMES[0]]
    assert place(study, names=[]).left_out[NAMES[0]].mean() > 0.7 * before.mean()


def test_templates_may_lack_points_and_name_them_otherwise_and_types_are_kept(study):
    first, second = (TRUTH[name] for name in TEMPLATES[:2])
    kinds = ("fixed", "curve", "fixed", *["surface"] * (len(first) - 3))
    gap = np.where(np.arange(len(first))[:, None] == 0, np.nan, first.points)
    sets = {
        TEMPLATES[0]: replace(first, points=gap, kinds=kinds, curves=(first.names[:3],)),
        TEMPLATES[1]: replace(second, names=tuple(f"F-{k}" for k in range(len(second)))),
    }
    with collected_notes() as notes:
        placed = place(study, sets=sets, names=[TEMPLATES[0], TARGET])
    assert "paired by their order" in notes[0]
    found = placed.landmarks[TARGET]
    assert (found.names, found.kinds, found.curves) == (first.names, kinds, (first.names[:3],))
    assert error_of(placed) < 0.03 * study.prepared(TARGET, conformal=False).size
    assert placed.reports[TEMPLATES[0]].status[:2] == ("missing", "given")


def test_a_lost_point_is_missing_unless_an_estimate_is_asked_for(study, tmp_path):
    piece = break_off(*molar_mesh("folivore_2_right"), lost=0.3, seed=2)
    write_ply(tmp_path / "piece.ply", piece.vertices, piece.faces)
    study.project.add([tmp_path / "piece.ply"])
    study.declare_incomplete("piece")
    truth, size = piece.move(TRUTH[TARGET].points), study.prepared(TARGET, conformal=False).size
    away = np.linalg.norm(project(Surface(piece.vertices, piece.faces), truth) - truth, axis=1)
    plain = place(study, names=["piece"]).landmarks["piece"]
    assert (away > 0.03 * size).any()
    assert not plain.present[away > 0.03 * size].any()
    assert plain.present[piece.keeps(TRUTH[TARGET].points)].all()

    asked = place(study, names=["piece"], estimate_missing=True).landmarks["piece"]
    assert [by == "estimated" for by in asked.origins] == (~plain.present).tolist()
    assert np.linalg.norm(asked.points - truth, axis=1).mean() < 0.03 * size


def test_a_pin_moves_the_landmark_that_it_is_on(study):
    source = TEMPLATES[0]
    surface = study.prepared(TARGET, conformal=False)
    goal = project(surface.cleaned.surface, TRUTH[TARGET].points[:1] + 0.04 * surface.size)[0]
    options = {"sets": {source: TRUTH[source]}, "names": [TARGET]}
    free = place(study, **options).array()[0, 0]
    study.project.decide_pair(TARGET, source, pins=[[goal, TRUTH[source].points[0]]])
    pinned = place(study, **options).array()[0, 0]
    assert np.linalg.norm(pinned - goal) < 0.2 * np.linalg.norm(free - goal)


def test_a_slip_on_one_template_is_named(study):
    swapped = TRUTH[TARGET].points[[1, 0, *range(2, len(TRUTH[TARGET]))]]
    study.project.landmarks[TARGET] = replace(TRUTH[TARGET], points=swapped)
    placed = place(study)
    assert {(TARGET, name) for name in placed.names[:2]} == set(placed.slips)
    assert "Check for a slip" in list(placed.warnings())[-1]


def test_points_lie_on_a_large_scan_itself_and_unlike_specimens_are_skipped(
    study, tmp_path, monkeypatch
):
    monkeypatch.setattr(clean, "LARGEST_KEPT", 20_000)
    monkeypatch.setattr(clean, "reduce", lambda *a: reduce.reduce(*a[:3], 3000))
    scan = subdivided(Surface(*molar_mesh("folivore_2_right")))
    write_ply(tmp_path / "scan.ply", scan.vertices, scan.faces)
    write_ply(tmp_path / "ball.ply", *damage.ball(1500))
    study.project.add([tmp_path / "scan.ply", tmp_path / "ball.ply"])
    placed = place(study, sets={NAMES[0]: TRUTH[NAMES[0]]}, names=["scan", "ball"])
    points, reduced = placed.array()[0], study.prepared("scan", conformal=False).cleaned.surface
    assert np.abs(project(scan, points) - points).max() < 1e-5
    assert np.abs(project(reduced, points) - points).max() > 1e-4
    assert "only like can be compared" in placed.skipped["ball"]
