"""Changes to the project that Edit > Undo can take back."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtGui import QUndoCommand

from cwcore import Landmarks, Plane
from cwviewer.gui.state.session import Notice, Session
from cwviewer.study.landmark_edits import NO_LANDMARKS, within_crop


class _Change(QUndoCommand):
    def __init__(self, text: str, forward: Callable[[], None], back: Callable[[], None]) -> None:
        super().__init__(text)
        self._forward, self._back = forward, back

    def redo(self) -> None:
        self._forward()

    def undo(self) -> None:
        self._back()


def set_landmarks(session: Session, text: str, sets: dict[str, Landmarks]) -> None:
    """`text` names the change in the Edit menu."""
    before = {name: session.project.landmarks.get(name, NO_LANDMARKS) for name in sets}
    session.undo.push(_Change(text, partial(_put, session, sets), partial(_put, session, before)))


def set_crop(session: Session, name: str, plane: Plane | None, then_show: tuple[str, ...]) -> None:
    """Landmarks on the part that is cut away become missing."""
    project = session.project
    old_plane, old = project.specimen(name).crop, project.landmarks.get(name, NO_LANDMARKS)
    new = within_crop(old, plane)

    def apply(crop: Plane | None, landmarks: Landmarks) -> None:
        if name in project.names:
            project.set_crop(name, crop)
            _put(session, {name: landmarks})
            _show(session, then_show)

    session.undo.push(_Change("crop", partial(apply, plane, new), partial(apply, old_plane, old)))
    if lost := [n for n, gone in zip(old.names, old.present & ~new.present, strict=True) if gone]:
        text = f"These landmarks of {name} were cut away, and are now missing: {', '.join(lost)}."
        session.noticed.emit(Notice(f"{text} Edit > Undo brings them back."))


def remove_specimen(session: Session, name: str) -> None:
    project, specimen = session.project, session.project.specimen(name)
    place, landmarks = project.names.index(name), project.landmarks.get(name, NO_LANDMARKS)
    notes = {pair: text for pair, text in project.notes.items() if name in pair}

    def remove() -> None:
        if name in project.names:
            project.remove(name)
            shown = name in session.chosen or (session.view and name in session.view.pair.names)
            if shown:
                session.choose(())
            _show(session, tuple(project.names[:2]) if shown else session.chosen)

    def restore() -> None:
        if name not in project.names:
            project.specimens.insert(place, specimen)
        project.notes |= notes
        _put(session, {name: landmarks})
        _show(session, session.chosen or (name,))

    session.undo.push(_Change("remove specimen", remove, restore))


def _put(session: Session, sets: dict[str, Landmarks]) -> None:
    for name, landmarks in sets.items():
        if landmarks and name in session.project.names:
            session.project.landmarks[name] = landmarks
        else:
            session.project.landmarks.pop(name, None)
    session.jobs.cancel("transfer")
    if session.view:
        session.change(landmarks=session.landmarks_of(session.view.pair.names), transfer=None)
    session.edited.emit()


def _show(session: Session, names: tuple[str, ...]) -> None:
    session.project_changed.emit()
    session.choose([name for name in names if name in session.project.names])
