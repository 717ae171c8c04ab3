"""The surfaces of a batch's members."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from cwcore import Prepared, Settings
from cwcore.mesh.repair.clean import CleanSurface
from cwcore.progress import Progress, silent
from cwviewer.files.digest import file_digest
from cwviewer.study.batch.blocks import Member, Outcome, unusable
from cwviewer.study.keys import shape_key
from cwviewer.study.surface_store import SurfaceStore, changed_meanwhile

T = TypeVar("T")


class Supply:
    """Gives a member's surface, checked to be of the shape that its results are kept under.

    It gives None for one that cannot be used, which it reports and does not try again.
    """

    def __init__(
        self, store: SurfaceStore, settings: Settings, report: Callable[[Outcome], None]
    ) -> None:
        self.store, self.settings, self.report = store, settings, report
        self._refused: set[str] = set()

    def cleaned(self, member: Member, check: Progress = silent) -> CleanSurface | None:
        topology = self.settings.topology
        return self._get(member, lambda: self.store.cleaned(member.specimen, topology, check))

    def prepared(self, member: Member, check: Progress, conformal: bool = True) -> Prepared | None:
        make = partial(self.store.prepared, member.specimen, self.settings, check)
        return self._get(member, partial(make, conformal=conformal))

    def _get(self, member: Member, make: Callable[[], T]) -> T | None:
        if member.shape in self._refused:
            return None
        try:
            made, specimen = make(), member.specimen
            if shape_key(file_digest(specimen.path) or "", specimen.crop) != member.shape:
                raise changed_meanwhile(specimen)
        except Exception as error:  # Whatever is wrong with one file, the others go on.
            self._refused.add(member.shape)
            self.report(unusable(member, error))
            return None
        return made
