"""Writing an atlas and its analyses to a folder."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from cwcore.mesh.surface import Surface
from cwviewer.files.for_r import GROUPS, POINTS, point_set_files
from cwviewer.files.meshes import write_ply
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.r_scripts import r_script
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text
from cwviewer.study.atlas import tables
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import Labels
from cwviewer.study.distances import distance_rows

KIND = "atlas"
ALWAYS_WRITTEN = ("mean.ply", "scores.csv", "procrustes_distance.csv", "sizes.csv", "tests.csv")


def atlas_files(
    atlas: Atlas,
    out: OutputFolder,
    units: str,
    columns: Mapping[str, Labels],
    tests: Sequence[tables.Tested],
    differences: Mapping[str, Difference],
) -> Writers:
    """Return the writer of each file. Group means are those of the first column.

    `differences` are by the stem of their files.
    """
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
    for group, stem in out.stems(groups).items():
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


def _specimen_rows(atlas: Atlas) -> tables.Table:
    rows: tables.Table = [["name", "status", "mirrored", "incomplete", "problem", "check"]]
    for k, name in enumerate(atlas.names):
        status = "unknown" if atlas.unknown[k] else "projected" if atlas.incomplete[k] else "member"
        flags = map(tables.truth, (atlas.mirrored[k], atlas.incomplete[k]))
        rows.append([name, status, *flags, "", atlas.checks.get(name, "")])
    skipped = atlas.skipped.items()
    return rows + [[n, "skipped", "", "", why, atlas.checks.get(n, "")] for n, why in skipped]


def _write_mesh(mesh: Surface, path: Path) -> None:
    write_ply(path, mesh.vertices.astype("f4"), mesh.faces)
