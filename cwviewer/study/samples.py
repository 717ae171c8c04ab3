"""The synthetic meshes, the icon and the manual that ship with the application."""

from pathlib import Path

SAMPLE_SETS = {
    "molars": "Synthetic molars (open crowns)",
    "creatures": "Synthetic creature in four poses (closed)",
    "bumps": "Synthetic disks with three bumps",
}


def bundled(name: str) -> Path:
    """A file or folder that is inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).exists() else package.parent / name


def sample_folder(name: str) -> Path:
    return bundled("assets") / "samples" / name


def first_pair() -> list[Path]:
    """A left and a right molar of two made-up species."""
    names = ("synthetic_omnivore_1_left.ply", "synthetic_folivore_2_right.ply")
    return [sample_folder("molars") / name for name in names]


def sample_landmarks(mesh: Path) -> Path | None:
    """The landmark file of a bundled mesh, if it is one and has one."""
    path = sample_folder("molars") / "landmarks" / f"{mesh.stem}.csv"
    return path if mesh.parent == sample_folder("molars") and path.exists() else None
