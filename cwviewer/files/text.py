"""Text files as people, Windows and spreadsheets save them."""

import codecs
import re
import stat
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from cwviewer.files import limits
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Read as Windows-1252, other alphabets give runs of accents, and Mac Roman gives rare signs.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[ƒ†‡ˆ‰‹Ÿ˜›‚¤¦¨¬¯¸]|[a-z][ŠŒŽÀ-Þ]|[a-z][¡-¬®¯±-³¶¹-¿][a-z]")
_RESAVE = "Save it again as UTF-8 text (in Excel, “CSV UTF-8”)."


def read_text(path: Path | str) -> str:
    """Return a file's text, with no byte-order mark and every line ended by a line feed."""
    return decode(read_bytes(path), path)


def read_bytes(path: Path | str) -> bytes:
    """Return all of a file that ought to be text, or refuse one that is too large for that."""
    path = reachable(Path(path))
    try:
        if path.is_dir():
            raise FileError(path, "it is a folder", "Choose a file inside it.")
        status = path.stat()
        if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            raise FileError(path, "it is a device", "Choose a file.")
        limits.check_limit(path, status.st_size, "bytes", limits.TEXT_BYTES)
        return path.read_bytes()
    except (FileNotFoundError, ValueError) as error:
        raise FileError(path, "there is no such file", "Check its name and folder.") from error
    except PermissionError as error:
        remedy = "If it is open in Excel or another program, close it there and try again."
        raise FileError(path, "it is in use, or you may not read it", remedy) from error
    except OSError as error:
        cause = f"it could not be read ({error.strerror or error})"
        raise FileError(path, cause, "Check that you may open it.") from error


def decode(data: bytes, path: Path | str) -> str:
    """Return the text of Unicode in any of its encodings, or of Western European Windows."""
    if data.startswith(_WORKBOOKS):
        raise FileError(path, "it is a workbook or an archive, not text", _RESAVE)
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked(data))
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            raise FileError(path, f"its {declared.upper()} text is damaged", _RESAVE) from error
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text and (odd := _NOT_WESTERN.search(text) or re.search("\ufffd", text)):
            line = text.count("\n", 0, odd.start()) + 1
            cause = f"line {line} has letters in an encoding that cannot be told for certain"
            raise FileError(path, cause, _RESAVE) from error
    # DOS programs end a file with Ctrl-Z, and joining files leaves marks in the middle.
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise FileError(path, "it is not a text file", "Choose a file that was saved as text.")
    if text.startswith("```"):  # Copied from a web page with the fence round it.
        text = re.sub(r"\A```\w*|```\s*\Z", "", text)
    if not text.strip():
        raise FileError(path, "it is empty", "Export or copy it again.")
    limits.check_limit(path, max(map(text.count, "\r\n")), "lines", limits.TEXT_LINES)
    limits.check_limit(path, _values(text), "values", limits.TEXT_VALUES)
    return re.sub(r"(?<!\r)\r++\n", "\n", text).replace("\r", "\n")


def _values(text: str) -> int:
    """Return the most cells or words that the text could be split into."""
    pieces = (text[start : start + 2**20] for start in range(0, len(text), 2**20))
    return max(sum(len(piece.split()) for piece in pieces), *map(text.count, ",;|\t"))


def _unmarked(data: bytes) -> str | None:
    """Return the kind of UTF-16, if a zero byte beside most characters shows that it is so."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def write_text(path: Path | str, text: str) -> None:
    """Write UTF-8, whole or not at all."""
    try:
        data = text.encode("utf-8")
    except UnicodeEncodeError as error:  # A file name that was not valid in its own system.
        raise FileError(
            path, "a name to go in it has an unreadable character", "Rename that specimen."
        ) from error
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(data)


def fold(name: str) -> str:
    """Return a name without differences of case, spacing or the way that accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def distinct(names: Iterable[str]) -> list[str]:
    """Return the names with a number after each repetition: tip, tip (2)."""
    names = list(names)
    taken, seen = set(names), Counter[str]()
    for k, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while (other := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            names[k] = other
    return names


def quoted(text: str) -> str:
    """Return a piece of a file, short and printable enough to show in a message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:40])
    return f"“{shown}{'…' if len(text) > 40 else ''}”"
