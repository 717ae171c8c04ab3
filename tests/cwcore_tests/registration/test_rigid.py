from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from cwcore import compare
from cwcore.comparison import DOUBT, align
from cwcore.guidance import Guidance
from cwcore.registration.nearest import PointSet
from cwcore.registration.rigid.doubt import reconsidered
from cwcore.registration.rigid.refining import refine
from cwcore.registration.similarity import Similarity, fit_similarity
from support.crowns import molar


@pytest.mark.parametrize("count", [1, 63, 64, 65, 3000])
def test_nearest_points_are_the_nearest(count):
    rng = np.random.default_rng(count)
    points, queries = rng.normal(size=(count, 6)), rng.normal(size=(200, 6))
    gaps = cdist(queries, points)
    found = PointSet(points).nearest(queries)
    np.testing.assert_allclose(gaps[np.arange(200), found], gaps.min(axis=1), rtol=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_fit_recovers_a_similarity(sign):
    rng = np.random.default_rng(0)
    turns = sign * Rotation.random(5, random_state=0).as_matrix()
    motion, b = Similarity.of(turns, rng.normal(size=(5, 3)), 1.7), rng.normal(size=(20, 6))
    found = fit_similarity(b, motion.apply(b), rng.random(20), sign < 0, scaled=True)
    np.testing.assert_allclose(found.matrix, motion.matrix, atol=1e-12)
    np.testing.assert_allclose((found.inverse() @ motion).apply(b), [b] * 5, atol=1e-12)
    np.testing.assert_allclose(
        Similarity.from_matrix(found.matrix).matrix, found.matrix, atol=1e-12
    )


def test_the_fitted_rotation_is_the_least_squares_one():
    a, b = np.random.default_rng(1).normal(size=(2, 9, 3))
    expected = Rotation.align_vectors(a - a.mean(axis=0), b - b.mean(axis=0))[0].as_matrix()
    np.testing.assert_allclose(fit_similarity(b, a).rotation, expected, atol=1e-10)


def test_closest_points_undo_a_small_motion():
    cloud = molar("folivore_1_left").cloud
    start = Similarity.of(Rotation.from_rotvec([[0.1, 0.2, -0.2]]).as_matrix(), 0.03)
    motions, residuals, _ = refine(cloud, cloud, start, rounds=20, fine=True)
    np.testing.assert_allclose(motions.rotation[0], np.eye(3), atol=1e-9)
    assert residuals[0] < 1e-9


def test_the_aligned_distance_is_the_rms_gap_over_the_whole_surfaces():
    a, b = molar("folivore_1_left"), molar("omnivore_1_right")
    result = compare(a, b)
    gaps = cdist(a.cloud.features, result.fit.apply(b.cloud.features), "sqeuclidean")
    areas_a, areas_b = (x.uniformization.surface.vertex_areas for x in (a, b))
    whole = np.sqrt((areas_a @ gaps.min(axis=1) + areas_b @ gaps.min(axis=0)) / 2)
    assert result.aligned_distance == pytest.approx(whole, rel=0.03)


def test_a_second_look_after_bending_exposes_a_wrong_fit_that_seemed_to_lead():
    a, b = molar("folivore_1_left"), molar("insectivore_1_right")
    right, wrong = (align(a, b, guidance=Guidance(mirrored=side)).fit for side in (True, False))

    def lead(fit, rival):
        close = replace(fit, rival=rival, lead=1.05)
        return reconsidered(close, a.cloud, b.cloud, (a.geometry, b.geometry)).lead

    assert lead(wrong, right) < 1 < DOUBT < lead(right, wrong)
