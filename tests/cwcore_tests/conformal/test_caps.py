import numpy as np
import pytest
from scipy.spatial import KDTree

from cwcore import Settings, prepare
from cwcore.conformal import caps, mobius
from cwcore.conformal.circles import trace_circles
from cwcore.conformal.histograms import PolarHistogram
from cwcore.synthetic.creatures import creature
from support import damage
from support.closed import inside, revolved, round_sphere

T = np.linspace(0, np.pi, 20_001)


def prepared(surface, **settings):
    return prepare(surface.vertices, surface.faces, Settings(samples=24, **settings))


def literal_length(surface, values, level):
    """The length of a level set, one triangle at a time."""
    length = 0
    for face in surface.faces[np.ptp(1 * (values < level)[surface.faces], axis=1) > 0]:
        ends = []
        for i, j in zip(face, np.roll(face, 1), strict=True):
            if (values[i] < level) != (values[j] < level):
                t = (level - values[i]) / (values[j] - values[i])
                ends.append((1 - t) * surface.vertices[i] + t * surface.vertices[j])
        length += np.linalg.norm(ends[0] - ends[1])
    return length


def boundary_length(shape, frame):
    squares = abs(mobius.apply(mobius.inverse(frame), shape.uniformization.points)) ** 2
    return literal_length(shape.uniformization.surface, squares / (1 + squares), 0.5)


@pytest.fixture(scope="module")
def animal():
    return prepared(creature(), area=(0.02, 0.1, 0.3, 0.9))


def test_circles_on_a_round_sphere_have_their_closed_forms():
    ball, areas = round_sphere(), np.array([0.1, 0.3, 0.8])
    points, charts = mobius.from_sphere(ball.vertices), caps.sphere_charts()[::100]
    radii, lengths, cores = trace_circles(ball.normalized(), points, charts, areas, areas / 2)
    assert radii / np.sqrt(areas / (1 - areas)) == pytest.approx(1, rel=0.02)
    assert cores / np.sqrt(areas / (2 - areas)) == pytest.approx(1, rel=0.02)
    assert lengths / np.sqrt(4 * np.pi * areas * (1 - areas)) == pytest.approx(1, rel=0.02)


def test_circles_agree_with_sorting_and_walking(animal):
    surface, points = animal.uniformization.surface, animal.uniformization.points
    charts = np.concatenate([caps.sphere_charts()[::300], mobius.sphere_rotation(points[::1000])])
    areas = np.array([0.05, 0.3, 0.32])
    radii, lengths, _ = trace_circles(surface, points, charts, areas, areas)
    for chart, row, found in zip(charts, radii, lengths, strict=True):
        reach = abs(mobius.apply(mobius.inverse(chart), points))
        order = np.argsort(reach)
        last = np.searchsorted(np.cumsum(surface.vertex_areas[order]), areas)
        assert (reach[order[last - 1]] < row).all()
        assert (row < reach[order[last + 1]]).all()
        heights = reach**2 / (1 + reach**2)
        assert found == pytest.approx(
            [literal_length(surface, heights, r**2 / (1 + r**2)) for r in row]
        )


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("shape", ["animal", "disk"])
def test_every_neighborhood_has_its_area_and_is_round_its_point(shape, preset):
    body = creature()
    mesh = damage.dome(2500) if shape == "disk" else (body.vertices, body.faces)
    areas = (0.02, 0.3, 0.9)
    shape = prepare(*mesh, Settings(samples=32, area=areas, preset=preset))
    surface, points = shape.uniformization.surface, shape.uniformization.points
    for area, patches in zip(areas, shape.patches, strict=True):
        enclosed = inside(patches.frames, points) @ surface.vertex_areas
        centres = mobius.apply(patches.frames, np.zeros(1))[:, 0]
        assert enclosed == pytest.approx(area, abs=surface.vertex_areas.max())
        assert patches.masses.sum(axis=(1, 2)) == pytest.approx(enclosed, rel=1e-5)
        assert centres == pytest.approx(points[shape.samples.vertices], rel=1e-6, abs=1e-9)


def test_a_point_of_a_rim_has_a_neighborhood_inside_the_disk():
    disk = prepare(*damage.dome(2500), Settings(samples=8, area=0.3))
    patches = disk.neighborhoods[0].patches(disk.uniformization.surface.rim[::20])
    assert patches.masses.sum(axis=(1, 2)) == pytest.approx(0.3, abs=0.002)
    assert abs(mobius.apply(patches.frames, np.exp(1j * np.arange(50)))).max() < 1 + 1e-9


