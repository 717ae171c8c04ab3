"""Two specimens and what is known about them, computed stage by stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from cwcore import Comparison, DenseMap, Prepared, Settings, dense_map, sampling_floor
from cwcore.comparison import CostCache, available_cores, compare_cached
from cwcore.errors import CwError
from cwcore.guidance import UNGUIDED, Guidance
from cwcore.progress import Progress, portion, silent
from cwcore.transport.inspection import Probes
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore


class UnlikeError(CwError):
    """An open surface was paired with a closed one. `closed` is 0 for A and 1 for B."""

    def __init__(self, specimens: Sequence[Specimen], closed: int) -> None:
        disk, sphere = specimens[1 - closed].path.name, specimens[closed].path.name
        super().__init__(
            f"{disk} is open (a disk) and {sphere} is closed (a sphere), and only like can be "
            f"compared with like. Crop {sphere} to the part that {disk} shows, or set the "
            f"topology to sphere to close {disk}."
        )
        self.closed = closed


@dataclass(frozen=True, eq=False)
class Pair:
    """`names` and `surfaces` have one entry while there is no B. Later stages start as None."""

    names: tuple[str, ...]
    surfaces: tuple[Prepared, ...]
    comparison: Comparison | None = None
    floor: float | None = None
    probes: Probes | None = None
    dense: DenseMap | None = None
    costs: CostCache = field(default_factory=dict)

    @property
    def compared(self) -> Comparison:
        if self.comparison is None:
            raise CwError("This needs two meshes that have been compared.")
        return self.comparison

    @property
    def mirrored(self) -> bool:
        return self.comparison is not None and self.comparison.mirrored

    @property
    def cost_symbol(self) -> str:
        first = self.surfaces[0]
        return "dᴬ" if first.topology == "sphere" or first.settings.area else "dᴿ"

    def same_neighborhoods(self, other: "Pair") -> bool:
        """Whether the two pairs' local distances are on one scale."""
        ours, theirs = (replace(p.surfaces[0].settings, mirror="auto") for p in (self, other))
        return ours == theirs and self.cost_symbol == other.cost_symbol

    def with_floor(self) -> "Pair":
        """The sampling floor of a pair is the mean of its two surfaces'."""
        return replace(self, floor=sum(map(sampling_floor, self.surfaces)) / len(self.surfaces))

    def with_probes(self) -> "Pair":
        return self if self.probes else replace(self, probes=Probes(self.compared.b, self.mirrored))

    def with_dense_map(self, progress: Progress = silent) -> "Pair":
        if self.dense:
            return self
        return replace(self, dense=dense_map(self.compared, progress=progress))


def pair_stages(
    store: SurfaceStore,
    specimens: Sequence[Specimen],
    settings: Settings,
    progress: Progress = silent,
    previous: Pair | None = None,
    guidance: Guidance = UNGUIDED,
) -> Iterator[Pair]:
    """The pair once it is prepared, and again once it is compared.

    Cost matrices of `previous` are used again if the new settings leave them as they were.
    """
    surfaces = []
    for k, specimen in enumerate(specimens):
        part = portion(progress, 0.35 * k, 0.35 * (k + 1), f"{specimen.name}: ")
        surfaces.append(store.prepared(specimen, settings, part))
    pair = Pair(tuple(specimen.name for specimen in specimens), tuple(surfaces))
    yield pair
    if len(surfaces) < 2:
        return
    a, b = surfaces
    if a.topology != b.topology:
        raise UnlikeError(specimens, closed=int(b.topology == "sphere"))
    known = previous.costs if previous else {}
    costs = {key: known[key] for key in known if key[0] in a.patches and key[1] in b.patches}
    comparison = compare_cached(a, b, costs, available_cores(), portion(progress, 0.7, 1), guidance)
    yield replace(pair, comparison=comparison, costs=costs)


def compared_pair(
    store: SurfaceStore,
    specimens: Sequence[Specimen],
    settings: Settings,
    progress: Progress = silent,
    guidance: Guidance = UNGUIDED,
) -> Pair:
    *_, pair = pair_stages(store, specimens, settings, progress, guidance=guidance)
    return pair
