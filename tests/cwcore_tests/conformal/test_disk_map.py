import numpy as np
import pytest

from cwcore import Settings, prepare
from cwcore.conformal import mobius
from cwcore.conformal.folds import signed_areas, unfolded
from cwcore.conformal.uniformization import uniformize
from cwcore.mesh.surface import Surface
from cwviewer.files.meshes import read_mesh
from support.crowns import QUICK, flat_disk, gap_after_turning, hemisphere, molar

PLANE = flat_disk()[0] @ [1, 1j, 0]


def assert_embedded(surface, points):
    assert (signed_areas(points, surface.faces) > 0).all()
    assert (abs(np.delete(points, surface.rim)) < 1).all()
    np.testing.assert_allclose(abs(points[surface.rim]), 1)


@pytest.mark.parametrize("shape", [flat_disk, hemisphere])
@pytest.mark.parametrize(("mid_edge", "within"), [(False, 0.002), (True, 0.02)])
def test_the_map_is_the_known_one(shape, mid_edge, within):
    disk = uniformize(Surface(*shape()), "disk", mid_edge)
    assert gap_after_turning(disk.points, PLANE).max() < within
    assert_embedded(disk.surface, disk.points)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize(
    ("shape", "conformal_factor"),
    [(flat_disk, lambda s: 1 / np.pi), (hemisphere, lambda s: 2 / np.pi / (1 + s) ** 2)],
)
def test_the_density_is_the_known_one(shape, conformal_factor, preset):
    surface = prepare(*shape(), Settings(samples=100, preset=preset))
    squares = abs(surface.uniformization.points) ** 2
    known = conformal_factor(squares) * (1 - squares) ** 2
    # The paper's flattening is coarse round the face that it cuts out, in the middle.
    resolved = squares > (0.3**2 if preset == "paper" else -1)
    assert abs(surface.density - known)[resolved].max() < 0.03 * known.max()


@pytest.mark.parametrize("radius", [0.25, 0.75])
def test_a_patch_holds_the_area_of_its_neighborhood(radius):
    """In a flat disk, the ball round z is a circle of radius t (1 - |z|²) / (1 - t² |z|²)."""
    disk = prepare(*flat_disk(), Settings(samples=40, radius=radius))
    squares, t = abs(disk.uniformization.points[disk.samples.vertices]) ** 2, np.tanh(radius)
    areas = (t * (1 - squares) / (1 - t**2 * squares)) ** 2
    np.testing.assert_allclose(
        disk.patches[0].masses.sum(axis=(1, 2)), areas, rtol=0.03, atol=0.008
    )


def test_a_crown_is_centred_and_has_no_fold():
    disk = molar("insectivore_1_left").uniformization
    assert_embedded(disk.surface, disk.points)
    assert abs(disk.surface.vertex_areas @ disk.points) < 1e-4


def test_folds_are_removed_and_the_rest_is_left():
    surface, points = Surface(*flat_disk()), PLANE.copy()
    points[[5, 900]] = 0.3, 1.2
    mended = unfolded(surface, points)
    assert_embedded(surface, mended)
    assert (mended == PLANE).mean() > 0.9


def test_a_linear_function_is_interpolated_exactly():
    disk = molar("insectivore_1_left").uniformization
    queries = 0.97 * PLANE
    found = disk.locator.interpolate(np.column_stack([disk.points.real, disk.points.imag]), queries)
    np.testing.assert_allclose(found @ [1, 1j], queries, atol=1e-9)
    beyond = disk.locator.interpolate(disk.points.real, np.array([5, -1, np.nan], complex))
    np.testing.assert_allclose(beyond, [1, -1, 1], atol=0.01)


@pytest.mark.parametrize("mid_edge", [False, True])
@pytest.mark.parametrize("name", ["a16_sas", "b02_sas", "Q19_sas"])
def test_the_map_agrees_with_the_authors(data, name, mid_edge):
    surface = Surface(*read_mesh(data / "teeth" / "meshes" / f"{name}.off"))
    table = np.loadtxt(data / "teeth" / "disk_reference" / f"{name}.csv", delimiter=",", skiprows=1)
    reference = mobius.centred(table @ [1, 1j], surface.vertex_areas)
    points = uniformize(surface, "disk", mid_edge).points
    assert min(np.median(gap_after_turning(z, reference)) for z in (points, points.conj())) < 0.005
    assert_embedded(surface, points)


@pytest.mark.parametrize("name", ["J12_sas", "S09_sas", "s17_sas"])
def test_damaged_real_teeth_have_no_fold(data, name):
    disk = prepare(*read_mesh(data / "teeth" / "meshes" / f"{name}.off"), QUICK).uniformization
    assert_embedded(disk.surface, disk.points)
