"""Choosing a figure and how it is printed, with a preview."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt, QTimer
from PyQt6.QtGui import QGuiApplication, QPixmap, QResizeEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QSizePolicy,
    QWidget,
)

from cwcore import CwError
from cwviewer.figures.export import Extra, companions, export, file_name, formats, to_image
from cwviewer.figures.layout import pixel_size
from cwviewer.figures.spec import LIMITS, WIDTHS, FigureSpec, Options
from cwviewer.gui.export.catalogue import FigureChoice
from cwviewer.gui.widgets.asking import choose_target, may_replace, preferences, warn
from cwviewer.gui.widgets.controls import NumberBox, button, column, holding, label, row, to_qimage
from cwviewer.gui.widgets.waiting import waiting

_SWITCHES = {
    "letters": "Panel letters",
    "titles": "Titles",
    "legend": "Legend",
    "caption": "Caption",
    "colour_bar": "Colour bar",
    "scale_bar": "Scale bar, in",
    "transparent": "Transparent background",
}
_EXTRAS: dict[Extra, str] = {
    "numbers": "Its numbers (CSV)",
    "meshes": "Coloured meshes (PLY)",
    "methods": "A methods paragraph",
}


class ExportDialog(QDialog):
    def __init__(
        self, parent: QWidget, choices: dict[str, FigureChoice], kind: str, numbers: bool
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a figure")
        self._choices = choices
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(150)
        self._timer.timeout.connect(self._draw_preview)

        self.kind, self.preset, self.units = QComboBox(), QComboBox(), QLineEdit()
        self.kind.setMaxVisibleItems(32)
        for key, choice in choices.items():
            self.kind.addItem(choice.label, key)
        self.kind.setCurrentIndex(max(self.kind.findData(kind), 0))
        for name, width in WIDTHS.items():
            self.preset.addItem(name.capitalize(), width)
        self.preset.setPlaceholderText("Other")
        self.preset.activated.connect(self._take_preset)
        self.sizes = {
            name: _number(*LIMITS[name], int(name != "dpi"), unit)
            for name, unit in (("width", " mm"), ("dpi", " dpi"), ("font_size", " pt"))
        }
        self.switches = {name: QCheckBox(text) for name, text in _SWITCHES.items()}
        self.extras = {name: QCheckBox(text) for name, text in _EXTRAS.items()}
        self.numbers, self.lock = QCheckBox("Numbers on markers"), QCheckBox("Lock its range")
        self.numbers.setChecked(numbers)
        self.limits = _number(0, 1e6, 4), _number(0, 1e6, 4)
        self._recall()

        self.preview, self.message = label(wrap=True), label(faint=True, wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setStyleSheet("background: #8b919a; color: white")
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.copy, self.save = (
            button("Copy", lambda: self._try(self._copy)),
            button("Save…", lambda: self._try(self._save)),
        )
        side = holding(
            column(self._form(), None, row(button("Close", self.reject), self.copy, self.save))
        )
        side.setFixedWidth(side.sizeHint().width())
        pictured = column(self.preview, self.message)
        pictured.setStretch(0, 1)
        self.setLayout(row(pictured, side, spacing=12, margin=10))
        self.resize(1100, 640)

        for check in (*self.switches.values(), self.numbers, self.lock):
            check.toggled.connect(self._changed)
        for box in (*self.sizes.values(), *self.limits):
            box.valueChanged.connect(self._changed)
        self.kind.currentIndexChanged.connect(self._changed)
        self.units.textChanged.connect(self._changed)
        self.finished.connect(self._remember)
        self._changed()

    @property
    def options(self) -> Options:
        return Options(
            width=self.sizes["width"].value(),
            dpi=round(self.sizes["dpi"].value()),
            font_size=self.sizes["font_size"].value(),
            units=self.units.text().strip() or Options().units,
            **{name: check.isChecked() for name, check in self.switches.items()},
        )

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._timer.start()

    def _form(self) -> QFormLayout:
        form, switches = QFormLayout(), self.switches
        form.setVerticalSpacing(5)
        form.addRow(self.kind)
        form.addRow("Width", row(self.preset, self.sizes["width"]))
        form.addRow("Resolution", self.sizes["dpi"])
        form.addRow("Text", self.sizes["font_size"])
        form.addRow(switches["transparent"])
        form.addRow(row(switches["letters"], switches["titles"]))
        form.addRow(row(switches["legend"], switches["caption"]))
        form.addRow(self.numbers)
        form.addRow(row(switches["scale_bar"], self.units))
        form.addRow(row(switches["colour_bar"], self.lock))
        form.addRow(row(label("from"), self.limits[0], label("to"), self.limits[1], None))
        form.addRow(label("\nSave beside it", faint=True))
        for check in self.extras.values():
            form.addRow(check)
        return form

    def _take_preset(self) -> None:
        self.sizes["width"].setValue(self.preset.currentData())
        self.sizes["font_size"].setValue(14 if self.preset.currentData() == WIDTHS["slide"] else 7)

    def _changed(self) -> None:
        self.preset.setCurrentIndex(self.preset.findData(self.sizes["width"].value()))
        for box in self.limits:
            box.setEnabled(self.lock.isChecked())
        self._timer.start()

    def _spec(self) -> FigureSpec:
        low, high = (box.value() for box in self.limits)
        if self.lock.isChecked() and low >= high:
            raise CwError("The colour range must run from a lower to a higher value.")
        limits = (low, high) if self.lock.isChecked() else None
        return self._choices[self.kind.currentData()].make(self.numbers.isChecked(), limits)

    def _draw_preview(self) -> None:
        try:
            spec, options, ratio = self._spec(), self.options, self.devicePixelRatioF()
            wide, high = pixel_size(spec, options)
            shrink = ratio * min(
                (self.preview.width() - 16) / wide, (self.preview.height() - 16) / high
            )
            small = replace(options, dpi=int(np.clip(shrink * options.dpi, *LIMITS["dpi"])))
            picture: QPixmap = QPixmap.fromImage(
                to_qimage(np.asarray(to_image(spec, small).convert("RGBA")))
            )
        except CwError as error:
            self.preview.setText(str(error))
            self.message.clear()
            return
        picture.setDevicePixelRatio(ratio)
        self.preview.setPixmap(picture)
        size = f"{options.width:g} × {25.4 * high / options.dpi:.0f} mm, {wide:,} × {high:,} pixels"
        self.message.setText(size + f", {len(spec.frames)} frames" * bool(spec.frames))
        self._offer_range(spec)

    def _offer_range(self, spec: FigureSpec) -> None:
        """Until it is locked, the range follows the figure's own."""
        self.lock.setEnabled(spec.span is not None)
        if spec.span and not self.lock.isChecked():
            for box, value in zip(self.limits, spec.span, strict=True):
                with QSignalBlocker(box):
                    box.setValue(value)

    def _try(self, action: Callable[[], None]) -> None:
        self._timer.stop()
        try:
            action()
        except CwError as error:
            self.message.setText("Nothing was saved.")
            warn(self, str(error))

    def _copy(self) -> None:
        with waiting(self) as progress:
            image = to_qimage(
                np.asarray(to_image(self._spec(), self.options, progress).convert("RGBA"))
            )
            image.setDotsPerMeterX(round(self.options.dpi / 0.0254))
            image.setDotsPerMeterY(image.dotsPerMeterX())
            if clipboard := QGuiApplication.clipboard():
                clipboard.setImage(image)
                self.message.setText("Copied to the clipboard.")

    def _save(self) -> None:
        spec, stem = self._spec(), file_name(self._choices[self.kind.currentData()].stem)
        if path := choose_target(self, "Save the figure", stem, formats(spec)):
            self._write(spec, path)

    def _write(self, spec: FigureSpec, path: Path) -> None:
        extras = [name for name, check in self.extras.items() if check.isChecked()]
        if may_replace(self, list(companions(spec, path, extras))):
            with waiting(self) as progress:
                more = len(export(spec, path, self.options, extras, progress)) - 1
                self.message.setText(f"Saved {path}" + f", and {more} beside it" * bool(more) + ".")

    def _recall(self) -> None:
        usual, kept = Options(), preferences()
        kept.beginGroup("export")
        for name, box in self.sizes.items():
            box.setValue(getattr(usual, name))
            with suppress(TypeError, ValueError):
                box.setValue(float(kept.value(name)))
        for name, check in (*self.switches.items(), *self.extras.items()):
            check.setChecked(kept.value(name, getattr(usual, name, False), bool))
        self.units.setPlaceholderText(usual.units)

    def _remember(self) -> None:
        self._timer.stop()
        kept = preferences()
        kept.beginGroup("export")
        for name, box in self.sizes.items():
            kept.setValue(name, box.value())
        for name, check in (*self.switches.items(), *self.extras.items()):
            kept.setValue(name, check.isChecked())


def _number(low: float, high: float, decimals: int, suffix: str = "") -> QDoubleSpinBox:
    box = NumberBox(low, high, decimals)
    box.setSuffix(suffix)
    box.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    return box
