"""What each scan is, what was repaired in it, and the way to crop it."""

from functools import partial

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import button, column, label, row
from cwviewer.gui.widgets.theme import swatch

_KINDS = {"disk": "open (a disk)", "sphere": "closed (a sphere)"}
_CROP = "Cut the scan with a plane, for instance a whole tooth to its crown."


class ScanPanel(QWidget):
    crop_wanted = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._listed = session, ()
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setSpacing(2)
        self.list.currentItemChanged.connect(self._picked)
        self.crops = [button(f"Crop {'AB'[k]}…", partial(self._crop, k), _CROP) for k in (0, 1)]
        remark = label("Your files are never changed.", faint=True)
        self.setLayout(column(self.list, remark, row(*self.crops), margin=6))
        session.caught_up.connect(self._refresh)

    def _refresh(self) -> None:
        view = self._session.view
        surfaces = view.pair.surfaces if view else ()
        for side, crop in enumerate(self.crops):
            crop.setEnabled(side < len(self._session.chosen))
        self.list.setEnabled(self._session.current is not None)
        if surfaces == self._listed:
            return
        self._listed = surfaces  # type: ignore[assignment]
        with QSignalBlocker(self.list):
            self.list.clear()
        for side, surface in enumerate(surfaces):
            assert view
            title = QListWidgetItem(f"{'AB'[side]}: {view.pair.names[side]}", self.list)
            font = title.font()
            font.setBold(True)
            title.setFont(font)
            summary = f"{len(surface.faces):,} triangles, {_KINDS[surface.topology]}."
            self.list.addItem(summary + " Nothing needed repair." * (not surface.repairs))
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
            place = next(each.points[0] for each in posed.prepared.repairs if each.kind == kind)
            nearest = np.linalg.norm(posed.vertices - posed.from_file(place), axis=1).argmin()
            outward = posed.surface.vertex_normals[nearest]
            if outward @ view.cameras[side].axes[2] < 0.3:
                self._session.set_camera(side, view.cameras[side].facing(outward))

    def _crop(self, side: int) -> None:
        self.crop_wanted.emit(self._session.chosen[side])
