"""Merging this program's changes to a project into what another program has saved since."""

from dataclasses import dataclass
from pathlib import Path

from cwviewer.study.project.work import Changes, Item, Snapshot, changes_between, is_automatic, same

_WORDS = {
    "file": "the file of",
    "name": "the name of",
    "crop": "the crop of",
    "landmarks": "the landmarks of",
    "decision": "a decision on",
    "note": "the note on",
    "fit": "the fit of",
    "settings": "the settings",
    "table": "the specimen table",
    "option": "the choice of",
}


@dataclass(frozen=True)
class Merge:
    """What a save found of another program's work.

    `conflicts` describes what both changed. There ours was saved, and `copy` holds theirs.
    """

    conflicts: tuple[str, ...] = ()
    copy: Path | None = None

    def __str__(self) -> str:
        said = "Another program had saved this project meanwhile."
        if not self.copy:
            return f"{said} Its changes were kept too."
        listed = ", ".join(self.conflicts[:5]) + ", …" * (len(self.conflicts) > 5)
        return f"{said} Both changed {listed}, so its version is kept as {self.copy.name}."


def merged_changes(base: Snapshot, ours: Snapshot, theirs: Snapshot) -> tuple[Changes, list[str]]:
    """Return the changes to make to `theirs`, and a description of each conflict.

    Both began from `base`. Where both changed one item, ours wins, unless it is only landmarks that
    the program placed. A specimen that they removed comes back if we have worked on it since, and
    is a conflict if we removed it and they worked.
    """
    changes, their_changes = changes_between(base, ours), changes_between(base, theirs)
    for item in [item for item in changes if item in their_changes and is_automatic(changes[item])]:
        del changes[item]
    their_changes = {item: v for item, v in their_changes.items() if not is_automatic(v)}
    worked_on = {i for item, value in changes.items() if value is not None for i in item.about}
    removed_by_us = {i.about[0] for i, v in changes.items() if i.kind == "file" and v is None}
    conflicts = [
        item
        for item, value in their_changes.items()
        if value is not None and item.kind != "order"
        if removed_by_us & set(item.about) or not same(changes.get(item, value), value)
    ]
    for identity in worked_on:
        if Item("file", (identity,)) in base and Item("file", (identity,)) not in theirs:
            changes |= {item: value for item, value in ours.items() if identity in item.about}
    known = base | ours | theirs
    return changes, [_described(item, known) for item in conflicts]


def _described(item: Item, known: Snapshot) -> str:
    whose = " and ".join(known[Item("name", (identity,))] for identity in item.about)
    return f"{_WORDS[item.kind]} {whose or item.detail}".strip()
