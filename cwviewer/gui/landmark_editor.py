"""Every change to landmarks, each of which can be undone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PyQt6.QtGui import QUndoCommand

from cwcore import CwError, Landmarks
from cwcore.arrays import Floats
from cwcore.progress import Progress
from cwviewer.files.errors import FileError
from cwviewer.gui.session import Session
from cwviewer.study import editing
from cwviewer.study.editing import NO_LANDMARKS, Transfer


class _Change(QUndoCommand):
    def __init__(self, session: Session, text: str, after: dict[str, Landmarks]) -> None:
        super().__init__(text)
        self._session, self._after = session, after
        self._before = {name: session.project.landmarks.get(name, NO_LANDMARKS) for name in after}

    def redo(self) -> None:
        self._set(self._after)

    def undo(self) -> None:
        self._set(self._before)

    def _set(self, sets: dict[str, Landmarks]) -> None:
        session = self._session
        for name, landmarks in sets.items():
            if landmarks and name in session.project.names:
                session.project.landmarks[name] = landmarks
            else:
                session.project.landmarks.pop(name, None)
        session.jobs.cancel("transfer")
        if session.view:
            session.change(landmarks=session.landmarks_of(session.view.pair.names), transfer=None)
        session.edited.emit()


def set_landmarks(session: Session, text: str, sets: dict[str, Landmarks]) -> None:
    """`text` names the change in the Edit menu."""
    session.undo.push(_Change(session, text, sets))


class LandmarkEditor:
    """A side is 0 for A and 1 for B. Points are in the coordinates of its file."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def place(self, side: int, point: Floats) -> None:
        name = editing.next_name(self._sets, side, self._session.look.landmark)
        self._set("place landmark", {side: self._placed(side, name, point)})
        self._session.set_look(landmark=name)

    def move(self, side: int, name: str, point: Floats | None, done: bool) -> None:
        """Follow a drag, which counts as one change once it is `done`."""
        moved = self._sets[side] if point is None else self._placed(side, name, point)
        if done:
            self._set("move landmark", {side: moved})
        else:
            self._session.change(
                landmarks=(moved, self._sets[1]) if side == 0 else (self._sets[0], moved)
            )

    def rename(self, old: str, new: str) -> None:
        if new in editing.all_names(self._sets):
            raise CwError(f"There is a landmark called “{new}” already. Choose another name.")
        self._set(
            "rename landmark", {k: editing.renamed(s, old, new) for k, s in enumerate(self._sets)}
        )
        self._session.set_look(landmark=new)

    def delete(self, name: str) -> None:
        self._set(
            "delete landmark", {k: editing.without(s, name) for k, s in enumerate(self._sets)}
        )

    def mark_missing(self, side: int, name: str) -> None:
        self._set("mark landmark as missing", {side: self._placed(side, name, editing.NOWHERE)})

    def load(self, path: Path, names: Sequence[str]) -> None:
        """Onto whichever of the named specimens the file's points lie on."""
        session = self._session
        if not names:
            raise FileError(path, "no mesh is open to put landmarks on", "Open its mesh first.")
        specimens = [session.project.specimen(name) for name in names]
        topology = session.project.settings.topology

        def read(progress: Progress) -> tuple[str, Landmarks]:
            surfaces = {
                s.name: session.shelf.cleaned(s, topology, progress).surface for s in specimens
            }
            return editing.read_onto_best(path, surfaces)

        def loaded(found: tuple[str, Landmarks]) -> None:
            set_landmarks(session, "load landmarks", dict([found]))
            session.said.emit(f"Loaded {path.name} onto {found[0]}.")

        session.jobs.run(f"landmarks {path} {names}", read, loaded)

    def transfer(self, target: int) -> None:
        """Carry the other side's landmarks across. The target's own are kept, to measure by."""
        if view := self._session.view:
            self._session.jobs.run(
                "transfer",
                lambda _: editing.transfer(view.pair, view.landmarks, target),
                self._transferred,
            )

    def keep_transfer(self) -> None:
        if (view := self._session.view) and view.transfer:
            self._set("transfer landmarks", {view.transfer.target: view.transfer.carried})

    def _transferred(self, transfer: Transfer) -> None:
        self._session.change(transfer=transfer)
        if not np.any(self._sets[transfer.target].present):
            self.keep_transfer()

    @property
    def _sets(self) -> tuple[Landmarks, ...]:
        return self._session.view.landmarks if self._session.view else (NO_LANDMARKS,) * 2

    def _placed(self, side: int, name: str, point: Floats) -> Landmarks:
        return editing.placed(self._sets[side], name, point, model=self._sets[1 - side])

    def _set(self, text: str, sets: dict[int, Landmarks]) -> None:
        if view := self._session.view:
            named = {view.pair.names[side]: sets[side] for side in sets if side in view.sides}
            set_landmarks(self._session, text, named)
