"""What the user chose to see of the atlas. The choices are among the project's views."""

from cwcore.analysis.permutation import SMALLEST_GROUP
from cwviewer.study.atlas.of_landmarks import FEWEST_POINTS
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import FEWEST, Labels
from cwviewer.study.project.project import Project
from cwviewer.study.specimen import natural_key


def has_landmarks(project: Project) -> bool:
    """Tell whether enough specimens have landmarks for an atlas of them."""
    return (
        sum(marks.present.sum() >= FEWEST_POINTS for marks in project.landmarks.values()) >= FEWEST
    )


def wants_landmarks(project: Project) -> bool:
    return project.views.atlas_source == "landmarks" and has_landmarks(project)


def chosen_axes(project: Project, atlas: Atlas) -> tuple[int, int]:
    """Return the two components to plot, counted from zero."""
    count = len(atlas.explained)
    valid = [k for k in project.views.atlas_axes if 0 <= k < count]
    return (valid[0], valid[1]) if len(valid) == 2 else (0, min(1, count - 1))


def chosen_groups(project: Project, atlas: Atlas, labels: Labels) -> tuple[str, str] | None:
    """Return the two groups to compare: the user's, or else the two largest."""
    groups, chosen = list(atlas.groups(labels)), project.views.atlas_groups
    if len(chosen) == 2 and all(each in groups for each in chosen):
        return chosen[0], chosen[1]
    return largest_groups(atlas, labels)


def largest_groups(atlas: Atlas, labels: Labels) -> tuple[str, str] | None:
    """Return the two groups with most independent units, or None if there are not two."""
    groups, units = atlas.groups(labels), atlas.response.units_by_group(labels)
    names = sorted(groups, key=lambda g: (-units[g], -len(groups[g]), natural_key(g)))
    return (names[0], names[1]) if len(names) > 1 else None


def testable_groups(atlas: Atlas, labels: Labels) -> list[str]:
    sizes = {group: len(rows) for group, rows in atlas.groups(labels).items()}
    return sorted((group for group in sizes if sizes[group] >= SMALLEST_GROUP), key=natural_key)
