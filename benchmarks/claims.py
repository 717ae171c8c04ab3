"""The figures and plots of docs/validation/claims.md.

Set CWVIEWER_DATA, and name the parts (default: all).

convergence  the distance as the samples, the rings and the angles are each refined
metric       symmetry, and the triangle inequality over real triples
bumps        five synthetic disks are told apart at three radii
stability    a pair's Möbius map distorts less as the distance falls
"""

import os
import sys
from argparse import ArgumentParser
from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.stats import spearmanr

from cwcore import Settings, compare, prepare, sampling_floor
from cwcore.synthetic.bumps import LETTERS, bumpy_disk
from cwcore.transport.inspection import local_match
from cwviewer.files.meshes import read_mesh

DEFAULTS = Settings()
REFINEMENTS = {
    "samples": (40, 80, 160, 320, 800, 2000),
    "rings": (2, 4, 8, 16, 32),
    "angles": (4, 8, 16, 32, 64, 128),
}


def convergence(data, figure):
    teeth = _teeth(data, 8)
    tali = [prepare(*read_mesh(path)) for path in sorted((data / "bones").iterdir())]
    groups = {
        "teeth": (teeth, [(k, (k + 1) % 8) for k in range(8)], DEFAULTS),
        "tali, A = 0.4": (tali, [(0, 1), (0, 3), (1, 2), (2, 3)], Settings(area=0.4)),
    }
    axes, settling = figure.subplots(1, 3, sharey=True), True
    for group, (shapes, pairs, base) in groups.items():
        sides = ["always" if compare(shapes[i], shapes[j]).mirrored else "never" for i, j in pairs]
        for ax, (name, values) in zip(axes, REFINEMENTS.items(), strict=True):
            default = getattr(base, name)
            values = sorted({*values, default})
            found = [_distances(shapes, pairs, sides, replace(base, **{name: v})) for v in values]
            excess = 100 * (np.array(found) / found[-1] - 1)
            middle = np.median(excess, axis=1)
            ax.plot(values, middle, marker=".", label=group)
            ax.fill_between(values, excess.min(axis=1), excess.max(axis=1), alpha=0.2)
            ax.axvline(default, color="0.5", linestyle=":")
            ax.set(xscale="log", xlabel=f"{name} (dotted: the default)")
            ax.set_xticks(values, map(str, values))
            ax.xaxis.set_minor_locator(NullLocator())
            listed = (f"{value}: {gap:+.1f}%" for value, gap in zip(values, middle, strict=True))
            print(f"{group}, {name}:", ", ".join(listed))
            settling &= abs(middle[-2]) < abs(middle[0]) / 2
    axes[0].set_ylabel("distance, % above the finest")
    axes[-1].legend()
    return settling


def _distances(shapes, pairs, sides, settings):
    shapes = [shape.with_settings(settings) for shape in shapes]
    return [
        compare(
            *(shapes[k].with_settings(replace(settings, mirror=side)) for k in pair)
        ).conformal_wasserstein
        for pair, side in zip(pairs, sides, strict=True)
    ]


def metric(data, figure):
    teeth, holds = _teeth(data, 20), True
    floor = np.median([sampling_floor(tooth) for tooth in teeth])
    i, j, k = np.array([t for t in permutations(range(len(teeth)), 3) if t[0] < t[2]]).T
    print(f"{len(i)} triangles; the sampling floor is {floor:.4f}")
    for ax, mirror in zip(figure.subplots(1, 2, sharey=True), ("never", "auto"), strict=True):
        shapes = [tooth.with_settings(Settings(mirror=mirror)) for tooth in teeth]
        d = np.array([[compare(a, b).conformal_wasserstein for b in shapes] for a in shapes])
        direct, detour = d[i, k], d[i, j] + d[j, k]
        asymmetry = (abs(d - d.T) / (d + np.eye(len(d)))).max()
        print(
            f"mirror {mirror}: asymmetry {asymmetry:.1e}, to itself {d.diagonal().max():g},", end=""
        )
        print(f" {(direct > detour).sum()} violated, least slack {(detour - direct).min():.4f}")
        ax.plot(direct, detour, ".", markersize=2)
        ax.axline((0, 0), slope=1, color="0.3", linewidth=1, label="equality")
        ax.set(xlabel="d(a, c)", ylabel="d(a, b) + d(b, c)", title=f"mirror: {mirror}")
        ax.legend(loc="lower right")
        holds &= asymmetry < 0.01 and (direct - detour).max() < floor
    return holds


