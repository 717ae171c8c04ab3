import numpy as np
import pytest

from cwcore.comparison import align
from cwcore.measuring.regions.clicking import crown_at
from cwcore.measuring.regions.labels import (
    LabelledExample,
    centres_of,
    matching_faces,
    numbers_in,
    overlap,
)
from cwcore.measuring.regions.recognising import is_arch, is_tooth_row
from cwcore.measuring.regions.teeth import find_teeth
from cwcore.mesh.sampling import subdivided
from cwcore.mesh.surface import Surface
from support.collection import tooth
from support.jaws import jaw, prepared_jaw

# As dentists number them: down to the middle, and up again.
NUMBERS = np.array([0, 14, 13, 12, 11, 21, 22, 23])


@pytest.mark.parametrize("missing", [(), (3,), (2, 6)])
def test_teeth_are_numbered_past_the_gaps_in_a_row(missing):
    (target, truth), examples = prepared_jaw(5, missing), []
    for example, labels in (prepared_jaw(0), prepared_jaw(1, (3,))):
        examples.append(LabelledExample(example, NUMBERS[labels], align(target, example).fit))
    found, areas = find_teeth(target, examples), target.geometry.surface.face_areas
    assert sorted(found.sureness) == numbers_in(found.labels) == numbers_in(NUMBERS[truth])
    assert min(overlap(areas, NUMBERS[truth], found.labels, n) for n in found.sureness) > 0.75


def test_one_click_outlines_each_crown():
    mesh, truth = jaw(0)
    labels, centres = np.zeros_like(truth), centres_of(mesh)
    for number in numbers_in(truth):
        own = centres[truth == number]
        top = own[np.linalg.norm((own - own.mean(axis=0))[:, :2], axis=1).argmin()]
        labels[crown_at(mesh, top, labels)] = number
    assert min(overlap(mesh.face_areas, truth, labels, n) for n in numbers_in(truth)) > 0.9


def test_teeth_are_told_from_other_regions():
    mesh, labels = jaw(0)
    assert is_tooth_row(mesh, labels)
    assert not is_tooth_row(mesh, labels * (labels < 3))
    narrow = Surface(mesh.vertices * (1.5, 0.7, 1), mesh.faces)
    assert is_arch(narrow, labels)
    assert not is_arch(narrow, labels * (labels < 5))
    crown = tooth(0).surface
    x, y, z = (centres_of(crown) - crown.centroid).T
    assert not is_tooth_row(crown, (z > 0) * (1 + (x > 0) + 2 * (y > 0)))


def test_faces_are_matched_whatever_their_order_and_only_where_the_other_mesh_is():
    coarse = tooth(0).surface
    fine, order = subdivided(coarse), np.random.default_rng(0).permutation(4 * len(coarse.faces))
    vertices = np.vstack([fine.vertices, [[np.nan] * 3], fine.vertices[:3] + 100])
    count = len(fine.vertices)
    strays = [[0, 1, count], [count + 1, count + 2, count + 3]]
    scan = Surface(vertices, np.vstack([strays, fine.faces[order]]))
    assert matching_faces(coarse, scan).tolist() == [-1, -1, *(order // 4)]
    assert (order[matching_faces(scan, coarse) - 2] // 4 == np.arange(len(coarse.faces))).all()
