"""The paper's benchmarks, for docs/validation/accuracy.md. Set CWVIEWER_DATA, and name the parts.

nonrigid  Non-rigid World at the paper's sizes
shrec     SHREC07 at the paper's sizes
defaults  Non-rigid World at the default settings

Each takes several minutes. A mesh is given the class of its nearest others by `compare`.
"""

import csv
import os
from argparse import ArgumentParser
from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from cwcore import CwError, Settings, compare
from cwcore.transport.solution import solve_one_to_one
from cwviewer import load


def nonrigid(data, preset):
    classify(data / "nonrigid_world", Settings(preset=preset, samples=100, area=0.3), 5)


def shrec(data, preset):
    classify(data / "shrec07", Settings(preset=preset, samples=50, area=(0.3, 0.4, 0.5)), 1)


def defaults(data, preset):
    classify(data / "nonrigid_world", Settings(preset=preset), 5)


def classify(folder, settings, count):
    """Print how often the nearest, and the `count` nearest, are of a mesh's own class."""
    shapes, classes = usable(folder, settings)
    bounds = np.zeros((len(shapes[0].patches) + 1, len(shapes), len(shapes)))
    for i, j in combinations(range(len(shapes)), 2):
        bounds[:, i, j] = bounds[:, j, i] = lower_bounds(shapes[i], shapes[j])
    whole = comparing(shapes)
    cases = {
        "conformal": (whole, "conformal_wasserstein", bounds[:-1].prod(axis=0)),
        "curvature": (whole, "curvature_wasserstein", bounds[-1]),
    }
    for k, area in enumerate(settings.area if len(settings.area) > 1 else ()):
        alone = comparing([at_one_area(shape, k) for shape in shapes])
        cases[f"conformal, A = {area} alone"] = alone, "conformal_wasserstein", bounds[k]
    for name, case in cases.items():
        hits = classes[nearest(*case, count)] == classes[:, None]
        print(f"{name}: nearest {hits[:, 0].sum()} of {len(hits)}, {hits[:, 0].mean():.1%}", end="")
        print(f"; {count} nearest {hits.mean():.1%}" * (count > 1), flush=True)


def usable(folder, settings):
    """The meshes that are spheres once repaired, and their classes."""
    shapes, classes = [], []
    with (folder / "specimens.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            try:
                shape = load(next((folder / "meshes").glob(row["name"] + ".*")), settings)
            except CwError as error:
                print(error)
                continue
            if shape.topology == "sphere":
                shapes.append(shape)
                classes.append(row["class"])
            else:
                print(f"{row['name']} is left out, with the topology {shape.topology}")
    return shapes, np.array(classes)


def at_one_area(shape, k):
    patch_set = replace(shape.patch_set, patches=shape.patches[k : k + 1])
    settings = replace(shape.settings, area=shape.settings.area[k])
    return replace(shape, settings=settings, sampled=patch_set)


def comparing(shapes):
    @cache
    def distances(i, j):
        result = compare(shapes[i], shapes[j], threads=1)
        return {n: getattr(result, n) for n in ("conformal_wasserstein", "curvature_wasserstein")}

    return distances


def lower_bounds(a, b):
    """At each area, and then with curvature, the cheaper side. `compare` cannot give less."""
    bounds = []
    every = ((*x.patches, x.patch_set.curvature_patches) for x in (a, b))
    for ours, theirs in zip(*every, strict=True):
        sides = [theirs, theirs.mirrored()][: 1 + (a.settings.mirror == "auto")]
        bounds.append(min(solve_one_to_one(ours.masses, s.masses).plan.total for s in sides))
    return bounds


def nearest(distances, name, bounds, count):
    """Each shape's nearest others. Pairs are compared until the bounds rule out the rest."""
    rows = []
    for i, row in enumerate(bounds):
        found = []
        for j in np.argsort(row):
            if len(found) == count and row[j] >= found[-1][0]:
                break
            if j != i:
                found = sorted([*found, (distances(min(i, j), max(i, j))[name], j)])[:count]
        rows.append([j for _, j in found])
    return np.array(rows)


def main():
    parts = {f.__name__: f for f in (nonrigid, shrec, defaults)}
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--preset", choices=("default", "paper"), default="default")
    arguments = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or not set(arguments.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    with threadpool_limits(1):
        for name in arguments.parts or parts:
            print(f"\n{name}", flush=True)
            parts[name](Path(os.environ["CWVIEWER_DATA"]), arguments.preset)


if __name__ == "__main__":
    main()
