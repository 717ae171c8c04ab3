"""A folder of exports, with a record of the version and settings that made them."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from cwviewer import __version__
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import ignores_case, reachable, safe_stem
from cwviewer.files.notes import listing, note
from cwviewer.files.text import fold, write_text

_FORMAT = 1


class OutputFolder:
    """A folder in which an export replaces only what an export of the same `kind` wrote."""

    def __init__(self, path: Path | str, kind: str) -> None:
        self.path = Path(path)
        self._record = self.path / f"cwviewer-{kind}.json"
        self._earlier: dict[str, str | None] = {}
        with suppress(OSError, ValueError, LookupError, TypeError):
            self._earlier = dict(json.loads(reachable(self._record).read_bytes())["files"])

    def require_free(self, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
        sources = set(map(os.path.realpath, inputs))
        for name in names:
            path = self.path / name
            foreign = name not in self._earlier and os.path.lexists(reachable(path))
            if foreign or os.path.realpath(path) in sources:
                cause = f"it lies in {self.path}, where the export would replace it"
                raise FileError(path, cause, "Move or rename it, or choose another folder.")

    @contextmanager
    def writing(
        self, names: Iterable[str], about: Mapping[str, object], inputs: Iterable[Path] = ()
    ) -> Iterator[None]:
        """Record `names` as this export's, and delete the earlier one's others, unless edited."""
        names, inputs = list(names), list(inputs)
        self.require_free(names, inputs)
        sources, inside = set(map(os.path.realpath, inputs)), self.path.resolve()
        for name in self._earlier.keys() - set(names):
            path = (self.path / name).resolve()
            unedited = (digest := self._earlier[name]) and digest == file_digest(path)
            if unedited and path.is_relative_to(inside) and str(path) not in sources:
                with suppress(OSError):
                    reachable(path).unlink()
        self._write_record(about, dict.fromkeys(names), complete=False)
        yield
        self._write_record(about, {n: file_digest(self.path / n) for n in names}, complete=True)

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
            options = (safe_stem(name) + (f"_{k}" if k > 1 else "") for k in count(1))
            stems[name] = next(option for option in options if alike(option) not in taken)
            taken.add(alike(stems[name]))
        if changed := [f"“{stem}” for “{name}”" for name, stem in stems.items() if stem != name]:
            note(f"Some files in {self.path} cannot take a name as it is: {listing(changed)}.")
        return {name: stems[name] for name in names}

    def _write_record(
        self, about: Mapping[str, object], files: dict[str, str | None], complete: bool
    ) -> None:
        record = {"format": _FORMAT, "version": __version__, **about, "complete": complete}
        write_text(self._record, json.dumps(record | {"files": files}, indent=2) + "\n")
        self._earlier = files
