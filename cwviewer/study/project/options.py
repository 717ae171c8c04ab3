"""The user's choices for a whole study, and what the window was showing."""

from dataclasses import dataclass, field, fields
from types import UnionType
from typing import Any, Self, get_args, get_origin


@dataclass
class Stored:
    """Values that a project file holds as JSON."""

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        """Return the values that a project file holds. One of the wrong type is passed over."""
        known = (each for each in fields(cls) if each.name in stored)
        return cls(**{f.name: stored[f.name] for f in known if _is(stored[f.name], f.type)})


@dataclass
class StudyOptions(Stored):
    """Choices that are part of the user's work, and can be undone.

    units, sides
        The meshes' unit of length, and the table's column that says left or right.
    both_sides
        Whether there are lefts and rights, however weakly the shapes tell them apart. None leaves
        it to the shapes.
    views
        The `NamedViews`.
    independent, model, tree, with_size
        The column whose values each count once, "none", or None to find it; the terms of a model;
        a phylogeny, as Newick; and whether size counts in placing an unknown.
    missing, without_landmarks
        What an atlas of landmarks does with those that some lack, and those that it leaves out.
    figures, measures
        The figures that are kept, and the measures that the user has drawn, each by its name.
    as_is
        Whether meshes are measured untouched, with +z up.
    """

    units: str = ""
    sides: str | None = None
    both_sides: bool | None = None
    views: dict[str, Any] | None = None
    independent: str | None = None
    model: str = ""
    tree: str = ""
    with_size: bool = False
    missing: str = "shared"
    without_landmarks: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    measures: dict[str, Any] = field(default_factory=dict)
    as_is: bool = False


@dataclass
class Views(Stored):
    """What was on screen. A name that is no longer there, or None, stands for the usual choice."""

    page: int | None = None
    tab: int | None = None
    section: str | None = None
    group: str | None = None
    pair: list[str] = field(default_factory=list)
    distance: str | None = None
    look: dict[str, Any] = field(default_factory=dict)
    cameras: list[list[float]] = field(default_factory=list)
    measure: str | None = None
    order: str | None = None
    plot: str | None = None
    gallery_order: str | None = None
    gallery_side: str | None = None
    gallery_paint: str | None = None
    measured: str | None = None
    measured_against: str | None = None
    atlas_topic: str | None = None
    atlas_source: str | None = None
    atlas_start: str | None = None
    atlas_without_size: bool = False
    atlas_size_within: str | None = None
    atlas_term: str | None = None
    atlas_unknown: str | None = None
    atlas_axes: list[int] = field(default_factory=list)
    atlas_groups: list[str] = field(default_factory=list)
    atlas_turn: list[list[float]] = field(default_factory=list)


def _is(value: object, kind: Any) -> bool:
    """Tell whether a JSON value is of the type that an annotation names."""
    if isinstance(kind, UnionType):
        return any(_is(value, each) for each in get_args(kind))
    if get_origin(kind) is list:
        return isinstance(value, list) and all(_is(each, get_args(kind)[0]) for each in value)
    return type(value) in ((int, float) if kind is float else (get_origin(kind) or kind,))
