"""Regions and lengths carried from examples, and teeth found in jaws.

python benchmarks/regions.py [molars] [arches] [single] [clicks]
"""

import os
import sys
import tempfile
import time
from itertools import combinations, permutations
from pathlib import Path

import numpy as np

from cwcore.measuring.regions.clicking import crown_at, top_of
from cwcore.measuring.regions.labels import centres_of, matching_faces, numbers_in, overlap
from cwcore.mesh.surface import Surface
from cwviewer import Study, read_landmarks
from cwviewer.files.meshes import read_mesh
from cwviewer.study.project.project import Project

DATA = Path(os.environ["CWVIEWER_DATA"])
TUNED_ON = ("u001", "u012", "u013")


def nearest_ground(study, name, points):
    """The label of each of a file's faces: which of landmarks 2 to 5 is nearest on the surface."""
    prepared, mesh = study.prepared(name, conformal=False), study.project.specimen(name).path
    working = Surface(prepared.vertices, prepared.faces)
    starts = np.linalg.norm(working.vertices - points[1:5, None], axis=2).argmin(axis=1)
    paths = np.array([prepared.geometry.geodesics.distance_from(start) for start in starts])
    labels = 1 + paths[:, working.faces].mean(axis=2).argmin(axis=0)
    return np.append(labels, 0)[matching_faces(working, Surface(*read_mesh(mesh)))]


def molars():
    """Five suggested examples, and the other landmarked teeth."""
    files = {path.stem: path for path in sorted((DATA / "teeth" / "landmarks").iterdir())}
    meshes = sorted((DATA / "teeth" / "meshes").iterdir())
    study = Study(Project(path for path in meshes if path.stem in files))
    marks = {name: read_landmarks(path) for name, path in files.items()}
    truth = {name: nearest_ground(study, name, marks[name].points) for name in files}
    examples = study.suggest_templates(5)
    others = [name for name in files if name not in examples]
    with tempfile.TemporaryDirectory() as folder:
        for name in examples:
            np.savetxt(Path(folder, f"{name}.txt"), truth[name], "%d")
        study.add_regions("cusp", folder)
    regions, rows = study.regions("cusp"), []
    for name in others:
        areas = Surface(*read_mesh(study.project.specimen(name).path)).face_areas
        labels, sure = regions.labels(name), regions.found[name].sureness
        rows += [(overlap(areas, truth[name], labels, k), sure.get(k, 0)) for k in range(1, 5)]
    true, said = np.array(rows).T
    print(
        f"{regions.drawing.kind}: mean overlap {true.mean():.3f} on {len(others)} teeth;", end=" "
    )
    print(f"sureness {said.mean():.3f}, r {np.corrcoef(true, said)[0, 1]:.2f}")

    study.project.options.measures = {}
    study.project.landmarks = {name: marks[name] for name in examples}
    names = marks[examples[0]].names
    for a, b in (pairs := list(combinations(range(16), 2))):
        study.draw(f"{a}-{b}", "length", [names[a], names[b]])
    found, rows = study.measure(), []
    for name in others:
        size = study.prepared(name, conformal=False).size
        for a, b in pairs:
            column, points = found.columns[f"{a}-{b}"], marks[name].points
            if name in column.values:
                length = np.linalg.norm(points[a] - points[b])
                error = abs(column.values[name] - length)
                rows.append(
                    (error / length, error / size, column.errors[name] / size, a > 0 and b < 5)
                )
    share, error, said, cusps = np.array(rows).T
    print(f"Lengths among 16 landmarks: {np.median(share):.1%} off in the median,", end=" ")
    print(f"{error.mean():.4f} of √area on average, and {said.mean():.4f} expected;", end=" ")
    print(f"{np.mean(error < 2 * said):.0%} are within twice the expected error")
    print(f"Lengths among landmarks 2 to 5: {np.median(share[cusps > 0]):.1%} in the median")


