"""The correspondences of docs/validation/accuracy.md. Set CWVIEWER_DATA, and name the parts.

teeth  plans, spread correspondences, features and clicks, against a spline through the landmarks
bones  clicks on the landmarks of femora, calcanei and mouse mandibles

Landmarks are read only to score results. The constants were chosen on every other landmarked
tooth, from the first on. `teeth` uses the rest.
"""

import os
from argparse import ArgumentParser
from collections import defaultdict
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from cwcore import compare, dense_map
from cwcore.registration.warping.features import mapped_vertices, match_features, spread_ranks
from cwcore.transport.inspection import Probes
from cwviewer import load

RIGHT = 0.1  # At unit area.
SCORED = 16  # Of the observers' 18 landmarks, as in Boyer et al.
CLICKS = 10
PLANS = {
    "conformal_wasserstein": "correspondences",
    "curvature_wasserstein": "curvature_correspondences",
}

probes = cache(Probes)


def landmarked(folder, which):
    """Prepared surfaces, each with its landmarks at unit area."""
    for path in sorted((folder / "landmarks").glob("*.csv"))[which]:
        surface = load(next((folder / "meshes").glob(f"{path.stem}.*")))
        points = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))
        yield surface, surface.to_unit(points)


def clicked(result, distance, vertices):
    """The vertex of B that is the best match of each of A's."""
    search = probes(result.b, result.mirrored, distance).search
    return np.array([search(result.a, vertex)[1].vertex_b for vertex in vertices])


def teeth(data):
    rng, scores = np.random.default_rng(0), defaultdict(list)
    pairs = list(combinations(landmarked(data / "teeth", slice(1, None, 2)), 2))
    for (a, ours), (b, theirs) in pairs:
        result = compare(a, b, threads=1)
        dense, surface = dense_map(result), a.geometry.surface
        features, points = match_features(dense), b.geometry.surface.vertices
        areas = surface.vertex_areas
        clicks = rng.choice(len(areas), CLICKS, p=areas / areas.sum())
        found = {
            "features": (features.vertex_a, features.vertex_b),
            "clicks, by the dense map": (clicks, mapped_vertices(dense.a_to_b, clicks)),
        }
        for distance, name in PLANS.items():
            plan = getattr(result, name)
            ranks = {"all": slice(None), "top 20": slice(20)}
            for label, chosen in (ranks | {"spread": spread_ranks(result, plan, dense)}).items():
                found[f"{distance}, {label}"] = plan.vertex_a[chosen], plan.vertex_b[chosen]
            found[f"{distance}, clicks"] = clicks, clicked(result, distance, clicks)
        spline = RBFInterpolator(ours, theirs, kernel="thin_plate_spline")
        for label, (on_a, on_b) in found.items():
            gaps = np.linalg.norm(spline(surface.vertices[on_a]) - points[on_b], axis=1)
            near = cdist(ours, surface.vertices[on_a]).min(axis=1, initial=np.inf) < RIGHT
            scores[label].append(
                [(gaps < RIGHT).sum(), len(gaps), near.mean(), near[:SCORED].mean()]
            )
    print(f"{len(pairs)} pairs: right; landmarks with one near, of all and of {SCORED}; number")
    for label, rows in scores.items():
        right, count, every, scored = np.mean(rows, axis=0)
        print(f"{label:34} {right / count:6.1%} {every:6.1%} {scored:6.1%} {count:6.1f}")


def bones(data):
    for kind, which in (("femora", slice(10)), ("calcanei", slice(6)), ("mandibles", slice(3, 9))):
        right = defaultdict(list)
        for (a, ours), (b, theirs) in combinations(landmarked(data / kind, which), 2):
            result = compare(a, b, threads=1)
            clicks = KDTree(a.geometry.surface.vertices).query(ours)[1]
            for distance in PLANS:
                found = b.geometry.surface.vertices[clicked(result, distance, clicks)]
                right[distance].append(np.linalg.norm(found - theirs, axis=1) < RIGHT)
        shares = ", ".join(f"{name} {np.mean(rows):.1%}" for name, rows in right.items())
        print(f"{kind}, {np.size(right[distance])} clicks: {shares}", flush=True)
        probes.cache_clear()


def main():
    parts = {f.__name__: f for f in (teeth, bones)}
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    arguments = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or not set(arguments.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    with threadpool_limits(1):
        for name in arguments.parts or parts:
            print(f"\n{name}", flush=True)
            parts[name](Path(os.environ["CWVIEWER_DATA"]))


if __name__ == "__main__":
    main()
