"""The list of landmark formats."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from cwviewer.files.landmarks import avizo, idav, morphologika, slicer, table, tps
from cwviewer.files.landmarks.entries import Specimens


@dataclass(frozen=True)
class LandmarkFormat:
    """`extensions` have their dots, and the first is the one to save with."""

    label: str
    extensions: tuple[str, ...]
    many_specimens: bool
    compose: Callable[[Specimens, Path], str] = field(repr=False)


LANDMARK_FORMATS = {
    "csv": LandmarkFormat("CSV table", (".csv",), True, partial(table.compose, separator=",")),
    "tsv": LandmarkFormat("TSV table", (".tsv",), True, partial(table.compose, separator="\t")),
    "markups": LandmarkFormat("Slicer markups", (".mrk.json", ".json"), False, slicer.compose_json),
    "fcsv": LandmarkFormat("Slicer fiducials", (".fcsv",), False, slicer.compose_fcsv),
    "morphologika": LandmarkFormat("Morphologika", (".txt",), True, morphologika.compose),
    "tps": LandmarkFormat("TPS", (".tps",), True, tps.compose),
    "pts": LandmarkFormat("IDAV Landmark", (".pts",), False, idav.compose),
    "avizo": LandmarkFormat("Avizo or Amira", (".landmarkAscii", ".am"), False, avizo.compose),
}
