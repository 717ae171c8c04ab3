"""Listing, placing, loading and saving landmarks, and carrying them to other specimens."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QPushButton, QWidget

from cwcore import CwError
from cwcore.arrays import Floats
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.render.renderer import SurfaceHit
from cwviewer.files.file_names import safe_stem
from cwviewer.files.landmarks import LANDMARK_EXTENSIONS, LANDMARK_FORMATS, write_landmarks
from cwviewer.gui.pair.landmark_editor import LandmarkEditor
from cwviewer.gui.pair.landmark_table import LandmarkTable
from cwviewer.gui.pair.landmark_templates import TemplateActions
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.asking import ask, choose_files, choose_folder, choose_target
from cwviewer.gui.widgets.controls import button, column, holding, label, on_delete, row, tooltip
from cwviewer.gui.widgets.viewport import Viewport
from cwviewer.study.landmarks.edits import Transfer, position
from cwviewer.study.landmarks.placing import is_template
from cwviewer.study.pairs.report import digits

_TIPS = {
    "Place": "While this is down, a click on a surface adds a landmark.",
    "Place on all": "Give every specimen these landmarks, from all that have points of yours. "
    "Your own points stay as they are.",
    "Suggest": "Find the specimens that are most worth landmarking by hand.",
    "Check next": "Show the next least certain point, beside its nearest template.",
    "Accept": "Make the program's points on this specimen yours, so that it becomes a template.",
}


class LandmarksPanel(QWidget):
    """`revealed` asks for a vertex of A and one of B to be turned into sight."""

    revealed = pyqtSignal(int, int)

    def __init__(self, session: Session, viewports: Sequence[Viewport]) -> None:
        super().__init__()
        self._session, self._viewports = session, viewports
        self.editor, self.templates = LandmarkEditor(session), TemplateActions(session)
        self.templates.stepped.connect(self._reveal)
        self._listed: tuple[object, ...] = ()
        self.table = LandmarkTable()
        self.table.itemSelectionChanged.connect(self._row_chosen)
        self.table.cellChanged.connect(self._renamed, Qt.ConnectionType.QueuedConnection)
        for text, act in (
            ("Accept on", self._accept_one),
            ("Mark as missing on", self._mark_missing),
        ):
            for side in (0, 1):
                self.table.addAction(self._action(f"{text} {'AB'[side]}", partial(act, side)))

        self.place = button("Place", self._refresh, _TIPS["Place"])
        self.place.setCheckable(True)
        self.delete = button("Delete", self._delete, "Delete the chosen landmark.")
        on_delete(self, self._delete)
        self.more = QPushButton("More")
        self.more.setMenu(self._menu())
        self.keep = button("Replace its own with these", self.editor.keep_transfer)
        self.summary = label(faint=True, wrap=True)
        self.on_all = button("Place on all", self.templates.place_on_all, _TIPS["Place on all"])
        self.suggest = button("Suggest", self.templates.suggest, _TIPS["Suggest"])
        self.check = button("Check next", self.templates.step, _TIPS["Check next"])
        self.accept = [
            button(f"Accept {'AB'[side]}", partial(self.editor.accept, side), _TIPS["Accept"])
            for side in (0, 1)
        ]
        self._checking = holding(row(self.check, *self.accept))
        tools, last = row(self.place, self.delete, self.more), row(self.on_all, self.suggest)
        parts = tools, self.table, self.summary, self.keep, self._checking, last
        self.setLayout(column(*parts, margin=6))
        for side, viewport in enumerate(viewports):
            viewport.clicked.connect(partial(self._clicked, side))
            viewport.dragged.connect(partial(self._dragged, side))
        session.view_changed.connect(self._refresh)

    def _action(self, text: str, act: Callable[[], object], tip: str = "") -> QAction:
        action = QAction(text, self)
        action.setToolTip(tooltip(tip))
        action.triggered.connect(lambda: act())
        return action

    def _menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setToolTipsVisible(True)
        for side in (0, 1):
            menu.addAction(self._action(f"Load for {'AB'[side]}…", partial(self._load, side)))
        tip = "Give each specimen the landmark file that has its name."
        menu.addAction(self._action("Load a folder of landmarks…", self._load_folder, tip))
        for side in (0, 1):
            menu.addAction(self._action(f"Save {'AB'[side]}'s…", partial(self._save, side)))
        menu.addSeparator()
        tip = (
            "Carry your landmarks across this pair alone, and measure them against your own there."
        )
        self.transfers = [
            self._action(f"Transfer to {'AB'[side]}", partial(self.editor.transfer, side), tip)
            for side in (0, 1)
        ]
        menu.addActions(self.transfers)
        menu.addSeparator()
        tip = "When placing on all, put a lost point where it would have been, and mark it."
        self.estimate = self._action("Estimate what is broken off", self._estimate_chosen, tip)
        self.estimate.setCheckable(True)
        menu.addAction(self.estimate)
        menu.addAction(self._action("Remove the program's points", self.templates.remove_placed))
        return menu

    def _estimate_chosen(self) -> None:
        self.templates.estimate_missing = self.estimate.isChecked()

    def _refresh(self) -> None:
        view, checks = self._session.view, self.templates.checks
        self.setEnabled(view is not None)
        for side, viewport in enumerate(self._viewports):
            viewport.grabs = self._session.look.mode == "landmarks"
            placing = viewport.grabs and self.place.isChecked()
            viewport.set_pointer_text(f"Place {self.editor.next_name(side)}" if placing else "")
        if view is None:
            return
        if self._listed != (listed := (view.landmarks, view.transfer, id(checks))):
            self._listed = listed
            self.table.fill(view, checks)
        self.table.pick_out(view.look.landmark)
        self.delete.setEnabled(view.look.landmark in self.table.names)
        for side, marks in enumerate(view.landmarks):
            usable = bool(view.pair.comparison) and is_template(view.landmarks[1 - side])
            self.transfers[side].setEnabled(usable)
            self.accept[side].setEnabled("program" in np.array(marks.origins)[marks.present])
        sets = self._session.project.landmarks.values()
        self.on_all.setEnabled(any(map(is_template, sets)))
        self.suggest.setEnabled(len(self._session.project.specimens) > 2)
        self.check.setEnabled(bool(checks.known) and any("program" in s.origins for s in sets))
        self._checking.setVisible(any(each.isEnabled() for each in (self.check, *self.accept)))
        self.estimate.setChecked(self.templates.estimate_missing)
        self.keep.setVisible(
            view.transfer is not None and is_template(view.landmarks[view.transfer.target])
        )
        self.summary.setText(self._summary(view))

    def _summary(self, view: PairView) -> str:
        if view.transfer and is_template(view.landmarks[view.transfer.target]):
            return _errors(view, view.transfer)
        if self.place.isChecked():
            return "Click a surface to place a landmark. Drag one to move it."
        if any(button.isEnabled() for button in self.accept):
            return (
                f"Rings are the program's. Drag one to correct it. {self.templates.checks.summary}"
            )
        if not self.table.names:
            return "Press Place, or load a file."
        count = len(self.templates.names)
        return "Drag a landmark to move it." + f" {count} specimens are templates." * (count > 1)

    def _row_chosen(self) -> None:
        chosen = self.table.selectedItems()
        name = self.table.names[chosen[0].row()] if chosen else None
        self.editor.choose(name)
        if name:
            self._reveal(name)

    def _renamed(self, index: int) -> None:
        item = self.table.item(index, 0)
        assert item
        old, new = self.table.names[index], item.text().strip()
        self._listed = ()
        try:
            if new and new != old:
                self.editor.rename(old, new)
        except CwError as error:
            self._session.report(error)
        self._refresh()

    def _delete(self) -> None:
        name, view = self._session.look.landmark, self._session.current
        if name and view:
            specimens, here = set(self.editor.holders(name)), "Only from this pair"
            if specimens - set(view.pair.names):
                question = f"{len(specimens)} specimens have the landmark “{name}”. Delete it?"
                if not (answer := ask(self, question, "From all", here)):
                    return
                specimens = set(view.pair.names) if answer == here else specimens
            self.editor.delete(name, specimens)

    def _mark_missing(self, side: int) -> None:
        if name := self._session.look.landmark:
            self.editor.mark_missing(side, name)

    def _accept_one(self, side: int) -> None:
        if name := self._session.look.landmark:
            self.editor.accept(side, [name])

    def _reveal(self, name: str) -> None:
        """Ask for the surfaces to be turned so that a landmark is in sight."""
        if (view := self._session.current) and len(view.posed) == 2:
            points = np.array([position(marks, name) for marks in view.landmarks])
            if np.isfinite(points).all():
                self.revealed.emit(*(int(view.posed[k].nearest(points[[k]])[0]) for k in (0, 1)))

    def _clicked(self, side: int, hit: SurfaceHit | None, key: object) -> None:
        view = self._session.current
        if view and view.look.mode == "landmarks":
            if isinstance(key, str):
                self.editor.choose(key)
            elif hit and self.place.isChecked():
                self.editor.place(side, view.posed[side].to_file(hit.point))

    def _dragged(self, side: int, name: str, through: Floats, done: bool) -> None:
        if (view := self._session.current) and view.look.mode == "landmarks":
            viewport = self._viewports[side]
            hit = viewport.renderer.hit(through, viewport.camera.axes[2])
            self._session.set_look(landmark=name)
            self.editor.move(side, name, view.posed[side].to_file(hit.point) if hit else None, done)

    def _load(self, side: int) -> None:
        for path in choose_files(
            self, f"Landmarks for {'AB'[side]}", "Landmarks", LANDMARK_EXTENSIONS
        )[:1]:
            self.editor.load(path, self._session.chosen[side : side + 1])

    def _load_folder(self) -> None:
        if folder := choose_folder(self, "The folder of landmark files, named as the meshes are"):
            self.templates.load_folder(folder)

    def _save(self, side: int) -> None:
        view = self._session.current
        if view is None or not view.landmarks[side]:
            raise CwError(
                f"{'AB'[side]} has no landmarks to save. Place, load or transfer some first."
            )
        name = view.pair.names[side]
        kinds = {kind.label: kind.extensions for kind in LANDMARK_FORMATS.values()}
        if path := choose_target(self, "Save landmarks", safe_stem(name), kinds):
            mesh = self._session.project.specimen(name).path
            write_landmarks(path, view.landmarks[side], name, mesh=mesh)
            self._session.said.emit(f"Saved {path.name}.")


def _errors(view: PairView, transfer: Transfer) -> str:
    errors, letter = transfer.errors[np.isfinite(transfer.errors)], "AB"[transfer.target]
    if not len(errors):
        return f"None of your own landmarks on {letter} has the name of a transferred one."
    share = errors.mean() / view.pair.surfaces[transfer.target].size
    return (
        f"Mean error on {letter}: {digits(errors.mean())} ({share:.1%} of √area)."
        + " The names differ, so they were paired by their order." * transfer.by_order
    )
