"""The figures of docs/validation/incomplete.md. Set CWVIEWER_DATA, and name parts (default: all).

study      a whole study of 99 teeth, of which 25 have lost 30%, with nothing declared
aligned    the same by the aligned distance alone
losses     likewise with 15% and 50% lost, and with crowns that are cut too high
distances  what each distance of a broken pair has to do with that of the same pair unbroken
pieces     two incomplete teeth, with much in common and with nothing
others     how many are found incomplete in collections of other kinds, intact and broken
crop       each left tooth cropped like its right partner
speed      a pair with a fragment against a whole pair, alone and in a collection

Labels and sides are read only to score results. Every fourth of the 99 teeth was used for tuning,
with other seeds, and is never broken here.
"""

import csv
import os
import shutil
import time
from argparse import ArgumentParser
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import spearmanr
from threadpoolctl import threadpool_limits

from cwcore import Plane, Settings, compare, prepare
from cwcore.comparison import align
from cwcore.guidance import Guidance
from cwcore.mesh.neck import propose_neck
from cwcore.registration.partial.crop import crop_like
from cwcore.registration.partial.hint import looks_incomplete
from cwcore.registration.similarity import same_turn
from cwcore.synthetic.breaking import break_off
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.study.distances import MEASURES
from cwviewer.study.pairs.analysis import Analysis
from cwviewer.study.project.project import Project
from cwviewer.study.specimen import specimens_in
from cwviewer.study.study import Study

DATA = Path(os.environ.get("CWVIEWER_DATA", ""))
B_IS_BROKEN, BOTH_ARE_BROKEN = Guidance(incomplete=(False, True)), Guidance(incomplete=(True, True))


@cache
def teeth():
    """The rows of the table for the 99 teeth that have a genus, by name."""
    with (DATA / "teeth" / "specimens.csv").open(newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file) if row["genus"] not in ("", "NA")}


@cache
def to_break():
    unseen = [name for k, name in enumerate(teeth()) if k % 4]
    return sorted(np.random.default_rng(12).choice(unseen, 25, replace=False).tolist())


def path_of(name):
    return DATA / "teeth" / "meshes" / f"{name}.off"


@cache
def whole(name):
    return prepare(*read_mesh(path_of(name)))


def fragment(name, lost=0.3, where="side"):
    return break_off(*read_mesh(path_of(name)), lost, list(teeth()).index(name), where)


@cache
def broken(name):
    piece = fragment(name)
    return prepare(piece.vertices, piece.faces), piece


def damaged_study(folder, lost, where):
    for name in teeth():
        if name in to_break():
            piece = fragment(name, lost, where)
            write_ply(folder / f"{name}.ply", piece.vertices, piece.faces)
        else:
            shutil.copy(path_of(name), folder)
    return Study.open(folder)


def found_text(found):
    hits = len(set(found) & set(to_break()))
    return f"found incomplete: {hits} of 25, and {len(found) - hits} of the 74 whole"


def genera_text(names, distances):
    distances = np.nan_to_num(distances, nan=np.inf) + np.diag(np.full(len(names), np.inf))
    genera = np.array([teeth()[name]["genus"] for name in names])
    right = genera[distances.argmin(axis=1)] == genera
    return f"genus {right[np.isin(names, to_break())].sum()} of 25, {right.sum()} of {len(names)}"


def study():
    with TemporaryDirectory() as folder:
        made = damaged_study(Path(folder), 0.3, "side")
        made.compute(jobs=1)
        print(f"30% lost from a side; {found_text(made.incomplete())}")
        genera = {name: teeth()[name]["genus"] for name in made.names}
        for measure in MEASURES:
            names, values = made.matrix(measure)
            print(f"  {measure}: {genera_text(names, values)}; {np.isnan(values).sum() // 2} NA")
            found = Analysis(made.results(), measure).classification(genera)
            print(f"    as the study classifies: {found.correct} of {found.total}")
        results, sides = made.results(), np.array([teeth()[name]["side"] for name in names])
        right = results.mirrored(names) == (sides[:, None] != sides)
        counts = np.isin(names, to_break()).astype(int)
        for count in (0, 1, 2):
            pairs = np.triu(counts[:, None] + counts == count, 1)
            print(
                f"  {pairs.sum()} pairs with {count} broken: right side {right[pairs].mean():.1%}, "
                f"doubtful {results.doubtful(names)[pairs].mean():.1%}, "
                f"too little shared {results.column('too_little', names)[pairs].mean():.1%}"
            )


def aligned():
    losses([(0.3, "side")])


