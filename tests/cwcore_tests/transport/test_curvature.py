"""The curvature Wasserstein distance. Its invariances are tested with the other distances'."""

from itertools import permutations

import numpy as np
import pytest

from cwcore import Settings, compare, prepare
from cwcore.transport.inspection import local_match
from support.closed import round_sphere
from support.crowns import QUICK, flat_disk, molar

CURVATURE = "curvature_wasserstein"


def test_it_is_the_papers_construction_on_root_density_and_convexity():
    settings = Settings(samples=8, angles=12, rings=6, radius=0.5, mirror="never")
    a, b = (molar(n).with_settings(settings) for n in ("folivore_1_left", "omnivore_1_left"))
    edges, turns = np.tanh(0.5) * np.arange(4) / 3, np.exp(2j * np.pi * np.arange(12) / 12)
    areas = np.diff(np.pi * edges**2 / (1 - edges**2)) / 12
    grid = turns[:, None] * np.sqrt((edges[1:] ** 2 + edges[:-1] ** 2) / 2)

    def seen(surface, vertex, turn):
        map_, sphere = surface.uniformization, np.sqrt(4 * np.pi)
        z, h = map_.points[vertex], np.tanh((surface.geometry.curvature - sphere) / (1.5 * sphere))
        places = (turn * grid + z) / (1 + np.conj(z) * turn * grid)
        values = np.sqrt(surface.density), (1 + h) / 2
        return np.array([map_.locator.interpolate(each, places) for each in values])

    ours = np.array([seen(a, vertex, 1) for vertex in a.samples.vertices])
    theirs = np.array([[seen(b, vertex, turn) for turn in turns] for vertex in b.samples.vertices])
    costs = (abs(ours[:, None, None] - theirs) * areas).sum(axis=(3, 4, 5)).min(axis=2)
    best = costs[np.arange(8), np.array(list(permutations(range(8))))].mean(axis=1).min()
    assert compare(a, b).curvature_wasserstein == pytest.approx(best, rel=1e-5)


def test_it_tells_a_cusp_from_a_pit_where_the_papers_distance_cannot():
    vertices, faces = flat_disk()
    tips = [np.argmin(np.linalg.norm(vertices - [x, 0, 0], axis=1)) for x in (0.4, -0.4)]
    for tip, height in zip(tips, (0.3, -0.3), strict=True):
        vertices[:, 2] += height * np.exp(
            -20 * ((vertices - vertices[tip])[:, :2] ** 2).sum(axis=1)
        )
    surface = prepare(vertices, faces, QUICK)
    cusp, pit = np.argmax(surface.geometry.curvature), np.argmin(surface.geometry.curvature)
    paper = local_match(surface, surface, cusp, pit, False)
    match = local_match(surface, surface, cusp, pit, False, CURVATURE)
    assert paper.cost < 0.1 * paper.masses[0].sum()
    assert match.cost > 0.15 * match.masses[0].sum()

    density, curvature = match.layers
    assert curvature.a[:, 0].min() > 0.25 > -0.25 > curvature.b[:, 0].max()
    area = (density.a * match.patch_a.weights).sum()
    assert area == pytest.approx(paper.masses[0].sum(), rel=0.05)
    assert match.difference.sum() == pytest.approx(match.cost, rel=1e-5)


def test_the_patches_of_a_round_sphere_hold_its_area_and_its_curvature():
    ball = round_sphere(2100)
    sphere = prepare(ball.vertices, ball.faces, Settings(samples=8, area=0.3))
    area, curvature = local_match(sphere, sphere, 5, 900, False, CURVATURE).layers
    assert area.a.sum() == pytest.approx(0.3, rel=0.01)
    assert abs(curvature.b).max() < 0.02  # H = H₀ everywhere.
