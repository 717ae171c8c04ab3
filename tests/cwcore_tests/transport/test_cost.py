import os
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
from llvmlite import binding

from cwcore import Settings, compare
from cwcore.transport.cost import Cost, cost_curve, cost_matrix
from support.crowns import molar


def every_turn(a, b):
    turned = np.stack([np.roll(b, -s, axis=1) for s in range(b.shape[1])], axis=1).astype(float)
    return np.array([abs(patch - turned).sum(axis=(2, 3)) for patch in a])


def assert_least(cost, curves):
    attained = np.take_along_axis(curves, cost.shifts[..., None].astype(int), axis=2)[..., 0]
    np.testing.assert_allclose(cost.values, attained, rtol=1e-4)
    np.testing.assert_allclose(cost.values, curves.min(axis=2), rtol=5e-3)


def papers_local_distance(a, b, z, w, settings):
    """min over ℓ of Σ_k α_k |μ(m_i(p_k)) - ν(m_{z,w,2πℓ/L}(m_i(p_k)))|, written out."""

    def density(surface, points):
        return surface.uniformization.locator.interpolate(surface.density, np.array(points))

    def move(to, u):
        return (u + to) / (1 + np.conj(to) * u)

    def hyperbolic_area(radius):
        return np.pi * radius**2 / (1 - radius**2)

    turns = np.exp(2j * np.pi * np.arange(settings.angles) / settings.angles)
    centres, weights = [], []
    for ring in range(settings.rings):
        inner, outer = (np.tanh(settings.radius) * k / settings.rings for k in (ring, ring + 1))
        for turn in turns:
            centres.append(np.sqrt((inner**2 + outer**2) / 2) * turn)
            weights.append((hyperbolic_area(outer) - hyperbolic_area(inner)) / len(turns))
    here = [move(z, p) for p in centres]
    return min(
        weights @ abs(density(a, here) - density(b, [move(w, turn * move(-z, u)) for u in here]))
        for turn in turns
    )


def test_the_cost_is_the_papers_discrete_formula():
    settings = Settings(samples=8, angles=12, rings=4, radius=0.5, mirror="never")
    a, b = (molar(n).with_settings(settings) for n in ("folivore_1_left", "omnivore_1_left"))
    zs, ws = (x.uniformization.points[x.samples.vertices] for x in (a, b))
    literal = np.array([[papers_local_distance(a, b, z, w, settings) for w in ws] for z in zs])
    cost = cost_matrix(a.patches[0].masses, b.patches[0].masses)
    np.testing.assert_allclose(cost.values, literal, rtol=2e-3)

    best = literal[np.arange(8), np.array(list(permutations(range(8))))].mean(axis=1).min()
    assert compare(a, b).conformal_wasserstein == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize(("angles", "rings"), [(4, 2), (7, 3), (32, 8), (33, 9), (256, 32)])
def test_any_grid_and_any_brightness(angles, rings):
    rng = np.random.default_rng(angles)
    a, b = (
        rng.random((n, angles, rings)) ** 3 * 10 ** rng.uniform(-4, 0, (n, 1, 1)) for n in (3, 11)
    )
    assert_least(cost_matrix(a, b), every_turn(a, b))


def test_patches_of_teeth_on_any_number_of_threads():
    a, b = (molar(n).patches[0].masses for n in ("folivore_1_left", "omnivore_1_left"))
    cost, shared = cost_matrix(a, b), cost_matrix(a, b, threads=3)
    assert_least(cost, every_turn(a, b))
    np.testing.assert_array_equal(cost.values, shared.values)
    np.testing.assert_array_equal(cost.shifts, shared.shifts)
    np.testing.assert_allclose(cost_curve(a[3], b[5]), every_turn(a[3:4], b[5:6])[0, 0], rtol=1e-5)


def test_a_turned_patch_is_found_at_its_turn():
    a = np.random.default_rng(0).random((9, 20, 8))
    cost = cost_matrix(a, np.roll(a, 7, axis=1))
    assert (cost.values.diagonal() == 0).all()
    assert (cost.shifts.diagonal() == 7).all()


def test_empty_patches_cost_the_mass_of_the_other():
    a = np.random.default_rng(0).random((2, 8, 4))
    np.testing.assert_allclose(cost_matrix(a, 0 * a).values[:, 0], a.sum(axis=(1, 2)), rtol=1e-5)
    assert not cost_matrix(0 * a, 0 * a).values.any()


@pytest.mark.parametrize("features", ["", "+sse2", "+avx2"], ids=["portable", "sse2", "avx2"])
def test_processors_without_avx512(features, tmp_path):
    if features and not binding.get_host_cpu_features().get(features[1:]):
        pytest.skip(f"this processor has no {features[1:]}")
    a, b = (molar(n).patches[0].masses[:21] for n in ("folivore_1_left", "omnivore_1_left"))
    np.savez(tmp_path / "patches.npz", a=a, b=b)
    code = (
        "import numpy as np; from cwcore.transport.cost import cost_matrix;"
        "np.savez('cost.npz', **vars(cost_matrix(**np.load('patches.npz'))))"
    )
    processor = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | processor, check=True
    )
    with np.load(tmp_path / "cost.npz") as found:
        assert_least(Cost(**found), every_turn(a, b))
