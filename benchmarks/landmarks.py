"""The figures of docs/validation/landmarks.md. Set CWVIEWER_DATA, and name some parts or none.

pairs      the dense map and one template, with and without four pins, over pairs of teeth
teeth      each landmarked tooth from the other 57
suggested  the teeth from five templates that the program suggests
broken     teeth that have lost 30%, from whole ones
mandibles  from seven suggested templates, against MALPACA's published estimates
skulls     from seven suggested templates
femora     each from seven of the others
speed      the time of a dense map, and of a skull for each template

A target's own landmarks are read only to score it.
"""

import os
import time
from argparse import ArgumentParser
from functools import cache
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import spearmanr
from threadpoolctl import threadpool_limits

from cwcore import dense_map, prepare
from cwcore.comparison import align
from cwcore.conformal.folds import signed_areas
from cwcore.guidance import Guidance
from cwcore.landmarking.calibration import calibrate, leave_out
from cwcore.landmarking.combining import Recipe, combine
from cwcore.landmarking.estimates import estimate, make_template, nearest_templates
from cwcore.synthetic.breaking import break_off
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study

SCORED = 16  # Of the teeth's 18 landmarks, as in Boyer et al.


@cache
def landmarked(kind):
    """Return the mesh file and the observers' landmarks of each specimen that has some."""
    folder = Path(os.environ["CWVIEWER_DATA"]) / kind
    meshes = {path.stem: path for path in (folder / "meshes").iterdir()}
    sets = {path.stem: read_landmarks(path) for path in sorted(folder.glob("landmarks/*.csv"))}
    if kind == "teeth":
        sets = {name: each.arranged(each.names[:SCORED]) for name, each in sets.items()}
    return {name: meshes[name] for name in sets}, sets


def study_of(paths):
    return Study(Project(paths))


def place(study, sets, templates, targets, **options):
    given = {name: sets[name] for name in templates}
    placed = study.landmarks(given, names=targets, jobs=1, **options)
    assert not placed.skipped, placed.skipped
    return placed


def errors_of(placed, sets):
    truth = np.array([sets[name].points for name in placed.specimens])
    return np.linalg.norm(placed.array() - truth, axis=2)


def sizes_of(study, names):
    return np.array([[study.prepared(name, conformal=False).size] for name in names])


def describe(errors, uncertainty, uncertain):
    print(f"Mean error {errors.mean():.4f}, median {np.median(errors):.4f}, {len(errors)} targets")
    rank = spearmanr(uncertainty.ravel(), errors.ravel())[0]
    print(f"Mean uncertainty {uncertainty.mean():.4f}, rank correlation with the error {rank:.2f}")
    if uncertain.any():
        print(f"{uncertain.mean():.1%} marked uncertain, off by {errors[uncertain].mean():.4f}")


def from_suggested(kind, count, unit_area=False):
    meshes, sets = landmarked(kind)
    study = study_of(meshes.values())
    templates = study.suggest_templates(count, jobs=1)
    targets = [name for name in meshes if name not in templates]
    placed = place(study, sets, templates, targets)
    sizes, reports = sizes_of(study, targets) if unit_area else 1, placed.reports.values()
    print(f"Templates {', '.join(templates)}. {placed.summary()}")
    uncertainty = np.array([report.uncertainty for report in reports]) / sizes
    uncertain = np.array([report.status for report in reports]) == "uncertain"
    describe(errors := errors_of(placed, sets) / sizes, uncertainty, uncertain)
    return targets, errors


def pairs(options):
    meshes, sets = landmarked("teeth")
    teeth = {name: prepare(*read_mesh(path)) for name, path in meshes.items()}
    templates = {name: make_template(teeth[name], sets[name].points) for name in teeth}
    every, rng, rows = list(combinations(teeth, 2)), np.random.default_rng(0), []
    for k in rng.permutation(len(every))[: options.pairs]:
        first, second = every[k][:: rng.choice([-1, 1])]
        a, b, ours, truth = teeth[first], teeth[second], sets[first].points, sets[second].points
        pinned, others = np.split(rng.permutation(SCORED), [4])
        guidance = Guidance(pins=np.stack([ours, truth], axis=1)[pinned])
        free = dense_map(fit := align(a, b))
        one = combine(b, [estimate(templates[first], fit)], Recipe.usual(np.ones(SCORED, bool)))
        carried = free.a_to_b.transfer(ours), one.points
        carried += (dense_map(align(a, b, guidance=guidance)).a_to_b.transfer(ours),)
        gaps = np.linalg.norm(np.array(carried) - truth, axis=2) / b.size
        turned = signed_areas(free.a_to_b.pull(b.uniformization.points), a.faces) < 0
        in_disk = a.geometry.surface.face_areas @ (turned != fit.mirrored)
        errors = *gaps[:2].mean(axis=1), *gaps[::2, others].mean(axis=1)
        rows.append([*errors, in_disk, free.folded, free.round_trip])
    dense, local, without, with_pins, in_disk, folded, trip = np.array(rows).T
    print(f"{len(rows)} pairs. Dense map {dense.mean():.4f}; refined locally {local.mean():.4f}")
    print(f"The other 12: {without.mean():.4f} without pins and {with_pins.mean():.4f} with them,")
    print(f"lower in {np.mean(with_pins < without):.0%} of the pairs")
    print(f"Median folded {np.median(folded):.3%}, or in the disk {np.median(in_disk):.3%}")
    print(f"Median round trip {np.median(trip):.4f}")


