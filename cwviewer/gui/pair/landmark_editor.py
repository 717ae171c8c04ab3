"""The changes to the landmarks of the pair on screen."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from cwcore import CwError, Landmarks
from cwcore.arrays import Floats
from cwcore.progress import Progress
from cwviewer.files.errors import FileError
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import set_landmarks
from cwviewer.study import landmark_edits
from cwviewer.study.landmark_edits import NO_LANDMARKS, Transfer


class LandmarkEditor:
    """A side is 0 for A and 1 for B. Points are in the coordinates of its file."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def place(self, side: int, point: Floats) -> None:
        name = landmark_edits.next_name(self._sets, side, self._session.look.landmark)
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

    def holders(self, name: str) -> dict[str, Landmarks]:
        """The specimens that have a landmark of this name, with their sets."""
        return {each: s for each, s in self._session.project.landmarks.items() if name in s.names}

    def rename(self, old: str, new: str) -> None:
        """On every specimen, since it is the name that says which landmarks are homologous."""
        holders = self.holders(old)
        if both := holders.keys() & self.holders(new).keys():
            raise CwError(
                f"{min(both)} has a landmark called “{new}” already. Choose another name."
            )
        sets = {each: landmark_edits.renamed(s, old, new) for each, s in holders.items()}
        set_landmarks(self._session, "rename landmark", sets)
        self._session.set_look(landmark=new)

    def delete(self, name: str, specimens: Collection[str]) -> None:
        sets = {
            each: landmark_edits.without(s, name)
            for each, s in self.holders(name).items()
            if each in specimens
        }
        set_landmarks(self._session, "delete landmark", sets)

    def mark_missing(self, side: int, name: str) -> None:
        self._set(
            "mark landmark as missing", {side: self._placed(side, name, landmark_edits.NOWHERE)}
        )

    def load(self, path: Path, names: Sequence[str]) -> None:
        """Onto whichever of the named specimens the file's points lie on."""
        session = self._session
        if not names:
            raise FileError(path, "no mesh is open to put landmarks on", "Open its mesh first.")
        specimens = [session.project.specimen(name) for name in names]
        topology = session.project.settings.topology

        def read(progress: Progress) -> tuple[str, Landmarks]:
            surfaces = {s: session.store.cleaned(s, topology, progress).surface for s in specimens}
            return landmark_edits.read_onto_best(path, surfaces)

        def loaded(found: tuple[str, Landmarks]) -> None:
            set_landmarks(session, "load landmarks", dict([found]))
            session.said.emit(f"Loaded {path.name} onto {found[0]}.")

        session.jobs.run(f"landmarks {path} {names}", read, loaded)

    def transfer(self, target: int) -> None:
        """Carry the other side's landmarks across. The target's own are kept, to measure by."""
        if view := self._session.view:
            self._session.jobs.run(
                "transfer",
                lambda _: landmark_edits.transfer(view.pair, view.landmarks, target),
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
        return landmark_edits.placed(self._sets[side], name, point, model=self._sets[1 - side])

    def _set(self, text: str, sets: dict[int, Landmarks]) -> None:
        if view := self._session.view:
            named = {view.pair.names[side]: sets[side] for side in sets if side in view.sides}
            set_landmarks(self._session, text, named)
