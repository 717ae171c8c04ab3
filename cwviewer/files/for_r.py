"""A collection's points in the files that R, MorphoJ and the tps programs read."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from cwcore.landmarks import Landmarks
from cwviewer.files.landmarks import morphologika, table, write_landmark_sets
from cwviewer.files.landmarks.entries import Specimens, one_line
from cwviewer.files.landmarks.point_types import curve_rows
from cwviewer.files.notes import listing, note
from cwviewer.files.output_folder import Writers
from cwviewer.files.r_scripts import r_script
from cwviewer.files.tables import write_rows
from cwviewer.files.text import quoted, write_text

Groups = Mapping[str, Mapping[str, str]]
"""For each column of the specimen table, the label of each specimen that has one."""


POINTS, SCRIPT = "landmarks.csv", "load_landmarks.R"
GROUPS = "r_groups.csv"  # The user's own table may well be called groups.csv.
_INSTEAD = f"In R, source {SCRIPT}, which reads {POINTS}."


def point_set_files(specimens: Specimens, groups: Groups | None = None) -> Writers:
    """Return the writers of all files for specimens that have the same landmarks in one order.

    The table holds everything. TPS and Morphologika are written with a note on what other
    programs will misread, or are left out if they cannot hold a specimen's name.
    """
    model = next(iter(specimens.values()))
    if any(landmarks.names != model.names for landmarks in specimens.values()):
        raise ValueError("All specimens must have the same landmarks, in the same order.")
    files: Writers = {POINTS: partial(write_rows, rows=table.point_rows(specimens))}
    for file, banned in (("landmarks.tps", ()), ("morphologika.txt", morphologika.BANNED_STARTS)):
        if odd := [quoted(name) for name in specimens if not one_line(name, banned)]:
            note(f"{file} was left out, as it cannot hold the name of {listing(odd)}. {_INSTEAD}")
        else:
            files[file] = partial(write_landmark_sets, specimens=specimens, instead=_INSTEAD)
    files[GROUPS] = partial(write_rows, rows=group_rows(specimens, groups or {}))
    sliders = "sliders.csv" if len(rows := slider_rows(model)) > 1 else None
    if sliders:
        files[sliders] = partial(write_rows, rows=rows)
    title = "Loads the landmarks that cwviewer exported, with their groups and sliders."
    script = r_script(title, points=POINTS, groups=GROUPS, sliders=sliders)
    return files | {SCRIPT: partial(write_text, text=script)}


def write_point_sets(
    folder: Path | str, specimens: Specimens, groups: Groups | None = None
) -> list[Path]:
    """Write the `point_set_files` in a folder, and return their paths."""
    files = point_set_files(specimens, groups)
    for name, write in files.items():
        write(Path(folder) / name)
    return [Path(folder) / name for name in files]


def group_rows(names: Iterable[str], groups: Groups) -> list[list[str]]:
    """Return a header, and each specimen's name and labels, which are blank where unknown."""
    rows = [[name, *(labels.get(name, "") for labels in groups.values())] for name in names]
    return [["name", *groups], *rows]


def slider_rows(landmarks: Landmarks) -> list[list[object]]:
    """Return geomorph's matrix of sliders under its header, counting landmarks from one.

    A row has a semilandmark between its two neighbours along its curve. A curve is closed if it
    ends with its first point. A point on two curves slides along the first.
    """
    rows: dict[int, list[object]] = {}
    for curve in curve_rows(landmarks):
        if len(curve) > 3 and curve[0] == curve[-1]:
            curve = [curve[-2], *curve]
        for before, point, after in zip(curve, curve[1:], curve[2:], strict=False):
            if landmarks.kinds[point] == "curve":
                rows.setdefault(point, [before + 1, point + 1, after + 1])
    return [["before", "slide", "after"], *rows.values()]
