"""Every figure by its name, for the export dialog and for `cwviewer figure`."""

from cwviewer.figures.atlas.kinds import ATLAS_KINDS
from cwviewer.figures.collection.distance_figures import DISTANCE_KINDS
from cwviewer.figures.collection.gallery import gallery_figure
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.neighbours import compute_neighbours, neighbours_figure
from cwviewer.figures.collection.plate import PLATE
from cwviewer.figures.measurements.kinds import MEASURED_KINDS
from cwviewer.figures.pair.kinds import PAIR_KINDS

__all__ = ["COLLECTION_KINDS", "PAIR_KINDS"]

COLLECTION_KINDS: dict[str, CollectionKind] = {
    "plate": PLATE,
    "gallery": CollectionKind(
        "Gallery of all specimens",
        gallery_figure,
        lambda study, _, progress: study.poses(progress=progress),
        ready=lambda view: len(view.results.usable) > 1,
    ),
    **DISTANCE_KINDS,
    "neighbours": CollectionKind(
        "A specimen and its four nearest", neighbours_figure, compute_neighbours
    ),
    **ATLAS_KINDS,
    **MEASURED_KINDS,
}
