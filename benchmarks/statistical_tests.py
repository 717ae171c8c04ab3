"""The figures of docs/validation/statistics.md. Set CWVIEWER_DATA, and name the parts.

chance     how often meaningless groups of the real genera are significant
sides      the same for simulated animals with two sides, and whether a real effect of side is found
geomorph   models and phylogenetic signal of the observers' landmarks, beside geomorph's
diet       the test and the cross-validation of diet, by teeth and by genera
left_out   each tooth identified among the others, with its genus present and absent
fossils    teeth that are not in the atlas, whole and broken, of genera that it has and lacks
speed      the time and memory of a model with three terms

Labels are read to make groups. None enters an atlas.
"""

import os
import tempfile
import time
import tracemalloc
from argparse import ArgumentParser
from csv import DictReader
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from cwcore.analysis.variance import permanova
from cwcore.synthetic.breaking import break_off
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.study.design.classifying import cross_validate
from cwviewer.study.design.design import Design
from cwviewer.study.design.testing import Response
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study


def data(*parts):
    return Path(os.environ["CWVIEWER_DATA"], "teeth", *parts)


def study_of(names):
    paths = {path.stem: path for path in data("meshes").iterdir()}
    study = Study(Project([paths[name] for name in names or sorted(paths)]))
    study.project.load_table(data("specimens.csv"))
    return study


@cache
def teeth(jobs):
    return study_of(None).atlas(jobs=jobs)


def using(atlas, **choices):
    return replace(atlas, design=atlas.design.using(**choices))


def report_shares(title, found):
    shares = ", ".join(f"{key} {np.mean(flags):.1%}" for key, flags in found.items())
    print(f"{title}, of {len(next(iter(found.values())))}: {shares}", flush=True)


def chance(arguments):
    atlas, rng, found = teeth(arguments.jobs), np.random.default_rng(0), {}
    genus, plain = atlas.design.columns["genus"], using(atlas, independent="none")
    genera = sorted(set(genus.values()))
    # Not Euclidean, as the distances of a matrix are not.
    other = Response.of_distances(atlas.design, atlas.names, atlas.distances**1.5, "other")
    on_tree = using(atlas, tree=data("genera.nwk")).response
    for _ in range(arguments.draws):
        two, four = (dict(zip(genera, rng.permutation(24) % k, strict=True)) for k in (2, 4))
        halves, quarters = ({n: "abcd"[x[g]] for n, g in genus.items()} for x in (two, four))
        amounts = dict(zip(genera, rng.normal(size=24).tolist(), strict=True))
        columns = {"half": halves, "amount": {n: f"{amounts[g]:.4f}" for n, g in genus.items()}}
        design = replace(atlas.design, columns=atlas.design.columns | columns)
        shapes, difference = replace(atlas.response, design=design), atlas.difference(halves, *"ab")
        sizes = {name: np.exp(amounts[g] + rng.normal(0, 0.1)) for name, g in genus.items()}
        _, after_size, interaction = shapes.model("size * half")
        chances = {
            "with the tree": (found_on_tree := on_tree.by_groups(halves)).result.p,
            "and with no doubt noted": found_on_tree.result.p + ("Doubt" in found_on_tree.note),
            "every tooth counted": plain.anova(halves).p,
            "Procrustes ANOVA": difference.test.p,
            "map": difference.p.min(),
            "four groups": atlas.anova(quarters).p,
            "two of the four": atlas.response.between(quarters, *"ab").result.p,
            "PERMANOVA": other.by_groups(halves).result.p,
            "covariate": shapes.by_column("amount").result.p,
            "allometry": replace(shapes, sizes=sizes).allometry()[0].result.p,
            "after size": after_size.result.p,
            "interaction with size": interaction.result.p,
            "interaction with the covariate": shapes.model("amount * half")[-1].result.p,
        }
        for key, p in chances.items():
            found.setdefault(key, []).append(p <= 0.05)
    report_shares("Significant", found)


