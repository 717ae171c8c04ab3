"""Small collections: real ones of synthetic molars, and ones with invented results."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from cwcore import Settings
from cwcore.synthetic.molars import SPECIES, molar
from cwviewer.files.meshes import write_ply
from cwviewer.study.collection.results import Results
from cwviewer.study.keys import method_of
from cwviewer.study.pair_columns import blank_records
from cwviewer.study.pair_store import PairStore
from cwviewer.study.specimen import Specimen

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


def invented_results(names, points, known=None):
    """Results whose distances are those of `points`, for the first `known` pairs."""
    shapes = [f"{k:024x}" for k in range(len(names))]
    specimens = [Specimen(name, None) for name in names]
    results = Results(specimens, shapes, QUICK, PairStore(), method_of(QUICK))
    i, j = np.triu_indices(len(names), 1)
    records = blank_records(len(i))
    records["a"], records["b"] = np.array(shapes)[i], np.array(shapes)[j]
    records["aligned_distance"] = pdist(points)
    records["conformal_wasserstein"] = 2 * pdist(points)
    records["curvature_wasserstein"] = 3 * pdist(points)
    records["topologies"] = "disk"
    results.add(records[:known])
    return results
