"""Dental topography against molaR and ariaDNE, from any pose, at any resolution, and its speed.

python benchmarks/topography.py [agreement] [poses] [scale] [genera] [fragments] [speed]
"""

import csv
import os
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.upright import Upright
from cwcore.synthetic.breaking import break_off
from cwviewer import Study
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.study.project.project import Project

DATA = Path(os.environ["CWVIEWER_DATA"])
MESHES = DATA / "topography" / "meshes"
with (DATA / "topography" / "values.csv").open() as file:
    PEERS = {row["name"]: row | {"ariadne": row["ariadne_paths"]} for row in csv.DictReader(file)}
TEETH = [name for name in PEERS if name.endswith("_sas")]


def errors(found, column):
    """The per cent by which each value differs from the peer's."""
    known = {n: v for n, v in found.columns[column].values.items() if PEERS[n][column] != "NA"}
    return [100 * abs(value / float(PEERS[name][column]) - 1) for name, value in known.items()]


def agreement():
    found = Study.open(MESHES).measure(as_is=True)
    for column in ("dne", "convex_dne", "opcr", "slope", "ariadne", "rfi", "footprint"):
        each = errors(found, column)
        print(f"As is, {column}: at most {max(each):.3f}% off, on {len(each)} meshes")


def poses():
    """All eight teeth together, and then every four of them, each turned and moved at random."""
    random, fours = np.random.default_rng(0), list(combinations(TEETH, 4))
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{name}.ply") for name in TEETH}
        for path in paths.values():
            vertices, faces = read_mesh(MESHES / path.name)
            write_ply(path, Rotation.random(rng=random).apply(vertices) + random.random(3), faces)
        for title, sets in (("eight", [TEETH]), ("four", fours)):
            found = [Study(Project(paths[name] for name in names)).measure() for names in sets]
            for column in ("dne", "rfi", "slope", "footprint", "ariadne", "opcr"):
                each = [error for one in found for error in errors(one, column)]
                print(f"Folders of {title}, {column}: at most {max(each):.2f}% off, of {len(each)}")


def scale():
    for as_is, folder in ((True, None), (False, DATA / "same_tooth")):
        paths = [MESHES / f"{name}.ply" for name in PEERS if name not in TEETH]
        found = (Study.open(folder) if folder else Study(Project(paths))).measure(as_is=as_is)
        for column in ("dne", "opcr", "ariadne", "dne_fixed_scale", "opcr_fixed_scale"):
            ratio = found[column].max() / found[column].min()
            print(f"One crown six ways, {'as is' if as_is else 'prepared'}, {column}: {ratio:.3f}")
    found = Study.open(DATA / "teeth" / "meshes").measure()
    for column in ("dne", "opcr"):
        both = np.array([found[column], found[f"{column}_fixed_scale"]])
        both = both[:, np.isfinite(both).all(axis=0)]
        print(
            f"r of {column} with its fixed scale: {np.corrcoef(both)[0, 1]:.3f}, of {len(both.T)}"
        )


def genera():
    """How much of the variation in relief lies within genera, by where up comes from."""
    study = Study.open(DATA / "teeth" / "meshes", DATA / "teeth" / "specimens.csv")
    found, genus = study.measure().columns["rfi"].values, study.labels("genus")
    alone = {n: Study(Project([study.project.specimen(n).path])).measure()["rfi"][0] for n in genus}
    groups = np.array(list(genus.values()))
    for title, values in (("the collection", found), ("each tooth alone", alone)):
        rfi = np.array([values[name] for name in genus])
        within = rfi - [rfi[groups == group].mean() for group in groups]
        print(f"Up from {title}: {within.var() / rfi.var():.1%} of RFI's variance is within genera")


def fragments():
    """Each tooth loses 10%, 20% and 30%, and is measured among the other seven."""
    given, asked = [], 0
    with tempfile.TemporaryDirectory() as folder:
        for name in TEETH:
            others = [MESHES / f"{other}.ply" for other in TEETH if other != name]
            whole = Study(Project([*others, MESHES / f"{name}.ply"])).measure()
            for seed in range(3):
                piece = break_off(*read_mesh(MESHES / f"{name}.ply"), 0.1 * (seed + 1), seed)
                write_ply(path := Path(folder, f"{name}_{seed}.ply"), piece.vertices, piece.faces)
                study = Study(Project([*others, path]))
                study.declare_incomplete(path.stem)
                asked += 1
                if value := study.measure().columns["length"].values.get(path.stem):
                    given.append(100 * abs(value / whole.columns["length"].values[name] - 1))
    print(f"Fragments: {len(given)} of {asked} have a length, off by {np.round(given, 1)}%")


def speed():
    times = []
    for name in [TEETH[0], *TEETH]:
        mesh, start = read_mesh(MESHES / f"{name}.ply"), time.perf_counter()
        surface = Upright(*mesh)
        for measure in SURFACE_MEASURES.values():
            measure.of(surface)
        times.append(time.perf_counter() - start)
    print(f"All measures of a tooth: {np.median(times[1:]):.2f} s, at most {max(times[1:]):.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (agreement, poses, scale, genera, fragments, speed)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
