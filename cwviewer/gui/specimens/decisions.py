"""The user's word on specimens. Each is saved in the project and can be undone."""

from collections.abc import Iterable

from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable

INCOMPLETE = (
    "Broken, worn away or cut short. It is fitted on the part of the other specimen that it "
    "shows, and only what they share is compared."
)
SIDES_HELD = {"Midline structures": False, "All of one side": False, "Both sides": True}
BENDING: dict[bool | None, str] = {
    None: "Decide by the fit",
    True: "Rigid, like a bone",
    False: "Bends, like a body",
}


def set_incomplete(session: Session, name: str, incomplete: bool) -> None:
    with undoable(session, f"call {name} {'incomplete' if incomplete else 'whole'}"):
        session.project.decide_specimen(name, incomplete=incomplete)


def set_rigid(session: Session, names: Iterable[str], rigid: bool | None) -> None:
    with undoable(session, "say what bends"):
        for name in names:
            session.project.decide_specimen(name, rigid=rigid)


def use_sides(session: Session, column: str | None) -> None:
    """Take the specimens' sides from a column of the table, or from their shapes for None."""
    with undoable(session, "choose the sides"):
        session.study.use_sides(column)


def say_sides(session: Session, both: bool | None) -> None:
    """Say whether the collection holds lefts and rights, or leave it to the shapes for None."""
    with undoable(session, "say which sides there are"):
        session.project.options.both_sides = both
