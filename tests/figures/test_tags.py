from itertools import combinations

import numpy as np

from cwviewer.figures.tags import leader_lines, place_tags


def test_labels_stay_in_the_picture_and_off_each_other_and_the_markers():
    markers = np.array([[0, 0], [2.5, 2], [0, -2.5], [9, 4.5], [-9.5, 0]])
    sizes, bounds = np.tile([4.0, 1.0], (5, 1)), np.array([10, 5])
    middles = place_tags(markers, np.full(5, 0.5), sizes, bounds)
    assert (abs(middles) + sizes / 2 <= bounds).all()
    assert all((abs(a - b) >= sizes[0]).any() for a, b in combinations(middles, 2))
    assert (abs(middles[:, None] - markers) >= sizes[0] / 2 + 0.35).any(axis=2).all()
    assert (abs(middles - markers) <= sizes / 2 + 0.6).all()


def test_leader_lines_let_the_labels_of_a_crowd_stand_clear_of_each_other():
    markers = 0.9 * np.array([(x, y) for x in range(3) for y in range(3)], float)
    sizes, radii, bounds = np.tile([1.6, 1.0], (9, 1)), np.full(9, 0.4), np.array([10, 10])

    def overlaps(middles):
        return sum((abs(a - b) < sizes[0] - 1e-9).all() for a, b in combinations(middles, 2))

    assert overlaps(place_tags(markers, radii, sizes, bounds)) > 0
    middles = place_tags(markers, radii, sizes, bounds, leaders=(0.6, 1.5, 2.6, 4))
    assert overlaps(middles) == 0
    starts, ends = leader_lines(markers, radii, middles).transpose(1, 0, 2)
    assert np.allclose(np.linalg.norm(starts - markers, axis=1), radii)
    assert np.array_equal(ends, middles)
