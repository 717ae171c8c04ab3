"""File names that Windows, macOS and Linux all accept."""

import hashlib
import re

_LONGEST_STEM = 120  # In bytes. Most disks allow 255, and the whole path matters on Windows.
_ILLEGAL = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]|^[. ]|[. ]\Z')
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
