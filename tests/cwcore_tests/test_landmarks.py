import numpy as np
import pytest

from cwcore.landmarks import Landmarks


def test_a_landmark_is_wholly_there_or_wholly_missing_and_cannot_change():
    source = np.array([[1, 2, 3], [4, np.nan, 6]])
    landmarks = Landmarks(("a", "b"), source)
    source[0] = 0
    np.testing.assert_array_equal(landmarks.points, [[1, 2, 3], [np.nan] * 3])
    assert landmarks.present.tolist() == [True, False]
    with pytest.raises(ValueError, match="read-only"):
        landmarks.points[0] = 0


def test_names_must_fit_points():
    with pytest.raises(ValueError, match="2 names"):
        Landmarks(("a", "b"), np.zeros((3, 3)))
