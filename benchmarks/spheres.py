"""The figures of docs/validation/spheres.md. Set CWVIEWER_DATA, and name the parts (default: all).

poses       correspondences and neighborhoods against the known ones
bones       left and right tali
invariance  moving, scaling, renumbering, mirroring and swapping
speed       preparing a mesh, and a pair of spheres beside a pair of disks
"""

import csv
import os
import sys
import time
from argparse import ArgumentParser
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from cwcore import Settings, compare, prepare, sampling_floor
from cwviewer.files.meshes import read_mesh

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import damage
from support.closed import mirror_twins, overlaps, top_errors

MOTIONS = (damage.moved, damage.scaled, damage.renumbered, damage.mirrored)


def poses(data, preset):
    errors, shares = [], []
    for animal in ("wolf", "centaur"):
        paths = sorted((data / "poses").glob(f"{animal}*"))
        shapes = [prepare(*read_mesh(path), Settings(preset=preset)) for path in paths]
        twins = mirror_twins(shapes[0])
        for (i, a), (j, b) in combinations(enumerate(shapes), 2):
            errors.append(top_errors(compare(a, b), twins))
            shares.append(overlaps(a, b))
            print(
                f"{animal} {i}-{j}: error median {np.median(errors[-1]):.3f}, "
                f"worst {errors[-1].max():.3f}; overlap of Ω median {np.median(shares[-1]):.2f}"
            )
    print(f"all: error median {np.median(errors):.3f}; overlap of Ω median", end=" ")
    print(f"{np.median(shares):.2f}, lowest tenth under {np.quantile(shares, 0.1):.2f}")
    return np.median(errors, axis=1).max() < 0.05


def bones(data, preset):
    paths, settings = sorted((data / "bones").iterdir()), Settings(preset=preset, mirror="auto")
    tali = {path.stem: prepare(*read_mesh(path), settings) for path in paths}
    right = True
    for name, a in tali.items():
        results = {other: compare(a, b) for other, b in tali.items() if other != name}
        print(f"{name}: sampling floor {sampling_floor(a):.2e}")
        for other, result in results.items():
            b, fit = result.b, result.fit
            moved = a.to_file(fit.apply(b.to_unit(b.vertices)))
            near = KDTree(a.vertices).query(moved)[1]
            normals = a.geometry.surface.vertex_normals[near]
            gaps = abs(((moved - a.vertices[near]) * normals).sum(axis=1))
            print(f"  {other}: {result!r}, mean gap {gaps.mean():.2f} mm")
            right &= result.mirrored == (_side(name) != _side(other))
        nearest = min(results, key=lambda other: results[other].conformal_wasserstein)
        right &= nearest[-4:] == name[-4:]
    return right


def _side(talus):
    return talus.split("_")[1]


def invariance(data, preset):
    rng, settings, worst = np.random.default_rng(0), Settings(preset=preset, mirror="auto"), {}
    groups = ("poses", "bones", "nonrigid_world/meshes", "shrec07/meshes")
    for group in groups * 3:
        first, second = rng.choice(sorted((data / group).iterdir()), 2, replace=False)
        mesh = read_mesh(first)
        a, b = prepare(*mesh, settings), prepare(*read_mesh(second), settings)
        results = {"swapped": compare(b, a), "to itself": compare(a, a)}
        results |= {m.__name__: compare(prepare(*m(*mesh, rng), settings), b) for m in MOTIONS}
        if a.symmetric or b.symmetric:  # Such a pair is never mirrored back.
            del results["mirrored"]
        before = compare(a, b).conformal_wasserstein
        for name, result in results.items():
            change = abs(result.conformal_wasserstein / before - (name != "to itself"))
            worst[name] = max(worst.get(name, (0, "")), (change, first.name))
    for name, (change, where) in worst.items():
        print(f"{name:12} at worst {100 * change:.4f}% {where}")
    return max(worst.values())[0] < 0.01


def speed(data, preset):
    mesh, settings = read_mesh(data / "shrec07/meshes/2.ply"), Settings(preset=preset)
    print(
        f"preparing {len(mesh.faces):,} faces: {_seconds(lambda: prepare(*mesh, settings)):.2f} s"
    )

    def comparisons(folder, settings):
        shapes = [_prepared(data / folder, row, settings) for row in _table(data / folder)[::12]]
        pairs = list(combinations(shapes[:6], 2))
        return [partial(compare, a, b, threads=1) for a, b in pairs]

    small = replace(settings, samples=100)
    cases = ("nonrigid_world", replace(small, area=0.3)), ("teeth", small)
    # In turns, so that a busy moment of the machine slows all kinds alike.
    turns = zip(
        *(comparisons(*case) for case in (*cases, ("nonrigid_world", settings))), strict=True
    )
    spheres, disks, usual = np.mean([list(map(_seconds, turn)) for turn in turns], axis=0)
    print(f"a pair at N = 100: spheres {1000 * spheres:.0f} ms, disks {1000 * disks:.0f} ms")
    print(f"a pair of spheres at the defaults: {1000 * usual:.0f} ms")
    return spheres < 1.1 * disks


def _seconds(work):
    """The least of several runs, the first of which loads compiled code."""
    times = []
    for _ in range(4):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _table(folder):
    with (folder / "specimens.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def _prepared(folder, row, settings):
    return prepare(*read_mesh(next((folder / "meshes").glob(row["name"] + ".*"))), settings)


def main():
    parts = (poses, bones, invariance, speed)
    parts = {part.__name__: part for part in parts}
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--preset", choices=("default", "paper"), default="default")
    options = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or set(options.parts) - set(parts):
        parser.error("set CWVIEWER_DATA, and choose among " + ", ".join(parts))
    missed = []
    for name in options.parts:
        print(f"== {name}", flush=True)
        if not parts[name](Path(os.environ["CWVIEWER_DATA"]), options.preset):
            missed.append(name)
    print("Short of the goal:", ", ".join(missed) or "none")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
