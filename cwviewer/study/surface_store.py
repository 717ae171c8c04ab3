"""Where prepared specimens are kept, so that each is repaired and mapped once."""

import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cwcore import Prepared, Settings, SurfaceError
from cwcore.mesh.crop import cut
from cwcore.mesh.repair.clean import CleanSurface, clean
from cwcore.mesh.repair.draft import compacted
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.validation import is_number
from cwcore.mesh.surface import Surface
from cwcore.prepared import prepare_clean
from cwcore.progress import Progress, portion, silent
from cwcore.settings import TopologyChoice
from cwcore.versions import version_label
from cwviewer.files.cache import SurfaceCache, cache_folder
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import read_mesh
from cwviewer.files.notes import collected_notes, note
from cwviewer.study.keys import key_of, shape_key
from cwviewer.study.specimen import Specimen
from cwviewer.study.threads import Turns

MEMORY = 640 * 2**20


class SurfaceStore:
    """Holds up to `memory` bytes of surfaces, and keeps the repaired meshes on disk as well.

    Any thread may ask. A specimen that cannot be used raises a FileError.
    """

    def __init__(self, memory: int = MEMORY) -> None:
        self.memory = memory
        self._disk = SurfaceCache(cache_folder() / "surfaces")
        self._guard = threading.Lock()
        self._held: OrderedDict[tuple[str, Settings], tuple[Prepared, int]] = OrderedDict()
        self._turns = Turns()

    def prepared(
        self,
        specimen: Specimen,
        settings: Settings,
        progress: Progress = silent,
        *,
        conformal: bool = True,
    ) -> Prepared:
        """Return the specimen ready to be compared.

        With `conformal=False` it may lack what only the Wasserstein distances need.
        """
        key = self._key(specimen, settings.topology)
        with self._turns.at((key, settings), "Preparing", progress), naming(specimen):
            prepared = self._closest(key, settings)
            if prepared is None:
                cleaned = self._cleaned(key, specimen, settings.topology, portion(progress, 0, 0.5))
                prepared = prepare_clean(
                    cleaned, settings, portion(progress, 0.5, 0.7), conformal=False
                )
            elif prepared.settings != settings:
                prepared = prepared.with_settings(settings, portion(progress, 0, 0.7))
            prepared = prepared.with_patches(portion(progress, 0.7, 1)) if conformal else prepared
            self._hold(key, prepared)
            return prepared

    def room(self) -> int:
        """Return about how many surfaces fit in memory at once, with their patches."""
        with self._guard:
            sizes = [size * (1.05 if made.sampled else 1.4) for made, size in self._held.values()]
        return int(self.memory / (np.quantile(sizes, 0.8) if sizes else 5e6))

    def cleaned(
        self, specimen: Specimen, topology: TopologyChoice = "auto", progress: Progress = silent
    ) -> CleanSurface:
        """Return the repaired working mesh, in the file's coordinates, without preparing it."""
        key = self._key(specimen, topology)
        if prepared := self._closest(key, None):
            return prepared.cleaned
        with naming(specimen):
            return self._cleaned(key, specimen, topology, progress)

    def scan(
        self, specimen: Specimen, topology: TopologyChoice = "auto", progress: Progress = silent
    ) -> Surface | None:
        """Return the specimen at the file's full resolution, or None if it was not reduced.

        It is cropped, and in the file's coordinates, but not repaired: it serves only to find
        closest points. It is read from the file on every call.
        """
        repairs = self.cleaned(specimen, topology, portion(progress, 0, 0.5)).repairs
        if not any(repair.kind == "reduced" for repair in repairs):
            return None
        with collected_notes():  # The user has had them with the repaired mesh.
            vertices, faces = read_mesh(specimen.path, portion(progress, 0.5, 1))
        scan = compacted(vertices, faces[is_number(vertices)[faces].all(axis=1)])
        if specimen.crop:
            with naming(specimen):
                scan = cut(scan, specimen.crop, RepairLog())
        return Surface(scan.vertices, scan.faces)

    def _cleaned(
        self, key: str, specimen: Specimen, topology: TopologyChoice, progress: Progress
    ) -> CleanSurface:
        """Return the repaired mesh from the disk or the file, with the notes of its reading."""
        # The same content may come under another name, so remarks are kept without it.
        named = f"{specimen.path.name}: "
        with self._turns.at(key, "Preparing", progress):
            if found := self._disk.get(key):
                cleaned, remarks = found
            else:
                with collected_notes() as notes:
                    mesh = read_mesh(specimen.path, portion(progress, 0, 0.2))
                if self._key(specimen, topology) != key:
                    raise changed_meanwhile(specimen)
                crop, keep, repairing = specimen.crop, specimen.keep, portion(progress, 0.2, 1)
                cleaned = clean(*mesh, topology=topology, crop=crop, keep=keep, progress=repairing)
                remarks = [text.removeprefix(named) for text in notes]
                self._disk.put(key, cleaned, remarks)
        for remark in remarks:
            note(named + remark)
        return cleaned

    def _key(self, specimen: Specimen, topology: str) -> str:
        digest = file_digest(specimen.path)
        if digest is None:
            read_mesh(specimen.path)  # Which raises, and says why.
            raise changed_meanwhile(specimen)
        shape = shape_key(digest, specimen.crop, specimen.keep)
        return key_of(version_label("repair"), shape, topology)

    def _closest(self, key: str, settings: Settings | None) -> Prepared | None:
        """Return the surface at these settings, or else at those that were used last."""
        with self._guard:
            if settings and (key, settings) in self._held:
                return self._held[key, settings][0]
            return next((p for (k, _), (p, _) in reversed(self._held.items()) if k == key), None)

    def _hold(self, key: str, prepared: Prepared) -> None:
        entry = key, prepared.settings
        with self._guard:
            held = self._held.pop(entry, None)
            self._held[entry] = (
                held if held and held[0] is prepared else (prepared, footprint(prepared))
            )
            excess = sum(size for _, size in self._held.values()) - self.memory
            while excess > 0 and len(self._held) > 2:
                excess -= self._held.popitem(last=False)[1][1]


@contextmanager
def naming(specimen: Specimen) -> Iterator[None]:
    """Turn a SurfaceError into a FileError that names the specimen's file."""
    try:
        yield
    except SurfaceError as error:
        raise FileError(specimen.path, error.cause, error.remedy) from error


def changed_meanwhile(specimen: Specimen) -> FileError:
    cause = "it changed while it was in use"
    return FileError(specimen.path, cause, "Try again when nothing is writing to it.")


def footprint(thing: object) -> int:
    """Return the bytes in all the arrays that can be reached from an object."""
    total, seen, waiting = 0, set(), [thing]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            total += item.nbytes
        elif isinstance(item, list | tuple):
            waiting.extend(item)
        elif not callable(item):
            waiting.extend(list(getattr(item, "__dict__", {}).values()))
    return total
