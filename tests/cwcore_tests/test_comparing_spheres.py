import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from cwcore import Settings, compare, prepare
from cwcore.conformal import mobius
from cwcore.synthetic.creatures import POSES, creature
from cwcore.synthetic.molars import molar
from cwviewer.files.meshes import read_mesh
from support import damage
from support.closed import mirror_twins, overlaps, top_errors

SMALL = Settings(samples=32)
MOTIONS = [damage.moved, damage.scaled, damage.renumbered, damage.mirrored]


@pytest.fixture(scope="module")
def poses():
    return [prepare(body.vertices, body.faces) for body in map(creature, POSES)]


@pytest.fixture(scope="module")
def balls():
    """Two balls that have a side, as a symmetric one is never mirrored."""
    return [prepare(*damage.ball(2100, seed), SMALL) for seed in (1, 5)]


def test_a_surface_is_at_no_distance_from_itself(poses):
    result = compare(poses[1], pickle.loads(pickle.dumps(poses[1])))
    assert result.conformal_wasserstein == 0
    assert not result.mirrored
    assert (result.correspondences.vertex_a == result.correspondences.vertex_b).all()


@pytest.mark.parametrize("change", MOTIONS)
def test_the_distance_ignores_how_a_mesh_was_saved(balls, change):
    before = compare(*balls)
    changed = prepare(*change(*damage.ball(2100, 1), np.random.default_rng(0)), SMALL)
    for after in (compare(changed, balls[1]), compare(balls[1], changed)):
        assert after.conformal_wasserstein == pytest.approx(before.conformal_wasserstein, rel=1e-3)
        assert after.mirrored == (before.mirrored != (change is damage.mirrored))


def test_thin_limbs_do_not_spoil_that(poses):
    body, rng = creature(POSES[1]), np.random.default_rng(0)
    mesh = body.vertices, body.faces
    for change in MOTIONS:
        mesh = change(*mesh, rng)
    before = compare(poses[1], poses[2]).conformal_wasserstein
    assert compare(poses[2], prepare(*mesh)).conformal_wasserstein == pytest.approx(
        before, rel=0.01
    )


def test_several_areas_multiply(balls):
    def distance(area):
        settings = replace(SMALL, area=area, mirror="never")
        return compare(*(ball.with_settings(settings) for ball in balls)).conformal_wasserstein

    assert distance((0.2, 0.6)) == pytest.approx(distance(0.2) * distance(0.6))


def test_partial_transport_keeps_the_cheaper_pairs(balls):
    settings = replace(SMALL, area=0.3, mirror="never", masses="equal")
    whole = compare(*(ball.with_settings(settings) for ball in balls))
    half = compare(*(s.with_settings(replace(settings, mass=0.5)) for s in (whole.a, whole.b)))
    assert len(half.correspondences) == 16
    assert 0 < half.conformal_wasserstein < whole.conformal_wasserstein / 2


def test_the_local_distance_is_the_mass_that_the_pairs_map_leaves_unmatched(balls):
    """B's mass is carried back by the reported Möbius map, and both are binned in A's frame."""
    a, b = (ball.with_settings(replace(SMALL, area=0.3, mirror="never")) for ball in balls)
    pairs = compare(a, b).correspondences
    frames = a.neighborhoods[0].frames(pairs.vertex_a)
    ours = a.neighborhoods[0].histogram.patches(frames).masses
    theirs = b.neighborhoods[0].histogram.patches(pairs.mobius @ frames).masses
    images = mobius.apply(pairs.mobius @ frames, np.zeros(1))[:, 0]
    assert images == pytest.approx(b.uniformization.points[pairs.vertex_b])
    assert abs(ours - theirs).sum(axis=(1, 2)) == pytest.approx(pairs.cost, rel=1e-4)


def test_the_most_consistent_pairs_are_right_in_every_pose(poses):
    twins = mirror_twins(poses[0])
    for a, b in combinations(poses, 2):
        assert np.median(top_errors(compare(a, b), twins)) < 0.05


def test_a_point_keeps_its_neighborhood_in_another_pose(poses):
    for posed in poses[1:]:
        assert np.median(overlaps(poses[0], posed)) > 0.9


def test_neighborhoods_of_an_area_tell_disks_apart_and_find_their_side():
    def tooth(*which):
        surface = molar(*which).surface
        return prepare(surface.vertices, surface.faces, Settings(samples=64, area=0.3))

    left = tooth("insectivore", 1, "left")
    own, other = (compare(left, tooth(kind, 1, "right")) for kind in ("insectivore", "frugivore"))
    assert own.mirrored
    assert own.conformal_wasserstein < 0.8 * other.conformal_wasserstein
    assert compare(left, left).conformal_wasserstein == 0


def test_each_talus_is_nearest_to_the_mirror_image_from_the_same_person(data):
    tali = {
        (side, person): prepare(*read_mesh(data / "bones" / f"talus_{side}_vsd_{person}.ply"))
        for side in "LR"
        for person in ("z013", "z027")
    }
    for person in ("z013", "z027"):
        left = tali["L", person]
        results = {key: compare(left, talus) for key, talus in tali.items() if talus is not left}
        assert min(results, key=lambda key: results[key].conformal_wasserstein) == ("R", person)
        assert all(result.mirrored == (side == "R") for (side, _), result in results.items())
        assert results["R", person].aligned_distance < 0.025


def test_the_most_consistent_pairs_are_right_on_real_wolves(data):
    wolves = [prepare(*read_mesh(data / "poses" / f"wolf{k}.ply")) for k in (0, 2)]
    assert np.median(top_errors(compare(*wolves), mirror_twins(wolves[0]))) < 0.05
