import pickle
from dataclasses import replace

import numpy as np
import pytest

from cwcore import (
    Settings,
    SettingsError,
    SurfaceError,
    compare,
    dense_map,
    prepare,
    sampling_floor,
)
from cwcore.conformal import mobius
from cwviewer.files.meshes import read_mesh
from support import damage
from support.crowns import QUICK, flat_disk, hemisphere, molar, molar_landmarks, molar_mesh

A, B = "folivore_1_left", "omnivore_1_left"


def distances(result):
    return result.conformal_wasserstein, result.curvature_wasserstein, result.aligned_distance


def compared(first, second, **changes):
    return compare(*(molar(n).with_settings(replace(QUICK, **changes)) for n in (first, second)))


@pytest.mark.parametrize("changes", [{}, {"masses": "voronoi"}, {"mass": 0.5}])
def test_a_surface_is_at_no_distance_from_itself(changes):
    result = compared(A, A, **changes)
    assert distances(result) == pytest.approx((0, 0, 0), abs=1e-9)
    assert not result.mirrored
    assert not result.doubtful
    np.testing.assert_array_equal(result.correspondences.a, result.correspondences.b)


@pytest.mark.parametrize(
    "change", [damage.moved, damage.scaled, damage.renumbered, damage.mirrored]
)
def test_the_distances_ignore_how_a_mesh_was_saved(change):
    changed = prepare(*change(*molar_mesh(B), np.random.default_rng(0)), QUICK)
    result = compare(molar(A), changed)
    assert distances(result) == pytest.approx(distances(compared(A, B)), rel=0.01)
    assert result.mirrored == (change is damage.mirrored)
    assert distances(compare(molar(B), changed)) == pytest.approx((0, 0, 0), abs=1e-4)


@pytest.mark.parametrize("other", [B, "omnivore_1_right"])
def test_swapping_inverts_the_result(other):
    there, back = compared(A, other), compared(other, A)
    assert distances(back) == pytest.approx(distances(there), rel=1e-3)
    np.testing.assert_allclose(back.fit.rotation, there.fit.rotation.T, atol=1e-6)


def test_the_same_input_gives_the_same_output():
    vertices, faces = molar_mesh(A)
    again, sent = prepare(vertices, faces, QUICK), pickle.loads(pickle.dumps(molar(B)))
    first, second = compare(molar(A), molar(B), threads=1), compare(again, sent, threads=2)
    assert distances(first) == distances(second)
    np.testing.assert_array_equal(first.correspondences.b, second.correspondences.b)
    np.testing.assert_array_equal(vertices, molar_mesh(A).vertices)


@pytest.mark.parametrize("other", ["folivore_2_right", "omnivore_1_right", "insectivore_1_left"])
def test_the_side_is_found_and_the_fit_lays_landmarks_together(other):
    result = compared(A, other)
    assert result.mirrored == other.endswith("right")
    ours, theirs = (molar(n).to_unit(molar_landmarks(n)) for n in (A, other))
    laid = theirs @ result.fit.rotation.T + result.fit.translation
    assert np.linalg.norm(laid - ours, axis=1).mean() < 0.1


def test_a_forced_side_is_kept_and_reported():
    free, never, always = (
        compared(A, "folivore_2_right", mirror=m) for m in ("auto", "never", "always")
    )
    assert (never.mirrored, always.mirrored) == (False, True)
    assert distances(free) == pytest.approx(distances(always), rel=0.01)
    assert never.aligned_distance > 1.2 * always.aligned_distance


@pytest.mark.parametrize("other", ["folivore_2_left", "folivore_2_right"])
def test_the_correspondences_add_up_and_lead_with_the_right_ones(other):
    result = compared(A, other, samples=200)
    pairs, a, b = result.correspondences, result.a, result.b
    assert len(set(pairs.vertex_a)) == len(set(pairs.vertex_b)) == len(pairs) == 200
    assert pairs.mass @ pairs.cost == pytest.approx(result.conformal_wasserstein)
    assert (np.diff(pairs.consistency) > -1e-6).all()

    z, w = a.uniformization.points[pairs.vertex_a], b.uniformization.points[pairs.vertex_b]
    images = mobius.apply(pairs.mobius, z).diagonal()
    np.testing.assert_allclose(images, w.conj() if result.mirrored else w, atol=1e-9)
    laid = b.to_unit(pairs.b) @ result.fit.rotation.T + result.fit.translation
    assert (np.linalg.norm(laid - a.to_unit(pairs.a), axis=1)[:20] < 0.1).mean() >= 0.9


