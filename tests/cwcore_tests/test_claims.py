"""The paper's claims on synthetic surfaces. benchmarks/claims.py measures them on real ones."""

from itertools import permutations

import numpy as np
import pytest

from cwcore import Settings, compare, prepare
from cwcore.synthetic.bumps import LETTERS, bumpy_disk
from cwcore.transport.inspection import local_match


def prepared(disk):
    return prepare(disk.vertices, disk.faces)


@pytest.fixture(scope="module")
def disks():
    return [prepared(bumpy_disk(letter)) for letter in LETTERS]


def distance(a, b, **settings):
    shapes = (shape.with_settings(Settings(mirror="never", **settings)) for shape in (a, b))
    return compare(*shapes).conformal_wasserstein


@pytest.mark.parametrize("radius", [0.25, 0.5, 0.75])
def test_the_distance_grows_as_the_bumps_move_away(disks, radius):
    remeshed = prepared(bumpy_disk("A", meshing=1))
    distances = [distance(remeshed, disk, radius=radius) for disk in disks]
    assert (np.diff(distances) > 0).all()
    assert distances[1] > 1.25 * distances[0]


@pytest.mark.parametrize("area", [(), 0.3])
def test_on_one_side_the_distance_is_a_metric(disks, area):
    shapes = [disk.with_settings(Settings(samples=48, area=area, mirror="never")) for disk in disks]
    d = np.array([[compare(a, b).conformal_wasserstein for b in shapes] for a in shapes])
    assert d == pytest.approx(d.T, rel=1e-3)
    assert ((d == 0) == np.eye(len(d))).all()
    assert all(d[i, k] <= d[i, j] + d[j, k] for i, j, k in permutations(range(len(d)), 3))


@pytest.mark.parametrize(
    ("name", "values"),
    [("samples", (32, 128, 512)), ("rings", (2, 8, 32)), ("angles", (16, 64, 256))],
)
def test_the_distance_settles_as_it_is_refined(disks, name, values):
    coarse, middle, fine = (
        distance(disks[0], disks[4], **{"samples": 64, name: v}) for v in values
    )
    assert abs(middle - fine) < 0.6 * abs(coarse - middle)


def test_distortion_falls_with_the_distance(disks):
    a, found = disks[0], []
    for height in (2, 1.4, 1.1, 1):
        b = prepare(a.vertices * [1, 1, height], a.faces)
        pairs = (result := compare(a, b)).correspondences
        top = zip(pairs.vertex_a[:10], pairs.vertex_b[:10], strict=True)
        distortions = [local_match(a, b, *pair, result.mirrored).distortion() for pair in top]
        found.append((result.conformal_wasserstein, np.median(distortions)))
    assert (np.diff(found, axis=0) < 0).all()
    assert found[-1] == pytest.approx((0, 0), abs=1e-6)
