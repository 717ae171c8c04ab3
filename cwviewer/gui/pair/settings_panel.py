"""The settings, each with the control, label and explanation that its declaration asks for."""

import re
from typing import Any

from PyQt6.QtCore import QSignalBlocker, QTimer
from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from cwcore import Settings, SettingsError
from cwcore.settings import DECLARATIONS, Declaration
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import NumberBox, button, label, tooltip


class SettingsPanel(QWidget):
    """The controls are in `numbers`, `lists` and `choices`, by their settings' names."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(300)
        self._timer.timeout.connect(self._apply)
        self.numbers: dict[str, NumberBox] = {}
        self.lists: dict[str, QLineEdit] = {}
        self.choices: dict[str, QComboBox] = {}
        form = QFormLayout(self)
        form.setContentsMargins(2, 2, 2, 2)
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, declared in DECLARATIONS.items():
            control = self._control(name, declared)
            control.setToolTip(tooltip(declared.meaning))
            control.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            text = declared.label + f" ({declared.symbol})" * bool(declared.symbol)
            form.addRow(label(text, tip=declared.meaning), control)
        self.defaults = button("Restore defaults", lambda: session.set_settings(Settings()))
        form.addRow(self.defaults)
        session.project_changed.connect(self._refresh)
        self._refresh()

    def _control(self, name: str, declared: Declaration) -> QWidget:
        if declared.limits is None:
            choice = self.choices[name] = QComboBox()
            for value, words in declared.choices.items():
                choice.addItem(words, value)
            choice.activated.connect(self._apply)
            return choice
        if declared.several:
            line = self.lists[name] = QLineEdit()
            line.setPlaceholderText("automatic")
            line.editingFinished.connect(self._apply)
            return line
        box = self.numbers[name] = NumberBox(*declared.limits, 0 if declared.whole else 2)
        box.setSingleStep(declared.step)
        box.valueChanged.connect(lambda: self._timer.start())
        return box

    def _refresh(self) -> None:
        settings = self._session.project.settings
        self._timer.stop()
        for name, box in self.numbers.items():
            with QSignalBlocker(box):
                box.setValue(getattr(settings, name))
        for name, choice in self.choices.items():
            choice.setCurrentIndex(choice.findData(getattr(settings, name)))
        for name, line in self.lists.items():
            line.setText(" ".join(f"{value:g}" for value in getattr(settings, name)))
        self.numbers["radius"].setEnabled(not settings.area)
        self.defaults.setEnabled(settings != Settings())

    def _apply(self) -> None:
        old = self._session.project.settings
        values: dict[str, Any] = {name: each.currentData() for name, each in self.choices.items()}
        for name, box in self.numbers.items():
            # A value from the command line may have more decimals than the box shows.
            same = round(getattr(old, name), box.decimals()) == box.value()
            value = box.value() if box.decimals() else round(box.value())
            values[name] = getattr(old, name) if same else value
        if values["preset"] != old.preset:
            values["mirror"] = None
        try:
            values |= {name: _numbers(name, line.text()) for name, line in self.lists.items()}
            self._session.set_settings(Settings(**values))
        except SettingsError as error:
            self._refresh()
            self._session.report(error)


def _numbers(name: str, text: str) -> tuple[float, ...]:
    """Return the numbers in a text such as "0.3, 0.4" or "0,3 0,4"."""
    parts = re.split(r"[\s;,]+", re.sub(r"(?<![\d.])0,(?=\d)", "0.", text))
    try:
        return tuple(float(part) for part in parts if part)
    except ValueError:
        raise SettingsError(f"{name} must be numbers such as 0.3 0.5, not “{text}”.") from None
