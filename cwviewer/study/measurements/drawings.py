"""What the user has drawn to be measured, as a project keeps it."""

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from cwcore import CwError
from cwcore.arrays import Ints
from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.regions.labels import numbers_in
from cwcore.mesh.repair.validation import MOST_FACES
from cwviewer.files.notes import listing
from cwviewer.study.project.project import Project

DrawingKind = Literal["length", "angle", "path", "region", "teeth"]

POINTS: dict[str, int] = {"length": 2, "angle": 3, "path": 2}
"""How many points each kind has. A path may have more."""

ABOUT = ("faces", "preparation", "up", "missing", "check")
"""The columns of measurements.csv that follow the measures."""


@dataclass(frozen=True)
class Drawing:
    """A length, angle or path through the landmarks `points`, or regions on some `examples`.

    `examples` has packed labels of a file's triangles, by the SHA-256 of that file. So they follow
    a specimen that is renamed or cropped, and never land on a mesh that has changed.
    """

    kind: DrawingKind
    points: tuple[str, ...] = ()
    examples: Mapping[str, str] = field(default_factory=dict)

    @property
    def has_points(self) -> bool:
        return self.kind in POINTS

    def with_example(self, digest: str, labels: Ints | None) -> "Drawing":
        """Return it with these labels on one file, or with none there."""
        examples = {key: text for key, text in self.examples.items() if key != digest}
        if labels is not None and labels.any():
            examples[digest] = base64.b64encode(
                zlib.compress(labels.astype("<u2").tobytes())
            ).decode()
        return replace(self, examples=examples)

    @cached_property
    def numbers(self) -> list[int]:
        """The numbers of the regions that any example has."""
        return numbers_in(
            np.concatenate([[0], *(np.unique(_unpacked(text)) for text in self.examples.values())])
        )

    def column(self, name: str, number: int, measure: str) -> str:
        """Return the column of a measure of one region, given the drawing's name."""
        return f"{name}_{number}_{measure}" if len(self.numbers) > 1 else f"{name}_{measure}"

    def first_column(self, name: str) -> str:
        return name if self.has_points else self.column(name, min(self.numbers, default=1), "area")

    @property
    def region_measures(self) -> tuple[str, ...]:
        """What is measured of each region. Teeth have only their size, until they are cut out."""
        shape = (name for name, m in SURFACE_MEASURES.items() if m.unit in ("", "degrees"))
        return ("area", "share", *(shape if self.kind == "region" else ()))

    def labels_on(self, digest: str, triangles: int) -> Ints:
        """Return the user's labels on a file of so many triangles."""
        if len(labels := _unpacked(self.examples[digest])) == triangles:
            return labels.astype(np.int64)
        raise CwError(
            "The project's labels do not fit their mesh. Delete them, and label it again."
        )


def drawings_in(project: Project) -> dict[str, Drawing]:
    """Return a project's drawings by name. One that is damaged is passed over."""
    found = {}
    for name, stored in project.options.measures.items():
        with suppress(AttributeError, KeyError, TypeError, CwError):
            examples = {str(key): str(text) for key, text in stored.get("examples", {}).items()}
            drawing = Drawing(stored["kind"], tuple(map(str, stored.get("points", ()))), examples)
            found[name] = _checked(name, drawing)
    return found


def keep_drawing(project: Project, name: str, drawing: Drawing | None) -> None:
    """Put a drawing in the project, in place of any of its name, or take that away for None."""
    measures: dict[str, Any] = dict(project.options.measures)
    if drawing is None:
        measures.pop(name, None)
    else:
        kept = {"points": list(drawing.points), "examples": dict(drawing.examples)}
        measures[name] = {"kind": _checked(name, drawing).kind} | {
            k: v for k, v in kept.items() if v
        }
    project.options.measures = measures


def through_landmarks(project: Project, kind: Any, points: Sequence[str]) -> Drawing:
    """Return a length, angle or path, or raise CwError if nobody has placed one of its points."""
    known = dict.fromkeys(name for marks in project.landmarks.values() for name in marks.names)
    if unknown := [point for point in points if point not in known]:
        remedy = f"Choose from {listing(known, 20)}." if known else "Place or load some first."
        raise CwError(f"There is no landmark “{unknown[0]}”. {remedy}")
    return Drawing(kind, tuple(points))


def regions_named(project: Project, name: str) -> Drawing:
    drawings = {key: each for key, each in drawings_in(project).items() if not each.has_points}
    if name not in drawings:
        remedy = f"Choose from {listing(drawings)}." if drawings else "Paint or load some first."
        raise CwError(f"There are no regions called “{name}”. {remedy}")
    return drawings[name]


def follow_renaming(project: Project, old: str, new: str) -> None:
    """Have the drawings that go through a landmark use its new name."""
    for name, drawing in drawings_in(project).items():
        if old in drawing.points:
            points = tuple(new if point == old else point for point in drawing.points)
            keep_drawing(project, name, replace(drawing, points=points))


def require_free_name(name: str, taken: Sequence[str] = ()) -> None:
    if not name.strip() or name.casefold() in {"name", *SURFACE_MEASURES, *ABOUT} or name in taken:
        raise CwError(f"“{name}” is empty, or is the name of another column. Choose another.")


def column_names(project: Project) -> Iterator[str]:
    """Yield the columns that a project's drawings give."""
    for name, drawing in drawings_in(project).items():
        yield from [name] * drawing.has_points
        for number in drawing.numbers:
            yield from (drawing.column(name, number, each) for each in drawing.region_measures)


def _unpacked(text: str) -> Ints:
    """Return packed labels, or none if they are damaged."""
    with suppress(ValueError, zlib.error):
        data = zlib.decompressobj().decompress(base64.b64decode(text), 2 * MOST_FACES)
        return np.frombuffer(data, "<u2")
    return np.empty(0, "<u2")


def _checked(name: str, drawing: Drawing) -> Drawing:
    require_free_name(name)
    if drawing.kind not in get_args(DrawingKind):
        raise CwError(f"“{drawing.kind}” cannot be drawn. Choose length, angle or path.")
    count, wanted = len(drawing.points), POINTS.get(drawing.kind, 0)
    more = drawing.kind == "path"
    if count < wanted or (count > wanted and not more) or len(set(drawing.points)) < wanted:
        number = f"{wanted}{' or more' * more}"
        raise CwError(f"The {drawing.kind} “{name}” needs {number} different landmarks.")
    return drawing
