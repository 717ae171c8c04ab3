"""The version of each stage between a mesh file and a result.

Stored results carry these numbers, so that those of different algorithms are never mixed. Raise a
stage's number whenever what it returns changes. tests/stored_values fails until you do.
"""

from typing import NamedTuple


class Stage(NamedTuple):
    """A step of the computation, and the stages whose results it starts from."""

    version: int
    needs: tuple[str, ...] = ()


STAGES = {
    # A file's vertices and faces.
    "reading": Stage(2),
    # The repaired, cropped and reduced working mesh.
    "repair": Stage(2, ("reading",)),
    # The disk or sphere, the samples and their patches.
    "conformal": Stage(2, ("repair",)),
    # The rigid or partial fit, the side, the doubt and the aligned distance.
    "fit": Stage(2, ("conformal",)),
    # The Wasserstein distances and their plans.
    "transport": Stage(2, ("fit",)),
    # The dense map.
    "dense_map": Stage(2, ("fit",)),
    # Landmarks from templates.
    "landmarks": Stage(1, ("dense_map",)),
    # The survey for incomplete specimens, and the atlas.
    "atlas": Stage(1, ("fit",)),
}


def versions_of(stage: str) -> dict[str, int]:
    """Return the version of a stage and of every stage that it depends on."""
    versions: dict[str, int] = {}
    for earlier in STAGES[stage].needs:
        versions |= versions_of(earlier)
    return versions | {stage: STAGES[stage].version}


def version_label(stage: str) -> str:
    """Return `versions_of(stage)` as one text, such as "reading 1, repair 2"."""
    return ", ".join(f"{name} {version}" for name, version in versions_of(stage).items())
