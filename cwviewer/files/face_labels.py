"""Label files: a whole number on a line for each face of a mesh, in its order, and 0 for none."""

import re
from pathlib import Path

import numpy as np

from cwcore.arrays import Ints
from cwviewer.files.errors import FileError
from cwviewer.files.text import quoted, read_text, write_text

GREATEST_LABEL = 2**16 - 1
MOST_REGIONS = 200

_LABEL = re.compile(r"\+?[0-9]{1,9}([.,]0*)?|[0-9]\.[0-9]{1,30}e\+0[0-9]", re.IGNORECASE)
_ONE_A_LINE = "Write one whole number on each line, for each face in turn, and 0 for none."


def read_labels(path: Path, mesh: Path, sizes: Ints) -> Ints:
    """Return the label of each triangle of a mesh whose faces have `sizes` corners."""
    lines = [line.strip(" \t\"',;") for line in read_text(path).rstrip().splitlines()]
    values = {}
    for text in dict.fromkeys(lines):
        value = float(text.replace(",", ".")) if _LABEL.fullmatch(text) else -1.0
        if not (0 <= value <= GREATEST_LABEL and value.is_integer()):
            cause = f"line {lines.index(text) + 1:,} is {quoted(text) if text else 'empty'}"
            raise FileError(
                path, f"{cause}, and not a label from 0 to {GREATEST_LABEL:,}", _ONE_A_LINE
            )
        values[text] = int(value)
    if len(lines) != len(sizes):
        cause = f"it has {len(lines)} labels, but {mesh.name} has {len(sizes)} faces"
        raise FileError(path, cause, f"Give the mesh that was labelled. {_ONE_A_LINE}")
    if (count := len(set(values.values()) - {0})) > MOST_REGIONS:
        cause = f"it has {count:,} regions, and the limit is {MOST_REGIONS}"
        raise FileError(path, cause, _ONE_A_LINE)
    return np.repeat(np.array([values[text] for text in lines], np.int64), _triangles(sizes))


def write_labels(path: Path, labels: Ints, sizes: Ints) -> None:
    """Write the `labels` of a mesh's triangles, for its faces, which have `sizes` corners."""
    counts = _triangles(sizes)
    firsts = np.append(labels, 0)[counts.cumsum() - counts] * (counts > 0)
    write_text(path, "".join(f"{label}\n" for label in firsts.tolist()))


def _triangles(sizes: Ints) -> Ints:
    return np.maximum(sizes - 2, 0)
