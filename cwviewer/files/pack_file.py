"""A packed study: an ordinary zip with a project, its meshes and plain copies of its results.

docs/reference/packs.md describes it.
"""

import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path

from cwcore.progress import Progress
from cwviewer import __version__
from cwviewer.files.archives import PACK_RECORD, unpacked
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable

FORMAT, VERSION = "cwviewer pack", 1
PROJECT = "study.cwproject"


def write_pack(path: Path, files: Mapping[str, Path], scans: bool, progress: Progress) -> None:
    """Write some files into a pack under these names, whole or not at all."""
    record = {"format": FORMAT, "version": VERSION, "cwviewer": __version__, "scans": scans}
    with replacing(path) as scratch, scratch.open("wb") as file:
        how = {"compresslevel": 1, "strict_timestamps": False}
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, **how) as archive:  # type: ignore[call-overload]
            archive.writestr(PACK_RECORD, json.dumps(record, indent=2))  # First, as its signature.
            for k, (name, source) in enumerate(files.items()):
                progress(f"Packing {name}", k / len(files))
                archive.write(reachable(source), name)
        file.flush()
        os.fsync(file.fileno())


def packed_project(path: Path) -> Path:
    """Unpack a pack into the cache, and return its project file there."""
    folder = unpacked(path)
    try:
        record = json.loads((folder / PACK_RECORD).read_bytes())
        newer = record["version"] > VERSION
        if record["format"] != FORMAT or not (newer or (folder / PROJECT).is_file()):
            raise ValueError
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        cause = "it is not a packed study, or has lost its project"
        raise FileError(path, cause, "Download or copy it again.") from error
    if newer:
        cause = "it was packed by a newer version of cwviewer"
        raise FileError(path, cause, "Update cwviewer to open it.")
    return folder / PROJECT
