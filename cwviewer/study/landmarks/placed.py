"""The landmarks that templates gave a study, how sure each is, and the tables that say so."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cwcore import Landmarks
from cwcore.arrays import Floats
from cwcore.landmarking.combining import PlacedPoints
from cwviewer.files.notes import listing
from cwviewer.files.output_folder import Writers
from cwviewer.files.tables import write_rows

QUALITY_TABLE, ERROR_TABLE = "landmark_quality.csv", "template_errors.csv"


@dataclass(frozen=True, eq=False)
class Report:
    """How one specimen got its k landmarks.

    status
        For each, "given" by the user, "placed", "uncertain" (placed, and to be checked),
        "missing", or "estimated" where the specimen is broken away.
    uncertainty
        (k,) the error to expect, in the mesh's units. NaN where it is given or missing.
    templates
        Those that had a say, the nearest first.
    mirrored, doubtful, incomplete
        Whether the nearest is of the other side, whether the fit may be wrong, and whether the
        specimen is broken.
    size
        The square root of its area, if the program placed any point on it.
    """

    status: tuple[str, ...]
    uncertainty: Floats
    templates: tuple[str, ...] = ()
    mirrored: bool = False
    doubtful: bool = False
    incomplete: bool = False
    size: float = np.nan

    @classmethod
    def of(
        cls,
        landmarks: Landmarks,
        incomplete: bool,
        placement: PlacedPoints | None = None,
        templates: tuple[str, ...] = (),
    ) -> "Report":
        """Return the report on landmarks that `placement` has filled in, or on the user's alone."""
        cases = [~landmarks.present, landmarks.by_user]
        if placement is None:
            status = np.where(cases[0], "missing", "given")
            return cls(
                tuple(status.tolist()), np.full(len(landmarks), np.nan), incomplete=incomplete
            )
        cases += [np.array(landmarks.origins) == "estimated", placement.uncertain]
        status = np.select(cases, ["missing", "given", "estimated", "uncertain"], "placed")
        uncertainty = np.where(cases[0] | cases[1], np.nan, placement.uncertainty)
        fit = placement.mirrored, placement.doubtful, incomplete, placement.size
        return cls(tuple(status.tolist()), uncertainty, templates, *fit)


@dataclass(frozen=True, eq=False, repr=False)
class PlacedLandmarks:
    """Landmarks on a study's specimens, each set in the coordinates of its mesh's file.

    names, templates
        The landmarks' names, in the order of every set, and the specimens that served as templates.
    landmarks, reports
        By specimen. `Landmarks.origins` says which points the program placed.
    left_out, sizes
        For each template, the (k,) errors with which the others place its landmarks, and the square
        root of its area, both in its units. They are empty with a single template.
    slips
        (template, landmark) wherever the other templates agree on a place that is far away.
    skipped
        The specimens that could not be used, each with a sentence that says why.
    closed
        Whether the templates are closed like bones, of which some are nearly symmetric.
    checks
        Why to look at some specimens.
    """

    names: tuple[str, ...]
    templates: tuple[str, ...]
    landmarks: dict[str, Landmarks]
    reports: dict[str, Report]
    left_out: dict[str, Floats]
    sizes: dict[str, float]
    slips: list[tuple[str, str]]
    skipped: dict[str, str]
    closed: bool = False
    checks: Mapping[str, str] = field(default_factory=dict)

    @property
    def specimens(self) -> list[str]:
        return list(self.landmarks)

    def array(self) -> Floats:
        """Return all points as (specimens, landmarks, 3), with NaN where one is missing."""
        return np.array([each.points for each in self.landmarks.values()]).reshape(
            len(self.landmarks), len(self.names), 3
        )

    @property
    def expected_error(self) -> float | None:
        """The mean error of the templates when each is left out, in the meshes' units."""
        return _mean(list(self.left_out.values()))

    def expectation(self, unit: str = "") -> str:
        """Return a sentence on the error to expect."""
        relative = _mean([errors / self.sizes[name] for name, errors in self.left_out.items()])
        if (error := self.expected_error) is None:
            return "Landmark a second specimen to learn what error to expect."
        return (
            f"Expect an error of about {error:.2g}{f' {unit}' if unit else ''} ({relative:.1%} of "
            f"√area), from leaving out each of {len(self.left_out)} templates."
        )

    def summary(self, unit: str = "") -> str:
        """Return the `expectation`, and how many points are uncertain, missing or estimated."""
        text = self.expectation(unit)
        status = [each for report in self.reports.values() for each in report.status]
        counts = {word: status.count(word) for word in ("uncertain", "missing", "estimated")}
        parts = [f"{n:,} {'is' if n == 1 else 'are'} {word}" for word, n in counts.items() if n]
        return text + (f" Of {len(status):,} points, {listing(parts)}." if parts else "")

    def warnings(self, in_window: bool = False) -> Iterator[str]:
        """Yield a sentence for each kind of thing that the user should look at."""
        reports = self.reports.items()
        never = "setting the mirror to never" if in_window else "--mirror never"
        if doubtful := [name for name, report in reports if report.doubtful]:
            yield (
                f"The fit of {listing(doubtful)} is doubtful, so check the landmarks there. Pins "
                f"put a fit right, and so does {never} if all specimens are of one side."
            )
        if mirrored := [
            name for name, r in reports if self.closed and r.mirrored and not r.doubtful
        ]:
            yield (
                f"Landmarks reached {listing(mirrored, 4)} as a mirror image, which is right for "
                f"the other side of the body. On a whole skull or jaw, {never} keeps left and "
                "right as they are."
            )
        if suspects := [f"“{landmark}” on {name}" for name, landmark in self.slips]:
            yield f"The other templates would put {listing(suspects)} elsewhere. Check for a slip."

    def tables(
        self, labels: Mapping[str, str] | None = None, more: Sequence[Sequence[str]] = ()
    ) -> Writers:
        """Return a writer for each table of quality, by file name.

        `labels` rename specimens, and `more` are further rows for the points' table.
        """
        heading = "specimen", "landmark", "status", "uncertainty", "nearest_template"
        quality: list[tuple[object, ...]] = [(*heading, "mirrored", "doubtful", "incomplete")]
        quality[0] += ("check",)
        # Earlier runs may have had fewer columns.
        quality += [(*row, *("NA", "")[len(row) - 7 :])[: len(quality[0])] for row in more]
        for name, report in self.reports.items():
            flags = (
                str(flag).upper() for flag in (report.mirrored, report.doubtful, report.incomplete)
            )
            fit = next(iter(report.templates), "NA"), *flags, self.checks.get(name, "")
            rows = zip(self.names, report.status, report.uncertainty, strict=True)
            quality += [((labels or {}).get(name, name), *row, *fit) for row in rows]
        errors: list[tuple[object, ...]] = [("template", "landmark", "error")]
        for name, row in self.left_out.items():
            errors += [(name, *pair) for pair in zip(self.names, row, strict=True)]
        tables = {QUALITY_TABLE: quality} | ({ERROR_TABLE: errors} if self.left_out else {})
        return {file: partial(write_rows, rows=rows) for file, rows in tables.items()}

    def __repr__(self) -> str:
        counts = len(self.names), len(self.landmarks), len(self.templates)
        return "<{} landmarks on {} specimens, from {} templates>".format(*counts)


def _mean(rows: list[Floats]) -> float | None:
    values = np.array(rows)
    return float(values[np.isfinite(values)].mean()) if np.isfinite(values).any() else None
