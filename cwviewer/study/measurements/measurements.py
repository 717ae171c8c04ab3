"""All measurements of a study's specimens, as columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cwcore import CwError
from cwcore.analysis.size import mixed_units
from cwcore.arrays import Floats
from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.upright import CUSTOMARY_FACES
from cwcore.progress import Progress, portion
from cwviewer.files.notes import listing, note
from cwviewer.files.text import distinct
from cwviewer.study.design.design import Design
from cwviewer.study.measurements.between_points import Points, drawn_column
from cwviewer.study.measurements.columns import MeasuredColumn
from cwviewer.study.measurements.drawings import Drawing
from cwviewer.study.measurements.painting import Painted, paint
from cwviewer.study.measurements.region_columns import region_columns
from cwviewer.study.measurements.regions import Regions, carry_regions
from cwviewer.study.measurements.standing import BY_FILE, standings
from cwviewer.study.measurements.topography import (
    Measured,
    measure_as_is,
    measure_prepared,
    surface_columns,
)
from cwviewer.study.poses.poses import Layer, Poses
from cwviewer.study.project.project import Project
from cwviewer.study.runner import Runner

_MIXED = 1.25  # One crown with so many times the faces has about 10% more DNE, and 20% more OPCR.
_CUT_HIGH = (
    "It was cut higher than the others, which lowers its height, area, relief and slope. Crop all "
    "crowns alike to compare those."
)
_BY_RESOLUTION = listing([m.title for m in SURFACE_MEASURES.values() if m.by_resolution])


@dataclass(frozen=True, eq=False, repr=False)
class Measurements:
    """The measures of a study's specimens. `measurements["rfi"]` has a value for each of `names`.

    columns
        Each measure by its name, with its unit, its explanation, and why any value is missing.
    specimens
        How each specimen's mesh was prepared and stood up.
    drawings, points, regions
        What the user drew, and the landmarks and the regions that this gives every specimen.
    checks, skipped
        The specimens to look at, and those that could not be used, each with a sentence on why.
    twins
        For each specimen that is the same scan as an earlier one, the first of that scan.
    """

    columns: dict[str, MeasuredColumn]
    specimens: dict[str, Measured]
    drawings: Mapping[str, Drawing]
    points: Points
    regions: dict[str, Regions]
    checks: Mapping[str, str]
    twins: Mapping[str, str]
    skipped: dict[str, str]
    as_is: bool
    runner: Runner = field(repr=False)

    @property
    def names(self) -> list[str]:
        return list(self.specimens)

    def column(self, name: str) -> MeasuredColumn:
        if name not in self.columns:
            raise CwError(
                f"There is no measure “{name}”. Choose one of {listing(self.columns, 20)}."
            )
        return self.columns[name]

    def __getitem__(self, column: str) -> Floats:
        """Return a measure's value on each specimen, or NaN where it makes no sense."""
        values = self.column(column).values
        return np.array([values.get(name, np.nan) for name in self.specimens])

    def painted(self, specimen: str, column: str) -> Painted | None:
        """Return a measure's values on a specimen's faces, if it has such values there."""
        measure = SURFACE_MEASURES.get(column)
        if not (measure and measure.faces and specimen in self.specimens):
            return None
        standing = self.specimens[specimen].standing
        if measure.needs == "crown" and not standing.is_crown:
            return None
        axes = np.eye(3) if self.as_is and measure.axis is None else standing.axes
        return paint(self.runner, specimen, column, axes, self.as_is)

    def design(self, project: Project) -> Design:
        """Return what tests of these measurements need to know, with each measure as a column."""
        measured = {name: column.cells for name, column in self.columns.items()}
        return replace(Design.of(project, self.twins, self.checks), measured=measured)

    def why_missing(self, specimen: str) -> str:
        """Return a sentence for each reason why a specimen lacks some values."""
        lacking: dict[str, list[str]] = {}
        for column in self.columns.values():
            if specimen in column.missing:
                lacking.setdefault(column.missing[specimen], []).append(column.name)
        return " ".join(f"No {listing(names, 14)}: {why}." for why, names in lacking.items())

    def check(self, specimen: str) -> str:
        """Return why to look at a specimen or at its regions, or "" if there is no reason."""
        doubts = [
            f"Check {regions.title(number)}: {doubt}."
            for regions in self.regions.values()
            if specimen in regions.found
            for number, doubt in sorted(regions.found[specimen].doubts.items())
        ]
        return " ".join([self.checks.get(specimen, ""), *doubts]).strip()

    def least_sure(self, drawing: str) -> list[str]:
        """Return the specimens to which the program carried a drawing, the least sure first."""
        if regions := self.regions.get(drawing):
            doubts = {
                name: (len(found.doubts), -min(found.sureness.values(), default=0))
                for name, found in regions.found.items()
                if name not in regions.examples
            }
            return sorted(doubts, key=doubts.__getitem__, reverse=True)
        if not (column := self.columns.get(drawing)):
            return []
        shares = {
            name: np.nan_to_num(error, nan=np.inf)
            / (1 if column.unit == "degrees" else column.values[name] or 1)
            for name, error in column.errors.items()
            if error
        }
        return sorted(shares, key=shares.__getitem__, reverse=True)

    def warnings(self, column: str | None = None) -> Iterator[str]:
        """Yield a sentence for each reason why values, or one column's, may not be comparable."""
        areas, of_size = self.columns["area"].values, ("length", "area")
        if column is None or self.columns[column].unit in of_size:
            warning = mixed_units(list(areas), np.sqrt(list(areas.values())))
            yield from filter(None, [warning])
        if column is None or self.columns[column].by_resolution:
            yield from self._of_resolution()

    def _of_resolution(self) -> Iterator[str]:
        faces = {name: self.specimens[name].faces for name in self.columns["dne"].values}
        if not faces:
            return
        coarsest, finest = min(faces, key=faces.__getitem__), max(faces, key=faces.__getitem__)
        if faces[finest] > _MIXED * faces[coarsest]:
            yield (
                f"The meshes mix resolutions, from {faces[coarsest]:,} faces ({coarsest}) to "
                f"{faces[finest]:,} ({finest}), and {_BY_RESOLUTION} rise with the number of "
                "faces. Compare the versions at a fixed scale, or ariaDNE."
            )
        elif not 1 / _MIXED <= faces[finest] / CUSTOMARY_FACES <= _MIXED:
            yield (
                f"The meshes have about {faces[finest]:,} faces, so their {_BY_RESOLUTION} cannot "
                f"be compared with published values, which are of {CUSTOMARY_FACES:,}."
            )

    def standing(self) -> str:
        """Return a sentence on where up and the long axis come from."""
        by_source: dict[str, list[str]] = {}
        for name, found in self.specimens.items():
            by_source.setdefault(found.standing.source, []).append(name)
        if self.as_is:
            return f"Up is {BY_FILE}, and each long axis comes from the specimen's own outline."
        usual, *others = sorted(by_source, key=lambda source: -len(by_source[source]))
        rest = "".join(f", and for {listing(by_source[s], 4)} from {s}" for s in others)
        return f"Up and the long axis come from {usual}{rest}."

    def __repr__(self) -> str:
        return f"<{len(self.columns)} measures of {len(self.specimens)} specimens>"