def sides(arguments):
    """Each animal is a real tooth. Its sides differ by a tenth of the differences of others."""
    atlas, rng = teeth(arguments.jobs), np.random.default_rng(0)
    count, names = 16, tuple(f"s{k}" for k in range(32))
    table = {"animal": np.arange(32) // 2, "side": np.arange(32) % 2, "sex": np.arange(32) // 16}
    columns = {c: {n: f"{c}{x}" for n, x in zip(names, table[c], strict=True)} for c in table}
    rows = ["present", "centroid_sizes", "incomplete", "unknown"]
    about = {key: getattr(atlas, key)[:32] for key in rows} | {"design": Design(names, columns)}
    for effect, draws in ((0, arguments.draws), (0.1, arguments.draws // 3)):
        found = {}
        for _ in range(draws):
            each = np.eye(len(atlas.names))
            noise = each[rng.integers(len(each), size=(2, 32))]
            mixed = each[rng.choice(len(each), count, replace=False).repeat(2)]
            mixed += 0.1 * (noise[0] - noise[1]) + effect * np.outer(
                table["side"], each[0] - each[50]
            )
            shapes = {k: np.tensordot(mixed, getattr(atlas, k), 1) for k in ("points", "vertices")}
            made = replace(atlas, names=names, checks={}, twins={}, **shapes, **about)
            made.__dict__["relief"] = np.tensordot(mixed, atlas.relief, 1)  # It is linear.
            side, sex = (made.difference(columns[c], f"{c}0", f"{c}1") for c in ("side", "sex"))
            plain = using(made, independent="none")
            chances = {"side": side.test.p, "its map": side.p.min(), "sex": sex.test.p}
            chances |= {"its map ": sex.p.min(), "sex:side": made.model("sex * side")["sex:side"].p}
            chances |= {
                f"{c}, every tooth counted": plain.anova(columns[c]).p for c in ("side", "sex")
            }
            for key, p in chances.items():
                found.setdefault(key, []).append(p <= 0.05)
        report_shares("With an effect of side" if effect else "With no effect", found)


def geomorph(_):
    marks = {path.stem: read_landmarks(path) for path in sorted(data("landmarks").iterdir())}
    study = study_of(list(marks))
    study.use_sides("side")
    study.declare_incomplete(*marks, incomplete=False)
    atlas = study.landmark_atlas(marks)
    plain, on_tree = using(atlas, independent="none"), using(atlas, tree=data("genera.nwk"))
    tips = on_tree.response.on_the_tree().units
    means = replace(atlas, design=Design(atlas.names, {"genus": tips}, "genus"))
    others = {
        "size, on the means of genera in the tree": means.allometry().test,
        "size, with the tree": on_tree.allometry().test,
        "phylogenetic signal": on_tree.signal(),
    }
    with data("geomorph_values.csv").open(newline="") as file:
        for row in DictReader(file):
            test = others.get(row["model"]) or plain.model(row["model"])[row["term"]]
            ours = {"K": test.k} if row["K"] != "NA" else {"SS": test.squares[0], "F": test.f}
            ours |= {} if "K" in ours else {"R2": test.r_squared}
            gap = max(abs(value / float(row[key]) - 1) for key, value in ours.items())
            print(
                f"{row['model']} | {row['term']} | n {test.count} ({row['n']}) | {gap:.4%} | "
                f"p {test.p:.3f} ({row['p']}) | Z {test.z_rrpp:.2f} ({row['Z'][:4]})"
            )
    diets = [*map(atlas.design.columns["diet"].get, atlas.names)]
    sizes = [permanova(atlas.distances, diets, seed=seed).z_rrpp for seed in range(60)]
    print(f"Over 60 seeds, the first Z runs from {min(sizes):.2f} to {max(sizes):.2f}")


def diet(arguments):
    atlas = teeth(arguments.jobs)
    labels = atlas.design.columns["diet"]
    print(using(atlas, independent="none").anova(labels).sentence, atlas.anova(labels).sentence)
    print(cross_validate(atlas.design, atlas.names, atlas.distances, labels).summary)
    genus, said = atlas.design.columns["genus"], []
    for name in labels.keys() & genus.keys():
        gone = np.array([genus.get(each) == genus[name] for each in atlas.names])
        group, chance = replace(atlas, unknown=gone).place(name, labels).verdict.asked.best
        said.append((chance, group == labels[name]))
    chances, right = np.transpose(said)
    sure = chances >= 0.9
    print(
        f"Identified without its genus: right {right.mean():.0%}, with a mean probability of "
        f"{chances.mean():.2f}; at 0.9 or more, {right[sure].sum():.0f} of {sure.sum()}"
    )


def report_verdicts(title, design, present, absent):
    """Print how placements fared, each given with the name of the tooth that it is of."""
    answers = []
    for name, each in (*present, *absent):
        for rank in each.verdict.ranks:
            truth = design.columns[rank.column][name]
            chances = {**rank.groups, None: rank.none}
            if chances[best := max(chances, key=chances.get)] >= 0.9:
                answers.append((rank.column, best == (truth if truth in rank.groups else None)))
    sure = {c: [ok for own, ok in answers if own == c] for c, _ in answers}
    right = sum(each.groups[0].group == design.columns["genus"][name] for name, each in present)
    print(
        f"{title}: like none, {sum(each.like_none for _, each in absent)} of {len(absent)} absent "
        f"and {sum(each.like_none for _, each in present)} of {len(present)} present; likeliest "
        f"genus right {right}; right at 0.9 or more: "
        + ", ".join(f"{column} {sum(own)} of {len(own)}" for column, own in sure.items()),
        flush=True,
    )


def left_out(arguments):
    """The constants were chosen on every other genus in alphabetical order, from the first."""
    atlas = teeth(arguments.jobs)
    genus = atlas.design.columns["genus"]
    genera = sorted(set(genus.values()))
    for with_size in (False, True):
        whole = using(atlas, with_size=with_size)
        for title, some in (("chosen on", genera[::2]), ("the others", genera[1::2])):
            present, absent = [], []
            for name in (name for name in genus if genus[name] in some):
                gone = np.array([genus.get(each) == genus[name] for each in atlas.names])
                without = replace(whole, unknown=gone)
                present.append((name, whole.place(name, genus)))
                absent.append((name, without.place(name, genus)))
            report_verdicts(f"Size {with_size}, {title}", atlas.design, present, absent)


def placed_outside(fold, jobs):
    """Return an atlas that lacks six genera and a tooth of each other, with those as unknowns."""
    design = study_of(None).design()
    genus = design.columns["genus"]
    members = [[n for n in genus if genus[n] == g] for g in sorted(set(genus.values()))]
    out = [name for names in members[fold::4] for name in names]
    out += [names[fold] for names in members if len(names) > 2 and names[0] not in out]
    study = study_of([name for name in design.names if name not in out])
    atlas = study.atlas(jobs=jobs)
    with tempfile.TemporaryDirectory() as folder:
        for seed, name in enumerate(out):
            path, broken = (
                next(data("meshes").glob(f"{name}.*")),
                Path(folder, f"{name}-broken.ply"),
            )
            part = break_off(*read_mesh(path), lost=0.3, seed=seed)
            write_ply(broken, part.vertices, part.faces)
            atlas = study.with_unknown(study.with_unknown(atlas, path), broken)
    return replace(atlas, design=design)


def fossils(arguments):
    atlases = [placed_outside(fold, arguments.jobs) for fold in (0, 1)]
    for with_size in (False, True):
        for ending in ("", "-broken"):
            present, absent = [], []
            for atlas in (using(each, with_size=with_size) for each in atlases):
                genus = atlas.design.columns["genus"]
                for name in (
                    n for n in genus if n in atlas.names and atlas.unknown[atlas.index(n)]
                ):
                    known = genus[name] in atlas.groups(genus)
                    (present if known else absent).append((name, atlas.place(name + ending, genus)))
            report_verdicts(f"Size {with_size}{ending}", atlas.design, present, absent)


def speed(_):
    rng = np.random.default_rng(0)
    for count in (116, 500, 1000):
        names = [f"s{k}" for k in range(count)]
        columns = {c: {n: f"g{rng.integers(k)}" for n in names} for c, k in (("a", 5), ("b", 24))}
        design = Design(names, columns, "none")
        shapes = Response.of_values(design, names, rng.normal(size=(count, 3000)), "shape")
        shapes = replace(shapes, sizes=dict(zip(names, rng.uniform(1, 9, count), strict=True)))
        tracemalloc.start()
        began = time.perf_counter()
        tests = shapes.model("size + a + b")
        seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        permutations = tests[-1].result.permutations
        print(
            f"{count} specimens, {permutations} permutations: {seconds:.2f} s, {peak / 1e6:.0f} MB"
        )


def main():
    parts = {f.__name__: f for f in (chance, sides, geomorph, diet, left_out, fossils, speed)}
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--draws", type=int, default=400)
    arguments = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or not set(arguments.parts) <= set(parts):
        parser.error(f"set CWVIEWER_DATA, and choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        print(f"\n{name}", flush=True)
        parts[name](arguments)


if __name__ == "__main__":
    main()
