"""The figures of docs/validation/accuracy.md. Set CWVIEWER_DATA, and name the parts (default: all).

maps        folds in every disk, and agreement with the reference maps
pairs       all 6,670 pairs, each on its own: classification, sides and doubt
scans       other scans of one crown against all the teeth
invariance  moving, scaling, renumbering, mirroring and swapping

Labels and sides are read only to score results.
"""

import csv
import os
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

import cwcore
from cwcore import prepare, sampling_floor
from cwcore.comparison import available_cores
from cwcore.conformal import mobius
from cwcore.conformal.folds import signed_areas
from cwviewer.files.meshes import read_mesh

DISTANCES = ("aligned_distance", "curvature_wasserstein", "conformal_wasserstein")


class Teeth:
    def __init__(self, data, map_):
        self.data, self.folder, self.map = data, data / "teeth", lambda *a: list(map_(*a))
        with (self.folder / "specimens.csv").open(newline="") as file:
            self.rows = {row["name"]: row for row in csv.DictReader(file)}
        self.names = list(self.rows)
        surfaces = self.map(lambda name: prepare(*self.mesh(name)), self.names)
        self.surfaces = dict(zip(self.names, surfaces, strict=True))

    def mesh(self, name):
        return read_mesh(self.folder / "meshes" / f"{name}.off")

    def compare(self, a, b):
        return compare(self.surfaces[a], self.surfaces[b])

    def side_is_right(self, a, b, result):
        return result.mirrored == (self.rows[a]["side"] != self.rows[b]["side"])


def compare(a, b):
    return cwcore.compare(a, b, threads=1)


def distances(result):
    return np.array([getattr(result, name) for name in DISTANCES])


def maps(teeth):
    disks = [tooth.uniformization for tooth in teeth.surfaces.values()]
    folds = sum((signed_areas(d.points, d.surface.faces) <= 0).sum() for d in disks)
    outside = sum((abs(np.delete(d.points, d.surface.rim)) >= 1).sum() for d in disks)
    print(f"{folds} folded faces and {outside} inner vertices outside, in {len(disks)} disks")
    for path in sorted((teeth.folder / "disk_reference").glob("*.csv")):
        disk = teeth.surfaces[path.stem].uniformization
        theirs = np.loadtxt(path, delimiter=",", skiprows=1) @ [1, 1j]
        theirs = mobius.centred(theirs, disk.surface.vertex_areas)
        gap = min(
            np.median(abs(z * np.exp(1j * np.angle(np.vdot(z, theirs))) - theirs))
            for z in (disk.points, disk.points.conj())
        )
        print(f"{path.stem}: a median {gap:.4f} from the reference")


def pairs(teeth):
    def judge(pair):
        result = teeth.compare(*pair)
        return *distances(result), teeth.side_is_right(*pair, result), result.doubtful

    *found, right, doubtful = np.array(teeth.map(judge, combinations(teeth.names, 2))).T
    right, doubtful = right > 0, doubtful > 0
    with (teeth.folder / "observer_distances.csv").open(newline="") as file:
        table = {row["name"]: row for row in csv.DictReader(file)}
    observed = np.array([float(table[a][b]) for a, b in combinations(teeth.names, 2)])
    for name, values in zip((*DISTANCES, "observers"), (*found, observed), strict=True):
        matrix = np.full((len(teeth.names),) * 2, np.inf)
        upper = np.triu_indices(len(matrix), 1)
        matrix[upper] = matrix.T[upper] = values
        scores = []
        for level in ("genus", "family", "order"):
            labels = np.array([row[level] for row in teeth.rows.values()])
            known = np.flatnonzero(labels != "")
            nearest = known[matrix[np.ix_(known, known)].argmin(axis=1)]
            scores.append(f"{level} {(labels[nearest] == labels[known]).sum()}/{len(known)}")
        print(
            f"{name}: {', '.join(scores)}, r = {np.corrcoef(values, observed)[0, 1]:.3f},", end=""
        )
        print(f" median to the nearest {np.median(matrix.min(axis=1)):.4f}")
    print(f"Side right in {right.sum()} of {len(right)} pairs ({right.mean():.2%})")
    print(f"Doubtful: {doubtful[~right].sum()} of the wrong, {doubtful[right].sum()} of the right")
    for name in DISTANCES[1:]:
        floors = teeth.map(partial(sampling_floor, distance=name), teeth.surfaces.values())
        print(f"Median sampling floor of {name}: {np.median(floors):.4f}")


def scans(teeth):
    others = {
        p.stem: prepare(*read_mesh(p)) for p in sorted((teeth.data / "same_tooth").glob("*.ply"))
    }
    normal = others.pop("normal")
    for name, other in others.items():
        print(name, distances(compare(normal, other)).round(4))
    rivals = teeth.map(lambda tooth: distances(compare(normal, tooth)), teeth.surfaces.values())
    print("nearest of the teeth", np.min(rivals, axis=0).round(4))


def invariance(teeth):
    def changes(pair):
        rng, (vertices, faces) = np.random.default_rng(0), teeth.mesh(pair[1])
        order = rng.permutation(len(vertices))
        meshes = {
            "moved": (Rotation.from_rotvec([1, 2, 0.5]).apply(vertices) + 40, faces),
            "scaled": (vertices * 1e-3, faces),
            "renumbered": (
                vertices[order],
                rng.permutation(np.argsort(order)[faces])[:, [1, 2, 0]],
            ),
            "mirrored": (vertices * [-1, 1, 1], faces[:, ::-1]),
        }
        results = {how: compare(teeth.surfaces[pair[0]], prepare(*m)) for how, m in meshes.items()}
        results["swapped"] = teeth.compare(*pair[::-1])
        before = distances(teeth.compare(*pair))
        found = {how: abs(distances(result) / before - 1).max() for how, result in results.items()}
        return found | {"to itself": distances(teeth.compare(pair[1], pair[1])).max()}

    found = teeth.map(changes, zip(np.roll(teeth.names, 37), teeth.names, strict=True))
    for how in found[0]:
        worst = max(range(len(found)), key=lambda k: found[k][how])
        print(f"{how}: at most {found[worst][how]:.2g} ({teeth.names[worst]})")


def main():
    parts = {f.__name__: f for f in (maps, pairs, scans, invariance)}
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--jobs", type=int, default=available_cores())
    arguments = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or not set(arguments.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    with threadpool_limits(1), ThreadPoolExecutor(arguments.jobs) as pool:
        teeth = Teeth(Path(os.environ["CWVIEWER_DATA"]), pool.map)
        for name in arguments.parts or parts:
            print(f"\n{name}", flush=True)
            parts[name](teeth)


if __name__ == "__main__":
    main()
