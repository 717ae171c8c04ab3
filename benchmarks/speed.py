"""The speed of the core. Set CWVIEWER_DATA, and name the parts (default: all).

kernel   the cost matrix against SciPy's cdist once per angle, and on every core
pair     a comparison with all three distances against cdist and ot.emd, and the dense map
bones    a pair of closed bones, on its own and from a collection's start
command  `cwviewer compare` as a whole process, against importing its libraries
first    the first result after installing, with and without compiling beforehand
files    from files to result in a new process, with its memory and its longest hold of the GIL
paper    the sample counts of the paper's timing table
teeth    `cwviewer matrix` on the 116 teeth, by collection.py (two minutes)

Times are the least of several runs. Use an idle machine.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from argparse import SUPPRESS, ArgumentParser
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from cwcore import Settings, compare, dense_map, prepare
from cwcore.comparison import align, available_cores
from cwcore.transport.cost import cost_matrix
from cwviewer.files.meshes import read_mesh

NAMES = ("a16", "b02", "Q19", "x09", "k15", "H10", "T04")
PAPER_TIMES = {50: "3.5 s", 100: "51 s", 150: "under 5 minutes", 300: "2 hours"}


def tooth_paths(count):
    folder = Path(os.environ["CWVIEWER_DATA"]) / "teeth" / "meshes"
    return [folder / f"{name}_sas.off" for name in NAMES[:count]]


def teeth(settings=None, count=2):
    return [prepare(*read_mesh(path), settings) for path in tooth_paths(count)]


def timed(function, *arguments, runs=7, **options):
    """The least time in seconds, and the result."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - began)
    return min(times), result


def cdist_per_angle(a, b):
    rows, b, cost = a.reshape(len(a), -1).astype(float), b.astype(float), np.inf
    for shift in range(b.shape[1]):
        turned = np.roll(b, shift, axis=1).reshape(len(b), -1)
        cost = np.minimum(cost, cdist(rows, turned, "cityblock"))
    return cost


def kernel():
    a, b = (tooth.patches[0].masses for tooth in teeth(Settings(samples=300, angles=64, rings=8)))
    slow, exact = timed(cdist_per_angle, a, b, runs=3)
    fast, cost = timed(cost_matrix, a, b, runs=100)
    shared, _ = timed(cost_matrix, a, b, available_cores(), runs=100)
    print(f"N = 300, 8 x 64: cdist {slow:.2f} s, ours {1e3 * fast:.1f} ms, {slow / fast:.0f} times")
    print(f"The largest difference is {abs(cost.values / exact - 1).max():.3%}")
    print(f"On {available_cores()} cores {1e3 * shared:.1f} ms, {fast / shared:.2f} times as fast")


def pair():
    import ot

    def baseline(a, b):
        (ours,), (theirs,) = a.patches, b.patches
        costs = (cdist_per_angle(ours.masses, side.masses) for side in (theirs, theirs.mirrored()))
        return [ot.emd2([], [], cost) for cost in costs]

    times = []
    for a, b in pairwise(teeth(count=len(NAMES))):
        slow, both = timed(baseline, a, b, runs=1)
        fast, result = timed(compare, a, b, threads=1)
        np.testing.assert_allclose(result.conformal_wasserstein, both[result.mirrored], rtol=1e-3)
        aligning, _ = timed(align, a, b)
        times.append((slow, fast, aligning, timed(dense_map, result, runs=2)[0]))
    slow, fast, aligning, mapping = np.mean(times, axis=0)
    print(f"One thread: baseline {slow:.2f} s, ours {1e3 * fast:.1f} ms, {slow / fast:.0f} times")
    print(f"The rigid fit {1e3 * aligning:.1f} ms, the dense map {1e3 * mapping:.0f} ms")


def bones():
    for kind in ("calcanei", "femora"):
        paths = sorted((Path(os.environ["CWVIEWER_DATA"]) / kind / "meshes").iterdir())[:6:2]
        times = []
        for a, b in pairwise(prepare(*read_mesh(path)) for path in paths):
            alone, result = timed(compare, a, b, threads=1, runs=3)
            started, _ = timed(compare, a, b, guidance=result.keeping_fit(), threads=1, runs=3)
            times.append((alone, started))
        alone, started = 1e3 * np.mean(times, axis=0)
        print(f"{kind}: {alone:.0f} ms a pair on one thread, {started:.0f} ms from a known start")


