"""The menus of the Measurements section: starting a drawing, and what can be done with one."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QInputDialog, QMenu, QWidget

from cwcore.progress import Progress
from cwviewer.files.notes import collected_notes
from cwviewer.gui.measurements.editor import DrawingEditor
from cwviewer.gui.measurements.state import MeasuredState
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.asking import choose_folder
from cwviewer.study.landmarks import edits
from cwviewer.study.measurements.drawings import (
    POINTS,
    Drawing,
    DrawingKind,
    drawings_in,
    keep_drawing,
    require_free_name,
)
from cwviewer.study.measurements.exports import CUT
from cwviewer.study.measurements.regions import recognised, with_files

_KINDS: dict[DrawingKind, tuple[str, str]] = {
    "length": ("A length…", "trigonid width"),
    "angle": ("An angle…", "trigonid angle"),
    "path": ("A path along the surface…", "crest"),
    "region": ("A region…", "trigonid"),
    "teeth": ("The teeth of a jaw…", "tooth"),
}
_THROUGH: dict[DrawingKind, str] = {
    "length": "A length between your landmarks…",
    "angle": "An angle between your landmarks…",
    "path": "A path through your landmarks…",
}


class DrawingActions(QObject):
    """`open_wanted` gives files that the user wants opened as a study of their own."""

    open_wanted = pyqtSignal(list)

    def __init__(
        self, parent: QWidget, session: Session, state: MeasuredState, editor: DrawingEditor
    ) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self._parent, self._session, self._state, self._editor = parent, session, state, editor

    def fill_draw_menu(self, menu: QMenu) -> None:
        menu.clear()
        for kind, (text, _) in _KINDS.items():
            menu.addAction(text, partial(self.begin, kind))
        menu.addSeparator()
        if self._session.project.landmarks:
            for kind, text in _THROUGH.items():
                menu.addAction(text, partial(self.through_landmarks, kind))
        menu.addAction("Regions or teeth from label files…", self.load_labels)
        if name := self._shown:
            menu.addSeparator()
            menu.addAction(f"Delete “{name.replace('&', '&&')}”", partial(self.delete, name))

    def fill_export_menu(self, menu: QMenu) -> None:
        menu.clear()
        menu.addAction("All measurements and tests…", self.export)
        if (view := self._state.view) and view.column.region:
            name = view.column.drawing
            text = f"“{name.replace('&', '&&')}” as labels and meshes…"
            menu.addAction(text, partial(self.cut_out, name))

    def begin(self, kind: DrawingKind) -> None:
        if name := self._new_name(_KINDS[kind][1]):
            self._editor.begin(name, kind)

    def through_landmarks(self, kind: DrawingKind) -> None:
        """Ask for each point among the landmarks that there are. A path ends on Cancel."""
        session, points = self._session, list[str]()
        names = edits.all_names(tuple(session.project.landmarks.values()))
        while kind == "path" or len(points) < POINTS[kind]:
            more = ", or Cancel to end the path" * (len(points) >= POINTS[kind])
            left = [name for name in names if name not in points]
            question = f"Point {len(points) + 1}{more}:"
            point, given = QInputDialog.getItem(self._parent, "Draw", question, left, 0, False)
            if not (given and point):
                break
            points.append(point)
        if len(points) >= POINTS[kind] and (name := self._new_name("–".join(points))):
            self._keep(name, Drawing(kind, tuple(points)))

    def load_labels(self) -> None:
        project, view = self._session.project, self._state.view
        title = "The folder with a label file for each example"
        if (
            view
            and (folder := choose_folder(self._parent, title))
            and (name := self._new_name("tooth"))
        ):

            def read(_: Progress) -> Drawing:
                return recognised(view.found.runner, with_files(project, name, folder, None))

            self._session.jobs.run("label files", read, partial(self._keep, name))

    def delete(self, name: str) -> None:
        """Take a drawing away. Its points stay, as landmarks."""
        with undoable(self._session, f"delete {name}"):
            keep_drawing(self._session.project, name, None)

    def export(self) -> None:
        study = self._session.study
        if folder := choose_folder(self._parent, "A folder for the measurements"):
            self._write(
                folder, "measurements", lambda p: study.export_measurements(folder, progress=p)
            )

    def cut_out(self, name: str) -> None:
        study = self._session.study
        if folder := choose_folder(self._parent, "A folder for the labels and the meshes"):

            def work(progress: Progress) -> None:
                study.export_regions(folder, study.regions(name), cut=True, progress=progress)

            offer = "Open the meshes as a study", lambda: self.open_wanted.emit([folder / CUT])
            self._write(folder, "labels and meshes", work, offer)

    @property
    def _shown(self) -> str:
        """The drawing that is on screen, or else one that is on none of the specimens."""
        if not (view := self._state.view):
            return ""
        lost = (
            n
            for n, d in view.found.drawings.items()
            if not (d.has_points or n in view.found.regions)
        )
        return view.column.drawing or next(lost, "")

    def _new_name(self, proposed: str) -> str | None:
        taken = self._session.study.columns + list(drawings_in(self._session.project))
        text = "" if proposed in taken else proposed
        name, given = QInputDialog.getText(self._parent, "Draw", "Its name, in tables:", text=text)
        if given:
            require_free_name(name.strip(), taken)
        return name.strip() if given else None

    def _keep(self, name: str, drawing: Drawing) -> None:
        self._session.project.views.measured = drawing.first_column(name)
        with undoable(self._session, f"add {name}"):
            keep_drawing(self._session.project, name, drawing)

    def _write(
        self,
        folder: Path,
        what: str,
        work: Callable[[Progress], object],
        *offers: tuple[str, Callable[[], object]],
    ) -> None:
        def write(progress: Progress) -> Notice:
            with collected_notes() as notes:
                work(progress)
            return Notice(" ".join([f"The {what} are in {folder}.", *notes]), offers)

        self._session.jobs.run(f"export {folder}", write, self._session.noticed.emit)
