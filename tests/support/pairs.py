"""Pairs of the bundled molars, computed once."""

from functools import cache

from cwcore import Settings
from cwviewer.study.pairs.pair import compared_pair
from cwviewer.study.samples import first_pair
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore


@cache
def molar_pair():
    specimens = [Specimen.from_path(path) for path in first_pair()]
    return compared_pair(SurfaceStore(), specimens, Settings(samples=128)).with_dense_map()
