"""The user's own work in a project, and the edits that can be made to it.

A snapshot lists the work as separate items. Undo and the merging of two saves both compare
snapshots and apply the difference. Items name specimens by identity and not by name, so that none
can land on another mesh that has come to have the same name.
"""

import os
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import fields, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cwcore import CwError, Settings
from cwcore.landmarks import Landmarks
from cwcore.mesh.crop import Crop
from cwcore.mesh.repair.pieces import USUAL
from cwviewer.files.notes import listing
from cwviewer.files.specimen_table import SpecimenTable, read_tables
from cwviewer.files.table_joining import joined, titled_apart
from cwviewer.study.keys import key_of
from cwviewer.study.project.decisions import Decisions, PairDecision, Side, SpecimenDecision
from cwviewer.study.project.options import StudyOptions
from cwviewer.study.project.table_columns import incomplete_in, sides_in
from cwviewer.study.specimen import Specimen


class Item(NamedTuple):
    """One piece of work: its kind, the identities of the specimens it is about, and which it is."""

    kind: str
    about: tuple[str, ...] = ()
    detail: str = ""


Tables = Mapping[str, SpecimenTable]
"""By their titles."""
_NO_TABLES: Tables = {}

Snapshot = dict[Item, Any]
Changes = dict[Item, Any]
"""The new value of each item that differs. None removes it."""


def changes_between(before: Snapshot, after: Snapshot) -> Changes:
    """Return the changes that turn one snapshot into the other."""
    return {i: after.get(i) for i in before | after if not same(before.get(i), after.get(i))}


def same(first: object, second: object) -> bool:
    """Tell whether two values of an item are equal."""
    if first is second or not (isinstance(first, Landmarks) and isinstance(second, Landmarks)):
        return first is second or first == second
    texts = (each.name for each in fields(Landmarks) if each.name != "points")
    alike = all(getattr(first, name) == getattr(second, name) for name in texts)
    return alike and np.array_equal(first.points, second.points, equal_nan=True)


def is_automatic(value: object) -> bool:
    """Tell whether an item's value is landmarks that the program placed, and can place again."""
    return isinstance(value, Landmarks) and not value.by_user.any()


