"""The stages between a mesh file and a result, and what each depends on.

A result's key holds these versions and settings, so those of other algorithms are never mixed in.
Raise a stage's number whenever what it returns changes. tests/stored_values fails until you do.
"""

from typing import NamedTuple

from cwcore.settings import Settings


class Stage(NamedTuple):
    """A step of the computation, the stages whose results it starts from, and its own settings."""

    version: int
    needs: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()


STAGES = {
    # A file's vertices and faces.
    "reading": Stage(2),
    # The repaired, cropped and reduced working mesh.
    "repair": Stage(3, ("reading",), ("topology",)),
    # Normals, curvature, the samples for fits, and the disk.
    "surface": Stage(1, ("repair",), ("preset", "least_vertices")),
    # The sphere, the paper's samples and their patches.
    "conformal": Stage(2, ("surface",), ("samples", "angles", "rings", "radius", "area")),
    # The rigid or partial fit, the side, the doubt and the aligned distance.
    "fit": Stage(2, ("surface",)),
    # Each specimen's pose, side and completeness in its collection.
    "poses": Stage(3, ("fit",)),
    # The Wasserstein distances and their plans, and the search for a fit that starts from those.
    "transport": Stage(2, ("conformal", "fit"), ("mass", "masses")),
    # The dense map.
    "dense_map": Stage(2, ("fit",)),
    # Landmarks from templates.
    "landmarks": Stage(1, ("dense_map",)),
    # The fits of the mean shape.
    "atlas": Stage(3, ("surface",)),
    # Sizes, topography and paths.
    "measures": Stage(1, ("surface",)),
    # Regions and teeth from examples.
    "regions": Stage(1, ("dense_map",)),
}


def versions_of(stage: str) -> dict[str, int]:
    """Return the version of a stage and of every stage that it depends on."""
    versions: dict[str, int] = {}
    for earlier in STAGES[stage].needs:
        versions |= versions_of(earlier)
    return versions | {stage: STAGES[stage].version}


def settings_of(stage: str, settings: Settings) -> dict[str, object]:
    """Return the settings that a stage, or any that it depends on, uses."""
    names = (name for each in versions_of(stage) for name in STAGES[each].settings)
    return {name: getattr(settings, name) for name in names}


def version_label(stage: str) -> str:
    """Return `versions_of(stage)` as one text, such as "reading 1, repair 2"."""
    return ", ".join(f"{name} {version}" for name, version in versions_of(stage).items())
