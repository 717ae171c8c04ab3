"""What the user chose to look at in a project, or what suits it if they chose nothing.

The choices are in `Project.views`, which may hold any JSON. Whatever makes no sense is passed over.
"""

from collections.abc import Sequence
from dataclasses import replace

from cwcore import Settings
from cwcore.settings import Mirror
from cwviewer.study.collection.results import MEASURES, Measure
from cwviewer.study.project import Project


def chosen_pair(project: Project) -> list[str]:
    kept, names = project.views.get("pair"), project.names
    return ([n for n in kept if n in names] if isinstance(kept, list) else [])[:2] or names[:2]


def chosen_column(project: Project) -> str | None:
    """By default, the finest grouping that is not just a name or a number for each specimen."""
    table, chosen = project.table, project.views.get("group")
    if table is None or chosen in table.columns:
        return chosen if table else None
    counts = {c: len(set(table.labels(c).values())) for c in table.grouping_columns}
    fitting = [c for c in counts if 2 * counts[c] <= len(table.labels(c))]
    return max(fitting, key=lambda c: counts[c], default=next(iter(table.columns), None))


def chosen_measure(project: Project) -> Measure:
    return next((m for m in MEASURES if m == project.views.get("measure")), "aligned_distance")


def forced_side(project: Project, names: Sequence[str]) -> Mirror | None:
    sides = project.views.get("sides")
    forced = sides.get(_key(names)) if isinstance(sides, dict) else None
    return forced if forced in ("never", "always") else None


def force_side(project: Project, names: Sequence[str], mirror: Mirror | None) -> None:
    if not isinstance(project.views.get("sides"), dict):
        project.views["sides"] = {}
    project.views["sides"][_key(names)] = mirror


def pair_settings(project: Project, names: Sequence[str]) -> Settings:
    return replace(project.settings, mirror=forced_side(project, names) or project.settings.mirror)


def _key(names: Sequence[str]) -> str:
    return "\n".join(sorted(names))
