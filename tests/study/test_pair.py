"""A pair's driving distance, spread correspondences, features and selections."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist, pdist

from cwcore import CwError, Settings, compare, dense_map, prepare
from cwcore.comparison import align
from cwcore.guidance import Guidance
from cwcore.registration.warping.features import match_features
from cwcore.synthetic.breaking import break_off
from cwcore.synthetic.wearing import smoothed_off
from cwviewer import load
from cwviewer.study.pairs.pair import DRIVING_DISTANCES, Pair
from cwviewer.study.pairs.report import as_json
from cwviewer.study.pairs.selection import mapped_vertex, select_on_a, select_rank
from support.crowns import QUICK, flat_disk, molar, molar_landmarks, molar_mesh
from support.pairs import molar_pair


def errors(pair, on_a, on_b):
    """How far points of B are from where a spline through the true landmarks takes A's."""
    marks = (molar_landmarks(name.removeprefix("synthetic_")) for name in pair.names)
    spline = RBFInterpolator(*marks, kernel="thin_plate_spline")
    return np.linalg.norm(spline(on_a) - on_b, axis=1) / pair.surfaces[1].size


@pytest.mark.parametrize("distance", DRIVING_DISTANCES)
def test_the_driving_distance_chooses_the_plan_and_the_neighborhoods(distance):
    pair = molar_pair().driven_by(distance)
    plan = pair.plan
    assert plan.mass @ plan.cost == pytest.approx(getattr(pair.compared, distance))
    chosen = select_rank(pair, 3)
    assert chosen.match.cost == pytest.approx(plan.cost[3], rel=1e-4)
    assert len(chosen.match.layers) == 1 + (distance == "curvature_wasserstein")
    assert chosen.onto(0).match.distance == distance


@pytest.mark.parametrize("distance", DRIVING_DISTANCES)
def test_spread_correspondences_are_apart_and_right(distance):
    names = "folivore_1_left", "folivore_2_right"
    a, b = (molar(name).with_settings(Settings()) for name in names)
    pair = Pair(names, (a, b), compare(a, b), distance).with_dense_map()
    plan, ranks = pair.plan, pair.spread
    assert 15 <= len(ranks) <= 20
    assert (np.diff(ranks) > 0).all()
    assert pdist(plan.a[ranks]).min() >= 0.1 * pair.surfaces[0].size
    assert np.mean(errors(pair, plan.a[ranks], plan.b[ranks]) < 0.1) >= 0.9


def test_a_click_gives_both_points_and_says_when_they_disagree():
    pair = molar_pair()
    cusp = pair.features.kind.index("cusp")
    click = select_on_a(pair, int(pair.features.vertex_a[cusp]))
    on_b = pair.surfaces[1].geometry.surface.vertices
    assert np.linalg.norm(on_b[click.mapped] - on_b[pair.features.vertex_b[cusp]]) < 0.03
    assert not click.disagrees
    points = pair.surfaces[1].vertices
    assert click.onto(int(np.argmax(cdist(points[[click.mapped]], points)))).disagrees
    assert select_on_a(replace(pair, dense=None), 0).gap is None


def test_features_are_found_where_they_were_made():
    vertices, faces = flat_disk(40)
    made = {"cusp": (-0.4, 0.35, 0.35, 30, 30), "pit": (0.4, 0.3, -0.3, 30, 30)}
    made["crest"] = 0, -0.45, 0.2, 3, 80
    for x, y, height, *widths in made.values():
        vertices[:, 2] += height * np.exp(-((vertices[:, :2] - [x, y]) ** 2 @ widths))
    a, b = (prepare(vertices * size, faces, QUICK, conformal=False) for size in (1, 3))
    features = match_features(dense_map(compare(a, b)))
    for kind, (x, y, *_) in made.items():
        assert features.a[features.kind.index(kind), :2] == pytest.approx([x, y], abs=0.06)
    assert set(features.kind[:3]) == set(made)
    np.testing.assert_allclose(features.b, 3 * features.a, atol=0.03)


def test_features_are_the_same_when_a_and_b_are_exchanged():
    a, b = molar_pair().surfaces
    ours, theirs = (match_features(dense_map(align(*each))) for each in ((a, b), (b, a)))
    apart = np.maximum(cdist(ours.a, theirs.b) / a.size, cdist(ours.b, theirs.a) / b.size)
    assert (apart.min(axis=1) < 0.03).mean() >= 0.9
    assert {(f.side, f.vertices) for f in ours.alone} == {
        (1 - f.side, f.vertices[::-1]) for f in theirs.alone
    }


@pytest.mark.parametrize("real", [False, True])
def test_a_cusp_that_is_smoothed_off_is_the_others_alone(request, real):
    whole = molar("folivore_1_left")
    if real:
        whole = load(request.getfixturevalue("data") / "teeth" / "meshes" / "k11_sas.off", QUICK)
    own = match_features(dense_map(align(whole, whole)))
    assert not own.alone
    tip = own.a[own.kind.index("cusp")]
    worn = prepare(smoothed_off(whole.cleaned.surface, tip), whole.faces, QUICK, conformal=False)
    pair = Pair(("worn", "whole"), (worn, whole), align(worn, whole)).with_dense_map()
    (lone,) = as_json(pair)["features_on_one"]
    assert lone == {"on": "b", "kind": "cusp", "point": tip.tolist()}
    assert cdist([tip], pair.features.b).min() > 0.05 * whole.size


def test_without_conformal_maps_there_are_features_and_no_plan():
    names = "folivore_1_left", "folivore_1_right"
    a, b = (prepare(*molar_mesh(name), QUICK, conformal=False) for name in names)
    pair = Pair(names, (a, b), compare(a, b)).with_floor().with_probes().with_dense_map()
    assert (pair.correspondences, pair.floor, len(pair.spread)) == (None, None, 0)
    assert errors(pair, pair.features.a, pair.features.b).max() < 0.1
    with pytest.raises(CwError, match="transport plan"):
        select_rank(pair, 0)


def test_what_a_fragment_lacks_gets_no_correspondence():
    piece = break_off(*molar_mesh("folivore_1_left"))
    part, guidance = prepare(piece.vertices, piece.faces, QUICK), Guidance(incomplete=(False, True))
    result = compare(molar("folivore_1_left"), part, guidance=guidance)
    pair = Pair(("whole", "part"), (result.a, result.b), result).with_floor().with_dense_map()
    assert pair.floor > 0
    plan, features = pair.plan, pair.features
    for on_a, on_b in ((features.a, features.b), (plan.a[pair.spread], plan.b[pair.spread])):
        assert len(on_a) >= 8
        assert np.linalg.norm(piece.move(on_a) - on_b, axis=1).max() < 0.1 * part.size
    points = result.a.vertices
    farthest = cdist(piece.move(points), piece.vertices[::20]).min(axis=1).argmax()
    assert mapped_vertex(pair, int(farthest)) is None
