from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from cwcore import compare
from cwcore.comparison import DOUBT, align
from cwcore.guidance import Guidance
from cwcore.registration.doubt import reconsidered
from cwcore.registration.nearest import PointSet
from cwcore.registration.rigid import Motions, improve, measure, procrustes
from support.crowns import molar


@pytest.mark.parametrize("count", [1, 63, 64, 65, 3000])
def test_nearest_points_are_the_nearest(count):
    rng = np.random.default_rng(count)
    points, queries = rng.normal(size=(count, 6)), rng.normal(size=(200, 6))
    gaps = cdist(queries, points)
    found = PointSet(points).nearest(queries)
    np.testing.assert_allclose(gaps[np.arange(200), found], gaps.min(axis=1), rtol=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_procrustes_recovers_a_motion(sign):
    rng = np.random.default_rng(0)
    motion = Motions(
        sign * Rotation.from_rotvec([[1, 2, 0.5]]).as_matrix(), rng.normal(size=(1, 3))
    )
    b = rng.normal(size=(1, 20, 6))
    found = procrustes(motion.apply(b), b, rng.random(20), np.array([sign]))
    np.testing.assert_allclose(found.rotations, motion.rotations, atol=1e-12)
    np.testing.assert_allclose(found.translations, motion.translations, atol=1e-12)
    np.testing.assert_allclose(found.inverse().apply(motion.apply(b)), b, atol=1e-12)


def test_closest_points_undo_a_small_motion():
    cloud = molar("folivore_1_left").cloud
    start = Motions(Rotation.from_rotvec([[0.1, 0.2, -0.2]]).as_matrix(), np.full((1, 3), 0.03))
    motions = improve(cloud, cloud, start, rounds=20, fine=True)
    residuals, _ = measure(cloud, cloud, motions, fine=True)
    np.testing.assert_allclose(motions.rotations[0], np.eye(3), atol=1e-9)
    assert residuals[0] < 1e-9


def test_the_aligned_distance_is_the_rms_gap_over_the_whole_surfaces():
    a, b = molar("folivore_1_left"), molar("omnivore_1_right")
    result = compare(a, b)
    gaps = cdist(a.cloud.features, result.fit.motion.apply(b.cloud.features)[0], "sqeuclidean")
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
