"""Write the bundled synthetic samples: `.venv/bin/python assets/make_samples.py [FOLDER]`."""

import itertools
import sys
from pathlib import Path

import numpy as np

from cwcore.landmarks import Landmarks
from cwcore.mesh.surface import Surface
from cwcore.synthetic.bumps import LETTERS, bumpy_disk
from cwcore.synthetic.creatures import POSES, creature
from cwcore.synthetic.molars import SIDES, SPECIES, molar
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.meshes import write_ply


def write_sample(path: Path, surface: Surface, what: str) -> None:
    """Write a mesh whose header says that it is synthetic, since a copy may lose its name."""
    write_ply(path, surface.vertices.astype(np.float32), surface.faces)
    magic, encoding, rest = path.read_bytes().split(b"\n", 2)
    comment = f"comment synthetic {what}, not a real specimen".encode()
    path.write_bytes(b"\n".join([magic, encoding, comment, rest]))
    print(f"{path.name}: {len(surface.faces)} faces")


def main(folder: Path) -> None:
    for species, individual, side in itertools.product(SPECIES, (1, 2), SIDES):
        name = f"synthetic_{species}_{individual}_{side}"
        tooth = molar(species, individual, side)
        write_sample(folder / "molars" / f"{name}.ply", tooth.surface, "lower molar in millimetres")
        rounded = Landmarks(tooth.landmarks.names, tooth.landmarks.points.round(6))
        write_landmarks(folder / "molars" / "landmarks" / f"{name}.csv", rounded, name)
    for pose in POSES:
        path = folder / "creatures" / f"synthetic_creature_{pose}.ply"
        write_sample(path, creature(pose), "animal")
    for letter in LETTERS:
        path = folder / "bumps" / f"synthetic_bumps_{letter}.ply"
        write_sample(path, bumpy_disk(letter), "disk with three bumps")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "samples")
