"""The figures of docs/validation/poses.md. Set CWVIEWER_DATA, and name the parts (default: all).

sets       every real set, as filed and from random poses: what is posed wrongly, and what is marked
genera     small collections of a few genera of molars, some with one that is unlike the rest
high       crowns that were cut up to 10% high, and the whole crowns that are left out
strangers  a canine's end and a copy among 20 molars
landmarks  swaps, reversals and skips that are put into real landmarks
repair     what repair leaves out of each set, and the handles that it closes
speed      the time of the check, beside that of the poses

Sides, landmarks and the files' own poses are read only to score results.
"""

import csv
import os
import shutil
import tempfile
import time
from argparse import ArgumentParser
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from cwcore import Landmarks
from cwcore.mesh.repair.clean import clean
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import nearest_orthogonal
from cwcore.synthetic.breaking import break_off
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.study.checks.landmarks import of_landmarks
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study

DATA = Path(os.environ.get("CWVIEWER_DATA", ""))
WRONG = np.radians(45)
FACTS = "copy", "unit"  # The one of each in the real sets is true.
FLIP = np.diag([-1.0, 1, 1])
ROW = [
    *(f"{tooth}_R" for tooth in ("M2", "M1", "P2", "P1", "C", "I2", "I1")),
    *(f"{tooth}_L" for tooth in ("I1", "I2", "C", "P1", "P2", "M1", "M2")),
]


def meshes(folder, pattern="*"):
    inner = DATA / folder / "meshes"
    return {p.stem: p for p in sorted((inner if inner.is_dir() else inner.parent).glob(pattern))}


