"""What the user chose to look at in a project, or what suits it if they chose nothing.

The choices are in `Project.views`, which may hold any JSON. Whatever makes no sense is passed over.
"""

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
