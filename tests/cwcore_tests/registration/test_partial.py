from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cwcore import Plane, compare, prepare, sampling_floor
from cwcore.comparison import align
from cwcore.guidance import Guidance
from cwcore.mesh.surface import Surface
from cwcore.registration.partial.hint import looks_incomplete
from cwcore.registration.partial.shared_maps import disk_within
from cwcore.synthetic.breaking import break_off
from support.collection import QUICK, tooth
from support.damage import ball, dome

PART, BOTH = Guidance(incomplete=(False, True)), Guidance(incomplete=(True, True))


@cache
def whole(k):
    return prepare(tooth(k).surface.vertices, tooth(k).surface.faces, QUICK)


@cache
def broken(k, lost=0.3, where="side", seed=0):
    piece = break_off(tooth(k).surface.vertices, tooth(k).surface.faces, lost, seed, where)
    return prepare(piece.vertices, piece.faces, QUICK), piece


def placement_error(result, piece):
    """How far the fit leaves a fragment of A from where it was broken off, at unit area."""
    home = (result.b.vertices - piece.translation) @ piece.rotation
    laid = result.fit.apply(result.b.to_unit(result.b.vertices))
    return np.linalg.norm(laid - result.a.to_unit(home), axis=1).max()


@pytest.mark.parametrize(("lost", "where"), [(0.3, "side"), (0.55, "side"), (0.3, "base")])
def test_a_fragment_goes_back_where_it_came_from(lost, where):
    part, piece = broken(0, lost, where)
    result = align(whole(0), part, guidance=PART)
    assert placement_error(result, piece) < 0.01
    assert result.fit.scale**2 == pytest.approx(1 - lost, abs=0.02)
    assert result.aligned_distance < 0.02
    overlap, areas = result.overlap, whole(0).geometry.surface.vertex_areas
    assert areas @ (overlap.only_a == piece.keeps(whole(0).vertices)) < 0.05
    assert (overlap.share_b, overlap.too_little) == (pytest.approx(1), False)


def test_the_distance_is_that_of_the_unbroken_pair_whichever_is_a():
    for k in (1, 2, 4):
        intact, part = align(whole(k), whole(0)), broken(0)[0]
        result = align(whole(k), part, guidance=PART)
        back = align(part, whole(k), guidance=PART.swapped())
        assert result.mirrored == intact.mirrored or (k > 1 and result.doubtful)
        assert result.aligned_distance == pytest.approx(intact.aligned_distance, rel=0.25)
        assert back.aligned_distance == result.aligned_distance
        assert back.fit.scale * result.fit.scale == pytest.approx(1)
        assert np.array_equal(back.overlap.only_b, result.overlap.only_a)


def test_a_piece_of_a_closed_surface_is_measured_in_the_units_of_closed_pairs():
    (vertices, faces), other = ball(1500), ball(1500)[0] * [1.15, 1, 0.9]
    a, b = (prepare(x, faces, QUICK, conformal=False) for x in (vertices, other))
    piece = break_off(other, faces, 0.25, 1, "end")
    result = compare(a, prepare(piece.vertices, piece.faces, QUICK), guidance=PART)
    assert result.aligned_distance == pytest.approx(align(a, b).aligned_distance, rel=0.25)
    assert result.matching is None


def test_two_fragments_are_compared_where_they_overlap_or_said_to_share_too_little():
    mesh = tooth(0).surface

    def piece(normal, reach):
        plane = Plane(mesh.centroid - reach * np.sqrt(mesh.area) * np.array(normal), normal)
        return prepare(mesh.vertices, mesh.faces, QUICK, crop=plane, conformal=False)

    a, b = piece((1, 0, 0), 0.12), piece((0, 1, 0), 0.1)
    result = align(a, b, guidance=BOTH)
    laid = a.to_file(result.fit.apply(b.to_unit(b.vertices)))
    assert np.abs(laid - b.vertices).max() < 0.02 * np.sqrt(mesh.area)
    assert not result.overlap.too_little
    assert min(result.overlap.only_a.mean(), result.overlap.only_b.mean()) > 0.1

    apart = align(piece((1, 0, 0), -0.02), piece((-1, 0, 0), -0.02), guidance=BOTH)
    assert apart.overlap.too_little
    assert apart.doubtful
    assert "share too little" in apart.overlap.describe()


def test_a_side_a_start_and_pins_are_obeyed():
    a, (part, piece) = whole(0), broken(0)
    wrong = align(a, part, guidance=replace(PART, mirrored=True))
    assert wrong.mirrored
    start = replace(wrong.keeping_fit(), mirrored=None)
    assert align(a, part, guidance=start).mirrored
    points = a.vertices[piece.keeps(a.vertices)][::400]
    pinned = replace(start, pins=np.stack([points, piece.move(points)], axis=1))
    assert placement_error(align(a, part, guidance=pinned), piece) < 0.02


def test_the_papers_plans_join_the_same_places_of_the_shared_part():
    a, (part, piece) = whole(0), broken(0)
    result = compare(a, part, guidance=PART)
    assert result.conformal_wasserstein < 0.6 * compare(a, part).conformal_wasserstein
    for pairs in (result.correspondences, result.curvature_correspondences):
        assert not result.overlap.only_a[pairs.vertex_a].any()
        gaps = np.linalg.norm(piece.move(pairs.a) - pairs.b, axis=1) / a.size
        assert np.median(gaps[:10]) < 0.08
    lost, mapped = result.overlap.only_a, result.a.uniformization
    assert np.allclose(abs(mapped.points[lost]), 1)
    assert not result.a.density[lost].any()
    assert 0 < sampling_floor(result.a) < 1


@pytest.mark.parametrize("seed", range(6))
def test_any_ragged_choice_of_vertices_is_trimmed_to_a_disk(seed):
    surface, random = Surface(*dome(900)), np.random.default_rng(seed)
    kept = surface.vertices[:, 0] + random.normal(0, 0.15, len(surface.vertices)) > -0.2
    part = Surface(surface.vertices, surface.faces[disk_within(surface, kept)])
    edges = np.unique(np.sort(part.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    assert len(np.unique(part.faces)) - len(edges) + len(part.faces) == 1
    assert len(part.rim) == len(part.border)
    assert 0.45 < part.area / surface.area < 0.75


def test_a_lone_pair_gets_a_hint_only_if_one_is_broken():
    part = broken(0)[0]
    assert looks_incomplete(align(whole(1), part)) == 1
    assert looks_incomplete(align(part, whole(1))) == 0
    assert [looks_incomplete(align(whole(0), whole(k))) for k in (1, 2, 4, 6)] == [None] * 4
