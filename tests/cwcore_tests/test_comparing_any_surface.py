"""Surfaces without a conformal map, symmetric ones, and the choice of rigid or bending."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest

from cwcore import Settings, compare, dense_map, prepare
from cwcore.comparison import align
from cwcore.guidance import Guidance
from cwcore.synthetic.creatures import POSES, creature
from cwviewer.files.meshes import read_mesh
from support import damage
from support.damage import ball, joined, torus


def ring():
    """A lopsided ring with a side."""
    vertices, faces = torus(0.3)
    x, y, z = vertices.T
    return np.column_stack(
        [1.3 * x + 0.3 * y * y, y + 0.2 * x * x, z + 0.4 * x * y + 0.3 * x * x]
    ), faces


def pieces():
    vertices, faces = ball(1200, 2)
    return joined(ball(1200, 1), (0.7 * vertices + [2.5, 0.5, 0], faces))


def tube():
    vertices, faces = ball(3000, 1)
    return vertices, faces[abs(vertices[faces, 2].mean(axis=1)) < 0.5]


def long_bone(stoutness=1.0):
    """A shaft with a head to one side and a crest to another."""
    vertices, faces = ball(2100, 1)
    x, y, z = (vertices / np.linalg.norm(vertices, axis=1, keepdims=True)).T
    ends = stoutness * (1 + 1.5 * z**4)
    head, crest = 2 * np.maximum(z, 0) ** 4, 1.2 * np.minimum(z, 0) ** 4
    return np.column_stack([x * ends + head, y * ends + crest, 8 * z]), faces


@pytest.mark.parametrize("shape", [ring, pieces, tube])
def test_a_mirrored_copy_in_any_pose_is_laid_on_exactly_and_mapped(shape):
    rng, mesh = np.random.default_rng(0), shape()
    copy = damage.scaled(*damage.moved(*damage.mirrored(*mesh, rng), rng), rng)
    result = compare(prepare(*mesh), prepare(*copy))
    assert result.a.topology == "other"
    assert result.conformal_wasserstein is result.correspondences is None
    assert (result.mirrored, result.doubtful, result.bending) == (True, False, False)
    assert result.aligned_distance < 1e-3
    some = np.unique(mesh[1])[::50]
    carried = dense_map(result).a_to_b.transfer(mesh[0][some])
    assert np.linalg.norm(carried - copy[0][some], axis=1).max() < 0.02 * result.b.size


def test_a_symmetric_specimen_is_neither_mirrored_nor_doubted():
    vertices, faces = torus(0.3)
    x, y, z = vertices.T
    # Symmetric in y but for a slight lean, which is to the left in one and the right in the other.
    left, right = (
        prepare(np.column_stack([1.3 * x + 0.4 * y * y, y + lean * x * x, z + 0.4 * x * x]), faces)
        for lean in (0.02, -0.02)
    )
    result, forced = align(left, right), align(left, right, guidance=Guidance(mirrored=True))
    assert left.symmetric
    assert (result.mirrored, result.doubtful) == (False, False)
    assert forced.mirrored
    assert forced.aligned_distance < result.aligned_distance


@cache
def bones():
    meshes = long_bone(), damage.mirrored(*long_bone(1.25), np.random.default_rng(0))
    return [prepare(*mesh, Settings(samples=32)) for mesh in meshes]


def test_long_bones_are_rigid_however_dense_their_spheres():
    a, b = bones()
    result = compare(a, b)
    assert a.density.max() > 1000
    assert (result.mirrored, result.doubtful, result.bending) == (True, False, False)
    assert result.fit.scale == pytest.approx(np.sqrt(a.cloud.spread / b.cloud.spread))
    again = align(a, b, guidance=result.keeping_fit())
    np.testing.assert_allclose(again.fit.apply(np.eye(3)), result.fit.apply(np.eye(3)), atol=0.02)


def test_bodies_in_other_poses_bend_and_the_user_has_the_last_word():
    bodies = [prepare(x.vertices, x.faces, conformal=False) for x in map(creature, POSES)]
    loosest = max(
        (align(a, b) for a, b in combinations(bodies, 2)), key=lambda r: r.aligned_distance
    )
    assert loosest.bending
    assert not align(loosest.a, loosest.b, guidance=Guidance(rigid=True)).bending
    assert compare(*bones(), guidance=Guidance(rigid=False)).bending


@pytest.mark.parametrize("folder", ["femora", "hip_bones"])
def test_real_bones_get_their_side(data, folder):
    paths = (data / folder / "meshes" / f"{name}.ply" for name in ("z023_L", "z042_R", "z024_L"))
    left, right, other = (prepare(*read_mesh(path), conformal=False) for path in paths)
    results = align(left, right), align(left, other)
    assert [result.mirrored for result in results] == [True, False]
    assert not any(result.doubtful or result.bending for result in results)
