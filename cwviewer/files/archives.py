"""Zip archives of meshes, which are unpacked into the cache and then used as folders.

A project names a file in one as `download.zip/folder/mesh.ply`, so it outlasts the cache.
"""

import os
import re
import shutil
import stat
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from cwviewer.files import limits
from cwviewer.files.cache import cache_folder
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable, safe_stem

PACK_EXTENSION, PACK_RECORD = ".cwpack", "cwviewer-pack.json"
_OUTSIDE = re.compile(r"\A[/\\]|\A[A-Za-z]:|(\A|[/\\])\.\.([/\\]|\Z)")
_UNUSED = 30 * 24 * 3600  # Seconds after which an unpacked archive leaves the cache.
_AGAIN = "Download or copy it again."
_BY_HAND = "If you trust it, unpack it yourself and open the folder."
_sources: dict[Path, Path] = {}  # The archive that each folder was last unpacked from.


def is_archive(path: Path) -> bool:
    """Tell whether a file is named as a zip archive or a packed study is."""
    return path.suffix.lower() in (".zip", PACK_EXTENSION) and not path.is_dir()


def is_pack(path: Path) -> bool:
    """Tell whether a file begins as a packed study does, whatever its name."""
    with suppress(OSError, ValueError):
        if reachable(path).is_file():
            with reachable(path).open("rb") as file:
                head = file.read(30 + len(PACK_RECORD))
            return head.startswith(b"PK") and head.endswith(PACK_RECORD.encode())
    return False


def unpacked(path: Path) -> Path:
    """Return the folder that holds an archive's files. Raises FileError if it cannot be trusted."""
    if (digest := file_digest(path)) is None:
        raise FileError(path, "it does not exist or cannot be read", "Check its name and folder.")
    home = Path(os.path.realpath(cache_folder() / "archives"))
    folder = home / digest[:24]
    try:
        if not folder.is_dir():
            _unpack(path, folder)
        with suppress(OSError):
            os.utime(folder)
    except OSError as error:
        cause = f"it could not be unpacked into {home} ({error.strerror or error})"
        raise FileError(path, cause, "Make room there, or unpack it yourself.") from error
    _sources[folder] = path.absolute()
    return folder


def through_archives(path: Path) -> Path:
    """Return the lasting name of a file: one that was unpacked is named through its archive."""
    for folder in path.parents:
        if folder in _sources:
            return through_archives(_sources[folder]) / path.relative_to(folder)
    return path


def folders_above(path: Path, top: Path) -> Iterator[Path]:
    """Yield the folders that hold a file, up to `top`, going on from any archive that it is in."""
    for folder in path.parents:
        yield folder
        if folder == top:
            return
        if folder in _sources:
            yield from folders_above(_sources[folder], top)
            return


def located(path: Path) -> Path:
    """Return the file that a name from `through_archives` means, unpacking what that takes."""
    if not os.path.isdir(reachable(path.parent)):  # noqa: PTH112
        for archive in filter(os.path.isfile, reversed(path.parents)):
            with suppress(FileError):
                return located(unpacked(archive) / path.relative_to(archive))
    return path


def _unpack(path: Path, folder: Path) -> None:
    """Unpack an archive whole or not at all, after checking all that it declares."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    for old in folder.parent.iterdir():
        if time.time() > old.stat().st_mtime + _UNUSED:
            shutil.rmtree(old, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        try:
            with zipfile.ZipFile(reachable(path)) as archive:
                for target, member in _members(archive, path, folder.parent).items():
                    file = reachable(Path(scratch, "files", target))
                    file.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as source, file.open("xb") as copy:
                        shutil.copyfileobj(source, copy)  # zipfile stops at the declared size.
        except FileError:
            raise
        except Exception as error:  # zipfile and its decompressors have a dozen between them.
            if (
                isinstance(error, OSError)
                and error.errno
                and not isinstance(error, FileExistsError)
            ):
                raise
            cause = "it is damaged, or was cut short as by a download that stopped"
            raise FileError(path, cause, _AGAIN) from error
        Path(scratch, "files").mkdir(exist_ok=True)
        try:
            Path(scratch, "files").rename(folder)
        except OSError:
            if not folder.is_dir():  # Otherwise another program was quicker.
                raise


def _members(archive: zipfile.ZipFile, path: Path, home: Path) -> dict[Path, zipfile.ZipInfo]:
    """Return the files of an archive by where they go, or refuse it."""
    members = archive.infolist()
    limits.check_limit(path, len(members), "files", limits.ARCHIVE_FILES, _BY_HAND)
    spare = 0 if home in path.parents else limits.ARCHIVE_SPARE  # One inside another gets none.
    room = spare + limits.ARCHIVE_EXPANSION * reachable(path).stat().st_size
    size = sum(member.file_size for member in members)
    limits.check_limit(path, size, "bytes once unpacked", min(room, limits.ARCHIVE_BYTES), _BY_HAND)
    if size > shutil.disk_usage(home).free:
        raise FileError(path, f"there is no room to unpack it in {home}", "Make room there.")
    files = {}
    for member in members:
        if _OUTSIDE.search(member.filename) or stat.S_ISLNK(member.external_attr >> 16):
            shown = "".join(c if c.isprintable() else "?" for c in member.filename[:80])
            raise FileError(path, f"its member “{shown}” reaches outside the archive", _AGAIN)
        if member.flag_bits & 1:
            raise FileError(path, "it is locked with a password", _BY_HAND)
        parts = [part for part in re.split(r"[/\\]", member.filename) if part not in ("", ".")]
        clutter = any(part.startswith((".", "__MACOSX")) for part in parts)
        if parts and not clutter and not member.filename.endswith(("/", "\\")):
            files[Path(*map(safe_stem, parts))] = member
    return files
