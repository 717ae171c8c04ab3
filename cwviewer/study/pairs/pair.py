"""Two specimens and what is known about them, computed stage by stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cwcore import Comparison, Correspondences, DenseMap, Prepared, Settings, dense_map
from cwcore.arrays import Floats, Ints
from cwcore.comparison import available_cores, compare_cached, may_compare
from cwcore.conformal.patch_set import Wasserstein
from cwcore.errors import CwError
from cwcore.guidance import UNGUIDED, Guidance
from cwcore.progress import Progress, portion, silent
from cwcore.registration.warping.features import Features, match_features, spread_ranks
from cwcore.transport.correspondence import CostCache
from cwcore.transport.floor import sampling_floor
from cwcore.transport.inspection import Probes, cell_spreader
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore

DRIVING_DISTANCES: tuple[Wasserstein, ...] = ("curvature_wasserstein", "conformal_wasserstein")
"""The distances whose plan and neighborhoods a pair can show."""

DEFAULT_DISTANCE: Wasserstein = "curvature_wasserstein"
"""More of its correspondences, and of its best matches for a click, are right."""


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
    """Two prepared surfaces, or one while there is no B, and the stages computed so far.

    distance
        The Wasserstein distance that drives `correspondences`, `spread`, `floor` and selections.
    floors
        The sampling floor of each Wasserstein distance, after `with_floor`.
    dense, features
        The dense map, and the cusps, crests and pits that it matches, after `with_dense_map`.
    costs, probed
        Cost matrices and probes that have been made. Copies of a pair share them.
    """

    names: tuple[str, ...]
    surfaces: tuple[Prepared, ...]
    comparison: Comparison | None = None
    distance: Wasserstein = DEFAULT_DISTANCE
    floors: dict[Wasserstein, float] = field(default_factory=dict)
    dense: DenseMap | None = None
    features: Features | None = None
    costs: CostCache = field(default_factory=dict)
    probed: dict[tuple[Prepared, bool, Wasserstein], Probes] = field(default_factory=dict)

    @property
    def compared(self) -> Comparison:
        if self.comparison is None:
            raise CwError("This needs two meshes that have been compared.")
        return self.comparison

    @property
    def mirrored(self) -> bool:
        return self.comparison is not None and self.comparison.mirrored

    @property
    def correspondences(self) -> Correspondences | None:
        """The driving distance's plan, most consistent first. None without conformal maps."""
        if self.comparison is None:
            return None
        if self.distance == "curvature_wasserstein":
            return self.comparison.curvature_correspondences
        return self.comparison.correspondences

    @property
    def plan(self) -> Correspondences:
        """The `correspondences`, for what cannot do without them."""
        if self.correspondences is None:
            raise CwError(
                "This needs a transport plan, which only two compared disks or two spheres have. "
                "Use the features or the dense map instead."
            )
        return self.correspondences

    @cached_property
    def spread(self) -> Ints:
        """The ranks of up to 20 reliable correspondences that are spread over the surface."""
        if self.correspondences is None:
            return np.zeros(0, np.int64)
        return spread_ranks(self.compared, self.correspondences, self.dense)

    @cached_property
    def match_costs(self) -> tuple[Floats, ...]:
        """The local distance of the matches at each vertex of A and of B. NaN where none is."""
        plan, costs = self.plan, []
        for surface, vertices in zip(self.surfaces, (plan.vertex_a, plan.vertex_b), strict=True):
            own = surface.patch_set
            curved = self.distance == "curvature_wasserstein"
            samples = own.curvature_samples if curved else own.samples
            spread, rows = cell_spreader(surface.faces, samples.cells), samples.cells[vertices]
            mass, cost = (
                spread @ np.bincount(rows, weights, spread.shape[1])
                for weights in (plan.mass, plan.mass * plan.cost)
            )
            matched = np.isin(samples.cells, rows) & (mass > 0)
            costs.append(np.divide(cost, mass, np.full(len(mass), np.nan), where=matched))
        return tuple(costs)

    @property
    def floor(self) -> float | None:
        return self.floors.get(self.distance)

    @property
    def cost_symbol(self) -> str:
        first = self.surfaces[0]
        return "dᴬ" if first.topology == "sphere" or first.settings.area else "dᴿ"

    def same_neighborhoods(self, other: "Pair") -> bool:
        """Return whether the two pairs' local distances are on one scale."""
        ours, theirs = (
            (replace(pair.surfaces[0].settings, mirror="auto"), pair.cost_symbol, pair.distance)
            for pair in (self, other)
        )
        return ours == theirs

    def driven_by(self, distance: Wasserstein) -> "Pair":
        """Return the same pair showing the other distance's plan. Nothing is computed."""
        return self if distance == self.distance else replace(self, distance=distance)

    def with_floor(self) -> "Pair":
        """Return the pair with its sampling floors, each the mean of its two surfaces'."""
        if self.floors or self.correspondences is None:
            return self
        floors = {
            name: sum(sampling_floor(each, name) for each in self.surfaces) / 2
            for name in DRIVING_DISTANCES
        }
        return replace(self, floors=floors)

    def with_probes(self) -> "Pair":
        """Return the pair, having made the probes so that its first click is quick."""
        if self.correspondences is not None:
            self.probes()
        return self

    def probes(self) -> Probes:
        """Return the patches all over B with which a click on A is compared."""
        key = self.compared.b, self.mirrored, self.distance
        if key not in self.probed:
            self.probed[key] = Probes(*key)
        return self.probed[key]

    def with_dense_map(self, progress: Progress = silent) -> "Pair":
        """Return the pair with its dense map and its features."""
        if self.features is not None:
            return self
        dense = self.dense or dense_map(self.compared, progress=progress)
        return replace(self, dense=dense, features=match_features(dense))