def _arches():
    for path in sorted((DATA / "arches" / "meshes").iterdir()):
        yield path, np.loadtxt(DATA / "arches" / "labels" / f"{path.stem}.txt", int)


def arches():
    """Each arch from the other five, with nothing kept from the arch before."""
    rows = {True: [], False: []}
    for path, truth in _arches():
        with tempfile.TemporaryDirectory() as os.environ["CWVIEWER_CACHE"]:
            start, study = time.perf_counter(), Study.open(path.parent)
            study.jobs = 1
            files = {
                n: DATA / "arches" / "labels" / f"{n}.txt" for n in study.names if n != path.stem
            }
            study.add_regions("teeth", files)
            regions = study.regions("teeth")
            labels, seconds = regions.labels(path.stem), time.perf_counter() - start
        areas, found = Surface(*read_mesh(path)).face_areas, regions.found[path.stem]
        teeth = [(overlap(areas, truth, labels, k), k in found.doubts) for k in numbers_in(truth)]
        rows[path.stem in TUNED_ON] += teeth
        extra = set(found.sureness) - set(numbers_in(truth))
        print(
            f"{path.stem}: {seconds:.1f} s, {len(extra)} extra;",
            *regions.remarks(path.stem),
            sep="  ",
        )
    for tuned, teeth in rows.items():
        overlaps, marked = np.array(teeth).T
        right = overlaps > 0.5
        print(f"{'Tuned on' if tuned else 'Held out'}: {right.sum()} of {len(right)}", end=" ")
        print(f"right, mean overlap {overlaps.mean():.3f}; marked", end=" ")
        print(f"{marked[~right].sum():.0f} wrong and {marked[right].sum():.0f} right")


def single():
    """Each arch from each other one alone, which gives enough wrong numbers to count."""
    teeth = []
    for (path, truth), (example, known) in permutations(_arches(), 2):
        study = Study(Project([path, example]))
        study.add_regions(
            "teeth", {example.stem: DATA / "arches" / "labels" / f"{example.stem}.txt"}
        )
        regions, areas = study.regions("teeth"), Surface(*read_mesh(path)).face_areas
        labels, doubts = regions.labels(path.stem), regions.found[path.stem].doubts
        for k in set(numbers_in(truth)) & set(numbers_in(known)):
            given = np.bincount(labels, areas * (truth == k)).argmax()
            teeth.append((overlap(areas, truth, labels, k) > 0.5, (given or k) in doubts))
    right, marked = np.array(teeth).T
    print(f"From one example: {right.sum()} of {len(right)} right; marked", end=" ")
    print(f"{marked[~right].sum()} wrong and {marked[right].sum()} right")


def clicks():
    """One click on the middle of the top of each crown, in turn."""
    rows = {True: [], False: []}
    for path, truth in _arches():
        prepared, own = Study(Project([path])).prepared(path.stem), Surface(*read_mesh(path))
        mesh = Surface(prepared.vertices, prepared.faces)
        truth, centres = np.append(truth, 0)[matching_faces(own, mesh)], centres_of(mesh)
        up, labels = mesh.face_vectors.sum(axis=0), np.zeros_like(truth)
        up /= np.linalg.norm(up)
        for k in numbers_in(truth):
            offsets = centres[truth == k] - np.average(centres, 0, mesh.face_areas * (truth == k))
            labels[crown_at(mesh, centres[truth == k][top_of(offsets, up)], labels)] = k
        teeth = [overlap(mesh.face_areas, truth, labels, k) for k in numbers_in(truth)]
        rows[path.stem in TUNED_ON] += teeth
    for tuned, teeth in rows.items():
        print(f"{'Tuned on' if tuned else 'Held out'}: mean overlap {np.mean(teeth):.3f},", end=" ")
        print(f"{np.sum(np.array(teeth) > 0.8)} of {len(teeth)} above 0.8")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (molars, clicks, single, arches)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
