"""All that results are made from, as it was at one moment."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from cwcore import CwError, Landmarks, Settings
from cwviewer.files.notes import listing
from cwviewer.study.project.decisions import Decisions, Side
from cwviewer.study.specimen import Member


@dataclass(frozen=True)
class Inputs:
    """A frozen copy of a project's work. Jobs read only this, so no later edit can reach them.

    members
        The specimens by name, each with the key of its mesh and crop.
    declared, sides
        Which specimens the user has called incomplete or whole, and left or right, one by one or in
        the table.
    both_sides
        Whether there are lefts and rights, or None if the user has not said.
    """

    members: Mapping[str, Member]
    settings: Settings
    decisions: Decisions
    declared: Mapping[str, bool]
    sides: Mapping[str, Side]
    both_sides: bool | None
    landmarks: Mapping[str, Landmarks]

    @cached_property
    def by_shape(self) -> dict[str, Member]:
        """One member for each shape, in the order of the keys, which no name or folder changes.

        Of two copies, one whose file is still there stands for both.
        """
        chosen: dict[str, Member] = {}
        for member in sorted(self.members.values(), key=lambda member: member.shape):
            if member.shape not in chosen or not chosen[member.shape].specimen.path.is_file():
                chosen[member.shape] = member
        return chosen

    def incomplete(self, found: Collection[str]) -> frozenset[str]:
        """Return the specimens that are declared incomplete, or `found` so and not declared."""
        return frozenset(name for name in self.members if self.declared.get(name, name in found))

    def member(self, name: str) -> Member:
        if name not in self.members:
            listed = listing(self.members, 12)
            raise CwError(f"There is no specimen “{name}”. Choose one of {listed}.")
        return self.members[name]
