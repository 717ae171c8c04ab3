"""Everything that decides how a collection is drawn, on screen or in a figure."""

from dataclasses import dataclass

from cwcore.mesh.surface import Surface
from cwviewer.figures.collection.matrix import MarkedPairs
from cwviewer.figures.collection.ordination import Thumbnails
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.study.collection.analysis import Analysis, Labels
from cwviewer.study.collection.frame import Frame
from cwviewer.study.collection.results import Results
from cwviewer.study.surface_store import SurfaceStore


@dataclass(frozen=True, eq=False)
class CollectionView:
    results: Results
    store: SurfaceStore
    analyses: tuple[Analysis, ...]
    labels: Labels
    column: str = ""
    frame: Frame | None = None
    focus: str | None = None
    grouped: bool = True
    limits: tuple[float, float] | None = None
    naming: Naming = BY_NAME
    units: str = ""
    marked: MarkedPairs | None = None
    pictures: Thumbnails | None = None

    @property
    def analysis(self) -> Analysis:
        return self.analyses[0]

    def surface(self, name: str) -> Surface:
        topology = self.results.settings.topology
        return self.store.cleaned(self.results.specimen(name), topology).surface
