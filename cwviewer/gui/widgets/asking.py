"""Questions and file dialogs, and the preferences in which the window remembers things."""

from collections.abc import Mapping
from pathlib import Path

from PyQt6.QtCore import QSettings, Qt
from PyQt6.QtWidgets import QDialog, QFileDialog, QMessageBox, QPlainTextEdit, QWidget

from cwviewer.gui.widgets.controls import button, column, row


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "cwviewer", "window")


def ask(parent: QWidget, question: str, *answers: str) -> str | None:
    """Return the answer that was chosen, or None for Cancel. The first is the default."""
    box = QMessageBox(QMessageBox.Icon.Question, "cwviewer", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(text, QMessageBox.ButtonRole.AcceptRole): text for text in answers}
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(next(iter(buttons)))
    box.exec()
    box.deleteLater()
    return next((text for each, text in buttons.items() if each is box.clickedButton()), None)


def warn(parent: QWidget, text: str) -> None:
    """Show a warning in a box, for use in a dialog that hides the window's banner."""
    box = QMessageBox(QMessageBox.Icon.Warning, "cwviewer", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()
    box.deleteLater()


def tell(parent: QWidget, text: str) -> None:
    """Show text of any length, which can be scrolled and copied."""
    dialog, page = QDialog(parent), QPlainTextEdit(text)  # type: ignore[arg-type]
    page.setReadOnly(True)
    dialog.setLayout(column(page, row(None, button("Close", dialog.accept)), margin=8))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.resize(620, 360)
    dialog.open()


def may_replace(parent: QWidget, paths: list[Path]) -> bool:
    there = [path.name for path in paths if path.exists()]
    listed = "\n".join(there[:8] + [f"and {len(there) - 8} more"] * (len(there) > 8))
    return not there or bool(ask(parent, f"Replace what is there already?\n\n{listed}", "Replace"))


def choose_files(parent: QWidget, title: str, kind: str, endings: tuple[str, ...]) -> list[Path]:
    patterns = " ".join(f"*{ending}" for ending in endings)
    filters = f"{kind} ({patterns});;All files (*)"
    names, _ = QFileDialog.getOpenFileNames(parent, title, _last_folder(), filters)
    return [_remembered(name) for name in names]


def choose_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, _last_folder())
    return _remembered(name) if name else None


def choose_target(
    parent: QWidget, title: str, stem: str, kinds: Mapping[str, tuple[str, ...]]
) -> Path | None:
    """Return a file to save to. It has the chosen kind's ending, unless a known one was typed."""
    filters = {f"{kind} (*{endings[0]})": endings[0] for kind, endings in kinds.items()}
    start = str(Path(_last_folder(), stem))
    name, chosen = QFileDialog.getSaveFileName(parent, title, start, ";;".join(filters))
    if not name:
        return None
    if name.lower().endswith(tuple(e.lower() for endings in kinds.values() for e in endings)):
        return _remembered(name)
    path = _remembered(name + filters.get(chosen, next(iter(filters.values()))))
    return path if may_replace(parent, [path]) else None  # The dialog asked of another name.


def _last_folder() -> str:
    return str(preferences().value("folder", ""))


def _remembered(name: str) -> Path:
    preferences().setValue("folder", str(Path(name).parent))
    return Path(name)
