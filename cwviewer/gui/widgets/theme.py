"""Light and dark, for Qt's widgets and for what is drawn inside them."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PyQt6.QtWidgets import QApplication, QProxyStyle, QStyle, QStyleOption, QWidget

from cwcore.arrays import Floats
from cwviewer.figures.style import DARK, LIGHT, Theme

ACCENT = "#2f6fd0"
WARNING = "#c96a00"
Role = QPalette.ColorRole
_ROUNDING = {
    QStyle.PrimitiveElement.PE_IndicatorCheckBox: 1,
    QStyle.PrimitiveElement.PE_IndicatorRadioButton: 20,
}


class Style(QProxyStyle):
    """Fusion, with a tint on buttons that stay down, and an edge on ticks in the dark."""

    def __init__(self) -> None:
        super().__init__("Fusion")

    def drawPrimitive(
        self,
        element: QStyle.PrimitiveElement,
        option: QStyleOption | None,
        painter: QPainter | None,
        widget: QWidget | None = None,
    ) -> None:
        super().drawPrimitive(element, option, painter, widget)
        down = option and option.state & QStyle.StateFlag.State_On
        if element == QStyle.PrimitiveElement.PE_PanelButtonCommand and down and option and painter:
            tint = QColor(ACCENT)
            tint.setAlpha(110 if current_theme() is DARK else 50)
            painter.fillRect(option.rect.adjusted(1, 1, -1, -1), tint)
        if element in _ROUNDING and option and painter and current_theme() is DARK:
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor("#737b86"))
            box = QRectF(option.rect).adjusted(0.5, 0.5, -0.5, -0.5)
            painter.drawRoundedRect(box, _ROUNDING[element], _ROUNDING[element])
            painter.restore()


def current_theme() -> Theme:
    return DARK if QGuiApplication.palette().color(Role.Base).lightness() < 128 else LIGHT


def apply_theme(choice: str) -> None:
    """Colour the application. `choice` is "light", "dark" or "system"."""
    hints = QGuiApplication.styleHints()
    if choice == "system" and hints:
        choice = "dark" if hints.colorScheme() == Qt.ColorScheme.Dark else "light"
    dark = choice == "dark"
    theme = DARK if dark else LIGHT
    palette = QPalette(QColor("#363b43" if dark else "#f7f8fa"))
    for roles, colour in (
        ((Role.Window,), "#272b31" if dark else "#f1f3f5"),
        ((Role.Base, Role.ToolTipBase), theme.background),
        ((Role.AlternateBase,), "#23272c" if dark else "#f7f8fa"),
        ((Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText), theme.text),
        ((Role.PlaceholderText,), theme.faint),
        ((Role.Mid,), theme.line),
        ((Role.Highlight, Role.Accent), ACCENT),
        ((Role.HighlightedText,), "#ffffff"),
        ((Role.Link,), "#7db3ff" if dark else ACCENT),
    ):
        for role in roles:
            palette.setColor(role, QColor(colour))
    for role in (Role.WindowText, Role.Text, Role.ButtonText):
        palette.setColor(
            QPalette.ColorGroup.Disabled, role, QColor("#737b86" if dark else "#a2a9b3")
        )
    QApplication.setPalette(palette)


def qt_colour(rgb: Floats) -> QColor:
    return QColor.fromRgbF(*map(float, rgb[:3]))


def swatch(rgb: Floats) -> QIcon:
    """Return a square of colour that stays true in a selected row, where Qt would tint it."""
    square, icon = QPixmap(14, 14), QIcon()
    square.fill(qt_colour(rgb))
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
        icon.addPixmap(square, mode)
    return icon
