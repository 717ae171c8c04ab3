import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from cwcore import Keep, Plane, SurfaceError
from cwcore.mesh.repair.clean import clean
from support import damage
from support.damage import area, assert_sound, ball, contour, dome, volume

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SHAPES = {"sphere": ball, "disk": dome}
# What each fault is reported as, and how much of the area its repair may change.
FAULTS = {
    damage.inside_out: ("inside-out", 1e-12),
    damage.mixed_winding: ("mixed-winding", 1e-12),
    damage.soup: ("welded", 1e-12),
    damage.rounded_soup: ("welded", 1e-5),
    damage.loose_vertices: ("loose-vertices", 1e-12),
    damage.doubled_faces: ("doubled-faces", 1e-12),
    damage.fragment: ("fragments", 1e-12),
    damage.pinch: ("fragments", 1e-12),
    damage.fin: ("non-manifold-edges", 1e-12),
    damage.pinhole: ("holes", 1e-12),
    damage.hole: ("holes", 1e-3),
    damage.flat_faces: ("zero-area-faces", 1e-3),
    damage.tiny_handle: ("handles", 1e-3),
}


def kinds(cleaned):
    return [repair.kind for repair in cleaned.repairs]


def kept_where(mesh, wanted):
    vertices, faces = mesh
    return vertices, faces[wanted(*vertices[faces].mean(axis=1).T)]


@pytest.mark.parametrize("topology", SHAPES)
def test_a_sound_mesh_is_left_as_it_is(topology):
    vertices, faces = SHAPES[topology]()
    cleaned = clean(vertices, faces)
    assert (cleaned.topology, cleaned.repairs) == (topology, ())
    np.testing.assert_array_equal(cleaned.surface.vertices, vertices)
    np.testing.assert_array_equal(cleaned.surface.faces, faces)


@pytest.mark.parametrize("topology", SHAPES)
@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_undone_and_reported(topology, fault):
    mesh, (kind, change) = SHAPES[topology](), FAULTS[fault]
    vertices, faces = (array.copy() for array in fault(*mesh, np.random.default_rng(1)))
    vertices.flags.writeable = faces.flags.writeable = False
    cleaned = clean(vertices, faces)
    assert_sound(cleaned)
    assert (cleaned.topology, kinds(cleaned)) == (topology, [kind])
    assert cleaned.surface.area == pytest.approx(area(*mesh), rel=change)
    assert volume(cleaned.surface) > 0


@pytest.mark.parametrize("topology", SHAPES)
def test_faults_together_in_any_place_and_unit(topology):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        mesh = original = SHAPES[topology](seed=seed)
        for fault in rng.choice(list(FAULTS), 4):
            mesh = fault(*mesh, rng)
        vertices, faces = damage.moved(*damage.renumbered(*mesh, rng), rng)
        unit = 10 ** rng.uniform(-6, 6)
        cleaned = clean(vertices * unit, faces)
        assert_sound(cleaned)
        assert cleaned.topology == topology
        assert cleaned.surface.area / unit**2 == pytest.approx(area(*original), rel=0.01)
        assert volume(cleaned.surface) > 0


