"""From files to distances. benchmarks/scans.py does the same on more and larger meshes."""

import numpy as np
import pytest

from cwcore import compare, prepare
from cwcore.mesh.repair.clean import clean
from cwviewer.files.meshes import read_mesh
from support import damage


@pytest.mark.parametrize(
    ("pattern", "count", "topology"),
    [
        ("teeth/meshes/*", 116, "disk"),
        ("nonrigid_world/meshes/*", 102, "sphere"),
        ("scans/crown_*", 4, "disk"),
        ("scans/dentine_*", 2, "disk"),
        ("bones/*", 4, "sphere"),
    ],
)
def test_collections_are_repaired_to_their_topology(data, pattern, count, topology):
    found = [clean(*read_mesh(path)).topology for path in data.glob(pattern)]
    assert found == [topology] * count


@pytest.mark.parametrize("name", ["gorilla", "lioness", "seahorse", "many_handles"])
def test_badly_broken_scans_are_made_sound(data, name):
    damage.assert_sound(clean(*read_mesh(data / f"scans/{name}.ply")))


def test_a_damaged_tooth_is_as_far_from_another_as_before(data):
    mesh, second = (read_mesh(data / f"teeth/meshes/{name}_sas.off") for name in ("a16", "b02"))
    other = prepare(*second)
    before = compare(prepare(*mesh), other)
    limits = dict.fromkeys([damage.inside_out, damage.mixed_winding, damage.soup], 0.02)
    limits |= {damage.fragment: 0.02, damage.pinhole: 0.05}
    copies = [(fault(*mesh, np.random.default_rng(0)), limit) for fault, limit in limits.items()]
    for copy, limit in [*copies, (damage.subdivided(*damage.subdivided(*mesh)), 0.05)]:
        after = compare(prepare(*copy), other)
        assert after.conformal_wasserstein == pytest.approx(before.conformal_wasserstein, rel=limit)
        assert after.mirrored == before.mirrored