class Work:
    """Specimens, their table, settings, landmarks, notes, decisions and study-wide options.

    Change it on one thread.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.specimens: list[Specimen] = []
        self.settings = settings or Settings()
        self.landmarks: dict[str, Landmarks] = {}
        self.notes: dict[tuple[str, str], str] = {}
        self.decisions = Decisions()
        self.options = StudyOptions()
        self._table: SpecimenTable | None = None
        self._identities: dict[str, str] = {}

    @property
    def names(self) -> list[str]:
        return [specimen.name for specimen in self.specimens]

    def specimen(self, name: str) -> Specimen:
        for specimen in self.specimens:
            if specimen.name == name:
                return specimen
        raise CwError(f"There is no specimen “{name}”. Choose one of {listing(self.names, 12)}.")

    def identity(self, name: str) -> str:
        """Return a key for a specimen that stays the same when it is renamed, moved or cropped.

        Two programs that add the same file under the same name give it the same identity.
        """
        if name not in self._identities:
            place, taken = _place(self.specimen(name).path), set(self._identities.values())
            keys = (key_of(name, place, k) for k in count())
            self._identities[name] = next(key for key in keys if key not in taken)
        return self._identities[name]

    def add(self, meshes: Iterable[Specimen | Path | str]) -> list[Specimen]:
        """Return the specimen of each mesh, after adding those that the project lacks."""
        known = {_place(specimen.path): specimen for specimen in self.specimens}
        taken, found = set(self.names), []
        for specimen in (m if isinstance(m, Specimen) else Specimen.from_path(m) for m in meshes):
            if (place := _place(specimen.path)) not in known:
                known[place] = specimen.named_apart(taken)
                taken.add(known[place].name)
                self.specimens.append(known[place])
            found.append(known[place])
        return found

    def remove(self, name: str) -> None:
        """Take a specimen out, with all the work on it. Its file is not touched."""
        self.apply({Item("file", (self.identity(name),)): None})

    def rename(self, name: str, new: str) -> Specimen:
        """Give a specimen another name. It keeps all the work on it."""
        if new != name and (new in self.names or not new.strip()):
            raise CwError(f"“{new}” is empty or is another specimen's name. Choose another.")
        self.apply({Item("name", (self.identity(name),)): new})
        return self.specimen(new)

    def set_crop(self, name: str, plane: Crop | None) -> Specimen:
        return self._replace(replace(self.specimen(name), crop=plane))

    def set_keep(self, name: str, **changes: Any) -> Specimen:
        """Set fields of a specimen's `Keep`."""
        specimen = self.specimen(name)
        return self._replace(replace(specimen, keep=replace(specimen.keep, **changes)))

    def relocate(self, name: str, path: Path | str) -> Specimen:
        """Say where a specimen's mesh has gone. It keeps its name and all the work on it."""
        self.identity(name)
        return self._replace(replace(self.specimen(name), path=Path(path).absolute()))

    @property
    def table(self) -> SpecimenTable | None:
        """The specimen table, matched to the specimens as they are now."""
        self._table = self._table and self._table.matched_to(self.names)
        return self._table

    @table.setter
    def table(self, table: SpecimenTable | None) -> None:
        self._table = table

    def read_tables(self, path: Path | str) -> dict[str, SpecimenTable]:
        """Return each sheet of a file that has any of these specimens, by its title."""
        return read_tables(path, self.names, [specimen.path for specimen in self.specimens])

    def load_table(self, *paths: Path | str, beside: Tables = _NO_TABLES) -> SpecimenTable:
        """Join these tables and those `beside` them by name, in place of the present one."""
        tables = titled_apart([beside, *map(self.read_tables, paths)])
        self._table = joined(tables, self.names)
        return self._table

    def add_tables(self, tables: Tables) -> SpecimenTable:
        """Join tables to the present one. They win, and replace it if they are an edit of it."""
        new, old = joined(tables, self.names), self.table
        if old and not new.is_edit_of(old):
            both = {"the earlier table": replace(old, notes=()), listing(tables): new}
            new = joined(both, self.names, later_wins=True)
        self._table = new
        return new

    def labels(self, column: str) -> dict[str, str]:
        """Return what a column of the table says of each specimen, leaving out the blanks."""
        if (table := self.table) is None or column not in table.columns:
            listed = ", ".join(table.columns) if table else "none, as no table is loaded"
            raise CwError(f"There is no column “{column}”. The columns are: {listed}.")
        return table.labels(column)

    def sides(self) -> dict[str, Side]:
        """Return the sides that the user has given, one by one or in the table."""
        decided = {n: d.side for n, d in self.decisions.specimens.items() if d.side}
        return sides_in(self.table, self.options.sides) | decided

    def declared(self) -> dict[str, bool]:
        """Return which specimens the user has called incomplete, or whole."""
        decisions = self.decisions.specimens.items()
        decided = {n: d.incomplete for n, d in decisions if d.incomplete is not None}
        return incomplete_in(self.table) | decided

    def note(self, a: str, b: str) -> str:
        return self.notes.get((min(a, b), max(a, b)), "")

    def set_note(self, a: str, b: str, text: str) -> None:
        if text.strip():
            self.notes[min(a, b), max(a, b)] = text
        else:
            self.notes.pop((min(a, b), max(a, b)), None)

    def decide_specimen(self, name: str, **changes: Any) -> None:
        """Set fields of a specimen's `SpecimenDecision`. None takes a decision back."""
        decision = replace(self.decisions.specimen(name), **changes)
        self.decisions = self.decisions.with_specimen(name, decision)

    def decide_pair(self, a: str, b: str, **changes: Any) -> None:
        """Set fields of a pair's `PairDecision`, with `a` as A. None takes a decision back."""
        changes |= {"confirmed": False} if changes.get("confirmed", False) is None else {}
        decision = replace(self.decisions.pair(a, b), **changes)
        self.decisions = self.decisions.with_pair(a, b, decision)

    def has_work_on(self, name: str) -> bool:
        """Tell whether a specimen has a crop, landmarks, a note or a decision."""
        identity, items = self.identity(name), self.snapshot().items()
        work = (i for i, v in items if i.kind not in ("file", "name") and not is_automatic(v))
        return any(identity in item.about for item in work)

    def snapshot(self) -> Snapshot:
        """Return all the work as items, which later edits leave as they are."""
        ids = {name: self.identity(name) for name in self.names}
        items: Snapshot = {Item("settings"): self.settings, Item("table"): self._table}
        items[Item("order")] = tuple(ids.values())
        items |= {
            Item("option", (), key): deepcopy(value) for key, value in vars(self.options).items()
        }
        for specimen in self.specimens:
            name, about = specimen.name, (ids[specimen.name],)
            items[Item("file", about)], items[Item("name", about)] = specimen.path, name
            items[Item("crop", about)] = specimen.crop
            items[Item("keep", about)] = specimen.keep or None
            items[Item("landmarks", about)] = self.landmarks.get(name)
            for detail, value in vars(self.decisions.specimen(name)).items():
                items[Item("decision", about, detail)] = value
        for (a, b), text in self.notes.items():
            if a in ids and b in ids:
                items[Item("note", tuple(sorted((ids[a], ids[b]))))] = text
        for (a, b), decision in self.decisions.pairs.items():
            if a in ids and b in ids:
                items[Item("fit", tuple(sorted((ids[a], ids[b]))))] = ids[a], decision
        return {item: value for item, value in items.items() if value is not None}

    def apply(self, changes: Mapping[Item, Any]) -> None:
        """Make the changes. Work on a specimen that is not there afterwards is dropped."""
        before = self.snapshot()
        items = {item: v for item, v in (before | dict(changes)).items() if v is not None}
        self._rebuild_specimens(items, before)
        names = {identity: name for name, identity in self._identities.items()}
        self.settings, self._table = items[Item("settings")], items.get(Item("table"))
        options, landmarks, notes = {}, {}, {}
        decided: dict[str, dict[str, Any]] = {}
        fits: dict[tuple[str, str], PairDecision] = {}
        for (kind, about, detail), value in items.items():
            if not all(identity in names for identity in about):
                continue
            whose = [names[identity] for identity in about]
            if kind == "option":
                options[detail] = deepcopy(value)
            elif kind == "landmarks":
                landmarks[whose[0]] = value
            elif kind == "note":
                notes[min(whose), max(whose)] = value
            elif kind == "decision":
                decided.setdefault(whose[0], {})[detail] = value
            elif kind == "fit":
                a, b = whose if about[0] == value[0] else whose[::-1]
                fits[a, b] = value[1]
        self.options, self.landmarks, self.notes = StudyOptions(**options), landmarks, notes
        self.decisions = Decisions({n: SpecimenDecision(**d) for n, d in decided.items()}, fits)

    def _rebuild_specimens(self, items: Snapshot, before: Snapshot) -> None:
        """Where two would have one name, the one that has it now keeps it."""
        listed = [*items[Item("order")], *(i.about[0] for i in items if i.kind == "file")]
        order = [each for each in dict.fromkeys(listed) if Item("file", (each,)) in items]

        def newly_named(identity: str) -> bool:
            return items.get(Item("name", (identity,))) != before.get(Item("name", (identity,)))

        made: dict[str, Specimen] = {}
        identities: dict[str, str] = {}
        for identity in sorted(order, key=newly_named):
            path, name, crop = (items.get(Item(k, (identity,))) for k in ("file", "name", "crop"))
            assert path
            keep = items.get(Item("keep", (identity,)), USUAL)
            made[identity] = Specimen(name or path.stem, path, crop, keep).named_apart(identities)
            identities[made[identity].name] = identity
        self.specimens, self._identities = [made[identity] for identity in order], identities

    def _replace(self, specimen: Specimen) -> Specimen:
        self.specimens[self.names.index(specimen.name)] = specimen
        return specimen


def _place(path: Path) -> str:
    """Return one text for every way to spell a path. Two links to one file stay apart."""
    return os.path.normcase(Path(os.path.realpath(path.parent), path.name))
