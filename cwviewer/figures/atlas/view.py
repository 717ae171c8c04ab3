"""Everything that decides how an atlas is drawn, on screen or in a figure."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cwcore import CwError
from cwcore.arrays import Bools
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, silent
from cwviewer.figures.atlas.scenes import ShapeScenes
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.figures.scene import Camera
from cwviewer.study.atlas import choices
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.mixtures import Mixture
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import Labels
from cwviewer.study.design.results import TermResult, Tested
from cwviewer.study.design.variables import SIZE
from cwviewer.study.project.options import Views
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study


@dataclass(frozen=True, eq=False)
class AtlasView:
    """An atlas, and the user's choices of what to show.

    labels, column
        Each specimen's group, and the column of the table that says so. A column of amounts makes
        no groups.
    axes, pair, focus
        The two components that are plotted, the two groups that are compared, and the specimen
        that is placed.
    units
        The unit of length of the meshes' files, or "".
    term
        The term of the model whose effect is shown.
    """

    atlas: Atlas
    scenes: ShapeScenes
    labels: Labels
    column: str = ""
    naming: Naming = BY_NAME
    axes: tuple[int, int] = (0, 1)
    pair: tuple[str, str] | None = None
    focus: str | None = None
    units: str = ""
    camera: Camera = field(default_factory=Camera)
    term: str | None = None

    @staticmethod
    def of(
        project: Project,
        atlas: Atlas,
        column: str | None,
        focus: str | None = None,
        scenes: ShapeScenes | None = None,
    ) -> "AtlasView":
        """Return the view that the project's own choices make. An unknown takes the focus."""
        if not len(atlas.explained):
            raise CwError("All specimens have the same shape, so there is nothing to draw.")
        design = atlas.design
        labels = {} if column in design.covariates else design.columns.get(column or "", {})
        return AtlasView(
            atlas,
            scenes or ShapeScenes(atlas.mean_shape()),
            {name: labels[name] for name in atlas.names if name in labels},
            column or "",
            Naming.of(project.table),
            choices.chosen_axes(project, atlas),
            choices.chosen_groups(project, atlas, labels),
            focus if focus in atlas.names and not atlas.unknown.any() else atlas.names[-1],
            project.options.units,
            _saved_camera(project),
            project.views.atlas_term,
        )

    def group_mean(self, group: str) -> Surface:
        rows = self.atlas.groups(self.labels)[group]
        return self.atlas.mean_shape([self.atlas.names[k] for k in rows])

    def extremes(self, axis: int) -> tuple[float, float]:
        """Return the least and the greatest score of a member on a component."""
        scores = self.atlas.scores[self.atlas.members, axis]
        return float(scores.min()), float(scores.max())

    def size_range(self) -> tuple[float, float]:
        """Return the least and the greatest size of those that the trend with size is fitted to."""
        response, test = self.atlas.response, self.atlas.size_tests[0].result
        names = test.sample.names if isinstance(test, TermResult) else response.names
        sizes = self.atlas.centroid_sizes[np.isin(self.atlas.names, names)]
        return float(sizes.min()), float(sizes.max())

    def lost(self, name: str) -> Bools:
        """Return which vertices lie in the part that a specimen lacks."""
        row = self.atlas.index(name)
        nearest = KDTree(self.atlas.points[row]).query(self.atlas.vertices[row])[1]
        return ~self.atlas.present[row, nearest]

    @cached_property
    def model(self) -> list[Tested]:
        """The tests of the project's model, or else of the column alone, or else of size."""
        own = self.column and f"`{self.column}`"
        return self.atlas.response.model(self.atlas.design.model or own or SIZE)

    @cached_property
    def tested(self) -> list[Tested]:
        """The test of the column, if there is one. It is the model's, if it is a term of that."""
        if not self.column:
            return []
        terms = [t for t in self.model if t.term == self.column] if self.atlas.design.model else []
        return terms or [self.atlas.response.by_column(self.column)]

    def baseline(self, term: TermResult) -> Surface:
        """Return the mean of what a term was tested on, from which its effects depart."""
        weights = term.sample.averaging.mean(axis=0)
        return Mixture.of(self.atlas, term.sample.names, weights).surface

    @cached_property
    def difference(self) -> Difference:
        """The comparison of the `pair`. Raises CwError if there is none, or if it is untestable."""
        if self.pair is None:
            raise CwError(NEEDS_GROUPS)
        return self.atlas.difference(self.labels, *self.pair)


NEEDS_GROUPS = "This needs two groups. Open a specimen table, and choose one of its columns."


def chosen_atlas(study: Study, progress: Progress = silent) -> Atlas | None:
    """Return the atlas of the chosen source, or None if that of the surfaces is yet to be built."""
    if choices.wants_landmarks(study.project):
        return study.landmark_atlas(progress=progress)
    return (
        study.saved_atlas(study.project.views.atlas_start, progress) if study.has_atlas() else None
    )


def with_chosen_size(views: Views, atlas: Atlas) -> Atlas:
    """Return the atlas without its trend with size, if the user has chosen to remove that."""
    within = views.atlas_size_within if views.atlas_size_within in atlas.design.columns else None
    return atlas.without_size(within) if views.atlas_without_size else atlas


def build_chosen_atlas(study: Study, progress: Progress) -> Atlas:
    start = study.project.views.atlas_start
    return study.atlas(start=start if start in study.names else None, progress=progress)


def with_chosen_unknown(study: Study, atlas: Atlas, progress: Progress = silent) -> Atlas:
    """Return the atlas with the unknown that was last placed, unless its file cannot be used."""
    with suppress(CwError):
        if path := study.project.views.atlas_unknown:
            return study.with_unknown(atlas, path, progress=progress)
    return atlas


def _saved_camera(project: Project) -> Camera:
    try:
        axes = np.array(project.views.atlas_turn, float).reshape(3, 3)
    except (TypeError, ValueError):
        return Camera()
    return Camera(axes) if np.allclose(axes @ axes.T, np.eye(3), atol=1e-3) else Camera()
