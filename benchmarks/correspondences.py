"""The correspondences of docs/validation/accuracy.md. Set CWVIEWER_DATA, and name the parts.

teeth  plans, spread correspondences, features and clicks, against a spline through the landmarks
features  only the features: also with A and B exchanged, and with a cusp smoothed off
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

from cwcore import compare, dense_map, prepare
from cwcore.comparison import align
from cwcore.registration.warping.features import mapped_vertices, match_features, spread_ranks
from cwcore.synthetic.wearing import smoothed_off
from cwcore.transport.inspection import Probes
from cwviewer import load

RIGHT = 0.1  # At unit area.
SCORED = 16  # Of the observers' 18 landmarks, as in Boyer et al.
SAME = 0.03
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


def feature_scores(dense, exchanged, ours, theirs):
    """Counts of features: right, the same when exchanged, all, and alone. And landmarks covered."""
    found, other = match_features(dense), match_features(exchanged)
    a, b = (way.source.geometry.surface.vertices for way in (dense.a_to_b, dense.b_to_a))
    on_a, on_b = a[found.vertex_a], b[found.vertex_b]
    spline = RBFInterpolator(ours, theirs, kernel="thin_plate_spline")
    right = np.linalg.norm(spline(on_a) - on_b, axis=1) < RIGHT
    apart = np.maximum(cdist(on_a, a[other.vertex_b]), cdist(on_b, b[other.vertex_a]))
    covered = cdist(ours[:SCORED], on_a).min(axis=1) < RIGHT
    return (
        right.sum(),
        (apart.min(axis=1) < SAME).sum(),
        len(found),
        len(found.alone),
        covered.mean(),
    )


def lone_after_smoothing(whole, point):
    """Smooth a cusp away, and return which sides' lone cusps are there, and how many elsewhere."""
    worn = prepare(smoothed_off(whole.geometry.surface, point), whole.faces, conformal=False)
    alone = match_features(dense_map(align(whole, worn))).alone
    places = whole.geometry.surface.vertices[[each.vertices[0] for each in alone]]
    there = np.linalg.norm(places - point, axis=1) < RIGHT
    own = [each.side == 0 and each.kind == "cusp" for each in alone]
    return (there & np.array(own, bool)).any(), (~there).sum()


def features(data):
    teeth = list(landmarked(data / "teeth", slice(1, None, 2)))
    rows = [
        feature_scores(dense_map(align(a, b)), dense_map(align(b, a)), ours, theirs)
        for (a, ours), (b, theirs) in combinations(teeth, 2)
    ]
    right, same, count, alone, covered = np.mean(rows, axis=0)
    print(
        f"{len(rows)} pairs: {right / count:.1%} right, {same / count:.1%} the same exchanged, "
        f"{covered:.1%} of {SCORED} landmarks covered, {count:.1f} on both and {alone:.1f} on one"
    )
    trials = []
    for tooth, _ in teeth:
        own = match_features(dense_map(align(tooth, tooth)))
        cusps = own.vertex_a[np.array(own.kind) == "cusp"][:3]
        trials += [lone_after_smoothing(tooth, tooth.geometry.surface.vertices[v]) for v in cusps]
    noticed, elsewhere = np.sum(trials, axis=0)
    print(f"{len(trials)} cusps smoothed off: {noticed} reported, and {elsewhere} elsewhere")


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
    parts = {f.__name__: f for f in (teeth, features, bones)}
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
