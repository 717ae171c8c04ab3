"""The dialog in which one scan is cut, with a movable plane or along a curve that it has."""

import numpy as np
from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from cwcore.arrays import Floats
from cwcore.mesh.crop import Crop, CurvedCut, Plane
from cwviewer.figures.cropping import CropPreview
from cwviewer.figures.render.renderer import SurfaceHit
from cwviewer.figures.scene import Camera
from cwviewer.gui.widgets.controls import button, column, label, row, slider
from cwviewer.gui.widgets.panes import ScenePane
from cwviewer.study.specimen import Specimen

_STEPS = 500
_PROPOSED = "This looks like the neck, if the scan is a tooth. "
_HOW = (
    "Drag an orange handle or the slider to move the plane. To tilt it, click three points on the "
    "scan."
)
_HOW_CURVED = (
    "This cut follows an example's. Move it with the slider, or click three points on the scan to "
    "cut with a plane."
)


class CropDialog(QDialog):
    """Once it is accepted, `cut` is the crop, or None for no crop.

    With `others`, it offers to go on to the other specimens, and `wants_others` is the answer.
    """

    def __init__(
        self, parent: QWidget, specimen: Specimen, preview: CropPreview, others: bool = False
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Crop")
        self.cut: Crop | None = specimen.crop
        self.wants_others = False
        self._preview = preview
        self._normal, self._height = preview.proposed
        self._curved: tuple[CurvedCut, Floats] | None = None
        if isinstance(specimen.crop, Plane):
            self._normal, self._height = preview.from_file(specimen.crop)
        elif specimen.crop:
            self._curved, self._height = (specimen.crop, preview.heights(specimen.crop)), 0.0
        self._picked: list[Floats] = []
        self.pane = ScenePane("Drag to turn, and scroll to zoom.")
        self.pane.title.set_text(specimen.name)
        viewport = self.pane.viewport
        viewport.grabs, viewport.camera = True, Camera().turned((0.25, 0, 0))
        viewport.dragged.connect(self._dragged)
        viewport.clicked.connect(self._clicked)
        self.position = slider(-_STEPS, _STEPS, 0, lambda value: self._show(value / _STEPS))
        self.flip = button("Keep the other side", self._flip)
        level = button(
            "Level with the view", self._level, "Lay the plane flat, as the scan is turned now."
        )
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.crop = button("Crop", self._accept)
        self.crop_all = button(
            "Crop, then the others like it…",
            lambda: self._accept(others=True),
            "Find the same part on each specimen that is not cropped yet, and show the results.",
        )
        self.buttons.addButton(self.crop, QDialogButtonBox.ButtonRole.ActionRole)
        self.buttons.rejected.connect(self.reject)
        self.uncrop = button("Remove the crop", self._uncrop)
        self._how = label(faint=True, wrap=True)
        controls = row(label("Cut"), self.position, self.flip, level)
        ending = row(self.uncrop, None, self.crop_all, self.buttons)
        self.setLayout(column(self.pane, self._how, controls, ending, margin=8))
        self.crop.setDefault(True)
        self.uncrop.setVisible(specimen.crop is not None)
        self.crop_all.setVisible(others)
        self.finished.connect(viewport.release)
        self.resize(680, 640)
        self._show(self._height)
        if specimen.crop is None and preview.is_closed:
            self._how.setText(_PROPOSED + _HOW)

    def _show(self, height: float) -> None:
        """Move the plane to a height along its normal, or the curved cut by that much."""
        self._height = height = float(np.clip(height, -1, 1))
        with QSignalBlocker(self.position):
            self.position.setValue(round(_STEPS * height))
        preview = self._preview
        levels = self._curved[1] if self._curved else preview.surface.vertices @ self._normal
        plane = None if self._curved else (self._normal, height)
        share = preview.kept_share(levels - height)
        scene = preview.scene(levels - height, self._picked, plane)
        self.pane.show_scene(scene, f"{share:.0%} of the area is kept")
        self._how.setText(_HOW_CURVED if self._curved else _HOW)
        self.crop.setEnabled(share > 0)
        self.crop_all.setEnabled(0 < share < 1)

    def _use_plane(self, normal: Floats, height: float) -> None:
        self._normal, self._curved = normal, None
        self._show(height)

    def _flip(self) -> None:
        self._normal = -self._normal
        if self._curved:
            self._curved = self._curved[0].flipped(), -self._curved[1]
        self._show(-self._height)

    def _level(self) -> None:
        up = self.pane.viewport.camera.axes[1]
        self._use_plane(up, float(self._height * self._normal @ up))

    def _dragged(self, handle: int, through: Floats) -> None:
        viewport = self.pane.viewport
        assert viewport.scene
        along = viewport.camera.axes[:2] @ self._normal
        gap = viewport.camera.axes[:2] @ (through - viewport.scene.markers[0].points[handle])
        self._show(self._height + gap @ along / max(along @ along, 0.05))

    def _clicked(self, hit: SurfaceHit | None) -> None:
        if not hit:
            return
        self._picked = [*self._picked[: len(self._picked) % 3], hit.point]
        if len(self._picked) == 3:
            a, b, c = self._picked
            if (size := np.linalg.norm(through := np.cross(b - a, c - a))) > 1e-6:
                normal = through / size * np.copysign(1, through @ self._normal)
                self._use_plane(normal, float(normal @ a))
                return
        self._show(self._height)

    def _accept(self, others: bool = False) -> None:
        self.wants_others = others
        if self._curved:
            self.cut = self._curved[0].raised(self._height * self._preview.radius)
        else:
            self.cut = self._preview.to_file(self._normal, self._height)
        self.accept()

    def _uncrop(self) -> None:
        self.cut = None
        self.accept()