def table(folder):
    with (DATA / folder / "specimens.csv").open(newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def side_of(name):
    return next((side for side in ("left", "right") if side[0].upper() in name.split("_")), None)


# Each of these returns, by name, the orthogonal matrix that lays a file in one anatomical pose.


def by_landmarks(folder):
    sets = {}
    for path in sorted((DATA / folder / "landmarks").glob("*.csv")):
        rows = np.genfromtxt(path, str, delimiter=",", skip_header=1)
        sets[path.stem] = {row[0]: row[1:4].astype(float) for row in rows if "NA" not in row}
    model, turns = max(sets.values(), key=len), {}
    for name, points in sets.items():
        ours, theirs = (np.array([x[k] for k in points if k in model]) for x in (points, model))
        product = (theirs - theirs.mean(axis=0)).T @ (ours - ours.mean(axis=0))
        turns[name] = nearest_orthogonal(product)
        if folder == "arches" and np.linalg.det(turns[name]) < 0:  # Its points lie in a plane.
            left, _, right = np.linalg.svd(product)
            turns[name] = left @ np.diag([1, 1, -1]) @ right
    return turns


def as_scanned(folder):
    """The files share a pose. Those of a body's left are mirror images across x."""
    return {name: FLIP if side_of(name) == "left" else np.eye(3) for name in meshes(folder)}


def along_the_row(folder):
    """Mesial, buccal and occlusal, from the places of a person's other crowns."""
    crowns = {name: Surface(*read_mesh(path)) for name, path in meshes(folder).items()}
    turns = {}
    for person in {name[:4] for name in crowns}:
        row = [name for tooth in ROW if (name := f"{person}_{tooth}") in crowns]
        centres = np.array([crowns[name].centroid for name in row])
        up = np.linalg.svd(centres - centres.mean(axis=0))[2][2]
        up *= np.sign(up @ sum(crowns[name].face_vectors.sum(axis=0) for name in row))
        for name, along, centre in zip(row, np.gradient(centres, axis=0), centres, strict=True):
            mesial = along if name.endswith("R") else -along
            buccal = np.cross(up, mesial)
            buccal *= np.sign(buccal @ (centre - centres.mean(axis=0)))
            axes = np.array([mesial, buccal, up])
            turns[name] = nearest_orthogonal(axes / np.linalg.norm(axes, axis=1, keepdims=True))
    return turns


def unknown(folder):
    return {}


# Each set's folder, files and truth, and whether the user would say that it has both sides.
SETS = {
    "primate molars": ("teeth", "*", by_landmarks, None),
    "femora": ("femora", "*", by_landmarks, None),
    "hip bones": ("hip_bones", "*", as_scanned, None),
    "tali": ("bones", "*", unknown, None),
    "calcanei": ("calcanei", "*", by_landmarks, None),
    "mandibles": ("mandibles", "*", by_landmarks, None),
    "mouse skulls": ("skulls", "*", by_landmarks, None),
    "arches": ("arches", "*", by_landmarks, None),
    "conodonts": ("conodonts", "*", as_scanned, None),
    "finches": ("finches", "*", as_scanned, None),
    "human molars": ("arch_crowns", "*_M?_*", along_the_row, None),
    **{
        f"human {kind}{', both sides' * bool(both)}": ("arch_crowns", files, along_the_row, both)
        for kind, files in (("premolars", "*_P?_*"), ("canines", "*_C_*"), ("incisors", "*_I?_*"))
        for both in (None, True)
    },
    "otoliths": ("otoliths", "*", unknown, None),
}


def moved(paths, folder, seed):
    """Write each mesh in a random pose, and return the files and the rotations."""
    rng, files, turns = np.random.default_rng(seed), {}, {}
    for name, path in paths.items():
        (vertices, faces), turn = read_mesh(path), Rotation.random(rng=rng).as_matrix()
        files[name], turns[name] = Path(folder, f"{name}.ply"), turn
        write_ply(files[name], vertices @ turn.T + rng.normal(size=3), faces)
    return files, turns


def wrongly_posed(poses, truth, sides):
    """Return the specimens that are off the commonest pose, or are of the wrong side."""
    offsets = {name: poses[name].rotation @ truth[name].T for name in poses if name in truth}
    turns = np.reshape(list(offsets.values()), (-1, 3, 3))
    alike = np.einsum("aij,bij->ab", turns, turns) > 1 + 2 * np.cos(WRONG)
    wrong = set()
    if offsets:
        usual = nearest_orthogonal(turns[alike[alike.sum(axis=1).argmax()]].sum(axis=0))
        wrong = {n for n, turn in offsets.items() if np.vdot(turn, usual) < 1 + 2 * np.cos(WRONG)}
    hands = {name: poses[name].mirrored == (sides[name] == "left") for name in sides}
    most = 2 * sum(hands.values()) > len(hands)
    return wrong | {name for name, hand in hands.items() if hand != most}


def sets(arguments):
    totals = Counter()
    for title, (folder, pattern, truth_of, both_sides) in SETS.items():
        if arguments.only and not any(word in title for word in arguments.only):
            continue
        paths, truth = meshes(folder, pattern), truth_of(folder)
        sides = {name: side for name in paths if (side := side_of(name))}
        sides = {n: row["side"] for n, row in table(folder).items()} if folder == "teeth" else sides
        for how in ("as filed", "random"):
            with tempfile.TemporaryDirectory() as scratch:
                files, turns = moved(paths, scratch, 1) if how == "random" else (paths, {})
                study = Study(Project(files.values()))
                study.project.options.both_sides = both_sides
                poses, review = study.poses(jobs=arguments.jobs), study.review()
            true = {n: turn @ turns.get(n, np.eye(3)).T for n, turn in truth.items() if n in paths}
            if true and sides and not poses.sided:  # Then cheek and bite are all that can agree.
                true = {
                    n: FLIP @ turn if np.linalg.det(turn) < 0 else turn for n, turn in true.items()
                }
            wrong = wrongly_posed(poses, true, sides if poses.sided or not true else {})
            marked = {each.name for each in review.findings if each.kind not in FACTS} - {""}
            counts = {"specimens": len(poses), "wrong": len(wrong)}
            counts |= {
                "wrong and marked": len(wrong & marked),
                "right and marked": len(marked - wrong),
            }
            totals.update(counts if poses.common and (truth or sides) and not both_sides else {})
            kinds = dict(Counter(finding.kind for finding in review.findings))
            print(
                f"{title}, {how}: {counts}; {kinds}; {sum(p.mirrored for p in poses.values())} "
                f"mirrored, {len(poses.incomplete)} incomplete, {len(poses.skipped)} skipped; "
                f"sided {poses.sided}, common pose {poses.common}; missed {sorted(wrong - marked)}",
                flush=True,
            )
    print(f"In collections with a common pose: {dict(totals)}")


def genera(arguments):
    paths, rows, members = meshes("teeth"), table("teeth"), {}
    for name, row in rows.items():
        members.setdefault(row["genus"], []).append(name)
    whole = Study(Project(paths.values())).poses(jobs=arguments.jobs)  # `sets` finds these right.
    truth = {name: pose.rotation for name, pose in whole.items()}
    rng, others = np.random.default_rng(2), sorted(members.keys() - {"", "Cynocephalus"})
    for title, always in (("any", []), ("colugos among others", ["Cynocephalus"])):
        totals = Counter()
        for _ in range(60):
            chosen = [*always, *rng.choice(others, rng.integers(3, 9), replace=False)]
            each = rng.integers(2, 5)
            names = [name for genus in chosen for name in rng.permutation(members[genus])[:each]]
            study = Study(Project(paths[name] for name in names))
            wrong = wrongly_posed(study.poses(jobs=arguments.jobs), truth, {})
            marked = {f.name for f in study.review().findings if f.kind not in FACTS} - {""}
            totals.update(teeth=len(names), wrong=len(wrong), wrong_and_marked=len(wrong & marked))
            totals.update(right_and_marked=len(marked - wrong))
        print(f"60 collections, {title}: {dict(totals)}", flush=True)


def high(arguments):
    paths = meshes("teeth")
    with tempfile.TemporaryDirectory() as folder:
        cut = dict(zip(list(paths)[1::4], np.linspace(0.02, 0.1, 29), strict=True))
        for seed, (name, lost) in enumerate(cut.items()):
            piece = break_off(*read_mesh(paths[name]), lost, seed, "base")
            paths[name] = Path(folder, f"{name}.ply")
            write_ply(paths[name], piece.vertices, piece.faces)
        out = Study(Project(paths.values())).poses(jobs=arguments.jobs).incomplete
    print(
        f"Left out: {len(out & {*cut})} of 29 cut 2% to 10% high, {len(out - {*cut})} of 87 others"
    )
    for tooth in ("M?", "M1", "M2", "P?", "C", "I?"):
        poses = Study(Project(meshes("arch_crowns", f"*_{tooth}_*").values())).poses(jobs=1)
        print(f"Human {tooth}: {len(poses.incomplete)} of {len(poses)} left out")


def strangers(arguments):
    teeth, canine = list(meshes("teeth").values()), table("whole_teeth")
    canine = next(name for name, row in canine.items() if row["position"] == "C")
    for start in range(5):
        with tempfile.TemporaryDirectory() as folder:
            for path in (chosen := [p for p in teeth[start::5] if "adcc" not in p.name][:20]):
                shutil.copy(path, folder)
            moved({"copy": chosen[3]}, folder, start)
            end = break_off(*read_mesh(meshes("whole_teeth")[canine]), 0.6, start, "end")
            write_ply(Path(folder, "canine.ply"), end.vertices, end.faces)
            (study := Study.open(folder)).jobs = arguments.jobs
            print([(finding.name, finding.kind) for finding in study.review().findings])


def landmarks(arguments):
    rng = np.random.default_rng(0)
    for folder in ("teeth", "femora", "calcanei", "mandibles", "skulls"):
        (study := Study(Project(meshes(folder).values()))).jobs = arguments.jobs
        names = study.add_templates(DATA / folder / "landmarks")
        poses, inputs, counts = study.poses(), study.project.inputs(), Counter()
        false = [finding.name for finding in of_landmarks(inputs, poses)]
        for name, fault in product(rng.choice(names, 40), ("swapped", "reversed", "skipped")):
            marks = inputs.landmarks[name]
            order, k = np.arange(len(marks)), rng.integers(len(marks) - 4)
            run = rng.choice(order, 2, replace=False) if fault == "swapped" else order[k : k + 4]
            order[run] = order[run][::-1]
            wrong = replace(marks, points=marks.points[order])
            if fault == "skipped":
                wrong = Landmarks(marks.names[:-1], np.delete(marks.points, k, axis=0))
            spoilt = replace(inputs, landmarks={**inputs.landmarks, name: wrong})
            if found := [each for each in of_landmarks(spoilt, poses) if each.name == name]:
                there = found[0].landmarks.present
                counts[fault] += 1
                counts["put right"] += (found[0].landmarks.points == marks.points)[there].all()
        print(f"{folder}: {len(false)} of {len(names)} true sets named; of 40 each, {dict(counts)}")


def repair(arguments):
    for folder in dict.fromkeys(each[0] for each in SETS.values()):
        repairs = [clean(*read_mesh(path)).repairs for path in meshes(folder).values()]
        kinds = Counter(each.kind for some in repairs for each in some)
        shown = {kind: kinds[kind] for kind in ("hidden", "kept-inside", "stand", "handles")}
        print(f"{folder}, of {len(repairs)}: {shown}", flush=True)


def speed(arguments):
    with tempfile.TemporaryDirectory() as os.environ["CWVIEWER_CACHE"]:
        study, began = Study.open(DATA / "teeth" / "meshes"), time.perf_counter()
        study.add_templates(DATA / "teeth" / "landmarks")
        study.poses(jobs=arguments.jobs)
        posed = time.perf_counter()
        study.checks()
        share = (time.perf_counter() - posed) / (posed - began)
    print(f"The check of 116 teeth and 58 sets of landmarks adds {share:.1%} to their poses")


def main():
    parts = {f.__name__: f for f in (sets, genera, high, strangers, landmarks, repair, speed)}
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--only", nargs="+", metavar="WORD", help="only the sets with these words")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if not (DATA / "teeth").is_dir() or not set(arguments.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        print(f"== {name}", flush=True)
        parts[name](arguments)


if __name__ == "__main__":
    main()
