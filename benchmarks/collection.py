"""`cwviewer matrix` on the real teeth, and on a thousand generated specimens.

    CWVIEWER_DATA=... python benchmarks/collection.py [teeth] [generated] [pack] [--keep DIR]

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
from scipy.spatial.distance import cdist, pdist, squareform
from threadpoolctl import threadpool_limits

from cwcore import Settings, compare, prepare
from cwcore.comparison import available_cores
from cwcore.registration.similarity import nearest_orthogonal
from cwviewer import Study
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import write_rows
from cwviewer.study.pairs.results import ALIGNED
from cwviewer.study.project.from_folder import project_for
from cwviewer.study.project.pair_store import method_of
from cwviewer.study.project.project import Project
from cwviewer.study.specimen import specimens_in

MOLARS = Path(__file__).parents[1] / "assets" / "samples" / "molars"
BASELINE_PAIRS = 8


def run(*words):
    """Run a command from an empty cache, and return its seconds and its peak memory in GB."""
    shutil.rmtree(os.environ["CWVIEWER_CACHE"], ignore_errors=True)
    code = "import sys; from cwviewer.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, *map(str, words)]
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
    table = "--specimens", data / "specimens.csv"
    seconds, _ = run("figure", "gallery", meshes, "--out", folder / "gallery.png")
    print(f"The posed gallery, as an exported figure: {seconds:.1f} s")
    seconds, _ = run("matrix", meshes, *table, "--out", folder / "first", "--distances", ALIGNED)
    print(f"The aligned distance: {seconds:.0f} s, {each * pairs / seconds:.0f} times the baseline")
    seconds, memory = run("matrix", meshes, *table, "--out", folder / "results")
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
    table = Study(project).results().table
    places = np.column_stack([stretches / 8, np.eye(len(models))[kinds // 4] / 30])
    slots = np.array([table.slots[f"synthetic_{k}"] for k in range(count)])
    invented = squareform(pdist(places[np.argsort(slots)]))
    for started, wanted in ((True, table.to_start), (False, table.to_search)):
        pairs = [(i, j) for i, j in np.argwhere(wanted) if slots[-1] not in (i, j)]
        if pairs:
            records = np.concatenate([table.request(i, j, started)[0] for i, j in pairs])
            records["topologies"], records[ALIGNED] = "disk", invented[tuple(np.transpose(pairs))]
            if started:
                records["rotation"] = nearest_orthogonal(records["start"][..., :3])
            project.pairs.add(method_of(ALIGNED, project.settings), project.settings, records)
    project.save()
    words = "--specimens", folder / "species.csv", "--distances", ALIGNED
    seconds, memory = run("matrix", folder / "meshes", *words, "--out", folder / "results")
    size = project.path.stat().st_size / 1e6
    print(f"{count:,} generated specimens: {seconds:.0f} s, {memory:.2f} GB, project {size:.0f} MB")


def pack(folder, _):
    """Packing and opening the teeth with their distances, and 100 and 1,000 synthetic specimens."""
    data, vertices = (
        Path(os.environ["CWVIEWER_DATA"]) / "teeth",
        read_mesh(next(MOLARS.glob("*.ply"))),
    )
    run("matrix", data / "meshes", "--out", folder / "first", "--distances", ALIGNED)
    run("pack", folder / "first", "--out", folder / "teeth.cwpack")
    began = time.perf_counter()
    Study.open(folder / "teeth.cwpack").matrix()
    print(f"The packed teeth give their matrix after {time.perf_counter() - began:.1f} s")
    run("matrix", folder / "teeth.cwpack", "--out", folder / "again", "--distances", ALIGNED)
    tables = sorted((folder / "first").glob("*.csv"))
    same = sum(p.read_bytes() == (folder / "again" / p.name).read_bytes() for p in tables)
    print(f"{same} of {len(tables)} tables are the same")
    for count in (100, 1000):
        for k in range(count):
            write_ply(
                folder / f"{count}" / f"{k}.ply", vertices[0] * [1, 1, 1 + k / 1e4], vertices[1]
            )
        Project((folder / f"{count}").iterdir()).save(project := folder / f"{count}.cwproject")
        seconds, memory = run("pack", project, "--out", packed := folder / f"{count}.cwpack")
        began = time.perf_counter()
        Study.open(packed)
        print(
            f"{count} specimens, {packed.stat().st_size / 1e6:.0f} MB: packed in {seconds:.1f} s "
            f"and {memory:.2f} GB, opened in {time.perf_counter() - began:.1f} s"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help="teeth, generated, pack (default: all)"
    )
    parser.add_argument("--count", type=int, help="use only this many specimens")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder to keep results in")
    arguments = parser.parse_args()
    for part in arguments.parts or ("teeth", "generated", "pack"):
        measure, count = {
            "teeth": (teeth, None),
            "generated": (generated, 1000),
            "pack": (pack, None),
        }[part]
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["CWVIEWER_CACHE"] = str(Path(scratch, "cache"))
            folder = (arguments.keep or Path(scratch)) / part
            folder.mkdir(parents=True)  # An old one would be resumed, and timed as a new run.
            measure(folder, arguments.count or count)


if __name__ == "__main__":
    main()
