"""The figures of docs/validation/bones.md. Set CWVIEWER_DATA, and name the parts (default: all).

sides   every pair of femora, hip bones, calcanei, mandibles, skulls and tali, in random poses
closed  molars of many species with their openings closed, as a harder test of the side
bodies  which pairs of whole bodies are judged to bend
speed   a pair of skulls from files, and a pair of closed bones as a matrix computes it

Sides and landmarks are read only to score results.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.transform import Rotation

from cwcore import Settings, compare, prepare
from cwcore.comparison import align
from cwcore.registration.rigid.symmetry import asymmetry
from cwcore.registration.similarity import same_turn
from cwviewer.files.meshes import read_mesh

# Each collection's meshes, and whether to mirror half of them because all are of one side.
COLLECTIONS = {
    "femora": ("femora/meshes", False),
    "hip bones": ("hip_bones/meshes", False),
    "calcanei": ("calcanei/meshes", True),
    "mandibles": ("mandibles/meshes", True),
    "skulls": ("skulls/meshes", False),
    "tali": ("bones", False),
}


class Bone:
    """A mesh in a random pose and size, with its side and any landmarks moved along."""

    def __init__(self, path, mirror, rng):
        turn = Rotation.from_quat(rng.normal(size=4)).as_matrix() * (-1 if mirror else 1)
        matrix, shift = turn.T * rng.uniform(0.5, 2), rng.normal(0, 100, 3)
        vertices, faces = read_mesh(path)
        faces = faces[:, ::-1] if mirror else faces
        self.surface = prepare(vertices @ matrix + shift, faces, conformal=False)
        self.is_left = ("L" in path.stem.split("_")) != mirror
        self.landmarks, file = None, path.parents[1] / "landmarks" / f"{path.stem}.csv"
        if file.exists():
            points = np.genfromtxt(file, delimiter=",", skip_header=1, usecols=(1, 2, 3))
            self.landmarks = points @ matrix + shift


def sides(data):
    rng, met = np.random.default_rng(0), True
    for name, (folder, one_sided) in COLLECTIONS.items():
        paths = sorted((data / folder).iterdir())
        bones = [Bone(path, one_sided and k % 2 == 1, rng) for k, path in enumerate(paths)]
        counts, least_lead = Counter(), np.inf
        for a, b in combinations(bones, 2):
            result = align(a.surface, b.surface)
            counts["pairs"] += 1
            counts["right side"] += result.mirrored == (a.is_left != b.is_left)
            counts["doubtful"] += result.doubtful
            counts["bending"] += result.bending
            least_lead = min(least_lead, result.fit.lead)
            if a.landmarks is not None and b.landmarks is not None:
                counts["with landmarks"] += 1
                counts["turned as they say"] += _agrees(result.fit, a.landmarks, b.landmarks)
        kinds = Counter(bone.surface.topology for bone in bones)
        gaps = [asymmetry(bone.surface.geometry.surface, bone.surface.cloud) for bone in bones]
        print(f"{name}: {_listed(kinds)}; {_listed(counts)}; least lead {least_lead:.2f};", end=" ")
        print(f"asymmetry {min(gaps):.3f} to {max(gaps):.3f}", flush=True)
        met &= counts["right side"] == counts["pairs"] >= 10 * counts["doubtful"]
    return met


def _agrees(fit, on_a, on_b):
    """Return whether a fit is the one that two sets of landmarks give, side included."""
    both = np.isfinite(on_a + on_b).all(axis=1)
    on_a, on_b = (points[both] - points[both].mean(axis=0) for points in (on_a, on_b))
    return bool(same_turn(orthogonal_procrustes(on_b, on_a)[0].T, fit.rotation))


def _listed(counts):
    return ", ".join(f"{count} {what}" for what, count in counts.items())


def closed(data):
    rows, settings = _table(data / "teeth")[::6], Settings(topology="sphere")
    teeth = [(row["side"], _surface(data / "teeth", row, settings)) for row in rows]
    counts = Counter()
    for (one, a), (other, b) in combinations(teeth, 2):
        result = align(a, b)
        side = "right" if result.mirrored == (one != other) else "wrong"
        counts[side] += 1
        counts[f"{side} and doubtful"] += result.doubtful
        counts["bending"] += result.bending
    print(_listed(counts))
    return counts["right"] > 9 * counts["wrong"]


def bodies(data):
    folder = data / "nonrigid_world"
    shapes = [(row["class"], _surface(folder, row)) for row in _table(folder)[::3]]
    found = [
        align(a, b).bending for (one, a), (other, b) in combinations(shapes, 2) if one == other
    ]
    print(f"{sum(found)} of {len(found)} pairs of one class are judged to bend")
    return np.mean(found) > 0.8


def _table(folder):
    with (folder / "specimens.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def _surface(folder, row, settings=None):
    path = next((folder / "meshes").glob(row["name"] + ".*"))
    return prepare(*read_mesh(path), settings, conformal=False)


def speed(data):
    """Time the second of two runs, when compiled code is on disk. Linux only."""
    skulls = sorted((data / "skulls/meshes").iterdir(), key=lambda path: path.stat().st_size)[-2:]
    command = [sys.executable, "-m", "cwviewer", "compare", *map(str, skulls), "--json"]
    for _ in range(2):
        with tempfile.TemporaryDirectory() as empty:
            start, env = time.perf_counter(), os.environ | {"CWVIEWER_CACHE": empty}
            report = json.loads(
                subprocess.run(command, env=env, capture_output=True, check=True).stdout
            )
            seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9
    print(f"the two largest skulls from files: {seconds:.1f} s, {peak:.2f} GB,", end=" ")
    print(f"aligned distance {report['aligned_distance']:.3f}")

    met = seconds < 10 and peak < 1.5
    for folder in ("bones", "calcanei/meshes", "femora/meshes"):
        bones = [prepare(*read_mesh(path)) for path in sorted((data / folder).iterdir())[:4]]
        fit, whole = (_seconds(work, bones) for work in (align, _compare))
        print(f"a pair of {folder}: {1000 * whole:.0f} ms, of which the fit {1000 * fit:.0f} ms")
        met &= whole < 0.06
    return met


def _compare(a, b):
    return compare(a, b, threads=1)


def _seconds(work, bones):
    """Return the mean processor time of a pair, in the quickest of three passes."""
    pairs, times = list(combinations(bones, 2)), []
    for _ in range(3):
        start = time.process_time()
        for pair in pairs:
            work(*pair)
        times.append(time.process_time() - start)
    return min(times) / len(pairs)


def main():
    parts = {part.__name__: part for part in (sides, closed, bodies, speed)}
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    options = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or set(options.parts) - set(parts):
        parser.error("set CWVIEWER_DATA, and choose among " + ", ".join(parts))
    missed = []
    for name in options.parts:
        print(f"== {name}", flush=True)
        if not parts[name](Path(os.environ["CWVIEWER_DATA"])):
            missed.append(name)
    print("Short of the goal:", ", ".join(missed) or "none")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
