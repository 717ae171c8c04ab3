"""The figures of docs/validation/atlas.md. Set CWVIEWER_DATA, and name the parts.

teeth      classification, agreement with the observers, sides, another start, shuffled labels
mandibles  agreement with the manual landmarks, beside MALPACA's
bump       a small bump on half of the mandibles
speed      the time of the teeth's atlas from nothing, beside that of reading and preparing them
large      the time and memory of an atlas of many synthetic molars (only if named)

Labels, sides and landmarks are read only to score results.
"""

import csv
import os
import tempfile
import time
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import numpy as np

from cwcore import prepare
from cwcore.analysis.procrustes import distances_between, generalized_procrustes
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import Similarity
from cwcore.synthetic.molars import SIDES, SPECIES, molar
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study

BUMP_HEIGHT, BUMP_WIDTH = 0.1, 0.5  # In mm. The width is a standard deviation.


def data(*parts):
    return Path(os.environ["CWVIEWER_DATA"], *parts)


def table(path):
    with path.open(newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def landmarks(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))


def transformed(points, matrix):
    return Similarity.from_matrix(matrix).apply(points)


def correlation(first, second):
    upper = np.triu_indices(len(first), 1)
    return np.corrcoef(first[upper], second[upper])[0, 1]


@cache
def mandible_atlas(jobs):
    return Study.open(data("mandibles", "meshes")).atlas(jobs=jobs)