def losses(kinds=((0.15, "side"), (0.5, "side"), (0.3, "base"))):
    for lost, where in kinds:
        with TemporaryDirectory() as folder:
            made = damaged_study(Path(folder), lost, where)
            found, (names, distances) = made.incomplete(), made.matrix()
        print(f"{lost:.0%} lost, {where}: {found_text(found)}; {genera_text(names, distances)}")


def partners(name, among, count):
    """One tooth of the same genus if there is one, and `count` of other genera."""
    genus, random = teeth()[name]["genus"], np.random.default_rng(list(teeth()).index(name))
    same = [other for other in among if other != name and teeth()[other]["genus"] == genus]
    others = [other for other in among if teeth()[other]["genus"] != genus]
    return [*same[:1], *random.choice(others, count, replace=False).tolist()]


def distances():
    rows, hints, loosely = {}, [], Settings(mass=0.7)
    for name in to_break():
        part, piece = broken(name)
        for other in partners(name, list(teeth()), 3):
            a, intact = whole(other), compare(whole(other), whole(name), threads=1)
            as_whole = compare(a, part, threads=1)
            cut = compare(a, part, guidance=B_IS_BROKEN, threads=1)
            loose = (surface.with_settings(loosely) for surface in (a, part))
            moved = compare(*loose, guidance=Guidance(mirrored=cut.mirrored), threads=1)
            same = teeth()[name]["genus"] == teeth()[other]["genus"]
            hints.append(
                (same, looks_incomplete(as_whole) == 1, looks_incomplete(intact) is not None)
            )
            for way, result, mass in (
                ("taken for whole", as_whole, 1),
                ("partial transport", moved, loosely.mass),
                ("shared part", cut, 1),
            ):
                pairs = result.correspondences
                on_whole = (pairs.b[:20] - piece.translation) @ piece.rotation
                laid = intact.fit.apply(whole(name).to_unit(on_whole))
                right = np.mean(np.linalg.norm(laid - a.to_unit(pairs.a[:20]), axis=1) < 0.1)
                for measure in MEASURES:
                    value = getattr(result, measure) / (1 if "aligned" in measure else mass)
                    rows.setdefault((measure, way), []).append(
                        (value, getattr(intact, measure), right)
                    )
    del rows["aligned_distance", "partial transport"]
    for (measure, way), values in sorted(rows.items()):
        ours, true, right = np.array(values).T
        low, middle, high = np.quantile(ours / true, [0.1, 0.5, 0.9])
        print(
            f"{measure}, {way}, {len(ours)} pairs: ratio {middle:.2f} ({low:.2f} to {high:.2f}), "
            f"rank correlation {spearmanr(ours, true)[0]:.2f}"
            + f", best 20 pairs right {right.mean():.0%}"
            * (measure == "conformal_wasserstein")
        )
    same, hinted, false = np.array(hints).T
    print(
        f"hint: {hinted[same].sum()} of {same.sum()} within a genus, {hinted[~same].sum()} of "
        f"{(~same).sum()} between genera, {false.sum()} of {len(false)} whole pairs"
    )


def pieces():
    rows = []
    for name in to_break():
        for other in partners(name, list(teeth()), 2):
            (a, first), (b, second) = broken(name), broken(other)
            intact, result = align(whole(name), whole(other)), align(a, b, guidance=BOTH_ARE_BROKEN)
            true = first.rotation @ intact.fit.rotation @ second.rotation.T
            same = teeth()[name]["genus"] == teeth()[other]["genus"]
            ratio = result.aligned_distance / intact.aligned_distance
            rows.append(
                (same, same_turn(true, result.fit.rotation), result.overlap.too_little, ratio)
            )
    same, right, flagged = np.array(rows)[:, :3].T.astype(bool)
    for label, among in (("within a genus", same), ("between genera", ~same)):
        print(
            f"30% lost of both, {label}: {right[among].sum()} of {among.sum()} right, "
            f"{flagged[among].sum()} share too little, {(among & ~right & ~flagged).sum()} wrong "
            f"and not said to; ratio {np.median(np.array(rows)[among, 3]):.2f}"
        )
    said = 0
    for name in to_break():
        mesh, plane = read_mesh(path_of(name)), fragment(name, 0.5).plane
        halves = plane, Plane(plane.origin, tuple(-np.array(plane.normal)))
        a, b = (prepare(*mesh, crop=half, conformal=False) for half in halves)
        said += align(a, b, guidance=BOTH_ARE_BROKEN).overlap.too_little
    print(f"the two halves of one tooth: {said} of 25 share too little")


