"""The parts of a glTF or GLB file: its JSON, and the data that it holds or refers to."""

import base64
import json
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from cwviewer.files import limits
from cwviewer.files.meshes.mesh import UnreadableError, cut_short

AS_GLB = "Export it again as one .glb or PLY file."


def split_gltf(data: bytes) -> tuple[dict[str, Any], bytes]:
    """Return the JSON, and the binary chunk if it is a GLB file."""
    binary = b""
    if data.startswith(b"glTF"):
        if len(data) < 20 or struct.unpack_from("<I", data, 8)[0] > len(data):
            raise cut_short("the length that its header declares")
        version, _, length = struct.unpack_from("<3I", data, 4)
        if version != 2:
            raise UnreadableError(f"it is glTF of version {version}, and only 2 can be read")
        data, binary = data[20 : 20 + length], data[28 + length :]
    if (count := sum(map(data.count, (b",", b"[", b"{")))) > limits.SCENE_WORDS:
        raise UnreadableError(limits.too_many(count, "values of JSON", limits.SCENE_WORDS), AS_GLB)
    try:
        return dict(json.loads(data.decode("utf-8-sig", "replace"))), binary
    except (ValueError, TypeError, RecursionError):
        raise UnreadableError("its JSON is broken or cut short") from None


def read_buffer(buffer: dict[str, Any], binary: bytes, folder: Path) -> bytes:
    """Return the data of an entry of `buffers`."""
    uri = buffer.get("uri")
    if uri is None:
        return binary
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    path = _file_inside(uri, folder)
    if (size := path.stat().st_size) > limits.MESH_BYTES:
        raise UnreadableError(limits.too_many(size, "bytes", limits.MESH_BYTES))
    with path.open("rb") as file:
        return file.read(min(size, int(buffer["byteLength"])))


def buffer_files(path: Path) -> list[Path]:
    """Return the files beside a .gltf that hold its data, or none if it cannot be used."""
    with suppress(OSError, UnreadableError, LookupError, TypeError, AttributeError, ValueError):
        if path.suffix.lower() == ".gltf" and path.stat().st_size < limits.TEXT_BYTES:
            uris = [buffer["uri"] for buffer in split_gltf(path.read_bytes())[0]["buffers"]]
            return [_file_inside(uri, path.parent) for uri in uris if not uri.startswith("data:")]
    return []


def _file_inside(uri: str, folder: Path) -> Path:
    """Return the file that a reference names, if it is in `folder` or below it."""
    name = unquote(uri).replace("\\", "/")
    shown = "".join(c if c.isprintable() else "?" for c in name[:80])
    outside = UnreadableError(f'it refers to "{shown}", which is outside its folder', AS_GLB)
    # Judged by its spelling first, since merely looking at a network path contacts its server.
    if re.search(r"\A/|:|(\A|/)\.\.(/|\Z)", name):
        raise outside
    try:
        path = (folder / name).resolve()
    except RuntimeError:  # Links that lead round in a circle.
        raise outside from None
    if not path.is_relative_to(folder.resolve()):
        raise outside
    if not path.is_file():
        remedy = "Copy that file into the same folder."
        raise UnreadableError(f'its data are in "{shown}", which is missing', remedy)
    return path