def pair_stages(
    store: SurfaceStore,
    specimens: Sequence[Specimen],
    settings: Settings,
    progress: Progress = silent,
    previous: Pair | None = None,
    guidance: Guidance = UNGUIDED,
    distance: Wasserstein = DEFAULT_DISTANCE,
) -> Iterator[Pair]:
    """Yield the pair once it is prepared, and again once it is compared.

    Cost matrices of `previous` are used again if the new settings leave them as they were.
    """
    surfaces = []
    for k, specimen in enumerate(specimens):
        part = portion(progress, 0.35 * k, 0.35 * (k + 1), f"{specimen.name}: ")
        surfaces.append(store.prepared(specimen, settings, part))
    names = tuple(specimen.name for specimen in specimens)
    yield Pair(names, tuple(surfaces), distance=distance)
    if len(surfaces) < 2:
        return
    a, b = surfaces
    if not may_compare(a, b, guidance):
        raise UnlikeError(specimens, closed=int(a.is_open))
    known, ours, theirs = previous.costs if previous else {}, _patches(a), _patches(b)
    costs = {key: known[key] for key in known if key[0] in ours and key[1] in theirs}
    result = compare_cached(a, b, costs, available_cores(), portion(progress, 0.7, 1), guidance)
    # With an incomplete specimen, the comparison's surfaces are mapped on their shared part alone.
    yield Pair(names, (result.a, result.b), result, distance, costs=costs)


def compared_pair(
    store: SurfaceStore,
    specimens: Sequence[Specimen],
    settings: Settings,
    progress: Progress = silent,
    guidance: Guidance = UNGUIDED,
    distance: Wasserstein = DEFAULT_DISTANCE,
) -> Pair:
    """Return the last of the `pair_stages`."""
    *_, pair = pair_stages(store, specimens, settings, progress, None, guidance, distance)
    return pair


def _patches(surface: Prepared) -> tuple[object, ...]:
    if not surface.has_conformal_map:
        return ()
    return *surface.patches, surface.patch_set.curvature_patches
