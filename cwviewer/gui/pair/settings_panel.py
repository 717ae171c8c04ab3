"""The settings, in a biologist's words with the paper's symbols beside them."""

import re
from typing import Any

from PyQt6.QtCore import QSignalBlocker, QTimer
from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from cwcore import Settings, SettingsError
from cwcore.settings import RANGES
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import NumberBox, button, label, tooltip

# Each with its label, its step and its tooltip.
_NUMBERS = {
    "samples": ("Samples (N)", 32, "Points on each surface. More are slower and less noisy."),
    "radius": (
        "Neighborhood size (R)",
        0.1,
        "How much round each point is compared, on open surfaces. Small values weigh fine detail.",
    ),
    "mass": ("Share matched (Q)", 0.05, "Below 1, the parts that fit worst are left out."),
    "angles": ("Turns tried (L)", 8, "How many turns of each neighborhood are tried."),
    "rings": ("Rings", 2, "How finely a neighborhood is divided from its centre outward."),
}
_AREA = (
    "The share of the surface in a neighborhood: one value or several, such as 0.3 0.5. Closed "
    "surfaces always use it; open ones use it in place of R if it is given."
)
_CHOICES = {
    "masses": (
        "Sample weights",
        {"equal": "Equal", "voronoi": "By area"},
        "Equal weights match points one to one.",
    ),
    "mirror": (
        "Mirror images",
        {"auto": "Automatic", "never": "Never", "always": "Always"},
        "Whether B is compared as its mirror image, as a left tooth must be with a right one.",
    ),
    "topology": (
        "Surface (topology)",
        {"auto": "Automatic", "disk": "Open", "sphere": "Closed"},
        "A crown is open (a disk) and a bone is closed (a sphere). Closed fills every opening.",
    ),
    "preset": (
        "Method",
        {"default": "Default", "paper": "Paper"},
        "Paper follows Lipman, Puente and Daubechies to the letter, and is less accurate.",
    ),
}


class SettingsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(300)
        self._timer.timeout.connect(self._apply)
        form = QFormLayout(self)
        form.setContentsMargins(2, 2, 2, 2)
        form.setVerticalSpacing(4)
        self.numbers, self.choices, self.area = {}, {}, QLineEdit()
        for name, (text, step, tip) in _NUMBERS.items():
            box = self.numbers[name] = NumberBox(*RANGES[name], 0 if isinstance(step, int) else 2)
            box.setSingleStep(step)
            box.valueChanged.connect(lambda: self._timer.start())
            box.setToolTip(tooltip(tip))
            form.addRow(label(text, tip=tip), box)
        self.area.setPlaceholderText("automatic")
        self.area.setToolTip(tooltip(_AREA))
        self.area.editingFinished.connect(self._apply)
        form.insertRow(2, label("Neighborhood area (A)", tip=_AREA), self.area)
        for name, (text, values, tip) in _CHOICES.items():
            choice = self.choices[name] = QComboBox()
            for value, words in values.items():
                choice.addItem(words, value)
            choice.activated.connect(self._apply)
            choice.setToolTip(tooltip(tip))
            form.addRow(label(text, tip=tip), choice)
        for field in (*self.numbers.values(), *self.choices.values(), self.area):
            field.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.defaults = button("Restore defaults", lambda: session.set_settings(Settings()))
        form.addRow(self.defaults)
        session.project_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        settings = self._session.project.settings
        self._timer.stop()
        for name, box in self.numbers.items():
            with QSignalBlocker(box):
                box.setValue(getattr(settings, name))
        for name, choice in self.choices.items():
            choice.setCurrentIndex(choice.findData(getattr(settings, name)))
        self.area.setText(" ".join(f"{area:g}" for area in settings.area))
        self.numbers["radius"].setEnabled(not settings.area)
        self.defaults.setEnabled(settings != Settings())

    def _apply(self) -> None:
        old = self._session.project.settings
        values: dict[str, Any] = {
            name: choice.currentData() for name, choice in self.choices.items()
        }
        for name, box in self.numbers.items():
            # A value from the command line may have more decimals than the box shows.
            same = round(getattr(old, name), box.decimals()) == box.value()
            value = box.value() if box.decimals() else round(box.value())
            values[name] = getattr(old, name) if same else value
        if values["preset"] != old.preset:
            values["mirror"] = None
        try:
            self._session.set_settings(Settings(**values, area=_areas(self.area.text())))
        except SettingsError as error:
            self._refresh()
            self._session.report(error)


def _areas(text: str) -> tuple[float, ...]:
    """Takes "0.3, 0.4" and "0,3 0,4" alike."""
    parts = re.split(r"[\s;,]+", re.sub(r"(?<![\d.])0,(?=\d)", "0.", text))
    try:
        return tuple(float(part) for part in parts if part)
    except ValueError:
        raise SettingsError(f"area must be numbers such as 0.3 0.5, not “{text}”.") from None
