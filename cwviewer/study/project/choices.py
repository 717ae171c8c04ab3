"""What the user chose to look at in a project, or what suits it if they chose nothing."""

from cwviewer.study.distances import MEASURES, Measure
from cwviewer.study.project.project import Project
from cwviewer.study.project.table_columns import grouping_columns


def chosen_pair(project: Project) -> list[str]:
    names = project.names
    return [name for name in project.views.pair if name in names][:2] or names[:2]


def chosen_column(project: Project) -> str | None:
    """Return the column to group by: the user's, or the finest whose groups are not tiny."""
    table, chosen = project.table, project.views.group
    if table is None or chosen in table.columns:
        return chosen if table else None
    counts = {c: len(set(table.labels(c).values())) for c in grouping_columns(table)}
    fitting = [c for c in counts if 2 * counts[c] <= len(table.labels(c))]
    return max(fitting, key=lambda c: counts[c], default=next(iter(table.columns), None))


def chosen_measure(project: Project) -> Measure:
    return next((m for m in MEASURES if m == project.views.measure), "aligned_distance")
