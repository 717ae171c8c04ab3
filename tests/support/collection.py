"""Small collections: real ones of synthetic molars, and ones with invented results."""

from functools import cache
from itertools import combinations
from pathlib import Path

import pytest
from scipy.spatial.distance import pdist, squareform

from cwcore import Settings
from cwcore.synthetic.molars import SPECIES, molar
from cwviewer.files.meshes import write_ply
from cwviewer.study.distances import MEASURES
from cwviewer.study.inputs import Inputs
from cwviewer.study.pairs.columns import distance_record
from cwviewer.study.pairs.fit_table import FitTable
from cwviewer.study.pairs.results import Results
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project.decisions import Decisions
from cwviewer.study.project.pair_store import PairStore, method_of
from cwviewer.study.specimen import Member, Specimen

QUICK = Settings(samples=48, angles=16)
QUICK_FLAGS = ["--samples", "48", "--angles", "16"]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@cache
def tooth(k):
    """Two of each species in turn, a left and a right."""
    return molar(SPECIES[k // 2 % len(SPECIES)], k // 2, ("left", "right")[k % 2], faces=1200)


def write_teeth(folder, count):
    """t0.ply, t1.ply and so on. From the ninth on they are the first eight, stretched."""
    for k in range(count):
        surface = tooth(k % 8).surface
        stretch = (1, 1 + 0.04 * (k // 8), 1)
        write_ply(folder / f"t{k}.ply", surface.vertices * stretch, surface.faces)
    return [folder / f"t{k}.ply" for k in range(count)]


def invented_inputs(names, **said):
    """Inputs of specimens that have no files. Their shapes are in the order of their names."""
    members = {n: Member(f"{k:024x}", Specimen(n, Path(n))) for k, n in enumerate(names)}
    usual = {"decisions": Decisions(), "declared": {}, "sides": {}, "both_sides": None}
    return Inputs(members, QUICK, **usual | said, landmarks={})


def invent(store, inputs, distance, pairs):
    """Store records for pairs (i, j) of shapes. `distance(i, j, measure)` gives their distances."""
    table = FitTable(inputs, Poses(), None)
    for i, j in pairs:
        fit = table.request(i, j, started=False)[0]
        fit["aligned_distance"], fit["topologies"] = distance(i, j, "aligned_distance"), "disk"
        for measure in MEASURES:
            value = distance(i, j, measure)
            record = fit if measure == "aligned_distance" else distance_record(fit, measure, value)
            store.add(method_of(measure, inputs.settings), inputs.settings, record)


def invented_results(names, points, known=None, distance=None, **said):
    """Results whose distances are those of `points`, for the first `known` pairs."""
    inputs, store, gaps = invented_inputs(names, **said), PairStore(), squareform(pdist(points))
    factors = {"aligned_distance": 1, "conformal_wasserstein": 2, "curvature_wasserstein": 3}
    pairs = list(combinations(range(len(names)), 2))[:known]
    invent(store, inputs, distance or (lambda i, j, name: factors[name] * gaps[i, j]), pairs)
    return Results(inputs, Poses(), store, {})
