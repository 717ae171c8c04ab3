"""Writing an atlas and its analyses to a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, silent
from cwviewer.files.for_r import GROUPS, POINTS, Writers, point_set_files
from cwviewer.files.meshes import write_ply
from cwviewer.files.output_folder import OutputFolder
from cwviewer.files.r_scripts import r_script
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text
from cwviewer.study.collection.atlas import tables
from cwviewer.study.collection.atlas.differences import Difference
from cwviewer.study.collection.atlas.shapes import Atlas
from cwviewer.study.collection.atlas.superimposed import Labels
from cwviewer.study.collection.tables import distance_rows
from cwviewer.study.measures import Matrix

if TYPE_CHECKING:
    from cwviewer.study.study import Study

KIND = "atlas"
ALWAYS_WRITTEN = ("mean.ply", "scores.csv", "procrustes_distance.csv", "sizes.csv", "tests.csv")


def finished_matrices(study: "Study") -> dict[str, Matrix]:
    """Return the study's distance matrices, if all its pairs have been compared."""
    if not study.project.has_pairs() or not study.is_computed():
        return {}
    results = study.results()
    finished = {measure: results.finished(measure) for measure in results.measures}
    return {
        m: Matrix(tuple(names), results.matrix(m, names)) for m, names in finished.items() if names
    }


def atlas_files(
    study: "Study",
    atlas: Atlas,
    out: Path,
    columns: Mapping[str, Labels],
    tests: Sequence[tables.Tested],
    differences: Mapping[str, Difference],
) -> Writers:
    """Return the writer of each file. Group means are those of the first column.

    `differences` are by the stem of their files.
    """
    units = str(study.project.options.get("units", ""))
    listed = {
        "scores.csv": tables.score_rows(atlas),
        "variance.csv": tables.variance_rows(atlas),
        "procrustes_distance.csv": distance_rows(atlas.names, atlas.distances),
        "sizes.csv": tables.size_rows(atlas, units),
        "tests.csv": tables.rows_of_tests(tests),
        "atlas_specimens.csv": _specimen_rows(atlas),
    }
    labels = next(iter(columns.values()), {})
    if outsiders := [n for k, n in enumerate(atlas.names) if k not in atlas.members]:
        listed["placements.csv"] = tables.placement_rows(atlas.place(n, labels) for n in outsiders)
    meshes = {"mean.ply": atlas.mean_shape()}
    groups = atlas.groups(labels)
    for group, stem in OutputFolder(out, KIND).stems(groups).items():
        meshes[f"means/{stem}.ply"] = atlas.mean_shape([atlas.names[k] for k in groups[group]])
    for stem, difference in differences.items():
        listed[f"{stem}.csv"] = tables.difference_rows(difference, atlas.point_types.names)

    files: Writers = {name: partial(write_rows, rows=rows) for name, rows in listed.items()}
    files |= {name: partial(_write_mesh, mesh) for name, mesh in meshes.items()}
    points = point_set_files(atlas.landmarks(), columns)
    files |= {f"points/{name}": write for name, write in points.items()}
    script = r_script(
        "Loads the atlas that cwviewer exported: its points, scores, sizes and distances.",
        tables={"scores": "scores.csv", "sizes": "sizes.csv", "tests": "tests.csv"},
        matrices={"procrustes_distance": "procrustes_distance.csv"},
        groups=f"points/{GROUPS}",
        points=f"points/{POINTS}",
        sliders="points/sliders.csv" if "sliders.csv" in points else None,
    )
    return files | {"load_atlas.R": partial(write_text, text=script)}


def write_atlas_files(
    study: "Study",
    atlas: Atlas,
    out: Path,
    files: Writers,
    inputs: Sequence[Path] = (),
    progress: Progress = silent,
) -> None:
    """Write the files. Those of an earlier atlas are replaced, and nobody else's are."""
    about = {"source": atlas.source, "start": atlas.start, "size_removed": bool(atlas.removed)}
    sources = [*inputs, *(specimen.path for specimen in study.project.specimens)]
    folder = OutputFolder(out, KIND)
    with folder.writing(files, about | {"settings": asdict(study.project.settings)}, sources):
        for k, (name, write) in enumerate(files.items()):
            progress(f"Writing {name}", k / len(files))
            write(out / name)


def _specimen_rows(atlas: Atlas) -> tables.Table:
    rows: tables.Table = [["name", "status", "mirrored", "incomplete", "problem"]]
    for k, name in enumerate(atlas.names):
        status = "unknown" if atlas.unknown[k] else "projected" if atlas.incomplete[k] else "member"
        rows.append(
            [name, status, *map(tables.truth, (atlas.mirrored[k], atlas.incomplete[k])), ""]
        )
    return rows + [[name, "skipped", "", "", reason] for name, reason in atlas.skipped.items()]


def _write_mesh(mesh: Surface, path: Path) -> None:
    write_ply(path, mesh.vertices.astype("f4"), mesh.faces)
