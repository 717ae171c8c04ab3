"""Cutting a scan with a movable plane."""

import numpy as np
from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from cwcore import Plane
from cwcore.arrays import Floats
from cwviewer.figures.cropping import CropPreview
from cwviewer.figures.render.renderer import Hit
from cwviewer.figures.scene import Camera
from cwviewer.gui.widgets.controls import button, column, label, row, slider
from cwviewer.gui.widgets.panes import ScenePane
from cwviewer.study.specimen import Specimen

_STEPS = 500
_HOW = (
    "Drag an orange handle or the slider to move the plane. To tilt it, click three points on "
    "the scan, for instance round the neck of a tooth."
)


class CropDialog(QDialog):
    """Once it is accepted, `plane` is the cut, or None for no cut."""

    def __init__(self, parent: QWidget, specimen: Specimen, preview: CropPreview) -> None:
        super().__init__(parent)
        self.setWindowTitle("Crop")
        self.plane: Plane | None = specimen.crop
        self._preview = preview
        self._normal: Floats
        self._normal, self._height = (
            preview.from_file(specimen.crop) if specimen.crop else (np.array([0.0, 1.0, 0.0]), 0.0)
        )
        self._picked: list[Floats] = []
        self.pane = ScenePane("Drag to turn, and scroll to zoom.")
        self.pane.title.set_text(specimen.name)
        viewport = self.pane.viewport
        viewport.grabs, viewport.camera = True, Camera().turned((0.25, 0, 0))
        viewport.dragged.connect(self._dragged)
        viewport.clicked.connect(self._clicked)
        self.position = slider(
            -_STEPS, _STEPS, 0, lambda value: self._set(self._normal, value / _STEPS)
        )
        self.flip = button("Keep the other side", lambda: self._set(-self._normal, -self._height))
        level = button(
            "Level with the view", self._level, "Lay the plane flat, as the scan is turned now."
        )
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.crop = self.buttons.addButton("Crop", QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self._crop)
        self.buttons.rejected.connect(self.reject)
        self.uncrop = button("Remove the crop", self._uncrop)
        self.uncrop.setEnabled(specimen.crop is not None)
        controls = row(label("Plane"), self.position, self.flip, level)
        parts = (
            self.pane,
            label(_HOW, faint=True, wrap=True),
            controls,
            row(self.uncrop, self.buttons),
        )
        self.setLayout(column(*parts, margin=8))
        self.finished.connect(viewport.release)
        self.resize(680, 640)
        self._set(self._normal, self._height)

    def _set(self, normal: Floats, height: float) -> None:
        self._normal, self._height = normal, float(np.clip(height, -1, 1))
        with QSignalBlocker(self.position):
            self.position.setValue(round(_STEPS * self._height))
        share = self._preview.kept_share(normal, self._height)
        self.pane.show_scene(
            self._preview.scene(normal, self._height, self._picked),
            f"{share:.0%} of the area is kept",
        )
        if self.crop:
            self.crop.setEnabled(share > 0)

    def _level(self) -> None:
        up = self.pane.viewport.camera.axes[1]
        self._set(up, self._height * self._normal @ up)

    def _dragged(self, handle: int, through: Floats) -> None:
        viewport = self.pane.viewport
        assert viewport.scene
        along = viewport.camera.axes[:2] @ self._normal
        gap = viewport.camera.axes[:2] @ (through - viewport.scene.markers[0].points[handle])
        self._set(self._normal, self._height + gap @ along / max(along @ along, 0.05))

    def _clicked(self, hit: Hit | None) -> None:
        if hit:
            self._picked = [*self._picked[: len(self._picked) % 3], hit.point]
        normal, height = self._normal, self._height
        if hit and len(self._picked) == 3:
            a, b, c = self._picked
            if (size := np.linalg.norm(through := np.cross(b - a, c - a))) > 1e-6:
                normal = through / size * np.copysign(1, through @ normal)
                height = float(normal @ a)
        self._set(normal, height)

    def _crop(self) -> None:
        self.plane = self._preview.to_file(self._normal, self._height)
        self.accept()

    def _uncrop(self) -> None:
        self.plane = None
        self.accept()
