"""The figures of docs/validation/scans.md. Set CWVIEWER_DATA, and name the parts (default: all).

usable      every real mesh is prepared
damage      a tooth, saved in other ways or damaged, is as far from a second tooth as before
invariance  repair and reduction ignore numbering, position, size and side
speed       time and memory from file to prepared surface, as the faces grow
"""

import os
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from cwcore import CwError, compare, prepare
from cwviewer.files.meshes import read_mesh, write_ply

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import damage
from support.mesh_files import WRITERS

COLLECTIONS = "teeth/meshes nonrigid_world/meshes shrec07/meshes poses bones same_tooth scans"
FAULTS = {
    damage.inside_out: 0.02,
    damage.mixed_winding: 0.02,
    damage.soup: 0.02,
    damage.fragment: 0.02,
    damage.pinhole: 0.05,
    damage.hole: 0.05,
}
MOTIONS = (damage.renumbered, damage.moved, damage.scaled, damage.mirrored)


def usable(data, options):
    refused = 0
    for name in COLLECTIONS.split():
        found = Counter()
        for path in sorted((data / name).iterdir()):
            try:
                found[prepare(*read_mesh(path)).topology] += 1
            except CwError as error:
                found["refused"] += 1
                print(f"  {path.name}: {error}")
        print(f"{name:24}", ", ".join(f"{count} {kind}" for kind, count in found.items()))
        refused += found["refused"]
    return not refused


def damaged(data, options):
    rng = np.random.default_rng(0)
    teeth = rng.permutation(sorted((data / "teeth/meshes").iterdir()))
    changes, limits = {}, {}
    for first, second in teeth.reshape(-1, 2)[: options.pairs]:
        mesh, other = read_mesh(first), prepare(*read_mesh(second))
        before = compare(prepare(*mesh), other)
        for name, limit, copy in _copies(mesh, options.faces, rng):
            limits[name] = limit
            changes.setdefault(name, []).append(_change(before, compare(prepare(*copy), other)))
    print(f"Largest change over {options.pairs} pairs of teeth")
    return all([_report(name, changes[name], limits[name]) for name in changes])  # noqa: C419


def _copies(mesh, faces, rng):
    with tempfile.TemporaryDirectory() as folder:
        for name, write in WRITERS.items():
            path = Path(folder) / name
            path.write_bytes(write(*mesh))
            yield "any format", 0.02, read_mesh(path)
    for fault, limit in FAULTS.items():
        yield fault.__name__, limit, fault(*mesh, rng)
    yield f"{faces:,} faces", 0.05, _refined(*mesh, faces)


def invariance(data, options):
    rng = np.random.default_rng(0)
    tooth = prepare(*read_mesh(data / "teeth/meshes/a16_sas.off"))
    body = prepare(*read_mesh(data / "poses/wolf0.ply"))
    paths = sorted((data / "scans").iterdir()) + sorted((data / "shrec07/meshes").glob("28[12].*"))
    paths += sorted((data / "nonrigid_world/meshes").iterdir())[::17]
    passed = True
    for path in paths:
        mesh = read_mesh(path)
        first = prepare(*mesh)
        other = tooth if first.topology == "disk" else body
        before, changes = compare(first, other), []
        for motion in MOTIONS:
            after = compare(prepare(*motion(*mesh, rng)), other)
            changes.append(_change(before, after, motion is damage.mirrored))
        passed &= _report(path.name, changes, 0.01)
    return passed


def _change(before, after, mirrored=False):
    return (
        abs(after.conformal_wasserstein / before.conformal_wasserstein - 1),
        abs(after.aligned_distance / before.aligned_distance - 1),
        (after.mirrored != before.mirrored) != mirrored,
    )


def _report(name, changes, limit):
    distance, aligned, other_side = np.max(changes, axis=0)
    passed = distance < limit and not other_side
    print(
        f"  {name:28} distance {distance:6.2%}  aligned {aligned:6.2%}  "
        f"{'OTHER' if other_side else 'same'} side  {'within' if passed else 'FAILS'} {limit:.0%}"
    )
    return passed


def _refined(vertices, faces, count):
    """The same shape with every triangle cut into n × n, for about `count` in all."""
    n = max(round((count / len(faces)) ** 0.5), 1)
    grid = {(i, j): (n - i - j, i, j) for i in range(n + 1) for j in range(n + 1 - i)}
    number = {place: k for k, place in enumerate(grid)}
    cells = [
        [number[i + a, j + b] for a, b in corners]
        for i, j in grid
        for corners in (((0, 0), (1, 0), (0, 1)), ((1, 0), (1, 1), (0, 1)))
        if all((i + a, j + b) in grid for a, b in corners)
    ]
    weights = np.array(list(grid.values()))
    points = (weights / n @ vertices[faces]).reshape(-1, 3)
    # A point is known by the corners that it is mixed from, so neighbors share their edges.
    tags = np.random.default_rng(0).integers(2**56, size=len(vertices))[faces] @ weights.T
    _, firsts, numbers = np.unique(tags, return_index=True, return_inverse=True)
    return points[firsts], numbers.reshape(tags.shape)[:, cells].reshape(-1, 3)


def speed(data, options):
    small = data / "scans/dentine_with_fragment.ply"
    tooth = read_mesh(data / "teeth/meshes/a16_sas.off")
    cases = [(options.faces * factor, "binary.ply") for factor in (0.1, 1, options.largest)]
    cases += [(options.faces, name) for name in ("binary.stl", "text.ply", "text.obj")]
    print(f"{'faces':>12} {'file':12} seconds  of them CPU   GB  time a face, against the first")
    baseline = None
    with tempfile.TemporaryDirectory() as folder:
        for count, name in cases:
            path, mesh = Path(folder) / name, _refined(*tooth, count)
            if name in WRITERS:
                path.write_bytes(WRITERS[name](*mesh))
            else:
                write_ply(path, *mesh)
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                seconds, cpu, peak = fresh.submit(_timed, path, small).result()
            faces = len(mesh[1])
            baseline = baseline or seconds / faces
            ratio = seconds / faces / baseline
            print(f"{faces:12,} {name:12} {seconds:7.1f} {cpu:12.1f} {peak:4.1f}  {ratio:.2f}")
    return True


def _timed(path, warm_up):
    """Seconds, seconds of CPU and peak gigabytes, once compiled code is loaded. Linux only."""
    prepare(*read_mesh(warm_up))
    start, cpu = time.perf_counter(), time.process_time()
    prepare(*read_mesh(path))
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return time.perf_counter() - start, time.process_time() - cpu, int(peak) * 1024 / 1e9


def main():
    parts = {"usable": usable, "damage": damaged, "invariance": invariance, "speed": speed}
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--pairs", type=int, default=10, help="pairs of teeth to damage")
    parser.add_argument("--faces", type=int, default=1_000_000, help="size of a large scan")
    parser.add_argument("--largest", type=float, default=10, help="the largest, in large scans")
    options = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or set(options.parts) - set(parts):
        parser.error("set CWVIEWER_DATA, and choose among " + ", ".join(parts))
    results = [parts[name](Path(os.environ["CWVIEWER_DATA"]), options) for name in options.parts]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
