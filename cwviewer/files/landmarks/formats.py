"""The landmark formats: how each is recognized, and those that can be written."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cwviewer.files.landmarks import (
    avizo,
    checkpoint,
    fcsv,
    idav,
    markups,
    morphologika,
    ntsys,
    pickpoints,
    table,
    tps,
)
from cwviewer.files.landmarks.entries import Entry, Specimens


@dataclass(frozen=True)
class LandmarkFormat:
    """A format that can be written. `extensions` have their dots, and the first is the usual one.

    `missing_as` is what other programs take a missing landmark for, if they misread it.
    `keywords` matches the specimen names that make geomorph misread the file.
    """

    label: str
    extensions: tuple[str, ...]
    many_specimens: bool
    compose: Callable[[Specimens, Path], str] = field(repr=False)
    missing_as: str | None = None
    keywords: str | None = None


LANDMARK_FORMATS = {
    "csv": LandmarkFormat("CSV table", (".csv",), True, partial(table.compose, separator=",")),
    "tsv": LandmarkFormat("TSV table", (".tsv",), True, partial(table.compose, separator="\t")),
    "markups": LandmarkFormat("Slicer markups", (".mrk.json", ".json"), False, markups.compose),
    "fcsv": LandmarkFormat("Slicer fiducials", (".fcsv",), False, fcsv.compose, "0"),
    "morphologika": LandmarkFormat(
        "Morphologika", (".txt",), True, morphologika.compose, "9999", morphologika.KEYWORDS
    ),
    "tps": LandmarkFormat("TPS", (".tps",), True, tps.compose, "-1", tps.KEYWORDS),
    "pts": LandmarkFormat("IDAV Landmark", (".pts",), False, idav.compose, "9999"),
    "avizo": LandmarkFormat(
        "Avizo or Amira", (".landmarkAscii", ".am"), False, avizo.compose, "9999"
    ),
}


class Reader(NamedTuple):
    """A format that can be read.

    `signature` is found in every such file, and `header` once in each file that it was joined
    from. A file with no known signature goes to the reader that claims its extension.
    """

    parse: Callable[[str, Path], list[Entry]]
    signature: str
    header: str | None = None
    claims: tuple[str, ...] = ()


_AVIZO = r"# *(?:Avizo|Amira|HyperMesh)\w* +(?:3D|ASCII)"
_FCSV = r'(?:^[ "]*+# *(?:Markups fiducial|CoordinateSystem *=)|# Markups fiducial file)'
_VERSION = r"Version +[\d.,]+[ \t;]*$"
_NTSYS = r"[ \t]*+1[ \t]++(?=.{0,60}(?:\d[LBE]\b|DIM))\d+[LBE]?[ \t]+\d+[LBE]?[ \t]+[01]\b"
_COMMENTS = r"""\A(?:\s*+["'].*+\n)*+\s*+"""

# Extensions such as .txt and .pts are shared by unlike formats, so the content decides.
READERS = (
    Reader(markups.parse, r"\A\s*+\{", claims=(".json",)),
    Reader(pickpoints.parse, r"\A\s*+<(?s:.){0,999}?PickedPoints\b", r"<PickedPoints\b", (".pp",)),
    Reader(checkpoint.parse, r"^Stratovan Checkpoint|^NumberOfPoints:", f"^{_VERSION}", (".ckpt",)),
    Reader(avizo.parse, rf"\A\s*+{_AVIZO}", f"^{_AVIZO}"),
    Reader(
        fcsv.parse, rf'{_FCSV}|^[ "]*+# *columns *=', rf'{_FCSV}.*+(?:\n[ ",;\t]*+(?:#.*+)?$)*+'
    ),
    Reader(idav.parse, rf"\A\s*+{_VERSION}", f"^{_VERSION}"),
    Reader(morphologika.parse, r"^[ \t]*+\[ *(?:individuals|rawpoints) *\][ \t\d,;]*$"),
    Reader(tps.parse, r"^[ \t]*+LM3? *= *\d+[ \t,;]*$"),
    Reader(ntsys.parse, _COMMENTS + _NTSYS, f"^{_NTSYS}", (".nts", ".dta")),
)
TABLE_READER = Reader(table.parse, "")

LANDMARK_EXTENSIONS = tuple(
    dict.fromkeys(
        [ending.lower() for known in LANDMARK_FORMATS.values() for ending in known.extensions]
        + [ending for reader in READERS for ending in reader.claims]
    )
)
"""The endings of the files that can be read, in lower case, with .mrk.json before .json."""

_ENDING = re.compile(f"(?i)(?:{'|'.join(map(re.escape, LANDMARK_EXTENSIONS))})\\Z")


def landmark_stem(path: Path | str) -> str:
    """Return a landmark file's name without its extension: "a" for a.mrk.json."""
    return _ENDING.sub("", Path(path).name)
