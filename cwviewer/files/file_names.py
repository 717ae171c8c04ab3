"""File names and paths that Windows, macOS and Linux all accept."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

_LONGEST_STEM = 200  # In bytes. Most disks allow 255, with the extension.
_LONG_PATH = 230  # A folder's limit is 248, and a scratch file's name may be longer than its own.
_ILLEGAL = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]|^[. ]| \Z')
# Windows takes these for devices in any folder and with any extension.
_DEVICE = re.compile(r"(?i)\A(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³])(?= *(\.|\Z))")


def safe_stem(name: str) -> str:
    """Return `name` as a file name without its extension. Nearly all names are unchanged.

    An illegal character becomes "_", a reserved name such as CON gains one, and a long name is
    cut and ends in a hash of the whole.
    """
    stem = _DEVICE.sub(r"\1_", _ILLEGAL.sub("_", name)) or "_"
    if len(encoded := stem.encode()) <= _LONGEST_STEM:
        return stem
    start = encoded[: _LONGEST_STEM - 9].decode(errors="ignore")
    return f"{start}_{hashlib.sha256(encoded).hexdigest()[:8]}"


def reachable(path: Path) -> Path:
    """Return a path by which a file can be opened, however long it is.

    Unless an administrator has lifted it, Windows has a limit of 260 characters on a path that
    is not in the extended form. Short paths, and those of other systems, are returned unchanged.
    """
    if os.name == "nt" and len(whole := os.path.abspath(path)) > _LONG_PATH:  # noqa: PTH100
        return Path(extended_form(whole))
    return path


def extended_form(path: str) -> str:
    """Return an absolute Windows path, of a drive or a network share, in the form with no limit."""
    if path.startswith(("\\\\?\\", "\\\\.\\")):
        return path
    return "\\\\?\\UNC" + path[1:] if path.startswith("\\\\") else "\\\\?\\" + path


def ignores_case(folder: Path) -> bool:
    """Tell whether a folder's disk takes Q08 and q08 for one name, as is usual outside Linux."""
    folder = folder.absolute()
    with suppress(OSError, StopIteration):
        folder = next(each for each in (folder, *folder.parents) if each.is_dir())
        with NamedTemporaryFile(prefix=".cwviewer-case-", dir=folder) as probe:
            return (folder / Path(probe.name).name.upper()).exists()
    return True
