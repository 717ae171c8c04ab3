"""The list in which the user says what the meshes' unit of length is."""

from PyQt6.QtWidgets import QComboBox

from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.controls import tooltip

_UNITS = ("", "µm", "mm", "cm", "m", "in")


class UnitsChoice(QComboBox):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setToolTip(tooltip("The unit of length of your mesh files."))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.activated.connect(self._chosen)
        for signal in (session.edited, session.project_changed):
            signal.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        unit = self._session.project.options.units
        for each in (*_UNITS, unit):
            if self.findData(each) < 0:
                self.addItem(f"In {each}" if each else "Unit not stated", each)
        self.setCurrentIndex(self.findData(unit))

    def _chosen(self) -> None:
        with undoable(self._session, "state the unit"):
            self._session.project.options.units = self.currentData()
