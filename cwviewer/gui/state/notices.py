"""What the window tells the user in its banner."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices

from cwcore import CwError
from cwviewer.files.log import log_path


@dataclass(frozen=True)
class Notice:
    """A message in the banner, with buttons that offer ways out.

    One that comes `unasked` follows the message that is shown, and does not replace it.
    """

    text: str
    actions: tuple[tuple[str, Callable[[], object]], ...] = ()
    error: bool = False
    unasked: bool = False


def notice_of(error: BaseException) -> Notice:
    """Return the message for an error. One that nobody foresaw is also printed in full."""
    if isinstance(error, MemoryError):
        return Notice("Memory ran out. Close other programs, or use fewer samples.", error=True)
    if isinstance(error, CwError):
        return Notice(str(error), error=True)
    traceback.print_exception(error)
    text = f"Something failed unexpectedly. {type(error).__name__}: {error}"
    return Notice(text, (("Show the log", show_log),), error=True)


def show_log() -> None:
    """Open the folder of the log, which the user can send with a report of a fault."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(log_path().parent)))
