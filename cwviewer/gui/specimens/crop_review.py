"""The dialog that shows many proposed cuts side by side, to be ticked before they are made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PyQt6.QtCore import QSignalBlocker, QSize, Qt, QTimer
from PyQt6.QtGui import QIcon, QPixmap
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QListView,
    QListWidget,
    QListWidgetItem,
    QWidget,
)
from scipy.spatial.transform import Rotation

from cwcore.arrays import Floats
from cwcore.mesh.crop import Crop
from cwcore.mesh.surface import Surface
from cwviewer.figures.cropping import CropPreview, cut_picture, standing
from cwviewer.gui.specimens.crop_dialog import CropDialog
from cwviewer.gui.widgets.controls import button, column, label, row, slider, to_qimage, tooltip
from cwviewer.study.cropping import Proposal
from cwviewer.study.specimen import Specimen

_PICTURE = 132
_HOW = "The pale part is kept. Tick those to crop; double-click one to look at it or move its cut."


@dataclass(eq=False)
class CutTile:
    """One specimen's picture: its uncut `surface`, turned by `rotation`, and its crop's heights."""

    specimen: Specimen
    surface: Surface
    rotation: Floats
    heights: Floats
    warning: str = ""

    @property
    def share(self) -> float:
        return float(self.surface.vertex_areas @ (self.heights >= 0) / self.surface.area)


def make_tiles(example: Specimen, kept: Surface, proposals: Sequence[Proposal]) -> list[CutTile]:
    """Return a tile for what is kept of the example, and then one for each proposed cut.

    All stand as the example does on its rim. Those with a warning come last.
    """
    facing = kept.face_vectors.sum(axis=0)
    pose = standing(kept, facing) if facing.any() else np.eye(3)
    tiles = [CutTile(example, kept, pose, np.ones(len(kept.vertices)))]
    for each in sorted(proposals, key=lambda proposal: bool(proposal.warning)):
        if each.surface and each.crop:
            specimen = replace(each.specimen, crop=each.crop.cut)
            heights = each.crop.cut.heights(each.surface.vertices)
            tiles.append(
                CutTile(specimen, each.surface, pose @ each.crop.rotation, heights, each.warning)
            )
    return tiles


class CropReview(QDialog):
    """Once it is accepted, `crops` has the cuts that were ticked. The first tile is the example."""

    def __init__(self, parent: QWidget, tiles: Sequence[CutTile]) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Crop the others like {tiles[0].specimen.name}")
        self._tiles, self._undrawn = list(tiles), list[int]()
        self.grid = grid = QListWidget()
        grid.setViewMode(QListView.ViewMode.IconMode)
        grid.setMovement(QListView.Movement.Static)
        grid.setResizeMode(QListView.ResizeMode.Adjust)
        grid.setIconSize(QSize(_PICTURE, _PICTURE))
        grid.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        cell = QSize(_PICTURE + 34, _PICTURE + 2 * self.fontMetrics().height() + 14)
        grid.setGridSize(cell + QSize(4, 4))
        self._items = [QListWidgetItem(grid) for _ in tiles]
        for k, item in enumerate(self._items):
            item.setSizeHint(cell)
            item.setBackground(self.palette().window())
            self._describe(k)

        self.turn = slider(-180, 180, 0, self._redraw)
        self.remark = label(_HOW, wrap=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.buttons.rejected.connect(self.reject)
        self.crop = button("Crop", self.accept)
        self.buttons.addButton(self.crop, QDialogButtonBox.ButtonRole.ActionRole)
        self.adjust = button("Adjust…", self._adjust, "Look at the selected one, or move its cut.")
        ending = row(label("Turn all"), self.turn, self.adjust, None, self.buttons)
        self.setLayout(column(grid, self.remark, ending, margin=8))
        self.crop.setDefault(True)
        grid.itemChanged.connect(self._refresh)
        grid.currentRowChanged.connect(self._refresh)
        grid.itemDoubleClicked.connect(self._adjust)
        # One picture at a time, so that a large collection does not hold up the window.
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._draw_next)
        rows = min(-(-len(tiles) // 6), 3)
        self.resize(
            min(max(len(tiles), 4), 6) * (cell.width() + 4) + 44, rows * (cell.height() + 4) + 96
        )
        self._redraw()
        self._refresh()

    @property
    def crops(self) -> dict[str, Crop | None]:
        ticked = [item.checkState() == Qt.CheckState.Checked for item in self._items]
        tiles = [tile for tile, is_so in zip(self._tiles, ticked, strict=True) if is_so]
        return {tile.specimen.name: tile.specimen.crop for tile in tiles}

    @property
    def drawing(self) -> bool:
        return bool(self._undrawn)

    def _describe(self, index: int) -> None:
        """Write a tile's caption, and tick it unless it has a warning."""
        tile, item = self._tiles[index], self._items[index]
        state = "⚠ check the cut" if tile.warning else f"{tile.share:.0%} kept"
        item.setText(f"{tile.specimen.name}\n{state if index else 'the example'}")
        item.setToolTip(tooltip(f"{tile.specimen.name}\n{tile.warning}".strip()))
        if index:
            item.setCheckState(Qt.CheckState.Unchecked if tile.warning else Qt.CheckState.Checked)

    def _refresh(self) -> None:
        count, index = len(self.crops), self.grid.currentRow()
        self.crop.setText(f"Crop {count} specimen{'s' * (count != 1)}")
        self.crop.setEnabled(count > 0)
        self.adjust.setEnabled(index > 0)
        tile = self._tiles[max(index, 0)]
        self.remark.setText(f"{tile.specimen.name}: {tile.warning}" if tile.warning else _HOW)

    def _redraw(self) -> None:
        self._undrawn = list(range(len(self._tiles)))
        self._timer.start(0)

    def _draw_next(self) -> None:
        index = self._undrawn.pop(0)
        if not self._undrawn:
            self._timer.stop()
        tile, ratio = self._tiles[index], self.devicePixelRatioF()
        view = Rotation.from_euler("yx", [self.turn.value(), 12], degrees=True).as_matrix()
        size = round(_PICTURE * ratio)
        picture = cut_picture(tile.surface, tile.heights, view @ tile.rotation, size)
        pixmap: QPixmap = QPixmap.fromImage(to_qimage(picture))
        pixmap.setDevicePixelRatio(ratio)
        self._items[index].setIcon(QIcon(pixmap))

    def _adjust(self) -> None:
        if (index := self.grid.currentRow()) < 1:
            return
        tile = self._tiles[index]
        preview = CropPreview(tile.surface.vertices, tile.surface.faces)
        dialog = CropDialog(self, tile.specimen, preview)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.uncrop.hide()
        dialog.crop.setText("Use this cut")

        def take() -> None:
            assert dialog.cut
            tile.specimen, tile.warning = replace(tile.specimen, crop=dialog.cut), ""
            tile.heights = dialog.cut.heights(tile.surface.vertices)
            with QSignalBlocker(self.grid):
                self._describe(index)
            self._redraw()
            self._refresh()

        dialog.accepted.connect(take)
        dialog.open()
