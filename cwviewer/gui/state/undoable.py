"""Changes to the project that Edit > Undo can take back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from PyQt6.QtGui import QUndoCommand

from cwcore import Landmarks
from cwcore.mesh.crop import Crop
from cwviewer.files.notes import listing
from cwviewer.gui.state.session import Notice, Session
from cwviewer.study.landmarks.edits import NO_LANDMARKS, within_crop
from cwviewer.study.project.edit import Edit


@contextmanager
def undoable(session: Session, text: str, show: Sequence[str] | None = None) -> Iterator[None]:
    """Make all that the block does to the project one step, named `text` in the Edit menu.

    The specimens in `show` are put on screen afterwards, and on undoing and redoing. If the block
    raises, the project is left as it was.
    """
    project = session.project
    before = project.snapshot()
    try:
        yield
    except BaseException:
        Edit(project, before).undo()
        raise
    if edit := Edit(project, before):
        session.undo.push(_Step(session, text, edit, show))


def set_landmarks(session: Session, text: str, sets: dict[str, Landmarks]) -> None:
    """Give specimens these landmarks, in one step that is named `text`."""
    with undoable(session, text):
        _put(session, sets)


def set_crop(session: Session, name: str, crop: Crop | None, then_show: tuple[str, ...]) -> None:
    set_crops(session, "crop", {name: crop}, then_show)


def set_crops(
    session: Session, text: str, crops: dict[str, Crop | None], then_show: Sequence[str]
) -> None:
    """Crop specimens in one step. Landmarks on a part that is cut away become missing."""
    lost: list[str] = []
    with undoable(session, text, then_show):
        for name, crop in crops.items():
            old = session.project.landmarks.get(name, NO_LANDMARKS)
            new = within_crop(old, crop)
            session.project.set_crop(name, crop)
            _put(session, {name: new})
            gone = [n for n, cut in zip(old.names, old.present & ~new.present, strict=True) if cut]
            lost += [f"{', '.join(gone)} (of {name})"] if gone else []
    if lost:
        said = f"These landmarks were cut away, and are now missing: {listing(lost, 5)}."
        session.noticed.emit(Notice(f"{said} Edit > Undo brings them back."))


def remove_specimen(session: Session, name: str) -> None:
    shown = name in session.chosen or (session.view and name in session.view.pair.names)
    others = [other for other in session.project.names if other != name]
    if shown:
        session.choose(())
    with undoable(session, "remove specimen", others[:2] if shown else None):
        session.project.remove(name)


def _put(session: Session, sets: dict[str, Landmarks]) -> None:
    for name, landmarks in sets.items():
        if landmarks and name in session.project.names:
            session.project.landmarks[name] = landmarks
        else:
            session.project.landmarks.pop(name, None)


class _Step(QUndoCommand):
    def __init__(self, session: Session, text: str, edit: Edit, show: Sequence[str] | None) -> None:
        super().__init__(text)
        self._session, self._edit, self._show = session, edit, show
        self._done = True  # Qt calls `redo` when the step is pushed.

    def redo(self) -> None:
        spared, self._done = [] if self._done else self._edit.redo(), False
        self._refresh(spared)

    def undo(self) -> None:
        self._refresh(self._edit.undo())

    def _refresh(self, spared: list[str]) -> None:
        session = self._session
        session.refresh()
        if self._show is not None:
            session.choose([name for name in self._show if name in session.project.names])
        if spared:
            said = f"The mesh of {listing(spared)} has changed since, so the points and crop on it"
            session.noticed.emit(Notice(f"{said} were left as they are."))
