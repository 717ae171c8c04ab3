"""The atlas of a study: all specimens in correspondence with their mean, and its analyses."""

from cwviewer.study.collection.atlas.building import compute_atlas
from cwviewer.study.collection.atlas.differences import Difference
from cwviewer.study.collection.atlas.of_landmarks import landmark_atlas
from cwviewer.study.collection.atlas.placing import Placement
from cwviewer.study.collection.atlas.record import saved_atlas
from cwviewer.study.collection.atlas.shapes import Allometry, Atlas
from cwviewer.study.collection.atlas.unknowns import with_unknown

__all__ = [
    "Allometry",
    "Atlas",
    "Difference",
    "Placement",
    "compute_atlas",
    "landmark_atlas",
    "saved_atlas",
    "with_unknown",
]
