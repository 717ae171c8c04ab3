"""Repair keeps real anatomy: handles, wide openings and large pieces."""

import numpy as np
import pytest

from cwcore import Plane, SurfaceError
from cwcore.mesh.repair.clean import clean
from cwviewer.files.meshes import read_mesh
from support import damage
from support.damage import area, assert_sound, ball, contour, dome, joined, torus, volume

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def kinds(cleaned):
    return [repair.kind for repair in cleaned.repairs]


def tube():
    vertices, faces = ball()
    return damage.renumbered(vertices, faces[abs(vertices[faces, 2].mean(axis=1)) < 0.4], RNG)


def beside(mesh, scale, shift=4):
    return mesh[0] * scale + [shift, 0, 0], mesh[1]


def arched(thickness=1.8):
    """A ball with a slender arch. At 1.8 its girth is a sixth of the root of the area."""
    x, y, z = np.mgrid[-23:24, -23:24, -23:35] + 0.1
    arch = thickness - np.hypot(np.hypot(x, z - 19) - 10, y)
    return contour(np.maximum(20 - np.sqrt(x * x + y * y + z * z), arch))


RNG = np.random.default_rng(0)
OTHERS = {
    "ring": lambda: torus(0.3),
    "wire": lambda: torus(0.01, around=200),
    "arch": arched,
    "thin arch": lambda: arched(0.9),
    "tube": tube,
    "two bones": lambda: joined(ball(), beside(ball(seed=1), 0.6)),
    "two crowns": lambda: joined(dome(), beside(dome(seed=1), 1)),
}


@pytest.mark.parametrize("name", OTHERS)
def test_real_anatomy_is_kept_whole(name):
    mesh = OTHERS[name]()
    cleaned = clean(*mesh)
    assert_sound(cleaned)
    assert cleaned.topology == "other"
    assert len(cleaned.surface.faces) == len(mesh[1])
    assert cleaned.surface.area == pytest.approx(area(*mesh))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("ring", "real-handles"),
        ("arch", "real-handles"),
        ("tube", "holes"),
        ("two bones", "fragments"),
    ],
)
def test_a_sphere_can_be_forced_and_says_what_it_cost(name, said):
    cleaned = clean(*OTHERS[name](), topology="sphere")
    assert_sound(cleaned)
    assert cleaned.topology == "sphere"
    assert said in kinds(cleaned)


def test_each_piece_is_repaired_and_debris_and_cavities_still_go():
    main, second = ball(), beside(ball(seed=1), 0.7)
    damaged = damage.pinhole(*damage.inside_out(*second, RNG), RNG)
    cleaned = clean(*joined(main, damaged, beside(ball(), 0.05, -4), beside(ball(), 0.5, 0)))
    assert_sound(cleaned)
    assert kinds(cleaned) == ["hidden", "fragments", "holes", "inside-out"]
    assert cleaned.repairs[0].share == pytest.approx(0.5**2 / (1 + 0.7**2 + 0.5**2), rel=0.05)
    assert cleaned.repairs[1].description.startswith("Removed 1 separate piece")
    parts = (volume(clean(*mesh).surface) for mesh in (main, second))
    assert volume(cleaned.surface) == pytest.approx(sum(parts))


def test_what_cannot_be_a_disk_is_refused_with_a_remedy():
    crowns = OTHERS["two crowns"]()
    with pytest.raises(SurfaceError, match=r"2 separate pieces.*automatic"):
        clean(*crowns, topology="disk")
    with pytest.raises(SurfaceError, match="Move the cut"):
        clean(*crowns, crop=Plane((0, 0, 0.1), (0, 0, 1)))
    with pytest.raises(SurfaceError, match=r"a handle.*Crop"):
        clean(*arched(), crop=Plane((23, 23, 20), (0, 0, 1)), topology="disk")


def test_other_can_be_chosen_and_closes_no_handle():
    mesh = damage.tiny_handle(*ball(), RNG)
    cleaned = clean(*mesh, topology="other")
    assert (cleaned.topology, cleaned.repairs) == ("other", ())


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
@pytest.mark.parametrize(("shape", "topology"), [(ball, "sphere"), (dome, "disk")])
def test_a_vertex_that_is_not_a_number_is_repaired_and_marked(shape, topology, value):
    vertices, faces = shape(2000)
    broken, lost = vertices.copy(), np.argmax(vertices[:, 2])
    broken[lost, 1] = value
    cleaned = clean(broken, faces)
    assert_sound(cleaned)
    assert (cleaned.topology, kinds(cleaned)) == (topology, ["not-numbers", "holes"])
    assert cleaned.surface.area == pytest.approx(area(vertices, faces), rel=1e-3)
    np.testing.assert_allclose(cleaned.repairs[0].points, vertices[[lost]], atol=0.05)


def test_many_such_vertices_are_refused():
    vertices, faces = ball()
    vertices[::20] = np.nan
    with pytest.raises(SurfaceError, match="20 of its 400 vertices"):
        clean(vertices, faces)


def test_a_real_skull_with_a_nan_keeps_its_handles(data):
    cleaned = clean(*read_mesh(data / "skulls/meshes/WSB.ply"))
    surface = cleaned.surface
    assert_sound(cleaned)
    assert cleaned.topology == "other"
    assert "not-numbers" in kinds(cleaned)
    assert not {"handles", "real-handles"} & set(kinds(cleaned))
    assert len(surface.vertices) - len(surface.faces) // 2 < -100
