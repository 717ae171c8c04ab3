"""Stand-ins for the three names that the window uses and that Qt 6.4 lacks.

Wine 8 cannot start a current Qt, so check_under_wine.py tries the window on 6.4, with this file as
`sitecustomize`. It is not in the installer.
"""

from types import SimpleNamespace

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPalette, QStyleHints

Qt.ColorScheme = SimpleNamespace(Dark="dark", Light="light")
QPalette.ColorRole.Accent = QPalette.ColorRole.Highlight
QStyleHints.colorScheme = lambda _: Qt.ColorScheme.Light
QStyleHints.colorSchemeChanged = SimpleNamespace(connect=lambda _: None)