def bumps(data, figure):
    meshings = [[bumpy_disk(letter, meshing) for letter in LETTERS] for meshing in (0, 1)]
    prepared = [[prepare(disk.vertices, disk.faces) for disk in row] for row in meshings]
    axes = figure.subplot_mosaic([[*"ABC", "d", "d"], [*"DE.", "d", "d"]])
    for letter, disk in zip(LETTERS, meshings[0], strict=True):
        x, y, z = disk.vertices.T
        axes[letter].tricontourf(x, y, disk.faces, z, 12, cmap="cividis")
        axes[letter].set(title=letter, aspect=1)
        axes[letter].set_axis_off()
    apart = True
    for radius in (0.25, 0.5, 0.75):
        first, second = ([s.with_settings(Settings(radius=radius)) for s in r] for r in prepared)
        d = np.array([[compare(a, b).conformal_wasserstein for b in second] for a in first])
        own = (d.argmin(axis=1) == np.arange(len(d))).sum()
        print(f"R = {radius}: from A {d[0].round(4)}; {own} of {len(d)} nearest to themselves")
        axes["d"].plot(LETTERS, d[0] / d[0].max(), marker="o", label=f"R = {radius}")
        apart &= own == len(d) and (np.diff(d[0]) > 0).all()
    axes["d"].set(ylabel="distance from A, over the largest", ylim=(0, 1.05))
    axes["d"].legend()
    return apart


def stability(data, figure):
    (whole, local), rng = figure.subplots(1, 2), np.random.default_rng(0)
    teeth, falling = _teeth(data, 8), True
    for tooth in teeth[:4]:
        rows = []
        for amount in (0.01, 0.02, 0.04, 0.08, 0.16, 0.32):
            result = compare(tooth, prepare(_heightened(tooth, amount), tooth.faces))
            matches = [_match(result, rank) for rank in range(20)]
            rows.append(
                (result.conformal_wasserstein, np.median([m.distortion() for m in matches]))
            )
        print("deformed:", ", ".join(f"{d:.3f}: {100 * bent:.1f}%" for d, bent in rows))
        whole.plot(*(np.array(rows) * [1, 100]).T, marker=".")
        falling &= spearmanr(rows).statistic > 0.9
    whole.set(xlabel="conformal Wasserstein distance", ylabel="geodesic distortion, %")
    whole.set(title="four teeth, each against itself stretched", xlim=0, ylim=0)

    rows = []
    for a, b in combinations(teeth, 2):
        result = compare(a, b)
        for rank in rng.choice(len(result.correspondences), 12, replace=False):
            good = _match(result, rank)
            stray = local_match(a, b, good.vertex_a, rng.choice(b.samples.vertices), good.mirrored)
            rows += [(m.cost, m.cost / np.sum(m.masses), m.distortion()) for m in (good, stray)]
    costs, shares, distortions = np.array(rows)[np.isfinite(rows).all(axis=1)].T
    plain, relative = (spearmanr(x, distortions).statistic for x in (costs, shares))
    print(f"{len(costs)} pairs of points: ρ = {plain:.2f} with d^R, {relative:.2f} with its share")
    local.plot(shares, 100 * distortions, ".", markersize=3)
    local.set(xlabel="$d^R$, over the mass of the two Ω", ylabel="geodesic distortion, %")
    local.set(title="pairs of points on different teeth", xscale="log", yscale="log")
    return falling and plain > 0


def _heightened(tooth, amount):
    """The vertices, stretched by this share along the direction that the crown faces."""
    up = tooth.uniformization.surface.face_vectors.sum(axis=0)
    return tooth.vertices + amount * np.outer(tooth.vertices @ up, up) / (up @ up)


def _match(result, rank):
    pairs = result.correspondences
    return local_match(
        result.a, result.b, pairs.vertex_a[rank], pairs.vertex_b[rank], result.mirrored
    )


def _teeth(data, count):
    paths = np.random.default_rng(0).permutation(sorted((data / "teeth/meshes").iterdir()))
    return [prepare(*read_mesh(path)) for path in paths[:count]]


def main():
    parts = {part.__name__: part for part in (convergence, metric, bumps, stability)}
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--plots", type=Path, help="a folder for the plots, such as docs/images")
    options = parser.parse_args()
    if "CWVIEWER_DATA" not in os.environ or set(options.parts) - set(parts):
        parser.error("set CWVIEWER_DATA, and choose among " + ", ".join(parts))
    failed = []
    for name in options.parts:
        print(f"== {name}", flush=True)
        figure = Figure(figsize=(9, 3.3), layout="constrained")
        if not parts[name](Path(os.environ["CWVIEWER_DATA"]), figure):
            failed.append(name)
        if options.plots:
            options.plots.mkdir(parents=True, exist_ok=True)
            figure.savefig(options.plots / f"claims_{name}.png", dpi=100)
    print("Not borne out:", ", ".join(failed) or "none")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
