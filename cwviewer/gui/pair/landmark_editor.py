"""The changes to the landmarks of the pair on screen."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from cwcore import CwError, Landmarks
from cwcore.arrays import Floats
from cwcore.mesh.closest import project
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress
from cwviewer.files.errors import FileError
from cwviewer.files.output_folder import OutputFolder
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import set_landmarks, undoable
from cwviewer.study.landmarks import edits
from cwviewer.study.landmarks.edits import NO_LANDMARKS, Transfer
from cwviewer.study.landmarks.placing import is_template
from cwviewer.study.measurements.drawings import follow_renaming


class LandmarkEditor:
    """Makes each change one undoable step. A side is 0 for A and 1 for B.

    Points are in the coordinates of that side's file.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._scans: dict[str, Surface | None] = {}
        self._last_placed: tuple[int, str] | None = None

    def next_name(self, side: int) -> str:
        """Return the name that a click on one side gives.

        That is the chosen landmark, or the next that is missing. After a point on the other side,
        it is the next after the last that this side has.
        """
        chosen, own = self._session.look.landmark, self._sets[side]
        if self._last_placed == (1 - side, chosen):
            present = {name for name, there in zip(own.names, own.present, strict=True) if there}
            chosen = next((n for n in reversed(edits.all_names(self._sets)) if n in present), None)
        return edits.next_name(self._sets, side, chosen)

    def choose(self, name: str | None) -> None:
        """Pick out a landmark, which the next click places if it is missing."""
        self._last_placed = None
        self._session.set_look(landmark=name)

    def place(self, side: int, point: Floats) -> None:
        name = self.next_name(side)
        self._set("place landmark", {side: self._placed(side, name, self._on_scan(side, point))})
        self._last_placed = side, name
        self._session.set_look(landmark=name)

    def move(self, side: int, name: str, point: Floats | None, done: bool) -> None:
        """Follow a drag, which counts as one change once it is `done`."""
        if done and point is not None:
            point = self._on_scan(side, point)
        moved = self._sets[side] if point is None else self._placed(side, name, point)
        if done:
            self._set("move landmark", {side: moved})
        else:
            self._session.change(
                landmarks=(moved, self._sets[1]) if side == 0 else (self._sets[0], moved)
            )

    def holders(self, name: str) -> dict[str, Landmarks]:
        """Return the specimens that have a landmark of this name, with their sets."""
        return {each: s for each, s in self._session.project.landmarks.items() if name in s.names}

    def rename(self, old: str, new: str) -> None:
        """Rename a landmark on every specimen, since its name says which are homologous."""
        holders = self.holders(old)
        if both := holders.keys() & self.holders(new).keys():
            raise CwError(
                f"{min(both)} has a landmark called “{new}” already. Choose another name."
            )
        sets = {each: edits.renamed(s, old, new) for each, s in holders.items()}
        with undoable(self._session, "rename landmark"):
            self._session.project.landmarks |= sets
            follow_renaming(self._session.project, old, new)
        self._session.set_look(landmark=new)

    def delete(self, name: str, specimens: Collection[str]) -> None:
        sets = {
            each: edits.without(s, name)
            for each, s in self.holders(name).items()
            if each in specimens
        }
        set_landmarks(self._session, "delete landmark", sets)

    def mark_missing(self, side: int, name: str) -> None:
        self._set("mark landmark as missing", {side: self._placed(side, name, edits.NOWHERE)})

    def accept(self, side: int, names: Collection[str] | None = None) -> None:
        """Make the program's points on one side, or those of `names`, the user's own."""
        self._set("accept landmarks", {side: edits.accepted(self._sets[side], names)})

    def add_matched(self, names: Sequence[str], points_a: Floats, points_b: Floats) -> None:
        """Add landmarks that the program found on both sides, under names that nobody has."""
        taken = set(edits.all_names(tuple(self._session.project.landmarks.values())))
        sets = list(self._sets)
        both = self._on_scan(0, points_a), self._on_scan(1, points_b)
        for wanted, *points in zip(names, *both, strict=True):
            numbered = (f"{wanted} ({k})" if k > 1 else wanted for k in count(1))
            taken.add(name := next(each for each in numbered if each not in taken))
            for side, point in enumerate(points):
                sets[side] = edits.placed(sets[side], name, point, NO_LANDMARKS, "program")
        self._set("make landmarks", dict(enumerate(sets)))

    def load(self, path: Path, names: Sequence[str]) -> None:
        """Load a file onto whichever of the named specimens its points lie on."""
        session = self._session
        if not names:
            raise FileError(path, "no mesh is open to put landmarks on", "Open its mesh first.")
        specimens = [session.project.specimen(name) for name in names]
        topology = session.project.settings.topology

        def read(progress: Progress) -> tuple[str, Landmarks]:
            surfaces = {s: session.store.cleaned(s, topology, progress).surface for s in specimens}
            name, marks = edits.read_onto_best(path, surfaces)
            if OutputFolder(path.parent, "transfer").is_ours(
                path.name
            ):  # By `transfer`, and uncorrected.
                marks = replace(marks, origins=("program",) * len(marks))
            return name, marks

        def loaded(found: tuple[str, Landmarks]) -> None:
            set_landmarks(session, "load landmarks", dict([found]))
            session.said.emit(f"Loaded {path.name} onto {found[0]}.")

        session.jobs.run(f"landmarks {path} {names}", read, loaded)

    def transfer(self, target: int) -> None:
        """Carry the other side's landmarks across. The target's own are kept, to measure by."""
        if view := self._session.view:
            self._session.jobs.run(
                "transfer",
                lambda _: edits.transfer(view.pair.compared, view.landmarks, target),
                self._transferred,
            )

    def keep_transfer(self) -> None:
        if (view := self._session.view) and view.transfer:
            self._set("transfer landmarks", {view.transfer.target: view.transfer.carried})

    def _transferred(self, transfer: Transfer) -> None:
        points = self._on_scan(transfer.target, transfer.carried.points)
        transfer = replace(transfer, carried=replace(transfer.carried, points=points))
        self._session.change(transfer=transfer)
        own = self._sets[transfer.target]
        if not is_template(own):
            merged = edits.merged(own, transfer.carried)
            self._set("transfer landmarks", {transfer.target: merged})

    @property
    def _sets(self) -> tuple[Landmarks, ...]:
        return self._session.view.landmarks if self._session.view else (NO_LANDMARKS,) * 2

    def _on_scan(self, side: int, points: Floats) -> Floats:
        """Return points, (3,) or (k, 3), moved from a large scan's reduced copy onto the scan."""
        session = self._session
        if not session.view:
            return points
        name = session.view.pair.names[side]
        if (key := session.project.shape(session.project.specimen(name))) not in self._scans:
            scan = session.store.scan(
                session.project.specimen(name), session.project.settings.topology
            )
            self._scans = dict(list(self._scans.items())[-1:]) | {key: scan}
        scan = self._scans[key]
        return (
            points if scan is None else project(scan, points.reshape(-1, 3)).reshape(points.shape)
        )

    def _placed(self, side: int, name: str, point: Floats) -> Landmarks:
        return edits.placed(self._sets[side], name, point, model=self._sets[1 - side])

    def _set(self, text: str, sets: dict[int, Landmarks]) -> None:
        if view := self._session.view:
            named = {view.pair.names[side]: sets[side] for side in sets if side in view.sides}
            set_landmarks(self._session, text, named)
