"""Listing, placing, loading, saving and transferring landmarks."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QAbstractItemView, QMenu, QPushButton, QTableWidgetItem, QWidget

from cwcore import CwError
from cwcore.arrays import Floats
from cwviewer.figures.colours import rank_colours
from cwviewer.figures.export import file_name
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.render.renderer import Hit
from cwviewer.files.landmarks import LANDMARK_FORMATS, write_landmarks
from cwviewer.gui.pair.landmark_editor import LandmarkEditor
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.asking import ask, choose_files, choose_target
from cwviewer.gui.widgets.controls import Table, button, column, label, row, tooltip
from cwviewer.gui.widgets.theme import swatch
from cwviewer.gui.widgets.viewport import Viewport
from cwviewer.study.landmark_edits import all_names, position
from cwviewer.study.pair_report import digits

LANDMARK_ENDINGS = tuple(end for kind in LANDMARK_FORMATS.values() for end in kind.extensions)
_HEADINGS = {
    "Name": "Double-click a name to change it, on every specimen.",
    "A": "Whether A has it.",
    "B": "Whether B has it.",
    "Error": "From the transferred landmark to the specimen's own, in the units of its file.",
}


class LandmarksPanel(QWidget):
    def __init__(self, session: Session, viewports: Sequence[Viewport]) -> None:
        super().__init__()
        self._session, self._viewports, self.editor = session, viewports, LandmarkEditor(session)
        self._names: list[str] = []
        self._listed: tuple[object, ...] = ()
        self.table = Table(_HEADINGS)
        self.table.fit_columns(1, 2)
        self.table.setEditTriggers(
            QAbstractItemView.EditTrigger.DoubleClicked
            | QAbstractItemView.EditTrigger.EditKeyPressed
        )
        self.table.itemSelectionChanged.connect(self._row_chosen)
        self.table.cellChanged.connect(self._renamed, Qt.ConnectionType.QueuedConnection)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for side in (0, 1):
            missing = QAction(f"Mark as missing on {'AB'[side]}", self)
            missing.triggered.connect(partial(self._mark_missing, side))
            self.table.addAction(missing)

        self.place = QPushButton("Place")
        self.place.setCheckable(True)
        self.place.setToolTip(tooltip("While this is down, a click on a surface adds a landmark."))
        self.place.toggled.connect(self._refresh)
        self.delete = button("Delete", self._delete, "Delete the chosen landmark.")
        self.delete.setShortcut(QKeySequence(Qt.Key.Key_Delete))
        self.files = QPushButton("File")
        menu = QMenu(self.files)
        for text, act in (("Load for {}…", self._load), ("Save {}'s…", self._save)):
            for side in (0, 1):
                menu.addAction(text.format("AB"[side]), partial(act, side))
        self.files.setMenu(menu)
        tip = "Carry the landmarks of one surface to the other."
        self.transfers = [
            button(text, partial(self.editor.transfer, target), tip)
            for target, text in enumerate(("Transfer to A", "Transfer to B"))
        ]
        self.keep = button("Replace its own with these", self.editor.keep_transfer)
        self.summary = label(faint=True, wrap=True)
        tools = row(self.place, self.delete, self.files)
        self.setLayout(
            column(tools, self.table, self.summary, self.keep, row(*self.transfers), margin=6)
        )
        for side, viewport in enumerate(viewports):
            viewport.clicked.connect(partial(self._clicked, side))
            viewport.dragged.connect(partial(self._dragged, side))
        session.view_changed.connect(self._refresh)

    def _refresh(self) -> None:
        view = self._session.view
        self.setEnabled(view is not None)
        for viewport in self._viewports:
            viewport.grabs = self._session.look.mode == "landmarks"
        if view is None:
            return
        if self._listed != (view.landmarks, view.transfer):
            self._list(view)
        chosen = view.look.landmark
        with QSignalBlocker(self.table):
            if chosen is not None and chosen in self._names:
                self.table.setCurrentCell(self._names.index(chosen), 0)
            else:
                self.table.clearSelection()
        self.delete.setEnabled(chosen in self._names)
        for target, transfer in enumerate(self.transfers):
            transfer.setEnabled(
                bool(view.pair.comparison and view.landmarks[1 - target].present.any())
            )
        self.keep.setVisible(view.transfer is not None)
        self.summary.setText(self._summary(view))

    def _summary(self, view: PairView) -> str:
        if not (transfer := view.transfer):
            if self.place.isChecked():
                return "Click a surface to place a landmark. Drag one to move it."
            return "Drag a landmark to move it." if self._names else "Press Place, or load a file."
        errors, letter = transfer.errors[np.isfinite(transfer.errors)], "AB"[transfer.target]
        if not len(errors):
            return f"None of {letter}'s own landmarks has the name of a transferred one."
        share = errors.mean() / view.pair.surfaces[transfer.target].size
        return (
            f"Mean error on {letter}: {digits(errors.mean())} ({share:.1%} of √area)."
            + " The names differ, so they were paired by their order." * transfer.by_order
        )

    def _list(self, view: PairView) -> None:
        self._listed, self._names = (view.landmarks, view.transfer), all_names(view.landmarks)
        transfer = view.transfer
        errors = dict(zip(transfer.carried.names, transfer.errors, strict=True)) if transfer else {}
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self._names))
            for k, colour in enumerate(rank_colours(range(len(self._names)))):
                name, error = self._names[k], errors.get(self._names[k], np.nan)
                there = ["–" if np.isnan(position(s, name)[0]) else "●" for s in view.landmarks]
                for place, text in enumerate(
                    [name, *there, "" if np.isnan(error) else digits(error)]
                ):
                    item = QTableWidgetItem(text)
                    if place:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                    else:
                        item.setIcon(swatch(colour))
                    self.table.setItem(k, place, item)

    def _row_chosen(self) -> None:
        chosen = self.table.selectedItems()
        self._session.set_look(landmark=self._names[chosen[0].row()] if chosen else None)

    def _renamed(self, index: int) -> None:
        item = self.table.item(index, 0)
        assert item
        old, new = self._names[index], item.text().strip()
        self._listed = ()
        try:
            if new and new != old:
                self.editor.rename(old, new)
        except CwError as error:
            self._session.report(error)
        self._refresh()

    def _delete(self) -> None:
        name, view = self._session.look.landmark, self._session.view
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

    def _clicked(self, side: int, hit: Hit | None, key: object) -> None:
        view = self._session.view
        if view and view.look.mode == "landmarks":
            if isinstance(key, str):
                self._session.set_look(landmark=key)
            elif hit and self.place.isChecked():
                self.editor.place(side, view.posed[side].to_file(hit.point))

    def _dragged(self, side: int, name: str, through: Floats, done: bool) -> None:
        if view := self._session.view:
            viewport = self._viewports[side]
            hit = viewport.renderer.hit(through, viewport.camera.axes[2])
            self._session.set_look(landmark=name)
            self.editor.move(side, name, view.posed[side].to_file(hit.point) if hit else None, done)

    def _load(self, side: int) -> None:
        for path in choose_files(
            self, f"Landmarks for {'AB'[side]}", "Landmarks", LANDMARK_ENDINGS
        )[:1]:
            self.editor.load(path, self._session.chosen[side : side + 1])

    def _save(self, side: int) -> None:
        view = self._session.view
        if view is None or not view.landmarks[side]:
            raise CwError(
                f"{'AB'[side]} has no landmarks to save. Place, load or transfer some first."
            )
        name = view.pair.names[side]
        kinds = {kind.label: kind.extensions for kind in LANDMARK_FORMATS.values()}
        if path := choose_target(self, "Save landmarks", file_name(name), kinds):
            write_landmarks(path, view.landmarks[side], name)
            self._session.said.emit(f"Saved {path.name}.")
