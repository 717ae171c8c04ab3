"""Choosing a figure and how it is printed, with a preview."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt, QTimer
from PyQt6.QtGui import QGuiApplication, QImage, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QComboBox, QDialog, QSizePolicy, QWidget

from cwcore import CwError
from cwcore.progress import Progress, silent
from cwviewer.figures.export import companions, export, formats, to_image
from cwviewer.figures.layout import pixel_size
from cwviewer.figures.spec import LIMITS, FigureSpec, Options
from cwviewer.files.file_names import safe_stem
from cwviewer.gui.export.catalogue import FigureChoice
from cwviewer.gui.export.form import ExportForm, export_preferences
from cwviewer.gui.widgets.asking import choose_target, may_replace, warn
from cwviewer.gui.widgets.controls import button, column, holding, label, row, to_qimage
from cwviewer.gui.widgets.waiting import waiting


class ExportDialog(QDialog):
    """`choices` returns the figures on offer. Call `refresh` when more of them may be ready.

    `wanted` lists the kinds to show, the best first, until the user picks one.
    """

    def __init__(
        self,
        parent: QWidget,
        choices: Callable[[], dict[str, FigureChoice]],
        wanted: list[str],
        form: ExportForm,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a figure")
        self._offer, self._choices, self._wanted = choices, dict[str, FigureChoice](), wanted
        self.form, self.kind = form, QComboBox()
        self.picked: str | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(150)
        self._timer.timeout.connect(self._draw_preview)

        self.kind.setMaxVisibleItems(40)
        self.preview, self.message = label(wrap=True), label(faint=True, wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setStyleSheet("background: #8b919a; color: white")
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.copy = button("Copy", lambda: self._try(self._copy))
        self.save = button("Save…", lambda: self._try(self._save))
        buttons = row(button("Close", self.reject), self.copy, self.save)
        side = holding(column(self.kind, form, None, buttons))
        side.setFixedWidth(side.sizeHint().width())
        pictured = column(self.preview, self.message)
        pictured.setStretch(0, 1)
        self.setLayout(row(pictured, side, spacing=12, margin=10))
        self.resize(1100, 640)

        form.changed.connect(self._timer.start)
        self.kind.currentIndexChanged.connect(self._kind_picked)
        self.finished.connect(self._timer.stop)
        self.finished.connect(form.remember)
        self.refresh()

    def refresh(self) -> None:
        """List the figures that can be made at this moment."""
        self._choices, before = self._offer(), self.kind.currentData()
        with QSignalBlocker(self.kind):
            if list(self._choices) != [self.kind.itemData(k) for k in range(self.kind.count())]:
                self.kind.clear()
                for key, choice in self._choices.items():
                    self.kind.addItem(choice.label, key)
            best = next((key for key in (self.picked, *self._wanted) if key in self._choices), "")
            self.kind.setCurrentIndex(max(self.kind.findData(best), 0))
        if self.kind.currentData() != before:
            self.form.turn_to(self.kind.currentData() or "")
        for widget in (self.copy, self.save):
            widget.setEnabled(bool(self._choices))
        if not self.isHidden():
            self._timer.start()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._timer.start()

    def _kind_picked(self) -> None:
        self.picked = self.kind.currentData()
        self.form.turn_to(self.kind.currentData())
        self._timer.start()

    def _spec(self) -> FigureSpec:
        if not self._choices:
            raise CwError("The specimens are still being prepared.")
        return self._choices[self.kind.currentData()].make(self.form.content)

    def _draw_preview(self) -> None:
        try:
            spec, options, ratio = self._spec(), self.form.options, self.devicePixelRatioF()
            wide, high = pixel_size(spec, options)
            room = self.preview.width() - 16, self.preview.height() - 16
            dpi = options.dpi * ratio * min(room[0] / wide, room[1] / high)
            picture = _image(spec, replace(options, dpi=int(np.clip(dpi, *LIMITS["dpi"]))))
        except CwError as error:
            self.preview.setText(str(error))
            self.message.clear()
            return
        picture.setDevicePixelRatio(ratio)
        self.preview.setPixmap(QPixmap.fromImage(picture))
        size = f"{options.width:g} × {25.4 * high / options.dpi:.0f} mm, {wide:,} × {high:,} pixels"
        self.message.setText(size + f", {len(spec.frames)} frames" * bool(spec.frames))
        self.form.offer_range(spec.span)

    def _try(self, action: Callable[[], None]) -> None:
        self._timer.stop()
        try:
            # A progress bar lets events in, and a preview must not be drawn inside an export.
            with QSignalBlocker(self._timer):
                action()
        except CwError as error:
            self.message.setText("Nothing was saved.")
            warn(self, str(error))

    def _copy(self) -> None:
        with waiting(self) as progress:
            image = _image(self._spec(), self.form.options, progress)
            image.setDotsPerMeterX(round(self.form.options.dpi / 0.0254))
            image.setDotsPerMeterY(image.dotsPerMeterX())
            if clipboard := QGuiApplication.clipboard():
                clipboard.setImage(image)
                self.message.setText("Copied to the clipboard.")

    def _save(self) -> None:
        spec, stem = self._spec(), safe_stem(self._choices[self.kind.currentData()].stem)
        last = export_preferences().value("ending", "")
        kinds = dict(sorted(formats(spec).items(), key=lambda kind: last not in kind[1]))
        if path := choose_target(self, "Save the figure", stem, kinds):
            if not spec.frames:
                export_preferences().setValue("ending", path.suffix.lower())
            self._write(spec, path)

    def _write(self, spec: FigureSpec, path: Path) -> None:
        extras = self.form.chosen_extras
        if may_replace(self, list(companions(spec, path, extras))):
            with waiting(self) as progress:
                more = len(export(spec, path, self.form.options, extras, progress)) - 1
                self.message.setText(f"Saved {path}" + f", and {more} beside it" * bool(more) + ".")


def _image(spec: FigureSpec, options: Options, progress: Progress = silent) -> QImage:
    return to_qimage(np.asarray(to_image(spec, options, progress).convert("RGBA")))