def test_the_papers_neighborhood_on_a_dumbbell_ends_at_the_waist():
    dumbbell, _ = revolved(np.sin(T) * (0.5 + 1.5 * np.cos(T) ** 2), -2 * np.cos(T))
    shape = prepared(dumbbell, area=0.5, preset="paper")
    heights = shape.vertices[:, 2]
    for vertex, frame in zip(shape.samples.vertices, shape.patches[0].frames, strict=True):
        if abs(heights[vertex]) > 0.1:
            lobe = heights * heights[vertex] > 0
            assert (inside(frame, shape.uniformization.points) == lobe)[abs(heights) > 0.1].all()
            assert boundary_length(shape, frame) * shape.size == pytest.approx(np.pi, rel=0.01)


@pytest.mark.parametrize(("preset", "share"), [("default", caps.INNER_SHARE), ("paper", 1)])
def test_no_circle_drawn_at_random_that_holds_the_point_is_much_shorter(preset, share):
    shape = prepared(creature(), area=0.4, preset=preset)
    surface, points = shape.uniformization.surface, shape.uniformization.points
    near = mobius.to_sphere(points[np.repeat(shape.samples.vertices, 5)])
    directions = np.random.default_rng(0).normal(near, 0.5 * share)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    shortest = np.full(24, np.inf)
    for depth in -directions @ mobius.to_sphere(points).T:
        core, edge = np.quantile(
            depth, [0.4 * share, 0.4], weights=surface.vertex_areas, method="inverted_cdf"
        )
        held = depth[shape.samples.vertices] < core
        if held.any():
            shortest[held] = np.minimum(shortest[held], literal_length(surface, depth, edge))
    found = np.array([boundary_length(shape, frame) for frame in shape.patches[0].frames])
    assert np.isfinite(shortest).all()
    assert (found < 1.1 * shortest).all()


def test_a_small_neighborhood_goes_round_a_limb(animal):
    """The tip of the tail has a stub of the tail, though that is a point on the sphere."""
    tip = np.argmin(animal.vertices[:, 0])
    frame = animal.neighborhoods[0].frames(np.array([tip]))[0]
    assert animal.vertices[inside(frame, animal.uniformization.points), 0].max() < -0.5
    assert boundary_length(animal, frame) * animal.size == pytest.approx(2 * np.pi * 0.037, rel=0.2)


def test_a_patch_of_a_round_sphere_holds_the_areas_of_its_zones():
    ball = round_sphere(20_000)
    areas = ball.normalized().vertex_areas
    histogram = PolarHistogram(areas, mobius.from_sphere(ball.vertices), 16, 32)
    patches = histogram.patches(mobius.sphere_rotation([0.3 + 2j]) @ mobius.scaling(0.8))
    zones = np.diff(1 - 1 / (1 + (0.8 * patches.edges) ** 2))
    assert abs(patches.masses[0] - zones / 16).sum() < 0.05 * zones.sum()
    assert 16 * patches.weights.sum() == pytest.approx(np.pi)


def test_turning_a_frame_shifts_its_patch(animal):
    neighborhoods, patches = animal.neighborhoods[2], animal.patches[2]
    turn = mobius.scaling(np.exp(2j * np.pi * 3 / animal.settings.angles))
    turned = neighborhoods.histogram.patches(patches.frames @ turn)
    assert turned.masses == pytest.approx(np.roll(patches.masses, -3, axis=1), abs=1e-7)


def test_a_patch_is_the_same_alone_as_among_others(animal):
    for k in (0, 7, 23):
        alone = animal.neighborhoods[2].patches(animal.samples.vertices[[k]])
        assert alone.masses[0] == pytest.approx(animal.patches[2].masses[k], abs=1e-7)


def test_patches_tell_places_along_a_limb_apart(animal):
    up_a_foreleg = [(0.24, 0.16, height) for height in (0.1, 0.2, 0.3, 0.4)]
    places = KDTree(animal.vertices).query(up_a_foreleg)[1]
    masses = animal.neighborhoods[2].patches(places).masses
    gaps = abs(masses.sum(axis=1) - masses[0].sum(axis=0)).sum(axis=1)
    assert (np.diff(gaps) > 1e-3).all()