def others():
    bones = "femora", "hip_bones", "calcanei", "mandibles"
    for folder in (*bones, "whole_teeth", "skulls", "nonrigid_world", "shrec07"):
        paths = {each.name: each.path for each in specimens_in(DATA / folder / "meshes")}
        poses = Study(Project(paths.values())).poses(jobs=1)
        text = f"{folder}: {sorted(poses.incomplete)} of {len(poses)} intact"
        if folder in bones:
            with TemporaryDirectory() as scratch:
                for name in (damaged := set(list(paths)[1::4])):
                    piece = break_off(*read_mesh(paths[name]), 0.3, 0, "end")
                    paths[name] = Path(scratch, f"{name}.ply")
                    write_ply(paths[name], piece.vertices, piece.faces)
                found = set(Study(Project(paths.values())).poses(jobs=1).incomplete)
            text += f"; {len(found & damaged)} of {len(damaged)} broken are found"
            text += f", and {len(found - damaged)} others"
        print(text, flush=True)


def crop():
    """The true crown is the example's cut, carried over by the fit of the two whole teeth."""
    with (DATA / "whole_teeth" / "specimens.csv").open(newline="") as file:
        names = {(row["position"], row["side"]): row["name"] for row in csv.DictReader(file)}
    scores = {}
    for k, position in enumerate(dict.fromkeys(position for position, _ in names)):
        left, right = (
            read_mesh(DATA / "whole_teeth" / "meshes" / f"{names[position, side]}.ply")
            for side in "LR"
        )
        posed = Rotation.random(random_state=k).apply(np.array(left.vertices, float)) + 40 * k
        target = prepare(posed, left.faces, conformal=False)
        partner = prepare(*right, conformal=False)
        mesh, fit = target.geometry.surface, align(partner, target).fit
        neck = propose_neck(partner.cleaned.surface)
        for label, rise in (("at the neck", 0), ("1.5 mm higher", 1.5), ("1.5 mm lower", -1.5)):
            plane = Plane(tuple(neck.origin + rise * np.array(neck.normal)), neck.normal)
            found = crop_like(target, prepare(*right, crop=plane, conformal=False))
            ours = found.cut.keeps(target.vertices)
            true = plane.keeps(partner.to_file(fit.apply(mesh.vertices)))
            score = mesh.vertex_areas @ (ours & true) / (mesh.vertex_areas @ (ours | true))
            scores.setdefault(label, {})[position] = score
    for label, by_tooth in scores.items():
        values, each = (
            list(by_tooth.values()),
            " ".join(f"{p} {x:.2f}" for p, x in by_tooth.items()),
        )
        print(f"example cut {label}: mean {np.mean(values):.2f}, least {min(values):.2f}; {each}")


def speed():
    def seconds(function, *arguments, **options):
        start = time.perf_counter()
        function(*arguments, **options)
        return time.perf_counter() - start

    names, times = to_break()[:11], []
    for a, b in [*pairwise(names)] * 2:  # The first round loads the kernels.
        pairs = (whole(a), whole(b)), (whole(a), broken(b)[0]), (broken(a)[0], broken(b)[0])
        guided = zip(pairs, (Guidance(), B_IS_BROKEN, BOTH_ARE_BROKEN), strict=True)
        times.append([seconds(compare, *pair, guidance=g, threads=1) for pair, g in guided])
    usual, one, two = np.median(times[10:], axis=0)
    print(f"a whole pair {usual * 1000:.0f} ms; with one fragment {one / usual:.1f} times that")
    print(f"with two {two / usual:.1f} times")
    with TemporaryDirectory() as folder:
        made = damaged_study(Path(folder), 0.3, "side")
        wholes, parts = sorted(set(made.names) - made.incomplete()), sorted(made.incomplete())
        pairs = (
            [*zip(wholes[:20], wholes[20:], strict=False)],
            [*zip(wholes[:20], parts, strict=False)],
        )
        for title, work in (("all distances", partial(compare, threads=1)), ("aligned", align)):
            usual, one = (
                np.median(
                    [
                        seconds(work, *map(made.prepared, pair), guidance=made.guidance(*pair))
                        for pair in some
                    ]
                )
                for some in pairs
            )
            print(f"from poses, {title}: a whole pair {usual * 1000:.0f} ms;", end=" ")
            print(f"with one fragment {one / usual:.1f} times")


if __name__ == "__main__":
    every = study, aligned, losses, distances, pieces, others, crop, speed
    parts = {part.__name__: part for part in every}
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    if not (DATA / "teeth").is_dir():
        parser.error("set CWVIEWER_DATA to the folder of real meshes")
    with TemporaryDirectory() as scratch, threadpool_limits(1):
        os.environ["CWVIEWER_CACHE"] = scratch
        for part in chosen:
            print(f"== {part}", flush=True)
            parts[part]()
