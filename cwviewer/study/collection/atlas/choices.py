"""What the user chose to see of the atlas. The choices are among the project's views."""

from contextlib import suppress
from typing import TYPE_CHECKING

from cwcore import CwError
from cwcore.analysis.permutation import SMALLEST_GROUP
from cwcore.progress import Progress, silent
from cwviewer.study.collection.atlas.of_landmarks import FEWEST_POINTS, landmark_atlas
from cwviewer.study.collection.atlas.record import saved_atlas
from cwviewer.study.collection.atlas.shapes import Atlas
from cwviewer.study.collection.atlas.superimposed import FEWEST, Labels
from cwviewer.study.collection.atlas.unknowns import with_unknown
from cwviewer.study.project import Project
from cwviewer.study.specimen import natural_key

if TYPE_CHECKING:
    from cwviewer.study.study import Study

SOURCE, WITHOUT_SIZE, UNKNOWN = "atlas source", "atlas without size", "atlas unknown"
AXES, GROUPS, TURN = "atlas axes", "atlas groups", "atlas turn"


def has_landmarks(project: Project) -> bool:
    """Tell whether enough specimens have landmarks for an atlas of them."""
    return (
        sum(marks.present.sum() >= FEWEST_POINTS for marks in project.landmarks.values()) >= FEWEST
    )


def wants_landmarks(project: Project) -> bool:
    return project.views.get(SOURCE) == "landmarks" and has_landmarks(project)


def built_atlas(study: "Study", progress: Progress = silent) -> Atlas | None:
    """Return the atlas of the chosen source, or None if that of the surfaces is yet to be built."""
    if wants_landmarks(study.project):
        return landmark_atlas(study, progress=progress)
    return saved_atlas(study)


def with_chosen_unknown(study: "Study", atlas: Atlas, progress: Progress = silent) -> Atlas:
    """Return the atlas with the unknown that was last placed, unless its file cannot be used."""
    if isinstance(path := study.project.views.get(UNKNOWN), str):
        with suppress(CwError):
            return with_unknown(study, atlas, path, progress=progress)
    return atlas


def chosen_axes(project: Project, atlas: Atlas) -> tuple[int, int]:
    """Return the two components to plot, counted from zero."""
    count, chosen = len(atlas.explained), project.views.get(AXES)
    valid = isinstance(chosen, list) and [k for k in chosen if type(k) is int and 0 <= k < count]
    return (valid[0], valid[1]) if valid and len(valid) == 2 else (0, min(1, count - 1))


def chosen_groups(project: Project, atlas: Atlas, labels: Labels) -> tuple[str, str] | None:
    """Return the two groups to compare: the user's, or else the two largest."""
    groups, chosen = list(atlas.groups(labels)), project.views.get(GROUPS)
    if isinstance(chosen, list) and len(chosen) == 2 and all(each in groups for each in chosen):
        return chosen[0], chosen[1]
    return largest_groups(atlas, labels)


def largest_groups(atlas: Atlas, labels: Labels) -> tuple[str, str] | None:
    """Return the two groups with most members, or None if there are not two."""
    groups = atlas.groups(labels)
    names = sorted(groups, key=lambda group: (-len(groups[group]), natural_key(group)))
    return (names[0], names[1]) if len(names) > 1 else None


def testable_groups(atlas: Atlas, labels: Labels) -> list[str]:
    sizes = {group: len(rows) for group, rows in atlas.groups(labels).items()}
    return sorted((group for group in sizes if sizes[group] >= SMALLEST_GROUP), key=natural_key)
