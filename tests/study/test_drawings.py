import numpy as np
import pytest

from cwcore import CwError
from cwviewer.study.measurements.drawings import (
    Drawing,
    column_names,
    drawings_in,
    follow_renaming,
    keep_drawing,
)
from cwviewer.study.project.project import Project

# As format 3 of the project file holds them.
STORED = {
    "span": {"kind": "length", "points": ["a", "b"]},
    "tooth": {"kind": "teeth", "examples": {"0f": "eJxjYGAHQh1GAACnADw="}},
}


def project_with(measures):
    project = Project()
    project.options.measures = measures
    return project


def test_stored_drawings_are_read_and_written_back_as_they_were():
    project = project_with(dict(STORED))
    drawings = drawings_in(project)
    assert drawings["span"] == Drawing("length", ("a", "b"))
    assert drawings["tooth"].labels_on("0f", 4).tolist() == [0, 7, 7, 300]
    assert list(column_names(project))[:3] == ["span", "tooth_7_area", "tooth_7_share"]
    for name, drawing in drawings.items():
        keep_drawing(project, name, drawing)
    assert project.options.measures == STORED
    with pytest.raises(CwError, match="do not fit"):
        drawings["tooth"].labels_on("0f", 5)


@pytest.mark.parametrize(
    "damaged",
    [
        None,
        {"kind": "volume"},
        {"kind": ["length"]},
        {"kind": "angle", "points": ["a", "b"]},
        {"kind": "length", "points": 3},
        {"kind": "region", "examples": ["x"]},
        {"kind": "region", "examples": {"0f": "not packed"}},
    ],
)
def test_a_damaged_drawing_gives_no_column_and_spoils_no_other(damaged):
    assert list(column_names(project_with({"bad": damaged, "span": STORED["span"]}))) == ["span"]


def test_a_drawing_follows_its_landmark_to_a_new_name():
    follow_renaming(project := project_with(dict(STORED)), "b", "tip")
    assert drawings_in(project)["span"].points == ("a", "tip")


def test_labels_that_are_all_zero_make_no_example():
    drawing = drawings_in(project_with(STORED))["tooth"]
    assert not drawing.with_example("0f", np.zeros(4, int)).examples
