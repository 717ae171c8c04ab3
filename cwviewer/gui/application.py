"""Starting and ending the window's process."""

import gc
import locale
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from cwcore import Settings
from cwviewer.gui.opengl import request_opengl, require_opengl
from cwviewer.gui.widgets.asking import preferences
from cwviewer.gui.widgets.theme import Style, apply_theme

if TYPE_CHECKING:
    from cwviewer.gui.state.session import Session

_PATIENCE = 2.0


def run_window(paths: Sequence[Path], with_flags: Callable[[Settings | None], Settings]) -> int:
    """Show the window until it is closed, and return the exit status.

    `with_flags` puts the command line's settings over the defaults or over a project's.
    """
    request_opengl()
    application = QApplication(["cwviewer"])
    require_opengl()
    dress(application)
    # The libraries' objects live for ever. Searching them for garbage costs half a second now,
    # and a pause at every full collection later.
    gc.disable()
    from cwviewer.gui.window import MainWindow
    from cwviewer.study.compiling import compile_side_by_side

    gc.freeze()
    gc.enable()
    compile_side_by_side()
    window = MainWindow(with_flags(None))
    freeze_when_loaded(window.session)
    # PyQt aborts on an exception in a slot unless there is a hook for it.
    sys.excepthook = lambda _, error, __: window.session.report(error)
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    pulse = QTimer(window)  # Python sees a signal only when it runs.
    pulse.timeout.connect(lambda: None)
    pulse.start(300)

    def begin() -> None:
        if paths:
            window.documents.open(paths)
            window.session.set_settings(with_flags(window.session.project.settings))
        else:
            window.documents.open_samples()

    window.show()
    QTimer.singleShot(0, begin)
    status = application.exec()
    if not window.session.jobs.close(_PATIENCE):
        # numba's compiler cannot be interrupted, and would crash an interpreter that is ending.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    return status


def freeze_when_loaded(session: "Session") -> None:
    """Spare the garbage collector numba's tables, once the first comparison has filled them."""

    def freeze() -> None:
        if session.view and session.view.pair.dense:
            session.view_changed.disconnect(freeze)
            gc.freeze()

    session.view_changed.connect(freeze)


def dress(application: QApplication) -> None:
    """Give the application its style and theme, and undo what Qt does to the locale."""
    locale.setlocale(locale.LC_NUMERIC, "C")  # Qt has just adopted the user's decimal mark.
    application.setStyle(Style())
    # The window's thread needs Python's lock often and briefly, while workers hold it for long.
    sys.setswitchinterval(0.001)

    def theme() -> None:
        apply_theme(str(preferences().value("theme", "system")))

    theme()
    if hints := application.styleHints():
        hints.colorSchemeChanged.connect(theme)
