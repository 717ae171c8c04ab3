"""A specimen, and the specimens in a folder."""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from cwcore.mesh.crop import Crop
from cwcore.mesh.repair.pieces import USUAL, Keep
from cwviewer.files.archives import through_archives
from cwviewer.files.meshes import MESH_EXTENSIONS, meshes_in
from cwviewer.files.notes import note


@dataclass(frozen=True)
class Specimen:
    """A mesh file under a name, how it is cropped, and what else is kept of it."""

    name: str
    path: Path
    crop: Crop | None = None
    keep: Keep = USUAL

    @classmethod
    def from_path(cls, path: Path | str) -> "Specimen":
        """Return a specimen named as the file is, without its last extension."""
        path = Path(path).absolute()
        return cls(_printable(path.stem), path)

    def named_apart(self, taken: Container[str]) -> "Specimen":
        """Return it under a name that is not taken: tooth, then tooth.obj, then tooth (2)."""
        numbered = (f"{self.name} ({k})" for k in count(2))
        names = chain([self.name, _printable(self.path.name)], numbered)
        name = next(name for name in names if name not in taken)
        if name != self.name:
            file = _printable(f"{self.path.parent.name}/{self.path.name}")
            note(f"{file} is called “{name}”, because another specimen is called “{self.name}”.")
        return replace(self, name=name)


class Member(NamedTuple):
    """A specimen, with the key of its mesh and crop that its results are kept under."""

    shape: str
    specimen: Specimen


def specimens_in(folder: Path | str) -> list[Specimen]:
    """Return the `meshes_in` a folder or an archive, in natural order."""
    stems = _stems(meshes_in(folder))

    def order(path: Path) -> tuple[object, ...]:
        return natural_key(stems[path]), MESH_EXTENSIONS.index(path.suffix.lower()), path.name

    specimens: dict[str, Specimen] = {}
    for path in sorted(stems, key=order):
        specimen = Specimen(_printable(stems[path]), path.absolute()).named_apart(specimens)
        specimens[specimen.name] = specimen
    return list(specimens.values())


def _stems(paths: Sequence[Path]) -> dict[Path, str]:
    """Return each file's stem. One that several folders have gets the folders' names in front.

    If all the files have one stem, as in Lemur/mesh.ply and Indri/mesh.ply, it is dropped.
    """
    namesakes, stems = defaultdict(list), {path: path.stem for path in paths}
    for path in paths:
        namesakes[path.stem].append(path)
    for stem, files in namesakes.items():
        places = [through_archives(file).parent.parts for file in files]
        if len(set(places)) < 2:
            continue
        depth = next(k for k in count(1) if len({p[-k:] for p in places}) == len(set(places)))
        for file, place in zip(files, places, strict=True):
            label = "_".join(re.sub(r"(?i)\.zip\Z", "", part) for part in place[-depth:])
            stems[file] = label if len(namesakes) == 1 or stem in label else f"{label}_{stem}"
    return stems


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Return a key that sorts a2 before a10, and by case only where nothing else differs."""
    parts = re.split(r"([0-9]{1,99})", name.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], name


def _printable(name: str) -> str:
    """Return a file's name with "_" for each line break, or byte that is in no encoding."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "_", name).strip() or "_"