def teeth(_):
    """This is `Study.landmarks` for each tooth in turn, with each pair's work done once."""
    meshes, sets = landmarked("teeth")
    surfaces = {name: prepare(*read_mesh(path), conformal=False) for name, path in meshes.items()}
    templates = {name: make_template(surfaces[name], sets[name].points) for name in meshes}
    fit = cache(lambda a, b: align(surfaces[a], surfaces[b]))
    carried = cache(lambda a, b: estimate(templates[a], fit(a, b)))

    def nearest(name, barred):
        others = [other for other in meshes if other not in (name, barred)]
        distances = [fit(*sorted((other, name))).aligned_distance for other in others]
        present = [templates[other].present for other in others]
        return tuple(others[k] for k in nearest_templates(present, distances))

    @cache
    def trial(name, used):
        return leave_out(surfaces[name], sets[name].points, [carried(a, name) for a in used])

    rows = []
    for name, surface in surfaces.items():
        trials = [trial(other, nearest(other, name)) for other in meshes if other != name]
        recipe = calibrate(trials, np.ones(SCORED, bool))
        found = combine(surface, [carried(a, name) for a in nearest(name, name)], recipe)
        errors = np.linalg.norm(found.points - sets[name].points, axis=1)
        rows.append([errors / surface.size, found.uncertainty / surface.size, found.uncertain])
    errors, uncertainty, uncertain = np.array(rows).swapaxes(0, 1)
    describe(errors, uncertainty, uncertain > 0)
    slips = sum(trial(name, nearest(name, name)).slips.sum() for name in meshes)
    print(f"{slips} of the observers' {errors.size} points are named as slips")
    print(f"Tuned on: {errors[::2].mean():.4f}. The other half: {errors[1::2].mean():.4f}")


def suggested(_):
    from_suggested("teeth", 5, unit_area=True)


def broken(options):
    meshes, sets = landmarked("teeth")
    templates, targets = list(meshes)[::2], list(meshes)[1::2]
    truth, kept, sizes, paths = [], [], [], [meshes[name] for name in templates]
    for seed, name in enumerate(targets):
        mesh = read_mesh(meshes[name])
        piece = break_off(*mesh, lost=0.3, seed=seed)
        paths.append(options.scratch / f"{name}.ply")
        write_ply(paths[-1], piece.vertices, piece.faces)
        truth.append(piece.move(sets[name].points))
        kept.append(piece.keeps(sets[name].points))
        sizes.append([prepare(*mesh, conformal=False).size])
    study, kept = study_of(paths), np.array(kept)
    study.declare_incomplete(*targets)
    placed = place(study, sets, templates, targets, estimate_missing=True)
    missing = np.array([report.status for report in placed.reports.values()]) == "estimated"
    errors = np.linalg.norm(placed.array() - truth, axis=2) / sizes
    print(f"{len(targets)} teeth. Error of the points left {errors[kept & ~missing].mean():.4f}")
    print(f"Invented: {(~kept & ~missing).sum()} of {(~kept).sum()} lost points")
    print(f"Called missing: {(kept & missing).sum()} of {kept.sum()} that are left")
    print(f"Error of the estimates of lost points {errors[~kept].mean():.4f}")


def mandibles(_):
    targets, errors = from_suggested("mandibles", 7)
    folder, sets = Path(os.environ["CWVIEWER_DATA"]) / "mandibles", landmarked("mandibles")[1]
    gaps = [
        read_landmarks(folder / "malpaca" / f"{n}.csv").points - sets[n].points for n in targets
    ]
    theirs = np.linalg.norm(gaps, axis=2).mean()
    print(f"MALPACA {theirs:.4f} on the same: ours is {1 - errors.mean() / theirs:.0%} lower")


def skulls(_):
    from_suggested("skulls", 7)


def femora(_):
    meshes, sets = landmarked("femora")
    study, names, errors, expected = study_of(meshes.values()), list(meshes), [], []
    for k, name in enumerate(names):
        placed = place(study, sets, (2 * names)[k + 1 : k + 8], [name])
        errors.append(errors_of(placed, sets))
        expected.append(placed.expected_error)
    print(
        f"Mean error {np.mean(errors):.3f}, expected {np.mean(expected):.3f}, {len(names)} targets"
    )


def speed(_):
    def timed(work, *arguments):
        start = time.perf_counter()
        work(*arguments)
        return time.perf_counter() - start

    paths = list(landmarked("teeth")[0].values())[:22]
    surfaces = [prepare(*read_mesh(path), conformal=False) for path in paths]
    fits = [align(a, b) for a, b in zip(surfaces[::2], surfaces[1::2], strict=True)]
    first, again = np.array([[timed(dense_map, fit) for _ in range(2)] for fit in fits])[1:].T
    print(f"Two teeth: dense map {np.median(first):.3f} s; a second one {np.median(again):.3f} s")

    meshes, sets = landmarked("skulls")
    names = list(meshes)[:5]
    study = study_of(meshes[name] for name in names)
    place(study, sets, names[:1], names[1:2])  # This compiles, and prepares the template.
    each = timed(place, study, sets, names[:1], names[2:]) / 3
    print(f"A skull from its file, with one template: {each:.2f} s")


def main():
    every = pairs, teeth, suggested, broken, mandibles, skulls, femora, speed
    parts = {part.__name__: part for part in every}
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--pairs", type=int, help="a seeded sample of the 1,653 pairs")
    options = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or not set(options.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    for name in options.parts or parts:
        with threadpool_limits(1), TemporaryDirectory() as scratch:
            options.scratch, os.environ["CWVIEWER_CACHE"] = Path(scratch), scratch
            print(f"\n{name}", flush=True)
            parts[name](options)


if __name__ == "__main__":
    main()
