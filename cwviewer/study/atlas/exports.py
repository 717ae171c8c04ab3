"""Writing an atlas and its analyses to a folder."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from cwcore.mesh.surface import Surface
from cwviewer.files.for_r import point_set_files
from cwviewer.files.meshes import write_ply
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.tables import write_rows
from cwviewer.study.atlas import tables
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.for_r import r_files
from cwviewer.study.atlas.placing import Placement
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import Labels
from cwviewer.study.design.results import Tested, rows_of_tests
from cwviewer.study.distances import distance_rows

KIND = "atlas"
ALWAYS_WRITTEN = ("mean.ply", "scores.csv", "procrustes_distance.csv", "sizes.csv")
TESTS = "tests.csv"


def atlas_files(
    atlas: Atlas,
    out: OutputFolder,
    units: str,
    labels: Labels,
    tests: Sequence[Tested],
    differences: Mapping[str, Difference],
    placements: Sequence[Placement],
) -> Writers:
    """Return the writer of each file. `labels` are the groups whose means are written.

    `differences` are by the stem of their files.
    """
    listed = {
        "scores.csv": tables.score_rows(atlas),
        "variance.csv": tables.variance_rows(atlas),
        "procrustes_distance.csv": distance_rows(atlas.names, atlas.distances),
        "sizes.csv": tables.size_rows(atlas, units),
        out.unclaimed(TESTS): rows_of_tests(tests),
        "atlas_specimens.csv": _specimen_rows(atlas),
    }
    if placements:
        listed["placements.csv"] = tables.placement_rows(placements)
    if any(each.verdict for each in placements):
        listed["identifications.csv"] = tables.identification_rows(placements)
    meshes = {"mean.ply": atlas.mean_shape()}
    groups = atlas.groups(labels)
    for group, stem in out.stems(groups).items():
        meshes[f"means/{stem}.ply"] = atlas.mean_shape([atlas.names[k] for k in groups[group]])
    for stem, difference in differences.items():
        listed[f"{stem}.csv"] = tables.difference_rows(difference, atlas.point_types.names)

    files: Writers = {name: partial(write_rows, rows=rows) for name, rows in listed.items()}
    files |= {name: partial(_write_mesh, mesh) for name, mesh in meshes.items()}
    points = point_set_files(atlas.landmarks(), atlas.design.columns)
    files |= {f"points/{name}": write for name, write in points.items()}
    return files | r_files(atlas, tests, out.unclaimed(TESTS), "sliders.csv" in points)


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
