from functools import cache
from itertools import combinations

import numpy as np
import pytest

from cwcore.errors import SettingsError
from cwcore.synthetic.molars import FEWEST_FACES, SPECIES, molar
from cwcore.synthetic.solids import is_manifold
from cwcore.synthetic.species import CUSPS, FLOORS


@cache
def tooth(species, individual=1, side="left"):
    return molar(species, individual, side, faces=2500)


def places(crown):
    return dict(zip(crown.landmarks.names, crown.landmarks.points, strict=True))


def shape_difference(a, b, flip=1):
    p, q = (t.landmarks.points / np.sqrt(t.surface.area) for t in (a, b))
    return np.linalg.norm(p - q * [1, flip, 1], axis=1).mean()


@pytest.mark.parametrize(
    ("species", "side"), [*((name, "left") for name in SPECIES), ("omnivore", "right")]
)
def test_a_crown_is_an_even_disk_that_faces_up(species, side):
    surface = tooth(species, 1, side).surface
    assert is_manifold(surface, euler=1)
    assert len(surface.faces) == pytest.approx(2500, rel=0.05)
    assert surface.face_areas.min() > 0.15 * surface.face_areas.mean()
    assert surface.face_areas.max() < 2.5 * surface.face_areas.mean()
    assert surface.face_vectors.sum(axis=0)[2] > 0.15 * surface.area
    # No triangle is folded back against its neighbors.
    around = surface.vertex_normals[surface.faces].sum(axis=1)
    assert ((around * surface.face_vectors).sum(axis=1) > 0).all()


@pytest.mark.parametrize("species", SPECIES)
def test_landmarks_are_where_their_names_say(species):
    crown = tooth(species)
    at = places(crown)
    assert len(np.unique(crown.landmarks.points, axis=0)) == len(crown.landmarks)
    assert at["protoconid"][0] > 0 > at["hypoconid"][0] > at["hypoconulid"][0]
    assert at["protoconid"][1] > at["metaconid"][1]
    assert at["hypoconid"][1] > at["entoconid"][1]
    assert at["talonid_basin"][2] < min(at[name][2] for name in (*CUSPS, FLOORS[0]))
    vertices, faces = crown.surface.vertices, crown.surface.faces
    for name in ("protoconid", "metaconid", "hypoconid", "entoconid"):
        (index,) = np.flatnonzero((vertices == at[name]).all(axis=1))
        ring = vertices[faces[(faces == index).any(axis=1)]]
        assert at[name][2] > ring[..., 2].mean()


def test_sides_differ_least_then_individuals_then_species():
    left, right = tooth("omnivore"), tooth("omnivore", 1, "right")
    sides = shape_difference(left, right, flip=-1)
    individuals = shape_difference(left, tooth("omnivore", 2))
    species = min(shape_difference(tooth(a), tooth(b)) for a, b in combinations(SPECIES, 2))
    assert 0 < sides < individuals < species
    assert not np.array_equal(left.surface.faces, right.surface.faces[:, ::-1])


def test_the_same_arguments_give_the_same_tooth():
    a, b = (molar("folivore", 3, "right", FEWEST_FACES).surface for _ in range(2))
    assert np.array_equal(a.vertices, b.vertices)
    assert np.array_equal(a.faces, b.faces)


@pytest.mark.parametrize(
    "arguments", [("dog",), ("omnivore", -1), ("omnivore", 1, "up"), ("omnivore", 1, "left", 10)]
)
def test_bad_arguments_are_explained(arguments):
    with pytest.raises(SettingsError, match="insectivore"):
        molar(*arguments)
