"""A folder of results, which knows its own files from the user's."""

import json
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Literal

from cwcore.progress import Progress, silent
from cwviewer import __version__
from cwviewer.files.atomic import announcing, copied_aside
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import ignores_case, reachable, safe_stem
from cwviewer.files.notes import listing, note
from cwviewer.files.text import fold, write_text

Writers = dict[str, Callable[[Path], object]]
"""For each file's name, the function that writes it to a path."""

Clash = Literal["refuse", "refuse others", "set aside", "replace"]
"""What to do where a result would replace a file of the user's. "refuse others" sets aside a result
that the user has edited, and refuses any other file."""

_FORMAT = 1


class OutputFolder:
    """The results of one `kind` in a folder, and their record, `cwviewer-KIND.json`.

    A file is ours if it is just as we wrote it. Its digest goes to a log before it takes its name,
    so that holds after a kill too. `inputs` are never replaced or removed.
    """

    def __init__(
        self,
        path: Path | str,
        kind: str,
        inputs: Iterable[Path] = (),
        clash: Clash = "refuse others",
    ) -> None:
        self.path, self._clash = Path(path), clash
        self._inputs = set(map(os.path.realpath, inputs))
        self._record, self._log = (self.path / f"cwviewer-{kind}.{end}" for end in ("json", "log"))
        # The record of repairs was released with other words than the rest.
        self._list, self._digest = (
            ("meshes", "sha256") if kind == "repairs" else ("files", "digest")
        )
        self.about: dict[str, Any] = {}
        self.entries: dict[str, dict[str, Any]] = {}
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            self.about = json.loads(reachable(self._record).read_bytes())
            listed = self.about[self._list].items()
            self.entries = {
                n: dict(e) if isinstance(e, dict) else {self._digest: e} for n, e in listed
            }
        if self.about and (not isinstance(self.about, dict) or self.about.get("format") != _FORMAT):
            cause = "it is damaged, or was written by a later version of cwviewer"
            raise FileError(self._record, cause, "Delete it, or choose another folder.")
        for line in reachable(self._log).read_bytes().splitlines() if self._log.is_file() else ():
            with suppress(ValueError, TypeError, RecursionError):  # The last may be torn.
                name, entry = json.loads(line)
                if dict(entry).get(self._digest) == file_digest(self.path / name):
                    self.entries[name] = entry

    def is_ours(self, name: str) -> bool:
        # An export of an earlier version that was killed left its files without their digests.
        digest = self.entries.get(name, {}).get(self._digest, "")
        return digest is None or digest == file_digest(self.path / name)

    def others(self) -> list[str]:
        """Return the files directly in the folder that are not ours to replace."""
        files = self.path.glob("*")
        return [
            f.name for f in files if not self.is_ours(f.name) or os.path.realpath(f) in self._inputs
        ]

    def unclaimed(self, name: str) -> str:
        """Return a file's name, after our kind if results of another kind here have that name."""
        for record in self.path.glob("cwviewer-*.json"):
            kind = record.stem.removeprefix("cwviewer-")
            with suppress(FileError):
                if record != self._record and name in OutputFolder(self.path, kind).entries:
                    return f"{self._record.stem.removeprefix('cwviewer-')}_{name}"
        return name

    def require_free(self, names: Iterable[str]) -> None:
        """Raise FileError unless these files may be written."""
        for name in names:
            path, strict = self.path / name, self._clash == "refuse"
            if os.path.realpath(path) in self._inputs:
                cause = "it is one of the inputs, and a result would replace it"
                raise FileError(path, cause, "Move or rename it, or choose another folder.")
            if not os.path.lexists(reachable(path)):
                continue
            if strict and not self.is_ours(name):
                cause = f"it is in {self.path} already, and is not as this command left it"
                raise FileError(path, cause, "Choose another folder, or add --force to replace it.")
            if self._clash == "refuse others" and name not in self.entries:
                cause = f"it lies in {self.path}, where the export would replace it"
                raise FileError(path, cause, "Move or rename it, or choose another folder.")

    def write(
        self,
        writers: Writers,
        about: Mapping[str, object] | None = None,
        progress: Progress = silent,
        *,
        details: Mapping[str, Mapping[str, object]] | None = None,
        keep: Collection[str] = (),
    ) -> None:
        """Write some files, and remove the earlier ones that are not among them or to `keep`.

        `about` is recorded of the whole, and `details` of single files.
        """
        self.require_free(writers)
        for name in [name for name in self.entries if name not in writers and name not in keep]:
            self._remove(name)

        paths = {self.path / name: name for name in writers}

        def announce(scratch: Path, path: Path) -> None:
            if (name := paths.get(path)) is None:
                return  # It is a file of the cache.
            digest = file_digest(scratch)
            if (
                self._clash != "replace"
                and not self.is_ours(name)
                and file_digest(path) not in (None, digest)
            ):
                note(f"Your {path} is kept as {copied_aside(path, 'yours').name}.")
            self.entries[name] = {self._digest: digest, **(details or {}).get(name, {})}
            with reachable(self._log).open("a", encoding="utf-8") as log:
                log.write("\n" + json.dumps([name, self.entries[name]]))

        with announcing(announce):
            for k, (name, write) in enumerate(writers.items()):
                progress(f"Writing {name}", k / len(writers))
                write(self.path / name)
        files = {n: e if len(e) > 1 else e[self._digest] for n, e in self.entries.items()}
        self.about = {"format": _FORMAT, "version": __version__, **(about or {}), "complete": True}
        write_text(self._record, json.dumps(self.about | {self._list: files}, indent=2) + "\n")
        with suppress(OSError):
            reachable(self._log).unlink()

    def clear(self) -> None:
        """Remove all our files, and their record."""
        for name in list(self.entries):
            self._remove(name)
        for path in (self._record, self._log):
            self._unlink(path)

    def stems(self, names: Iterable[str]) -> dict[str, str]:
        """Return a distinct file name, less its extension, for each name.

        It is the name itself wherever this disk allows. A note lists the others.
        """
        alike = fold if ignores_case(self.path) else str
        names, stems, taken = list(names), dict[str, str](), set()
        for name in names:  # No name is to lose its own file to another's number.
            if safe_stem(name) == name and alike(name) not in taken:
                stems[name] = name
                taken.add(alike(name))
        for name in (name for name in names if name not in stems):
            stems[name] = next(s for s in _numbered(name) if alike(s) not in taken)
            taken.add(alike(stems[name]))
        if changed := [f"“{stem}” for “{name}”" for name, stem in stems.items() if stem != name]:
            note(f"Some files in {self.path} cannot take a name as it is: {listing(changed)}.")
        return {name: stems[name] for name in names}

    # Where results of several runs gather, one for each mesh

    def origin(self, mesh: Path) -> dict[str, object]:
        """Return the details by which a result finds its mesh again, after a move too."""
        relative = real = os.path.realpath(mesh)
        with suppress(ValueError):  # On another drive.
            relative = Path(os.path.relpath(real, os.path.realpath(self.path))).as_posix()
        return {"mesh": real, "relative": relative, "mesh_digest": file_digest(mesh)}

    def places(
        self,
        meshes: Sequence[Path],
        ending: str,
        taken: Iterable[str] = (),
        ignore_case: bool = False,
    ) -> list[str]:
        """Return a file for each mesh: the one that it had, or else one that is not `taken`."""
        alike, taken = fold if ignore_case or ignores_case(self.path) else str, set(taken)
        owned = {n: found for n in self.entries if (found := self._meshes_of(n)) and n not in taken}
        used, places = {alike(name) for name in (*owned, *taken)}, dict[int, str]()

        def has_moved(name: str, mesh: Path) -> bool:
            same = self.entries[name].get("mesh_digest") == file_digest(mesh)
            return owned[name][0].name == mesh.name and (
                same or not any(map(Path.exists, owned[name]))
            )

        for is_its in (lambda name, mesh: Path(os.path.realpath(mesh)) in owned[name], has_moved):
            for k, mesh in enumerate(meshes):
                if k not in places and (had := next((n for n in owned if is_its(n, mesh)), None)):
                    places[k] = had
                    del owned[had]
        for k in sorted(set(range(len(meshes))) - places.keys()):
            names = (stem + ending for stem in _numbered(meshes[k].stem))
            used.add(alike(places.setdefault(k, next(n for n in names if alike(n) not in used))))
        return [places[k] for k in range(len(meshes))]

    def still_current(self) -> list[str]:
        """Return the results of single meshes, but for those whose mesh has changed or gone."""

        def is_current(name: str) -> bool:
            places, digest = self._meshes_of(name), self.entries[name].get("mesh_digest")
            if found := [each for each in map(file_digest, places) if each]:
                return digest is None or digest in found
            return not any(place.parent.is_dir() for place in places)  # It may have been moved.

        return [name for name in self.entries if len(self.entries[name]) > 1 and is_current(name)]

    def _meshes_of(self, name: str) -> list[Path]:
        """Return where a result's mesh would be now: as it lay from here, and where it was."""
        entry = self.entries[name]
        said = entry.get("relative"), entry.get("source" if self._list == "meshes" else "mesh")
        inside = Path(name).name == name
        return [
            Path(os.path.realpath(self.path / each))
            for each in said
            if inside and isinstance(each, str)
        ]

    def _remove(self, name: str) -> None:
        path = (self.path / name).resolve()
        inside = path.is_relative_to(self.path.resolve()) and str(path) not in self._inputs
        if inside and self.entries[name].get(self._digest) and self.is_ours(name):
            self._unlink(self.path / name)
        del self.entries[name]

    def _unlink(self, path: Path) -> None:
        """Delete a file, and the folders of ours that this leaves empty."""
        with suppress(OSError):
            reachable(path).unlink()
            for folder in path.parents[: len(path.parents) - len(self.path.parents)]:
                reachable(folder).rmdir()


def _numbered(name: str) -> Iterable[str]:
    return (safe_stem(name) + (f"_{k}" if k > 1 else "") for k in count(1))
