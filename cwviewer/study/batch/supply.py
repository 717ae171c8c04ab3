"""The surfaces of a job's specimens, checked to be what the job began with."""

from dataclasses import dataclass

from cwcore import Prepared, Settings
from cwcore.mesh.repair.clean import CleanSurface
from cwcore.progress import Progress, silent
from cwviewer.files.digest import file_digest
from cwviewer.study.keys import shape_key
from cwviewer.study.specimen import Member
from cwviewer.study.surface_store import SurfaceStore, changed_meanwhile


@dataclass(frozen=True)
class Supply:
    """Gives a member's surface. Raises FileError if its file no longer holds the member's shape."""

    store: SurfaceStore
    settings: Settings

    def cleaned(self, member: Member, progress: Progress = silent) -> CleanSurface:
        cleaned = self.store.cleaned(member.specimen, self.settings.topology, progress)
        _require_unchanged(member)
        return cleaned

    def prepared(self, member: Member, progress: Progress, conformal: bool) -> Prepared:
        made = self.store.prepared(member.specimen, self.settings, progress, conformal=conformal)
        _require_unchanged(member)
        return made


def _require_unchanged(member: Member) -> None:
    specimen = member.specimen
    if shape_key(file_digest(specimen.path) or "", specimen.crop, specimen.keep) != member.shape:
        raise changed_meanwhile(specimen)
