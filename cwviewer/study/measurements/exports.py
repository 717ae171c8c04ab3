"""The files of measurements, and of regions."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from cwcore.arrays import Ints
from cwcore.measuring.regions.labels import has_numbers, part
from cwcore.measuring.upright import CUSTOMARY_FACES, MOST_FACES_KEPT
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress
from cwviewer import __version__
from cwviewer.files.face_labels import write_labels
from cwviewer.files.for_r import Groups
from cwviewer.files.meshes import mesh_space, write_ply
from cwviewer.files.meshes.reading import read_mesh_and_sizes
from cwviewer.files.notes import collected_notes
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.tables import read_rows, write_rows
from cwviewer.files.text import distinct, write_text
from cwviewer.study.design.results import rows_of_tests, sentences_of
from cwviewer.study.measurements.columns import MeasuredColumn
from cwviewer.study.measurements.drawings import ABOUT
from cwviewer.study.measurements.measurements import Measurements
from cwviewer.study.measurements.regions import Regions
from cwviewer.study.measurements.testing import ALL_TOPOGRAPHY, all_tests, identified
from cwviewer.study.project.project import Project
from cwviewer.study.project.table_columns import grouping_columns

KIND, TABLE, METHODS = "measurements", "measurements.csv", "measurements_methods.txt"
REGION_KIND, REGION_TABLE, CUT = "regions", "regions.csv", "cut"
_TOLD = ("rfi", "dne")  # The tests that are told in words. The table has all.

Rows = list[list[object]]


def measurement_files(
    out: OutputFolder, found: Measurements, project: Project, columns: Sequence[str]
) -> tuple[Writers, list[str]]:
    """Return the writers of the measurements, their methods and their tests, and a few sentences.

    They are tested by `columns`, or by each column of the table that has groups or amounts.
    """
    design, units = found.design(project), project.options.units
    described: Rows = [["column", "title", "explanation", "source"]]
    described += [[c.name, c.label(units), c.explanation, c.source] for c in found.columns.values()]
    tables = {TABLE: measurement_rows(found, design.columns), "measures.csv": described}
    columns = columns or [*grouping_columns(project.table), *design.covariates]
    tests, named = all_tests(found, design, columns), identified(found, design, columns)
    if tests:
        tables[out.unclaimed("tests.csv")] = rows_of_tests(tests)
    if named:
        rows: Rows = [["column", "measure", "correct", "total", "chance", "independent", "note"]]
        for column, measure, made in named:
            counts = made.correct, made.total, made.chance, made.sample.independent
            rows.append([column, measure, *counts, " ".join(made.remarks)])
        tables[out.unclaimed("classification.csv")] = rows
    writers: Writers = {file: partial(write_rows, rows=rows) for file, rows in tables.items()}
    text = methods_text(found, list(found.columns.values()))
    sentences = sentences_of([each for each in tests if each.distance in _TOLD])
    sentences += [f"{c}, by {m}: {made.summary}." for c, m, made in named if m == ALL_TOPOGRAPHY]
    return writers | {METHODS: partial(write_text, text=text + "\n")}, sentences


def measurement_rows(found: Measurements, groups: Groups) -> Rows:
    """Return a row for each specimen: its measures, how they were taken, and the user's columns."""
    numbers: list[tuple[str, Mapping[str, float]]] = []
    for column in found.columns.values():
        numbers.append((column.name, column.values))
        numbers += [(f"{column.name}_error", column.errors)] * bool(column.errors)
        sureness = f"{column.name.removesuffix('_area')}_sureness", column.sureness
        numbers += [sureness] * bool(column.sureness)
    rows: Rows = [[*distinct(["name", *(name for name, _ in numbers), *ABOUT, *groups])]]
    for name, how in found.specimens.items():
        about = how.faces, how.preparation, how.standing.source, found.why_missing(name)
        values = (cells.get(name, np.nan) for _, cells in numbers)
        own = (cells.get(name, "NA") for cells in groups.values())
        rows.append([name, *values, *about, found.check(name), *own])
    return rows


