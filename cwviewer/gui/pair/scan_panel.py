"""What each scan is, what was repaired in it, and what the user can say of it."""

from functools import partial

from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QListWidget, QListWidgetItem, QWidget

from cwviewer.figures.pair.view import PairView
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.specimens.decisions import BENDING, INCOMPLETE, set_incomplete, set_rigid
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import button, column, label, row, tooltip
from cwviewer.gui.widgets.theme import swatch

_KINDS = {
    "disk": "open (a disk)",
    "sphere": "closed (a sphere)",
    "other": "with handles, openings or several pieces",
}
_CROP = "Cut the scan, for instance a whole tooth to its crown."
_BENDS = (
    "Whether these two are rigid or can bend. The side of a rigid shape comes from laying it on "
    "the other, and that of a body from the conformal Wasserstein distance."
)
_FOUND = "The collection found it incomplete. Untick it below if it is whole."


class ScanPanel(QWidget):
    crop_wanted = pyqtSignal(str)

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session = session
        self._listed: tuple[object, ...] = ()
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setSpacing(2)
        self.list.currentItemChanged.connect(self._picked)
        self.crops = [button(f"Crop {'AB'[k]}…", partial(self._crop, k), _CROP) for k in (0, 1)]
        self.incomplete = [QCheckBox(f"{letter} is incomplete") for letter in "AB"]
        for side, tick in enumerate(self.incomplete):
            tick.setToolTip(tooltip(INCOMPLETE))
            tick.clicked.connect(partial(self._ticked, side))
        self.bending = QComboBox()
        for rigid, text in BENDING.items():
            self.bending.addItem(text, rigid)
        self.bending.setToolTip(tooltip(_BENDS))
        self.bending.activated.connect(
            lambda: set_rigid(session, session.chosen, self.bending.currentData())
        )
        rows = (
            row(tick, None, crop) for tick, crop in zip(self.incomplete, self.crops, strict=True)
        )
        remark = label("Your files are never changed.", faint=True)
        self.setLayout(column(self.list, *rows, self.bending, remark, spacing=4, margin=6))
        for signal in (session.caught_up, session.noted, collection.changed):
            signal.connect(self._refresh)

    def showEvent(self, a0: object) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        session, view = self._session, self._session.view
        chosen = [name for name in session.chosen if name in session.project.names]
        declared, found = session.project.declared(), session.poses.incomplete
        incomplete = {name for name in (*declared, *found) if declared.get(name, True)}
        for side, (tick, crop) in enumerate(zip(self.incomplete, self.crops, strict=True)):
            for control in (tick, crop):
                control.setEnabled(side < len(chosen))
            tick.setChecked(side < len(chosen) and chosen[side] in incomplete)
        said = {session.project.decisions.specimen(name).rigid for name in chosen} - {None}
        self.bending.setCurrentIndex(list(BENDING).index(min(said, default=None)))  # type: ignore[type-var]
        surfaces = view.pair.surfaces if view else ()
        self.bending.setVisible(any(each.topology == "sphere" for each in surfaces))
        self.list.setEnabled(session.current is not None)
        found = frozenset(incomplete) - set(declared)
        if self._listed != (listed := (surfaces, len(session.notes), found)):
            self._listed = listed
            with QSignalBlocker(self.list):
                self.list.clear()
            for side in view.sides if view else ():
                assert view
                self._list(view, side, view.pair.names[side] in found)

    def _list(self, view: PairView, side: int, found_incomplete: bool) -> None:
        name, surface, project = (
            view.pair.names[side],
            view.pair.surfaces[side],
            self._session.project,
        )
        title = QListWidgetItem(f"{'AB'[side]}: {name}", self.list)
        font = title.font()
        font.setBold(True)
        title.setFont(font)
        summary = f"{len(surface.faces):,} triangles, {_KINDS[surface.topology]}."
        self.list.addItem(summary + " Nothing needed repair." * (not surface.repairs))
        self.list.addItems([_FOUND] * found_incomplete)
        if name in project.names:
            file = project.specimen(name).path.name
            self.list.addItems(note for note in self._session.notes if file in note)
        for repair in surface.repairs:
            item = QListWidgetItem(repair.description, self.list)
            if len(repair.points):
                item.setIcon(swatch(view.repair_colours()[repair.kind]))
                item.setData(Qt.ItemDataRole.UserRole, (side, repair.kind))

    def _picked(self, item: QListWidgetItem | None) -> None:
        """Mark only this repair, and turn the surface so that its first place can be seen."""
        chosen = item.data(Qt.ItemDataRole.UserRole) if item else None
        self._session.set_look(repair=chosen and tuple(chosen))
        if chosen and (view := self._session.view):
            side, kind = chosen
            posed = view.posed[side]
            place = next(each.points[:1] for each in posed.prepared.repairs if each.kind == kind)
            outward = posed.surface.vertex_normals[posed.nearest(place)[0]]
            if outward @ view.cameras[side].axes[2] < 0.3:
                self._session.set_camera(side, view.cameras[side].facing(outward))

    def _ticked(self, side: int, incomplete: bool) -> None:
        set_incomplete(self._session, self._session.chosen[side], incomplete)

    def _crop(self, side: int) -> None:
        self.crop_wanted.emit(self._session.chosen[side])