@contextmanager
def empty_cache():
    """Give the work inside a cache of its own, so that nothing is found there."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, CWVIEWER_CACHE=folder):
        yield


def describe(atlas, rows, observed):
    apart, scores = atlas.distances + np.diag(np.full(len(atlas.names), np.inf)), []
    for level in ("genus", "family", "order"):
        labels = np.array([rows[name][level] for name in atlas.names])
        known = np.flatnonzero(labels != "")
        nearest = known[apart[np.ix_(known, known)].argmin(axis=1)]
        scores.append(f"{level} {(labels[nearest] == labels[known]).sum()}/{len(known)}")
    alike = sum(atlas.mirrored == [rows[name]["side"] == "left" for name in atlas.names])
    print(
        f"From {atlas.start}: {', '.join(scores)}, "
        f"r = {correlation(atlas.distances, observed):.3f}, "
        f"sides right {max(alike, len(apart) - alike)}, {atlas.incomplete.sum()} found incomplete"
    )


def shuffled(atlas, count, size):
    """Print how often a test is significant between two groups of `size` drawn at random."""
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        drawn = rng.choice(atlas.names, 2 * size, replace=False)
        difference = atlas.difference({n: "ab"[k % 2] for k, n in enumerate(drawn)}, "a", "b")
        found.append([difference.test.p <= 0.05, difference.significant.any()])
    anova, maps = np.mean(found, axis=0)
    print(f"Of {count} random pairs of groups: ANOVA significant {anova:.1%}, the map {maps:.1%}")


def teeth(arguments):
    study, rows = Study.open(data("teeth", "meshes")), table(data("teeth", "specimens.csv"))
    theirs = table(data("teeth", "observer_distances.csv"))
    observed = np.array([[float(theirs[a][b]) for b in study.names] for a in study.names])
    atlas = study.atlas(jobs=arguments.jobs)
    describe(atlas, rows, observed)
    oddest = atlas.names[np.argmax(atlas.distances.sum(axis=1))]
    for start in (oddest, study.names[0])[: arguments.starts]:
        other = study.atlas(start=start, jobs=arguments.jobs)
        describe(other, rows, observed)
        print(f"  r = {correlation(atlas.distances, other.distances):.4f} with the first atlas")
    shuffled(atlas, arguments.shuffles, 12)


def mandibles(arguments):
    atlas = mandible_atlas(arguments.jobs)
    manual, malpaca = (
        np.array([landmarks(data("mandibles", kind, f"{name}.csv")) for name in atlas.names])
        for kind in ("landmarks", "malpaca")
    )
    # Where each specimen's surface lies at the vertices that the other specimens' landmarks mark.
    laid = np.array([transformed(*each) for each in zip(manual, atlas.placements, strict=True)])
    mean, ours = Surface(atlas.vertices.mean(axis=0, dtype=float), atlas.faces), []
    on_mean = np.array(
        [
            interpolate(
                mean, mean.vertices, *closest_points(Surface(v.astype(float), mean.faces), p)
            )
            for v, p in zip(atlas.vertices, laid, strict=True)
        ]
    )
    for k, vertices in enumerate(atlas.vertices):
        places = closest_points(mean, np.delete(on_mean, k, axis=0).mean(axis=0))
        ours.append(interpolate(mean, vertices.astype(float), *places))
    truth, *others = (
        distances_between(generalized_procrustes(np.array(x))[0]) for x in (manual, ours, malpaca)
    )
    titles = "The atlas's points", "The 13 landmarks through the atlas", "MALPACA's 13 landmarks"
    for title, distances in zip(titles, (atlas.distances, *others), strict=True):
        print(f"{title}: r = {correlation(distances, truth):.3f} with the manual landmarks")
    print(f"{atlas.mirrored.sum()} mirrored, {atlas.incomplete.sum()} found incomplete")


def bump(arguments):
    paths = sorted(data("mandibles", "meshes").iterdir())
    bumped = np.random.default_rng(0).permutation(len(paths)) < len(paths) / 2
    labels, centres = {}, []
    with tempfile.TemporaryDirectory() as folder:
        for path, has_bump in zip(paths, bumped, strict=True):
            mesh = Surface(*map(np.asarray, read_mesh(path)))
            between = landmarks(data("mandibles", "landmarks", f"{path.stem}.csv"))[[1, 3, 5]]
            places = closest_points(mesh, between.mean(axis=0, keepdims=True))
            centre, normal = (
                interpolate(mesh, x, *places)[0] for x in (mesh.vertices, mesh.vertex_normals)
            )
            heights = np.exp(-0.5 * ((mesh.vertices - centre) ** 2).sum(axis=1) / BUMP_WIDTH**2)
            heights *= BUMP_HEIGHT * has_bump * np.maximum(mesh.vertex_normals @ normal, 0)
            write_ply(
                Path(folder, path.name), mesh.vertices + np.outer(heights, normal), mesh.faces
            )
            labels[path.stem] = "bumped" if has_bump else "plain"
            centres.append(centre)
        study = Study(Project([Path(folder, path.name) for path in paths]))
        atlas = study.atlas(jobs=arguments.jobs)
    laid = [transformed(c[None], m)[0] for c, m in zip(centres, atlas.placements, strict=True)]
    found = atlas.difference(labels, "plain", "bumped")
    away = np.linalg.norm(found.places - atlas.mean_size * np.mean(laid, axis=0), axis=1)
    peak = np.argmax(np.maximum(found.effect, found.relief_effect))
    print(
        f"A bump {BUMP_HEIGHT} mm high, on a jaw {np.ptp(found.places, axis=0).max():.0f} mm long"
    )
    print(found.sentence)
    print(
        f"The strongest point is {away[peak]:.2f} mm from it: {found.outward[peak]:+.3f} mm, "
        f"d = {found.effect[peak]:.1f}, of relief {found.relief_effect[peak]:.1f}, "
        f"p = {found.p[peak]:.3f}. All {found.significant.sum()} significant vertices lie within "
        f"{away[found.significant].max(initial=0):.2f} mm.",
        flush=True,
    )
    before = mandible_atlas(arguments.jobs).difference(labels, "plain", "bumped")
    print(f"The same groups without the bump differ at {before.extent}.")


def timed(folder, jobs):
    with empty_cache():
        began, used = time.perf_counter(), time.process_time()
        atlas = Study.open(folder).atlas(jobs=jobs)
        seconds, used = time.perf_counter() - began, time.process_time() - used
    print(f"{len(atlas.names)} specimens in {seconds:.0f} s ({used:.0f} s of this process)")
    return atlas, seconds


def speed(arguments):
    paths = sorted(data("teeth", "meshes").iterdir())
    Study(Project(paths[:3])).atlas(jobs=1)  # Compiles the kernels.
    began = time.perf_counter()
    for path in paths[::6]:
        prepare(*read_mesh(path), conformal=False)
    baseline = (time.perf_counter() - began) * len(paths) / len(paths[::6])
    _, seconds = timed(paths[0].parent, arguments.jobs)
    print(f"That is {seconds / baseline:.1f} times as long as preparing them on one core")


def write_molar(folder, k):
    species = SPECIES[k % len(SPECIES)]
    tooth = molar(species, k // len(SPECIES), SIDES[k % 3 == 0]).surface
    write_ply(Path(folder, f"{species}_{k}.ply"), tooth.vertices, tooth.faces)


def large(arguments):
    import resource

    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
            list(pool.map(write_molar, [folder] * arguments.count, range(arguments.count)))
        atlas, _ = timed(Path(folder), arguments.jobs)
    species = np.array([name.split("_")[0] for name in atlas.names])
    nearest = (atlas.distances + np.diag(np.full(len(species), np.inf))).argmin(axis=1)
    alike = sum(atlas.mirrored == [int(name.split("_")[1]) % 3 == 0 for name in atlas.names])
    print(f"Species {sum(species[nearest] == species)}, sides {max(alike, len(species) - alike)}")
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


def main():
    parts = {f.__name__: f for f in (teeth, mandibles, bump, speed, large)}
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--starts", type=int, default=2, help="other starts to try, 0 to 2")
    parser.add_argument("--shuffles", type=int, default=1000)
    parser.add_argument("--count", type=int, default=1000, help="of synthetic molars")
    arguments = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or not set(arguments.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    for name in arguments.parts or list(parts)[:-1]:
        print(f"\n{name}", flush=True)
        parts[name](arguments)


if __name__ == "__main__":
    main()
