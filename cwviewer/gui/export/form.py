"""The export dialog's choices of how a figure looks, which are remembered for the next one."""

from contextlib import suppress

from PyQt6.QtCore import QSettings, QSignalBlocker, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from cwcore import CwError
from cwviewer.figures.export import Extra
from cwviewer.figures.naming import Naming
from cwviewer.figures.spec import LIMITS, WIDTHS, Options
from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.gui.export.catalogue import Content
from cwviewer.gui.widgets.asking import preferences
from cwviewer.gui.widgets.controls import NumberBox, label, row, tooltip

_SWITCHES = {
    "letters": "Panel letters",
    "titles": "Titles",
    "legend": "Legend",
    "caption": "Caption",
    "colour_bar": "Colour bar",
    "scale_bar": "Scale bar",
    "transparent": "Transparent background",
}
_EXTRAS: dict[Extra, str] = {
    "numbers": "Its numbers (CSV)",
    "meshes": "Coloured meshes (PLY)",
    "methods": "A methods paragraph",
}


def export_preferences() -> QSettings:
    kept = preferences()
    kept.beginGroup("export")
    return kept


class ExportForm(QWidget):
    """A locked range of colours is remembered for each kind of figure, and the rest for all."""

    changed = pyqtSignal()

    def __init__(self, table: SpecimenTable | None, units: str) -> None:
        super().__init__()
        self._table, self._kind = table, ""
        self.preset, self.label_by, self.units = QComboBox(), QComboBox(), QLineEdit(units)
        for name, width in WIDTHS.items():
            self.preset.addItem(name.capitalize(), width)
        self.preset.setPlaceholderText("Other")
        self.preset.activated.connect(self._take_preset)
        self.label_by.addItem("Name", "")
        for heading in table.columns if table else ():
            self.label_by.addItem(heading[:30], heading)
        self.label_by.setEnabled(table is not None)
        self.units.setPlaceholderText("such as mm")
        self.units.setToolTip(tooltip("Of the meshes' coordinates, for scale bars and heat maps."))
        self.sizes = {
            name: _number(*LIMITS[name], int(name != "dpi"), unit)
            for name, unit in (("width", " mm"), ("dpi", " dpi"), ("font_size", " pt"))
        }
        self.switches = {name: QCheckBox(text) for name, text in _SWITCHES.items()}
        self.extras = {name: QCheckBox(text) for name, text in _EXTRAS.items()}
        self.numbers, self.lock = QCheckBox("Marker numbers"), QCheckBox("Lock its range")
        self.limits = _number(-1e6, 1e6, 4), _number(-1e6, 1e6, 4)
        self.setLayout(self._layout())
        self._recall()

        for check in (*self.switches.values(), self.numbers, self.lock):
            check.toggled.connect(self._changed)
        for box in (*self.sizes.values(), *self.limits):
            box.valueChanged.connect(self._changed)
        self.label_by.currentIndexChanged.connect(self._changed)
        self.units.textChanged.connect(self._changed)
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

    @property
    def content(self) -> Content:
        low, high = (box.value() for box in self.limits)
        if self.lock.isChecked() and low >= high:
            raise CwError("The colour range must run from a lower to a higher value.")
        limits = (low, high) if self.lock.isChecked() else None
        naming = Naming.of(self._table, self.label_by.currentData())
        return Content(self.numbers.isChecked(), limits, naming, self.units.text().strip())

    @property
    def chosen_extras(self) -> list[Extra]:
        return [name for name, check in self.extras.items() if check.isChecked()]

    def turn_to(self, kind: str) -> None:
        """Show the range that was locked for this kind of figure, if any."""
        self._remember_range()
        self._kind, locked = kind, False
        with suppress(ValueError):
            low, high = map(float, str(export_preferences().value(f"range/{kind}", "")).split())
            self.limits[0].setValue(low)
            self.limits[1].setValue(high)
            locked = True
        self.lock.setChecked(locked)

    def offer_range(self, span: tuple[float, float] | None) -> None:
        """Show the figure's own range of colours, unless one is locked."""
        self.lock.setEnabled(span is not None)
        if span and not self.lock.isChecked():
            for box, value in zip(self.limits, span, strict=True):
                with QSignalBlocker(box):
                    box.setValue(value)

    def remember(self) -> None:
        kept = export_preferences()
        for name, box in self.sizes.items():
            kept.setValue(name, box.value())
        for name, check in self._checks().items():
            kept.setValue(name, check.isChecked())
        if self._table:
            kept.setValue("label_by", self.label_by.currentData())
        self._remember_range()

    def _checks(self) -> dict[str, QCheckBox]:
        return {**self.switches, **dict(self.extras.items()), "marker_numbers": self.numbers}

    def _recall(self) -> None:
        usual, kept = Options(), export_preferences()
        for name, box in self.sizes.items():
            box.setValue(getattr(usual, name))
            with suppress(TypeError, ValueError):
                box.setValue(float(kept.value(name)))
        for name, check in self._checks().items():
            check.setChecked(kept.value(name, getattr(usual, name, check is self.numbers), bool))
        self.label_by.setCurrentIndex(max(self.label_by.findData(kept.value("label_by", "")), 0))

    def _remember_range(self) -> None:
        if self._kind:
            ends = " ".join(str(box.value()) for box in self.limits)
            export_preferences().setValue(f"range/{self._kind}", ends * self.lock.isChecked())

    def _layout(self) -> QFormLayout:
        form, switches = QFormLayout(), self.switches
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(5)
        form.addRow("Width", row(self.preset, self.sizes["width"]))
        form.addRow("Resolution", self.sizes["dpi"])
        form.addRow("Text", self.sizes["font_size"])
        form.addRow("Label by", self.label_by)
        form.addRow("Unit of length", self.units)
        form.addRow(switches["transparent"])
        form.addRow(row(switches["letters"], switches["titles"]))
        form.addRow(row(switches["legend"], switches["caption"]))
        form.addRow(row(self.numbers, switches["scale_bar"]))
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
        self.changed.emit()


def _number(low: float, high: float, decimals: int, suffix: str = "") -> QDoubleSpinBox:
    box = NumberBox(low, high, decimals)
    box.setSuffix(suffix)
    box.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    box.setMaximumWidth(110)
    return box
