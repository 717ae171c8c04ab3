"""The figures of docs/validation/pins.md: whether pins settle the side. Set CWVIEWER_DATA."""

import csv
import os
import sys
from itertools import combinations
from pathlib import Path

import numpy as np

from cwcore import prepare
from cwcore.comparison import align
from cwcore.guidance import Guidance
from cwviewer.files.meshes import read_mesh

SCORED = 16  # Of the observers' 18 landmarks, as in Boyer et al.
DRAWS = 40
RIGHT_PAIRS = 200


def main():
    if "CWVIEWER_DATA" not in os.environ:
        sys.exit(__doc__)
    folder, rng = Path(os.environ["CWVIEWER_DATA"]) / "teeth", np.random.default_rng(1)
    with (folder / "specimens.csv").open(newline="") as file:
        sides = {row["name"]: row["side"] for row in csv.DictReader(file)}
    landmarks = {
        path.stem: np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))
        for path in sorted((folder / "landmarks").glob("*.csv"))
    }
    teeth = {name: prepare(*read_mesh(folder / f"meshes/{name}.off")) for name in landmarks}

    def is_right(a, b, count):
        pins = np.stack([landmarks[a], landmarks[b]], axis=1)[rng.permutation(SCORED)[:count]]
        result = align(teeth[a], teeth[b], guidance=Guidance(pins=pins))
        return result.mirrored == (sides[a] != sides[b])

    alone = {pair: is_right(*pair, 0) for pair in combinations(teeth, 2)}
    wrong, right = ([pair for pair in alone if alone[pair] == kind] for kind in (False, True))
    right = [right[k] for k in rng.permutation(len(right))[:RIGHT_PAIRS]]
    print(f"{len(wrong)} of {len(alone)} pairs get the wrong side alone")
    for count in (1, 2, 4):
        mended = [is_right(*pair, count) for pair in wrong * DRAWS]
        kept = [is_right(*pair, count) for pair in right]
        print(f"{count}: mend {sum(mended)} of {len(mended)}, keep {sum(kept)} of {len(kept)}")
    return int(not all(mended + kept))


if __name__ == "__main__":
    sys.exit(main())
