"""What the user chose to look at in a project, or what suits it if they chose nothing.

The choices are in `Project.views`, which may hold any JSON. Whatever makes no sense is passed over.
"""

from collections.abc import Sequence
from dataclasses import replace

from cwcore import Settings
from cwcore.settings import Mirror
from cwviewer.study.measures import MEASURES, Measure
from cwviewer.study.project import Project
from cwviewer.study.table_columns import grouping_columns


def chosen_pair(project: Project) -> list[str]:
    kept, names = project.views.get("pair"), project.names
    return ([n for n in kept if n in names] if isinstance(kept, list) else [])[:2] or names[:2]


def chosen_column(project: Project) -> str | None:
    """Return the column to group by: the user's, or the finest whose groups are not tiny."""
    table, chosen = project.table, project.views.get("group")
    if table is None or chosen in table.columns:
        return chosen if table else None
    counts = {c: len(set(table.labels(c).values())) for c in grouping_columns(table)}
    fitting = [c for c in counts if 2 * counts[c] <= len(table.labels(c))]
    return max(fitting, key=lambda c: counts[c], default=next(iter(table.columns), None))


def chosen_measure(project: Project) -> Measure:
    return next((m for m in MEASURES if m == project.views.get("measure")), "aligned_distance")


def forced_side(project: Project, names: Sequence[str]) -> Mirror | None:
    mirrored = project.decisions.pair(*names).mirrored if len(names) == 2 else None
    return None if mirrored is None else "always" if mirrored else "never"


def force_side(project: Project, names: Sequence[str], mirror: Mirror | None) -> None:
    if len(names) == 2:
        project.decide_pair(*names, mirrored={"always": True, "never": False}.get(mirror or ""))


def pair_settings(project: Project, names: Sequence[str]) -> Settings:
    return replace(project.settings, mirror=forced_side(project, names) or project.settings.mirror)
