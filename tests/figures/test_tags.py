from itertools import combinations

import numpy as np

from cwviewer.figures.tags import place_tags


def test_labels_stay_in_the_picture_and_off_each_other_and_the_markers():
    markers = np.array([[0, 0], [2.5, 2], [0, -2.5], [9, 4.5], [-9.5, 0]])
    sizes, bounds = np.tile([4.0, 1.0], (5, 1)), np.array([10, 5])
    middles = place_tags(markers, np.full(5, 0.5), sizes, bounds)
    assert (abs(middles) + sizes / 2 <= bounds).all()
    assert all((abs(a - b) >= sizes[0]).any() for a, b in combinations(middles, 2))
    assert (abs(middles[:, None] - markers) >= sizes[0] / 2 + 0.35).any(axis=2).all()
    assert (abs(middles - markers) <= sizes / 2 + 0.6).all()
