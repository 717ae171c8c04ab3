"""`cwviewer matrix` on the real teeth, and on a thousand generated specimens.

    CWVIEWER_DATA=... python benchmarks/collection.py [teeth] [generated] [--keep DIR]

Each run starts with an empty cache, apart from numba's. Memory is the largest sum of the resident
sets of the command and its workers, which counts shared libraries once for each process.
"""

import argparse
import contextlib
import csv
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import ot
import psutil
from scipy.spatial.distance import cdist, pdist
from threadpoolctl import threadpool_limits

from cwcore import Settings, compare, prepare
from cwcore.comparison import available_cores
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import write_rows
from cwviewer.study.folder_project import project_for
from cwviewer.study.measures import MEASURES
from cwviewer.study.pair_columns import blank_records
from cwviewer.study.specimen import specimens_in

MOLARS = Path(__file__).parents[1] / "assets" / "samples" / "molars"
BASELINE_PAIRS = 8


def matrix(meshes, table, out):
    """Run the command, and return its seconds and its peak memory in GB."""
    code = "import sys; from cwviewer.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "matrix", meshes, "--out", out, "--specimens", table]
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(command)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - began, peak / 1e9


def baseline(a, b):
    """The conformal Wasserstein distance alone, of both sides, by cdist per angle and ot.emd."""
    (ours,), (theirs,) = a.patches, b.patches
    masses = [surface.samples.masses / surface.samples.masses.sum() for surface in (a, b)]
    if a.settings.masses == "equal":
        masses = [ot.unif(len(each)) for each in masses]
    rows, distances = ours.masses.reshape(len(masses[0]), -1).astype(float), []
    for side in (theirs, theirs.mirrored()):
        cost, grids = np.inf, side.masses.astype(float)
        for shift in range(a.settings.angles):
            turned = np.roll(grids, shift, axis=1).reshape(len(grids), -1)
            cost = np.minimum(cost, cdist(rows, turned, "cityblock"))
        distances.append(float((ot.emd(*masses, cost) * cost).sum()))
    return distances


def baseline_seconds(specimens):
    """For one pair, on one thread. The baseline has to give the distance that we give."""
    chosen = np.random.default_rng(0).choice(len(specimens), BASELINE_PAIRS + 1)
    surfaces = [prepare(*read_mesh(specimens[k].path), Settings()) for k in chosen]
    seconds = 0.0
    with threadpool_limits(1):
        for a, b in itertools.pairwise(surfaces):
            began = time.perf_counter()
            distances = baseline(a, b)
            seconds += time.perf_counter() - began
            ours = compare(a, b)
            np.testing.assert_allclose(
                ours.conformal_wasserstein, distances[ours.mirrored], 0.01, 1e-5
            )
    return seconds / BASELINE_PAIRS


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def teeth(folder, count):
    data = Path(os.environ["CWVIEWER_DATA"]) / "teeth"
    meshes = data / "meshes"
    if count:
        (meshes := folder / "meshes").mkdir(parents=True)
        for specimen in specimens_in(data / "meshes")[:count]:
            shutil.copy(specimen.path, meshes)
    specimens = specimens_in(meshes)
    pairs, each = len(specimens) * (len(specimens) - 1) // 2, baseline_seconds(specimens)
    seconds, memory = matrix(meshes, data / "specimens.csv", folder / "results")
    sides = {row["name"]: row["side"] for row in rows_of(data / "specimens.csv")}
    compared = rows_of(folder / "results" / "pairs.csv")
    wrong = sum((r["mirrored"] == "TRUE") != (sides[r["a"]] != sides[r["b"]]) for r in compared)
    print(
        f"{pairs:,} pairs of teeth on {available_cores()} cores: {seconds:.0f} s, {memory:.2f} GB"
    )
    ratio = each * pairs / seconds
    print(f"Baseline: {each:.2f} s a pair, so we are {ratio:.1f} times as fast")
    print(f"Against a baseline that is told each pair's side: {ratio / 2:.1f} times")
    print(f"Pairs of the wrong side, with the sides not given: {wrong}")


def generated(folder, count):
    """Every specimen is prepared and all is analysed, but only the last row is really compared.

    The other half a million pairs would take hours, and are filled with invented numbers.
    """
    rng, models = np.random.default_rng(0), specimens_in(MOLARS)
    meshes = [read_mesh(model.path) for model in models]
    stretches, kinds = rng.uniform(0.85, 1.15, (count, 3)), np.arange(count) % len(models)
    rows = [("name", "species")]
    for k, (stretch, kind) in enumerate(zip(stretches, kinds, strict=True)):
        vertices, faces = meshes[kind]
        write_ply(folder / "meshes" / f"synthetic_{k}.ply", vertices * stretch, faces)
        rows.append((f"synthetic_{k}", models[kind].name.split("_")[1]))
    write_rows(folder / "species.csv", rows)

    project, _ = project_for(folder / "meshes", folder / "results")
    results = project.results()
    shapes = np.array(list(results.shapes.values()), "S")
    first, second = np.triu_indices(count - 1, 1)
    records = blank_records(len(first))
    records["a"], records["b"] = np.sort([shapes[first], shapes[second]], axis=0)
    records["topologies"], hands = "disk", np.where(kinds % 2, -1, 1)
    records["rotation"][:, 0, 0] = hands[first] * hands[second]
    places = np.column_stack([stretches / 8, np.eye(len(models))[kinds // 4] / 30])[:-1]
    for measure in MEASURES:
        records[measure] = pdist(places)
    results.add(records)
    project.save()
    seconds, memory = matrix(folder / "meshes", folder / "species.csv", folder / "results")
    size = project.path.stat().st_size / 1e6
    print(f"{count:,} generated specimens: {seconds:.0f} s, {memory:.2f} GB, project {size:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help="teeth, generated (default: both)")
    parser.add_argument("--count", type=int, help="use only this many specimens")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder to keep results in")
    arguments = parser.parse_args()
    for part in arguments.parts or ("teeth", "generated"):
        run, count = {"teeth": (teeth, None), "generated": (generated, 1000)}[part]
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["CWVIEWER_CACHE"] = str(Path(scratch, "cache"))
            folder = (arguments.keep or Path(scratch)) / part
            folder.mkdir(parents=True)  # An old one would be resumed, and timed as a new run.
            run(folder, arguments.count or count)


if __name__ == "__main__":
    main()
