import numpy as np
import pytest

from cwcore import Settings, prepare
from cwcore.conformal import mobius
from cwcore.transport.inspection import Probes, local_match
from support.pairs import molar_pair


def test_a_local_match_at_a_planned_pair_is_that_pair():
    result = molar_pair().compared
    rows = result.correspondences
    for rank in (0, 7, len(rows) - 1):
        ends = rows.vertex_a[rank], rows.vertex_b[rank]
        match = local_match(result.a, result.b, *ends, result.mirrored)
        assert match.cost == pytest.approx(rows.cost[rank], rel=5e-3)
        match = match.turned_to(rows.angle[rank])
        assert abs(np.subtract(*match.masses)).sum() == pytest.approx(rows.cost[rank], rel=1e-4)
        # The plan's Möbius map joins points with equal local coordinates.
        image = mobius.apply(rows.mobius[rank], result.a.uniformization.points)
        back = mobius.apply(mobius.inverse(match.patch_b.frames[0]), image)
        assert np.allclose(back * np.exp(-1j * match.angle), match.local_coordinates(0), atol=1e-6)


def test_a_point_finds_itself_on_a_mirror_image_with_no_distortion():
    a = molar_pair().compared.a
    b = prepare(a.vertices * [-1, 1, 1], a.faces[:, ::-1], Settings(samples=128))
    probes = Probes(b, mirrored=True)
    for vertex in a.samples.vertices[[0, 20, 50]]:
        field, match = probes.search(a, vertex)
        assert match.vertex_b == vertex
        assert match.cost < 1e-4
        assert match.distortion() < 1e-6
        assert match.turned_to(match.angle + 2).distortion() > 0.05
        assert field[vertex] < np.quantile(field, 0.05)