def process(*words, **environment):
    """The seconds that Python takes with these arguments, with no repaired mesh in its cache."""
    with tempfile.TemporaryDirectory() as empty:
        fresh = os.environ | {"CWVIEWER_CACHE": empty} | environment
        fresh.pop("PYTHONDONTWRITEBYTECODE", None)
        options = {"env": fresh, "check": True, "stdout": subprocess.DEVNULL}
        return timed(subprocess.run, [sys.executable, *words], runs=1, **options)[0]


def compare_command():
    return "-m", "cwviewer", "compare", *map(str, tooth_paths(2))


def command():
    imports = "-c", "import numba, scipy.sparse.linalg, scipy.optimize"
    cases = imports, compare_command(), (*compare_command(), "--json")
    base, plain, full = np.min([[process(*case) for case in cases] for _ in range(6)], axis=0)
    print(f"The imports {base:.2f} s; compare {plain:.2f} s, {plain / base:.2f} times;", end=" ")
    print(f"with --json, and so the dense map, {full:.2f} s, {full / base:.2f} times")


def first():
    with tempfile.TemporaryDirectory() as cold, tempfile.TemporaryDirectory() as installed:
        print(f"With nothing compiled: {process(*compare_command(), NUMBA_CACHE_DIR=cold):.1f} s")
        ahead = process("-m", "cwviewer.study.compiling", NUMBA_CACHE_DIR=installed)
        after = process(*compare_command(), "--json", NUMBA_CACHE_DIR=installed)
        print(f"After the {ahead:.1f} s of compiling that an installer does: {after:.1f} s")


def whole_collection():
    subprocess.run([sys.executable, Path(__file__).with_name("collection.py"), "teeth"], check=True)


def files():
    with tempfile.TemporaryDirectory() as empty:
        for label in ("Compiling", "Compiled code cached"):
            print(f"{label}:", end=" ", flush=True)
            environment = os.environ | {"NUMBA_CACHE_DIR": empty}
            command = [sys.executable, __file__, "--first-pair"]
            seconds, _ = timed(subprocess.run, command, env=environment, check=True, runs=1)
            print(f"  The whole process, imports included, took {seconds:.2f} s")


def first_pair():
    """Do the work on a thread, as the window does, and watch it from this one."""
    times = []

    def work():
        for _ in range(2):
            seconds, result = timed(lambda: compare(*teeth()), runs=1)
            times.append(seconds)
            dense_map(result)

    worker, process = threading.Thread(target=work), psutil.Process()
    stall, peak, last = 0, 0, time.perf_counter()
    worker.start()
    while worker.is_alive():
        time.sleep(0.005)
        peak, now = max(peak, process.memory_info().rss), time.perf_counter()
        stall, last = max(stall, now - last), now
    print(f"files to result {times[0]:.2f} s, and {times[1]:.2f} s the second time;", end=" ")
    print(f"{peak / 1e9:.2f} GB; longest stall {1e3 * stall:.0f} ms")


def paper():
    a, b = teeth(Settings(preset="paper"))
    for samples, theirs in PAPER_TIMES.items():
        settings = replace(a.settings, samples=samples)
        preparing, both = timed(list, (x.with_settings(settings) for x in (a, b)), runs=1)
        costing, _ = timed(cost_matrix, *(x.patches[0].masses for x in both))
        whole, _ = timed(compare, *both, threads=1)
        print(
            f"N = {samples}: the paper's cost matrix {theirs}, ours {1e3 * costing:.2f} ms;", end=""
        )
        print(f" splines and patches {1e3 * preparing:.0f} ms, comparison {1e3 * whole:.1f} ms")


def main():
    parts = {f.__name__: f for f in (kernel, pair, bones, command, first, files, paper)}
    parts["teeth"] = whole_collection
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--first-pair", action="store_true", help=SUPPRESS)
    arguments = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or not set(arguments.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    if arguments.first_pair:
        first_pair()
        return
    with threadpool_limits(1):
        for name in arguments.parts or parts:
            print(f"\n{name}", flush=True)
            parts[name]()


if __name__ == "__main__":
    main()
