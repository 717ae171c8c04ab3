"""A specimen, and the specimens in a folder."""

import re
from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from cwcore.mesh.crop import Crop
from cwcore.mesh.repair.pieces import USUAL, Keep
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
    paths = meshes_in(folder)
    paths.sort(key=lambda p: (natural_key(p.stem), MESH_EXTENSIONS.index(p.suffix.lower()), p.name))
    specimens: dict[str, Specimen] = {}
    for path in paths:
        specimen = Specimen.from_path(path).named_apart(specimens)
        specimens[specimen.name] = specimen
    return list(specimens.values())


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Return a key that sorts a2 before a10, and by case only where nothing else differs."""
    parts = re.split(r"([0-9]{1,99})", name.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], name


def _printable(name: str) -> str:
    """Return a file's name with "_" for each line break, or byte that is in no encoding."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "_", name).strip() or "_"
