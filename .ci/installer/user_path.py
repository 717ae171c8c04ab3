"""Add the folder of cwviewer.exe to the user's PATH, or remove it: `user_path.py add|remove`.

The installer's own texts are cut at 1,024 characters, which would destroy a long PATH.
"""

import ctypes
import sys
import winreg
from pathlib import Path

folder = str(Path(__file__).absolute().parent / "bin")
with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
    try:
        before, kind = winreg.QueryValueEx(key, "Path")
    except FileNotFoundError:
        before, kind = "", winreg.REG_EXPAND_SZ
    entries = [entry for entry in before.split(";") if entry and entry.lower() != folder.lower()]
    winreg.SetValueEx(key, "Path", 0, kind, ";".join(entries + [folder] * (sys.argv[1] == "add")))

EVERY_WINDOW, SETTING_CHANGED, SKIP_HUNG = 0xFFFF, 0x1A, 2
tell = ctypes.windll.user32.SendMessageTimeoutW
tell(EVERY_WINDOW, SETTING_CHANGED, 0, "Environment", SKIP_HUNG, 2000, None)
