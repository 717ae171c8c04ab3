"""The export dialog's choices of how a figure looks, which are remembered for the next one."""

from contextlib import suppress
from dataclasses import replace

from PyQt6.QtCore import QSettings, QSignalBlocker, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from cwcore import CwError
from cwviewer.figures.catalogue import PAIR_KINDS
from cwviewer.figures.export import STILL_FORMATS, Extra
from cwviewer.figures.kept.composing import pieces
from cwviewer.figures.kept.recipe import COMPOSED, Recipe
from cwviewer.figures.spec import LIMITS, WIDTHS, FigureSpec, Options, PlotPanel
from cwviewer.files.specimen_table import SpecimenTable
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
    """The controls of how a figure is printed and labelled. It shows those that apply to it.

    A locked range of colours is remembered for each kind of figure, and the rest for all.
    """

    changed = pyqtSignal()

    def __init__(self, table: SpecimenTable | None, units: str) -> None:
        super().__init__()
        self._table, self._kind = table, ""
        self.preset, self.label_by, self.units = QComboBox(), QComboBox(), QLineEdit(units)
        for name, width in WIDTHS.items():
            self.preset.addItem(name.capitalize(), width)
        self.format = QComboBox()
        for name, endings in STILL_FORMATS.items():
            self.format.addItem(name, endings[0])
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
        self.one_scale, self.caption = QCheckBox("All at one scale"), QLineEdit()
        self.caption.setPlaceholderText("The figure's own")
        self.limits = _number(-1e6, 1e6, 4), _number(-1e6, 1e6, 4)
        self.setLayout(self._layout())
        self._recall()

        for check in (*self.switches.values(), self.numbers, self.lock, self.one_scale):
            check.toggled.connect(self._changed)
        for box in (*self.sizes.values(), *self.limits):
            box.valueChanged.connect(self._changed)
        self.label_by.currentIndexChanged.connect(self._changed)
        for text in (self.units, self.caption):
            text.textChanged.connect(self._changed)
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

    def applied(self, recipe: Recipe) -> Recipe:
        """Return a recipe with the choices that are made here."""
        low, high = (box.value() for box in self.limits)
        if self.lock.isChecked() and low >= high:
            raise CwError("The colour range must run from a lower to a higher value.")
        return replace(
            recipe.printed(self.options),
            label=self.label_by.currentData(),
            units=self.units.text().strip(),
            limits=[low, high] * self.lock.isChecked(),
            numbers=self.numbers.isChecked(),
            one_scale=self.one_scale.isChecked(),
            caption=self.caption.text().strip(),
            extras=list(self.chosen_extras),
            ending=self.format.currentData(),
        )

    @property
    def chosen_extras(self) -> list[Extra]:
        return [name for name, check in self.extras.items() if check.isChecked()]

    def show_recipe(self, recipe: Recipe, options: Options) -> None:
        """Show the choices of a kept figure."""
        self.turn_to("")
        for name, box in self.sizes.items():
            box.setValue(getattr(options, name))
        for name, check in self.switches.items():
            check.setChecked(getattr(options, name))
        for extra, check in self.extras.items():
            check.setChecked(extra in recipe.extras)
        for box, value in zip(self.limits, recipe.limits, strict=False):
            box.setValue(value)
        self.lock.setChecked(recipe.range is not None)
        self.numbers.setChecked(recipe.numbers)
        self.one_scale.setChecked(recipe.one_scale)
        self.caption.setText(recipe.caption)
        self.show_ending(recipe.ending)
        self.label_by.setCurrentIndex(max(self.label_by.findData(recipe.label), 0))

    def show_ending(self, ending: object) -> None:
        if (index := self.format.findData(ending)) >= 0:
            self.format.setCurrentIndex(index)

    def fit_to(self, spec: FigureSpec, kind: str) -> None:
        """Show only the choices that change this figure, and its own range of colours."""
        scenes, plotted = (
            [p.scene for p in spec.pictures],
            any(isinstance(p, PlotPanel) for p in spec.panels),
        )
        sized = [p for p in spec.pictures if p.scene.unit and p.bar is None]
        coloured, own = any(scene.scale for scene in scenes), kind != COMPOSED
        switches = {
            "letters": len(pieces(spec)) > 1,
            "titles": any(panel.title for panel in spec.panels),
            "legend": plotted or any(scene.key for scene in scenes),
            "colour_bar": coloured or kind in ("matrix", "confusion", COMPOSED),
            "scale_bar": bool(sized),
            "transparent": not spec.frames,
        }
        for name, applies in switches.items():
            self.switches[name].setVisible(applies)
        numbered = kind in PAIR_KINDS and any(
            m.keys[:1] and isinstance(m.keys[0], int) for s in scenes for m in s.markers
        )
        self.numbers.setVisible(numbered)
        self.one_scale.setVisible(len(sized) > 1)
        self.format.setVisible(not spec.frames)
        self.lock.setVisible(spec.span is not None)
        self.extras["meshes"].setVisible(spec.meshes is not dict)
        self._form.setRowVisible(self._range, spec.span is not None and self.lock.isChecked())
        self._form.setRowVisible(self.label_by, own and self._table is not None)
        self._form.setRowVisible(
            self.units, coloured or kind == "size" or any(s.unit for s in scenes)
        )
        if spec.span and not self.lock.isChecked():
            for box, value in zip(self.limits, spec.span, strict=True):
                with QSignalBlocker(box):
                    box.setValue(value)

    def turn_to(self, kind: str) -> None:
        """Show the range that was locked for this kind of figure, if any."""
        self._remember_range()
        self._kind, locked = kind, False
        self.caption.clear()
        self.one_scale.setChecked(False)
        with suppress(ValueError):
            low, high = map(float, str(export_preferences().value(f"range/{kind}", "")).split())
            self.limits[0].setValue(low)
            self.limits[1].setValue(high)
            locked = True
        self.lock.setChecked(locked)

    def remember(self) -> None:
        kept = export_preferences()
        for name, box in self.sizes.items():
            kept.setValue(name, box.value())
        for name, check in self._checks().items():
            kept.setValue(name, check.isChecked())
        kept.setValue("ending", self.format.currentData())
        if self._table:
            kept.setValue("label_by", self.label_by.currentData())
        self._remember_range()

    def _checks(self) -> dict[str, QCheckBox]:
        return {**self.switches, **dict(self.extras.items()), "marker_numbers": self.numbers}

    def _recall(self) -> None:
        usual, kept = Options(), export_preferences()
        self.show_ending(kept.value("ending", ""))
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
        self._form = form = QFormLayout()
        switches = self.switches
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(4)
        form.addRow("Width", row(self.preset, self.sizes["width"]))
        form.addRow("File", row(self.format, self.sizes["dpi"]))
        form.addRow("Text", self.sizes["font_size"])
        form.addRow("Label by", self.label_by)
        form.addRow("Unit of length", self.units)
        form.addRow(switches["caption"], self.caption)
        form.addRow(row(switches["letters"], switches["titles"]))
        form.addRow(row(switches["legend"], self.numbers))
        form.addRow(row(switches["scale_bar"], self.one_scale))
        form.addRow(row(switches["colour_bar"], self.lock))
        self._range = row(label("from"), self.limits[0], label("to"), self.limits[1], None)
        form.addRow(self._range)
        form.addRow(switches["transparent"])
        form.addRow(label("Save beside it", faint=True))
        for check in self.extras.values():
            form.addRow(check)
        return form

    def _take_preset(self) -> None:
        self.sizes["width"].setValue(self.preset.currentData())
        self.sizes["font_size"].setValue(14 if self.preset.currentData() == WIDTHS["slide"] else 7)

    def _changed(self) -> None:
        self.preset.setCurrentIndex(self.preset.findData(self.sizes["width"].value()))
        self.changed.emit()


def _number(low: float, high: float, decimals: int, suffix: str = "") -> QDoubleSpinBox:
    box = NumberBox(low, high, decimals)
    box.setSuffix(suffix)
    box.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    box.setMaximumWidth(110)
    return box
