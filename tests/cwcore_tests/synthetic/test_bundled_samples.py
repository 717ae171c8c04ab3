from itertools import product
from pathlib import Path

import pytest

from cwcore.mesh.surface import Surface
from cwcore.synthetic.bumps import LETTERS, bumpy_disk
from cwcore.synthetic.creatures import POSES
from cwcore.synthetic.molars import SIDES, SPECIES
from cwcore.synthetic.solids import is_manifold
from cwcore.synthetic.species import LANDMARKS
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import read_mesh

SAMPLES = Path(__file__).parents[3] / "assets" / "samples"


def load(path):
    assert b"\ncomment synthetic" in path.read_bytes().partition(b"end_header")[0]
    mesh = read_mesh(path)
    return Surface(mesh.vertices, mesh.faces)


@pytest.mark.parametrize(("species", "individual", "side"), list(product(SPECIES, (1, 2), SIDES)))
def test_each_molar_is_a_disk_with_its_landmarks_on_it(species, individual, side):
    name = f"synthetic_{species}_{individual}_{side}"
    surface = load(SAMPLES / "molars" / f"{name}.ply")
    landmarks = read_landmarks(SAMPLES / "molars" / "landmarks" / f"{name}.csv", surface)
    assert is_manifold(surface, euler=1)
    assert landmarks.names == LANDMARKS
    assert (landmarks.points[LANDMARKS.index("hypoconid"), 1] > 0) == (side == "left")


def test_the_creatures_are_spheres_with_one_numbering():
    first, *others = (load(SAMPLES / "creatures" / f"synthetic_creature_{p}.ply") for p in POSES)
    assert is_manifold(first, euler=2)
    assert all((other.faces == first.faces).all() for other in others)


@pytest.mark.parametrize("letter", LETTERS)
def test_each_bumpy_disk_is_the_generated_one_facing_up(letter):
    surface = load(SAMPLES / "bumps" / f"synthetic_bumps_{letter}.ply")
    assert is_manifold(surface, euler=1)
    assert (surface.face_vectors[:, 2] > 0).all()
    assert surface.vertices == pytest.approx(bumpy_disk(letter).vertices, abs=1e-6)