def test_a_wrecked_mesh_is_made_sound_or_refused():
    repaired = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        vertices, faces = (ball, dome)[seed % 2](rng.choice([8, 30, 200]), seed)
        lost, rewired, squashed = rng.integers(len(faces), size=(3, 1 + len(faces) // 25))
        vertices[faces[squashed, 0]] = vertices[faces[squashed, 1]]
        faces[rewired, 0] = rng.integers(len(vertices), size=len(rewired))
        try:
            cleaned = clean(vertices.round(rng.integers(1, 4)), np.delete(faces, lost, axis=0))
        except SurfaceError:
            continue
        assert_sound(cleaned)
        repaired += 1
    assert repaired > 100


def test_a_repair_is_marked_where_it_was_made():
    vertices, faces = ball()
    (repair,) = clean(vertices, faces[1:]).repairs
    assert repair.description.startswith("Filled 1 hole,")
    np.testing.assert_allclose(repair.points, [vertices[faces[0]].mean(axis=0)])


def test_open_eyes_leave_a_sphere_and_a_wide_opening_makes_a_disk():
    eyes = kept_where(ball(2000), lambda x, y, z: np.hypot(abs(x) - 0.4, y) + (z < 0) > 0.15)
    crown = kept_where(ball(2000), lambda x, y, z: z > -0.5)
    for mesh, usual, other in ((eyes, "sphere", "disk"), (crown, "disk", "sphere")):
        assert clean(*mesh).topology == usual
        forced = clean(*mesh, topology=other)
        assert forced.topology == other
        assert_sound(forced)


def test_a_ragged_and_pinched_rim_stays_the_rim():
    rng = np.random.default_rng(0)
    cleaned = clean(*kept_where(dome(3000), lambda x, y, z: z > 0.25 * rng.random(len(z))))
    assert_sound(cleaned)
    assert "pinched-vertices" in kinds(cleaned)
    assert cleaned.surface.vertices[cleaned.surface.rim, 2].max() < 0.35


def test_a_concave_hole_in_a_plane_is_filled_without_folds():
    vertices, faces = dome(4000)
    flat = vertices * [1, 1, 0], faces
    cleaned = clean(
        *kept_where(flat, lambda x, y, z: (abs(np.hypot(x, y) - 0.3) > 0.06) | (x > 0.2))
    )
    assert kinds(cleaned)[-1] == "holes"
    assert cleaned.surface.area == pytest.approx(area(*flat), rel=1e-9)


@pytest.mark.parametrize(
    ("mesh", "cause"),
    [
        ((np.eye(3), [[0, 1, 2]]), "too coarse"),
        ((ball()[0] * [1, 0, 0], ball()[1]), "any area"),
        ((ball()[0], []), "point cloud"),
        ((ball()[0][:, :2], ball()[1]), "three columns"),
    ],
)
def test_refusals(mesh, cause):
    with pytest.raises(SurfaceError, match=cause):
        clean(*mesh)


def test_a_closed_surface_cannot_be_called_a_disk():
    with pytest.raises(SurfaceError, match="no rim"):
        clean(*ball(), topology="disk")


X, Y, Z = np.mgrid[-30:31, -24:25, -70:30] + 0.1
NECK = Plane((31, 25, 68), (0, 0, 1))


def tooth(crown, root, tip):
    """A CT scan's values: a round crown on two roots."""
    roots = np.minimum(root - np.hypot(abs(X) - 9 + Z / 10, Y), np.minimum(-Z, Z - tip))
    return np.maximum(crown - np.sqrt((X / 1.2) ** 2 + Y**2 + Z**2), roots)


def test_a_closed_pulp_cavity_or_a_spongy_core_is_left_out():
    solid, noise = tooth(20, 7, -60), np.random.default_rng(0).normal(size=X.shape)
    sponge = np.minimum(tooth(18, 0, 0), gaussian_filter(noise, 1))
    for inside in (tooth(13, 1.7, -50), sponge):
        cleaned = clean(*contour(np.minimum(solid, -inside)))
        assert cleaned.surface.area == pytest.approx(area(*contour(solid)), rel=1e-3)


def test_open_root_canals_are_left_out_or_else_are_a_handle():
    solid = tooth(20, 7, -60)
    hollow = contour(np.minimum(solid, -tooth(13, 1.7, -80)))
    assert clean(*hollow, keep=Keep(inside=True)).topology == "other"
    assert clean(*hollow).surface.area == pytest.approx(clean(*contour(solid)).surface.area, 0.03)
    crown, expected = clean(*hollow, crop=NECK), clean(*contour(solid), crop=NECK)
    assert crown.topology == "disk"
    assert crown.surface.area == pytest.approx(expected.surface.area)


def test_a_noisy_segmentation_keeps_its_volume():
    solid = tooth(20, 7, -60)
    noisy = solid + np.random.default_rng(0).normal(0, 0.6, X.shape)
    cleaned = clean(*contour(np.sign(noisy)))
    assert_sound(cleaned)
    assert "handles" in kinds(cleaned)
    assert volume(cleaned.surface) == pytest.approx((solid > 0).sum(), rel=0.03)
