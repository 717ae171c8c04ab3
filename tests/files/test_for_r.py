"""Point sets for R, loaded by R itself through the script that is written beside them."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from cwcore.landmarks import Landmarks
from cwviewer.files.for_r import slider_rows, write_point_sets
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.notes import collected_notes
from cwviewer.files.r_scripts import point_folder_script
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text
from support.r import run_r

NAMES = ["007", "NA", "1e3", "=SUM(1)", 'a "b", c', "Müller 歯", "'t Hart", "x'); quit(); ('"]
MARKS = Landmarks(
    ("NA", "01", "c", "d", "é"),
    np.arange(15).reshape(5, 3) / 7,
    kinds=("fixed", "curve", "curve", "fixed", "surface"),
    curves=(("NA", "c", "01", "d"),),
)


@pytest.mark.parametrize("locale", ["C.UTF-8", "C"])
def test_r_gets_names_groups_missing_points_and_sliders(tmp_path, locale):
    points = np.array([MARKS.points + k for k in range(len(NAMES))])
    points[2, 1] = np.nan
    sets = {name: replace(MARKS, points=each) for name, each in zip(NAMES, points, strict=True)}
    sets["NA"] = replace(sets["NA"], origins=("program",) * 4 + ("estimated",))
    groups = {
        "diet type": {"007": "-leaf", "NA": "frücht"},
        "site": {name: "12"[k % 2] for k, name in enumerate(NAMES)},
        "mass": {"007": "1,5", "1e3": "20"},
    }
    with collected_notes() as notes:
        script = write_point_sets(tmp_path / "my folder", sets, groups)[-1]
    found = run_r(
        script,
        """list(coords = aperm(coords, c(3, 1, 2)), names = dimnames(coords), curves = curves,
                surfaces = surfaces, rows = rownames(groups), groups = as.list(groups),
                estimated = unname(which(estimated, arr.ind = TRUE)))""",
        LC_ALL=locale,
    )
    np.testing.assert_allclose(np.array(found["coords"], float), points, rtol=1e-13)
    assert found["names"] == [list(MARKS.names), list("xyz"), NAMES]
    assert (found["curves"], found["surfaces"]) == ([[1, 3, 2], [3, 2, 4]], [5])
    assert found["estimated"] == [[5, 2]]
    assert found["rows"] == NAMES
    assert found["groups"] == {
        "diet type": ["-leaf", "frücht", *[None] * 6],
        "site": list("12121212"),
        "mass": [1.5, None, 20, *[None] * 5],
    }
    left_out, missing = notes
    assert left_out.startswith("morphologika.txt was left out")
    assert missing.startswith("landmarks.tps: The missing landmarks of “1e3”")
    assert all("landmarks.csv" in text for text in notes)


def test_one_specimen_with_nothing_else_loads_from_the_command_line_too(tmp_path):
    script = write_point_sets(tmp_path / "a b", {"a": Landmarks(("tip",), [[1, 2, 3]])})[-1]
    found = run_r(script, "list(dim(coords), dim(groups), curves, surfaces)")
    assert found == [[1, 3, 1], [1, 0], None, None]
    subprocess.run(["Rscript", script], check=True)


def test_a_folder_with_a_file_for_each_specimen(tmp_path):
    for k, name in enumerate(["007", "b 2"]):
        write_landmarks(tmp_path / f"{name}.csv", Landmarks(MARKS.names, MARKS.points + k), name)
    write_rows(tmp_path / "sliders.csv", slider_rows(MARKS))
    write_rows(
        tmp_path / "types.csv", [("landmark", "type"), *zip(MARKS.names, MARKS.kinds, strict=True)]
    )
    write_text(tmp_path / "load.R", point_folder_script("types.csv", "types.csv", "sliders.csv"))
    found = run_r(
        tmp_path / "load.R", 'list(coords[, , "b 2"], dimnames(coords)[[3]], surfaces, curves)'
    )
    np.testing.assert_allclose(found[0], MARKS.points + 1)
    assert found[1:] == [["007", "b 2"], [5], [[1, 3, 2], [3, 2, 4]]]


def test_every_point_of_a_closed_curve_slides():
    ring = Landmarks(tuple("abc"), np.eye(3), kinds=("curve",) * 3, curves=(tuple("abca"),))
    assert slider_rows(ring)[1:] == [[3, 1, 2], [1, 2, 3], [2, 3, 1]]