@dataclass(frozen=True)
class Wanted:
    """What the user has said of measuring: the drawings, the named views, and whether `as_is`."""

    drawings: Mapping[str, Drawing]
    views: Mapping[str, Any] | None
    as_is: bool


def measure_all(
    runner: Runner,
    poses: Poses,
    lay: Layer,
    wanted: Wanted,
    points: Points,
    checks: Mapping[str, str],
    progress: Progress,
) -> Measurements:
    """Return every measure, and every drawing's, on each specimen that can be used."""
    middle, share = (0.5, 0.5 / len(wanted.drawings)) if wanted.drawings else (1, 0)
    if wanted.as_is:
        broken = [name for name, incomplete in runner.inputs.declared.items() if incomplete]
        measured, skipped = measure_as_is(runner, broken, portion(progress, 0, middle))
    else:
        stood, skipped = standings(runner, poses, wanted.views, portion(progress, 0, 0.1))
        measured, failed = measure_prepared(runner, poses, stood, portion(progress, 0.1, middle))
        skipped |= failed
    if not measured:
        raise CwError(next(iter(skipped.values()), "There are no specimens to measure."))

    columns, regions = surface_columns(measured), {}
    for k, (name, drawing) in enumerate(wanted.drawings.items()):
        step = portion(progress, middle + k * share, middle + (k + 1) * share)
        if drawing.has_points:
            known = {specimen: points.get(specimen, {}) for specimen in measured}
            columns.append(drawn_column(runner, name, drawing, known, step))
            continue
        try:
            given = name, drawing, list(measured), portion(step, 0, 0.8)
            regions[name] = carry_regions(runner, poses, lay, *given)
        except CwError as error:
            note(str(error))
            continue
        stood = {specimen: found.standing for specimen, found in measured.items()}
        rest = portion(step, 0.8, 1)
        columns += region_columns(runner, regions[name], stood, poses.incomplete, rest)
    cut_high = (name for name, pose in poses.items() if pose.cut_high and not pose.incomplete)
    checks = dict.fromkeys(cut_high, _CUT_HIGH) | dict(checks)
    names = distinct(column.name for column in columns)
    named = {name: replace(column, name=name) for name, column in zip(names, columns, strict=True)}
    return Measurements(
        named,
        measured,
        wanted.drawings,
        points,
        regions,
        checks,
        poses.twins,
        skipped,
        wanted.as_is,
        runner,
    )
