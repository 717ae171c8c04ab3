"""Writing landmarks: on a whole collection in its common frame, or one file for each mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from cwcore import CwError, Landmarks
from cwviewer import __version__
from cwviewer.files.for_r import Groups, point_set_files, slider_rows
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.r_scripts import point_folder_script
from cwviewer.files.tables import read_rows, write_rows
from cwviewer.files.text import write_text
from cwviewer.study.inputs import Inputs
from cwviewer.study.landmarks.edits import in_one_order
from cwviewer.study.landmarks.placed import ERROR_TABLE, QUALITY_TABLE, PlacedLandmarks
from cwviewer.study.poses.poses import Poses

SLIDERS, TYPES, SCRIPT = "sliders.csv", "landmark_types.csv", "load_landmarks.R"
TABLES = QUALITY_TABLE, ERROR_TABLE, SLIDERS, TYPES, SCRIPT
"""The files in a folder of transferred landmarks that are not of one mesh."""


def framed_files(
    out: OutputFolder,
    inputs: Inputs,
    poses: Poses,
    landmarks: Mapping[str, Landmarks],
    groups: Groups,
    unit_area: bool,
) -> Writers:
    """Return the writers of landmarks both as they lie on their meshes and in the common frame.

    Procrustes analysis needs the second, in which left and right specimens are of one side.
    """
    own = in_one_order({name: landmarks[name] for name in poses if name in landmarks})
    if not own or not all(own.values()):
        raise CwError("No specimen of the collection has landmarks. Place or load some first.")
    aligned = {
        name: replace(marks, points=poses.placement(name, unit_area).apply(marks.points))
        for name, marks in own.items()
    }
    writers = {f"common_frame/{n}": write for n, write in point_set_files(aligned, groups).items()}
    for name, stem in out.stems(own).items():
        mesh = inputs.members[name].specimen.path
        for file, marks, source in (
            (f"common_frame/slicer/{stem}.mrk.json", aligned[name], None),
            (f"file_coordinates/slicer/{stem}.mrk.json", own[name], mesh),
            (f"file_coordinates/{stem}.csv", Landmarks(own[name].names, own[name].points), mesh),
        ):
            writers[file] = partial(write_landmarks, landmarks=marks, specimen=name, mesh=source)
    return writers


def write_transferred(
    out: OutputFolder, inputs: Inputs, placed: PlacedLandmarks, files: Mapping[str, str]
) -> None:
    """Write each specimen's landmarks to its one of the `files`, and the tables that go with them.

    Results of other meshes from earlier runs stay, with their rows, while those are as they were.
    """
    writers: Writers = {}
    details = {}
    for name, marks in placed.landmarks.items():
        report, mesh = placed.reports[name], inputs.members[name].specimen.path
        # Without kinds and origins, so that the file has its four columns and no more.
        points = Landmarks(placed.names, marks.points)
        writers[files[name]] = partial(write_landmarks, landmarks=points, specimen=name, mesh=mesh)
        source = inputs.members[next(iter(report.templates), name)].specimen.path.name
        fit = {key: getattr(report, key) for key in ("mirrored", "doubtful", "incomplete")}
        made = {"version": __version__, "settings": asdict(inputs.settings), "source": source}
        details[files[name]] = made | fit | out.origin(mesh)

    others = [name for name in out.still_current() if name not in files.values()]
    known = (out.path / QUALITY_TABLE).is_file() and out.is_ours(QUALITY_TABLE)
    earlier: Sequence = read_rows(out.path / QUALITY_TABLE)[1:] if known else []
    stems = {name: Path(file).stem for name, file in files.items()}
    tables = placed.tables(stems, [row for row in earlier if f"{row[0]}.csv" in others])
    if set(marks.kinds) != {"fixed"}:
        rows = [("landmark", "type"), *zip(marks.names, marks.kinds, strict=True)]
        tables[TYPES] = partial(write_rows, rows=rows)
    if len(sliders := slider_rows(marks)) > 1:
        tables[SLIDERS] = partial(write_rows, rows=sliders)
    extras = (name if name in tables else None for name in (TYPES, SLIDERS))
    tables[SCRIPT] = partial(write_text, text=point_folder_script(QUALITY_TABLE, *extras))
    out.write(writers | tables, details=details, keep=others)
