"""A specimen, and the specimens in a folder."""

import re
from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path

from cwcore import Plane
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import MESH_EXTENSIONS


@dataclass(frozen=True)
class Specimen:
    """A mesh file under a name, and the plane at which it is cropped."""

    name: str
    path: Path
    crop: Plane | None = None

    @classmethod
    def from_path(cls, path: Path | str) -> "Specimen":
        """Named as the file is, without its last extension."""
        path = Path(path).absolute()
        return cls(_printable(path.stem), path)

    def named_apart(self, taken: Container[str]) -> "Specimen":
        """Under a name that is not taken: tooth, then tooth.obj, then tooth (2)."""
        numbered = (f"{self.name} ({k})" for k in count(2))
        names = chain([self.name, _printable(self.path.name)], numbered)
        return replace(self, name=next(name for name in names if name not in taken))


def specimens_in(folder: Path | str) -> list[Specimen]:
    """The mesh files directly in a folder, in natural order, without hidden and temporary files."""
    try:
        paths = [path for path in Path(folder).iterdir() if _is_mesh(path)]
    except OSError as error:
        cause = f"it could not be opened as a folder ({error.strerror or error})"
        raise FileError(folder, cause, "Choose the folder that holds the meshes.") from error
    paths.sort(key=lambda p: (natural_key(p.stem), MESH_EXTENSIONS.index(p.suffix.lower()), p.name))
    specimens: dict[str, Specimen] = {}
    for path in paths:
        specimen = Specimen.from_path(path).named_apart(specimens)
        specimens[specimen.name] = specimen
    return list(specimens.values())


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts a2 before a10, and by case only where nothing else differs."""
    parts = re.split(r"([0-9]{1,99})", name.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], name


def _is_mesh(path: Path) -> bool:
    clutter = path.name.startswith((".", "~$"))
    return path.suffix.lower() in MESH_EXTENSIONS and not clutter and not path.is_dir()


def _printable(name: str) -> str:
    """File names may hold line breaks, and bytes that are in no encoding."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "_", name).strip() or "_"