def methods_text(found: Measurements, columns: list[MeasuredColumn]) -> str:
    """Return paragraphs on how these columns were measured, for a paper."""
    prepared = (
        "Each mesh was taken as it is in its file."
        if found.as_is
        else f"Meshes were repaired, and those of over {MOST_FACES_KEPT:,} faces were reduced to "
        f"{CUSTOMARY_FACES:,} by quadric edge collapse. None was smoothed."
    )
    count = f"{len(found.specimens):,} specimens were measured with cwviewer {__version__}."
    paragraphs = [" ".join([count, prepared, found.standing(), *found.warnings()])]
    for name in dict.fromkeys(column.drawing for column in columns if column.region):
        regions = found.regions[name]
        how = (
            "by fitting their crowns along the row, and numbering the fits together"
            if regions.drawing.kind == "teeth"
            else "through dense maps, by a vote weighted by the aligned distance⁻²"
        )
        paragraphs.append(
            f"“{name}” was carried from {len(regions.examples)} labelled by hand, {how}."
        )
    if any(any(column.errors.values()) for column in columns):
        paragraphs.append("Landmarks that were not placed by hand were carried through dense maps.")
    for column in columns:
        source = f" ({column.source})" if column.source else ""
        paragraphs.append(f"{column.title}{source}. {column.explanation}")
    return "\n\n".join(paragraphs)


def write_regions(
    out: OutputFolder,
    regions: Regions,
    checks: Mapping[str, str],
    groups: Groups,
    cut: bool,
    progress: Progress,
) -> None:
    """Write each specimen's labels and a table of all, and with `cut` each region as a mesh.

    Those are the file's own triangles, with a table that makes them a collection. The results of
    other specimens from earlier runs stay, with their rows.
    """
    meshes = {name: member.specimen.path for name, member in regions.runner.inputs.members.items()}

    @lru_cache(maxsize=1)
    def read(name: str) -> tuple[Surface, Ints, Ints]:
        with collected_notes():  # The user has had them with the repaired mesh.
            mesh, sizes = read_mesh_and_sizes(meshes[name])
        return Surface(*mesh), regions.labels(name), sizes

    def write_part(name: str, number: int, path: Path) -> None:
        mesh, labels, _ = read(name)
        piece = part(mesh, (labels == number) & has_numbers(mesh))
        write_ply(path, piece.vertices, piece.faces, space=mesh_space(meshes[name]))

    def write_own(name: str, path: Path) -> None:
        write_labels(path, *read(name)[1:])

    writers: Writers = {}
    details: dict[str, dict[str, object]] = {}
    table: Rows = [["name", "region", "status", "sureness", "check"]]
    parts: Rows = [[*distinct(["name", "specimen", "region", "check", *groups])]]
    for name, stem in out.stems(regions.found).items():
        found, own = regions.found[name], {f"{stem}.txt": partial(write_own, name)}
        there = set(np.unique(regions.labels(name))) if cut else set()
        for number in regions.numbers:
            doubt = found.doubts.get(number, "")
            check = " ".join([checks.get(name, ""), doubt and f"{doubt.capitalize()}."]).strip()
            status = _status(regions, name, number)
            table.append([name, number, status, found.sureness.get(number, np.nan), check])
            if number in there:
                own[f"{CUT}/{stem}_{number}.ply"] = partial(write_part, name, number)
                cells = (column.get(name, "NA") for column in groups.values())
                parts.append([f"{stem}_{number}", name, number, check, *cells])
        writers |= own
        details |= {file: {"specimen": name} for file in own}

    whose = {file: entry.get("specimen") for file, entry in out.entries.items()}
    others = {file: name for file, name in whose.items() if name and name not in regions.found}
    for file, rows, place in ((REGION_TABLE, table, 0), (f"{CUT}/specimens.csv", parts, 1)):
        if (out.path / file).is_file() and out.is_ours(file):
            header, *earlier = read_rows(out.path / file)
            kept = (
                dict(zip(header, r, strict=True)) for r in earlier if r[place] in others.values()
            )
            rows += [[row.get(str(heading), "NA") for heading in rows[0]] for row in kept]
        if rows[1:]:
            writers[file] = partial(write_rows, rows=rows)
    about = {"settings": asdict(regions.runner.inputs.settings), "examples": regions.examples}
    out.write(writers, about, progress, details=details, keep=others)


def _status(regions: Regions, name: str, number: int) -> str:
    found = regions.found[name]
    if number not in found.sureness:
        return "missing"
    if name in regions.examples:
        return "given"
    return (
        "broken" if number in found.broken else "uncertain" if number in found.doubts else "found"
    )