def test_partial_transport_keeps_the_cheaper_pairs():
    whole, half = compared(A, B), compared(A, B, mass=0.5)
    assert len(half.correspondences) == 32
    assert 0 < half.conformal_wasserstein < whole.conformal_wasserstein / 2


def test_the_sampling_floor_falls_with_more_samples():
    coarse, fine = (sampling_floor(molar(A).with_settings(Settings(samples=n))) for n in (64, 256))
    assert 0.3 * coarse < fine < 0.7 * coarse


def test_the_papers_preset_does_not_mirror_and_tells_species_apart():
    paper = Settings(samples=128, preset="paper")
    a, like, unlike, mirror = (
        molar(n).with_settings(paper)
        for n in (A, "folivore_2_left", "insectivore_1_left", "folivore_1_right")
    )
    assert a.uniformization.midpoints is not None
    assert not compare(a, mirror).mirrored
    assert compare(a, a).conformal_wasserstein == 0
    assert compare(a, like).conformal_wasserstein < compare(a, unlike).conformal_wasserstein


@pytest.mark.parametrize(
    "changes",
    [
        {"samples": 8, "angles": 4, "rings": 2},
        {"samples": 8, "preset": "paper"},
        {"angles": 33, "rings": 9},
        {"mass": 0.01},
        {"mass": 0.01, "masses": "voronoi"},
        {"radius": 2},
        {"radius": 0.05},
        {"samples": 2000, "angles": 4, "rings": 2},
    ],
    ids=str,
)
def test_extreme_settings_still_find_a_mirror_image(changes):
    settings = replace(QUICK, **changes, mirror="auto")
    a, other = (molar(n).with_settings(settings) for n in (A, B))
    mirror = prepare(*damage.mirrored(*molar_mesh(A), None), settings)
    result = compare(a, mirror)
    assert result.mirrored
    assert result.aligned_distance < 1e-4
    assert result.conformal_wasserstein < 0.01 * compare(a, other).conformal_wasserstein


@pytest.mark.parametrize(
    "mesh", [flat_disk(), hemisphere(), flat_disk(1)], ids=["flat", "round", "tiny"]
)
def test_a_symmetric_shape_matches_itself_but_doubtfully(mesh):
    shape = prepare(*mesh, QUICK)
    result = compare(shape, shape)
    assert distances(result) == pytest.approx((0, 0, 0), abs=1e-6)
    assert not result.mirrored
    assert result.doubtful
    other = compare(shape, molar(A))
    assert min(distances(other)) > 0.02
    assert np.isfinite(dense_map(other).b_to_a.pull(shape.vertices)).all()


def test_only_like_is_compared_with_like():
    with pytest.raises(SettingsError, match="different settings"):
        compare(molar(A), molar(B).with_settings(Settings(samples=20)))
    with pytest.raises(SurfaceError, match=r"A is open.*B is closed"):
        compare(molar(A), prepare(*damage.ball(), QUICK))


@pytest.mark.parametrize(
    "wrong",
    [
        {"samples": 7},
        {"samples": 9.5},
        {"radius": np.nan},
        {"mass": 0},
        {"mirror": "yes"},
        {"area": "a"},
    ],
    ids=str,
)
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(SettingsError, match=f"^{next(iter(wrong))} must be"):
        Settings(**wrong)


@pytest.mark.parametrize(
    "work",
    [
        lambda progress: prepare(*molar_mesh(A), QUICK, progress=progress),
        lambda progress: compare(molar(A), molar(B), threads=2, progress=progress),
        lambda progress: dense_map(compared(A, B), progress=progress),
    ],
    ids=["prepare", "compare", "dense_map"],
)
def test_progress_rises_and_can_cancel(work):
    seen = []
    work(lambda step, fraction: seen.append(fraction))
    assert len(seen) > 1
    assert (np.diff([0, *seen, 1]) > -1e-9).all()

    def cancel(step, fraction):
        if fraction >= seen[len(seen) // 2]:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        work(cancel)


def test_a_real_left_and_right_molar(data):
    a, b = (prepare(*read_mesh(data / "teeth" / "meshes" / f"{n}_sas.off")) for n in ("a16", "b02"))
    result = compare(a, b)
    assert result.mirrored
    assert not result.doubtful
    assert result.conformal_wasserstein > sampling_floor(a)
