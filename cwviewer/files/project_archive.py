"""The zip archive of a project, read within limits so that no file can exhaust the memory."""

import json
import zipfile
from pathlib import Path
from typing import Any

from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable

DOCUMENT = "project.json"
LARGEST_DOCUMENT = 200 * 2**20
MOST_LISTS = 3_000_000
"""Of lists and objects in the document. Each landmark is one."""

MOST_VALUES = 16_000_000
_MOST_EXPANSION = 4  # Results are stored as they are, but an archiver may have packed them.


def read_document(archive: zipfile.ZipFile, path: Path) -> Any:
    """Return the parsed project.json, after checking that the archive is within the limits."""
    size = archive.getinfo(DOCUMENT).file_size
    if size > LARGEST_DOCUMENT:
        raise _too_large(path, f"its {DOCUMENT} unpacks to {size / 2**20:,.0f} MB")
    others = sum(member.file_size for member in archive.infolist()) - size
    if others > LARGEST_DOCUMENT + _MOST_EXPANSION * reachable(path).stat().st_size:
        cause = (
            f"its results unpack to {others / 2**20:,.0f} MB, and the limit is "
            f"{LARGEST_DOCUMENT // 2**20} MB more than {_MOST_EXPANSION} times the file's size"
        )
        raise FileError(path, cause, "Open another copy, as cwviewer saved it.")
    data = read_member(archive, DOCUMENT)
    require_within_limits(data, path)
    return json.loads(data)


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return a member's bytes, unpacking no more than the size that the archive declares."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def require_within_limits(document: bytes, path: Path) -> None:
    """Raise FileError for a document that is too large to be opened."""
    lists = document.count(b"[") + document.count(b"{")
    if len(document) > LARGEST_DOCUMENT or lists > MOST_LISTS or document.count(b",") > MOST_VALUES:
        raise _too_large(path, f"its {DOCUMENT} holds too much")


def _too_large(path: Path, fact: str) -> FileError:
    limit = f"{LARGEST_DOCUMENT // 2**20} MB, {MOST_LISTS:,} points and {MOST_VALUES:,} values"
    remedy = "Open another copy, or split the study into smaller projects."
    return FileError(path, f"{fact}, and the limit is {limit}", remedy)
