"""Telling the user of a failure where there is no console, and Qt itself may be what failed."""

import ctypes
import sys


def alert(text: str) -> None:
    """Show a message in Windows' own dialog, and wait until it is closed. Elsewhere, do nothing."""
    if sys.platform == "win32":
        stop_sign_in_front = 0x10 | 0x10000
        ctypes.windll.user32.MessageBoxW(None, text, "cwviewer", stop_sign_in_front)
