"""Everything that decides how a collection is drawn, on screen or in a figure."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from cwcore.mesh.surface import Surface
from cwviewer.figures.collection.ordination import Thumbnails
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.figures.standing import Standing
from cwviewer.study.design.design import Design
from cwviewer.study.distances import Measure
from cwviewer.study.overview import Overview
from cwviewer.study.pairs.analysis import Analysis, Labels
from cwviewer.study.pairs.results import Results
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project.choices import chosen_column, chosen_measure
from cwviewer.study.study import Study

GalleryOrder = Literal["unusual", "group", "name"]
GALLERY_ORDERS: dict[GalleryOrder, str] = {
    "unusual": "Most unusual first",
    "group": "By group",
    "name": "By name",
}


@dataclass(frozen=True, eq=False)
class CollectionView:
    """A study's overview, and the user's choices of what to show.

    labels, column
        Each specimen's group, and the column of the table that says so.
    focus
        The specimen whose neighbours are shown.
    grouped
        Whether the matrix is ordered by group before it is by clustering.
    marked
        Whether the matrix marks doubtful and mended pairs.
    limits
        A locked range of colours.
    order
        How the gallery is sorted.
    views, side
        The collection's named views, and the number of the one that shows the specimens.
    units
        The unit of length of the meshes' files, or "".
    pictures
        Thumbnails for the plots that show them.
    chosen, view_names, one_side
        The specimens and the views of a plate, and whether all are mirrored to one side.
    design
        What classification counts as independent.
    """

    study: Study
    overview: Overview
    measure: Measure
    labels: Labels
    column: str = ""
    naming: Naming = BY_NAME
    focus: str | None = None
    grouped: bool = True
    marked: bool = False
    limits: tuple[float, float] | None = None
    order: GalleryOrder = "unusual"
    views: NamedViews = field(default_factory=NamedViews)
    side: int = 0
    units: str = ""
    pictures: Thumbnails | None = None
    chosen: tuple[str, ...] = ()
    view_names: tuple[str, ...] = ()
    one_side: bool = False
    design: Design = field(default_factory=Design)

    @staticmethod
    def of(study: Study, overview: Overview, column: str | None = None) -> "CollectionView":
        """Return the view that the project's own choices make, grouped by `column` if given."""
        project, views = study.project, study.project.views
        column = column or chosen_column(project) or ""
        side = str(views.gallery_side)
        return CollectionView(
            study,
            overview,
            overview.shown_measure(chosen_measure(project)),
            study.labels(column) if column else {},
            column,
            Naming.of(project.table),
            grouped=views.order != "clustering",
            order=next((o for o in GALLERY_ORDERS if o == views.gallery_order), "unusual"),
            views=NamedViews.of(project),
            side=int(side) if side.isdecimal() else 0,
            units=project.options.units,
            design=study.design(),
        )

    @property
    def results(self) -> Results:
        return self.overview.results

    @property
    def poses(self) -> Poses:
        return self.overview.poses

    @property
    def analysis(self) -> Analysis:
        return self.overview.analyses[self.measure]

    @property
    def analyses(self) -> list[Analysis]:
        return list(self.overview.analyses.values())

    @property
    def model(self) -> str | None:
        """The specimen whose pose and side all are shown in. None until they have poses."""
        poses, named = self.poses, self.views.model
        return (named if named in poses else poses.reference) or None

    @cached_property
    def standing(self) -> Standing:
        return Standing(self.study, self.poses, self.views)

    def is_mirrored(self, name: str) -> bool:
        """Return whether a specimen is of the other side than the `model`."""
        poses, model = self.poses, self.model
        return bool(model and name in poses and poses[name].mirrored != poses[model].mirrored)

    def surface(self, name: str) -> Surface:
        """Return a specimen's repaired mesh, in its file's coordinates."""
        topology = self.results.settings.topology
        return self.study.store.cleaned(self.results.specimen(name), topology).surface
