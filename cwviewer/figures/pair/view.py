"""Everything that decides how a pair is drawn, on screen or in a figure."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.landmarks import Landmarks
from cwcore.transport.inspection import LocalMatch
from cwviewer.figures.colours import GROUP, rank_colours
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.figures.pair.marked import Listing, Marked, list_matches
from cwviewer.figures.pose import Posed, pose_pair
from cwviewer.figures.scene import Camera
from cwviewer.figures.specimen_scene import Painting
from cwviewer.study.landmarks.edits import NO_LANDMARKS, Transfer
from cwviewer.study.pairs.pair import Pair
from cwviewer.study.pairs.selection import Selection, select_points, select_rank

Mode = Literal[
    "matches",
    "colour",
    "checkerboard",
    "difference",
    "superimposed",
    "morph",
    "landmarks",
    "repairs",
    "painted",
]
Paint = Literal["alike", "cost", "plain"]

Ends = tuple[int, int | None]
"""A vertex of A, and a vertex of B unless A's has no counterpart."""

_OWN_LIGHT = 0.55  # How far the walls of a flattened crown are lightened, or they would be black.

# Shared by all views, so that a new pair does not count as a move of the camera.
_FIRST_CAMERAS = (Camera(),) * 4


@dataclass(frozen=True)
class Look:
    """The user's choices of what to show, which outlast any one pair.

    listing, first, last
        Which matches are marked. Of the ranked listing, those from `first` up to `last` are.
        With `last` 0, none of any listing is.
    paint
        What colours the surfaces among the matches: B by its likeness to the selected point of A,
        both by the cost of their matches, or nothing.
    flat
        How far, from 0 to 1, the surfaces have gone towards their disks or spheres.
    even
        Whether a crowded sphere is stretched to show each part by its area.
    limits
        The range of the colours on the surfaces, if it is locked.
    units
        The meshes' unit of length, if they have one.
    landmark, repair
        The ones that are picked out.
    """

    mode: Mode = "matches"
    listing: Listing = "spread"
    first: int = 0
    last: int = GROUP
    numbers: bool = False
    samples: bool = False
    even: bool = True
    morph: float = 0.5
    limits: tuple[float, float] | None = None
    units: str = ""
    landmark: str | None = None
    repair: tuple[int, str] | None = None
    paint: Paint = "alike"
    flat: float = 0.0


@dataclass(frozen=True, eq=False)
class PairView:
    """A pair as it is posed, with what is selected on it and where it is seen from.

    picked
        What is selected in a pair that has no transport plan, and so no `selection`.
    curves
        Curves of the local distance that the user has kept, each with its label.
    cameras
        Those of surfaces A and B, and then of their disks or spheres.
    flipped
        Whether A is of the other side than the specimen on which the views were named.
    rival
        Whether B is laid in the rival fit, for the user to judge.
    looks_incomplete
        The side that seems to be broken, though nobody has said so.
    templates
        The study's specimens that have landmarks by hand, for the methods text.
    paintings
        What the mode "painted" shows on each surface, by the vertices of its working mesh.
    """

    pair: Pair
    posed: tuple[Posed, ...]
    look: Look = Look()
    selection: Selection | None = None
    picked: Ends | None = None
    curves: tuple[tuple[str, Floats], ...] = ()
    landmarks: tuple[Landmarks, ...] = (NO_LANDMARKS, NO_LANDMARKS)
    transfer: Transfer | None = None
    cameras: tuple[Camera, ...] = _FIRST_CAMERAS
    naming: Naming = BY_NAME
    flipped: bool = False
    rival: bool = False
    looks_incomplete: int | None = None
    templates: tuple[str, ...] = ()
    paintings: tuple[Painting, ...] = ()

    @staticmethod
    def of(pair: Pair, standing: Floats | None = None) -> "PairView":
        """Return the view of a pair with A turned by `standing`, or else upright."""
        return PairView(pair, pose_pair(pair, standing))

    @property
    def sides(self) -> range:
        return range(len(self.posed))

    @property
    def has_charts(self) -> bool:
        """Whether there are disks or spheres to draw."""
        if self.pair.comparison:
            return self.pair.correspondences is not None
        return all(surface.has_conformal_map for surface in self.pair.surfaces)

    @property
    def evened(self) -> bool:
        """Whether the spheres are drawn stretched."""
        return self.look.even and any(each.crowded for each in self.posed)

    @property
    def ends(self) -> Ends | None:
        """The selected vertices."""
        if self.selection is None:
            return self.picked
        return self.selection.match.vertex_a, self.selection.match.vertex_b

    @cached_property
    def listed(self) -> Marked:
        """All the matches of the chosen listing."""
        return list_matches(self.pair, self.look.listing)

    @cached_property
    def marked(self) -> Marked:
        """Those that are drawn, which always include the selected one."""
        listed, selected = self.listed, self.listed.index_of(self.ends)
        first = self.look.first if listed.listing == "ranked" else 0
        last = self.look.last if listed.listing == "ranked" or not self.look.last else len(listed)
        rows = list(range(first, min(last, len(listed))))
        return listed.take(rows if selected is None or selected in rows else [*rows, selected])

    @property
    def ranks(self) -> list[int]:
        """The rows of the plan that are marked."""
        return [] if self.marked.ranks is None else self.marked.ranks.tolist()

    @cached_property
    def pinned(self) -> Ints:
        """The vertices (k, 2) of A and B that are nearest to the user's pins."""
        pins = self.pair.comparison.guidance.pins if self.pair.comparison else None
        if pins is None:
            return np.zeros((0, 2), np.int64)
        return np.column_stack([self.posed[k].nearest(pins[:, k]) for k in self.sides])

    @property
    def reach(self) -> tuple[float, float]:
        """The half width and half height that hold A and B, so that they have one scale."""
        width, height = np.max([each.reach for each in self.posed], axis=0)
        return float(width), float(height)

    def chart(self, side: int) -> Floats:
        """Return each vertex's place on one side's disk or sphere, as it is drawn."""
        posed = self.posed[side]
        spherical = posed.prepared.topology == "sphere"
        return posed.even_chart if self.evened and spherical else posed.chart

    @property
    def flat(self) -> float:
        """How far the surfaces are drawn towards their disks or spheres."""
        return self.look.flat if self.look.mode == "matches" and self.has_charts else 0.0

    def places(self, side: int) -> Floats:
        """Return where each vertex of one surface is drawn."""
        vertices = self.posed[side].vertices
        if not self.flat:
            return vertices
        return vertices + self.flat * (min(self.reach) * self.chart(side) - vertices)

    def normals(self, side: int, flat: float) -> Floats:
        """Return the normals that shade a surface which is so `flat`.

        They are mostly its own, so that its cusps and walls are known again on its disk or sphere.
        """
        posed = self.posed[side]
        if not flat:
            return posed.surface.vertex_normals
        outward = self.chart(side) if posed.prepared.topology == "sphere" else np.eye(3)[2]
        normals = posed.surface.vertex_normals + _OWN_LIGHT * flat * outward
        return normals / np.linalg.norm(normals, axis=1, keepdims=True)

    @property
    def paint(self) -> Paint:
        """What the surfaces are coloured by, which is "plain" if the look's cannot be shown."""
        selection, paint = self.selection, self.look.paint
        if self.pair.correspondences is None:
            return "plain"
        return "plain" if paint == "alike" and (not selection or selection.match.tried) else paint

    @property
    def field(self) -> Floats:
        """The local distance from the selected point of A to each vertex of B."""
        assert self.selection
        return self.pair.probes().field(self.pair.compared.a, self.selection.match.vertex_a)

    def level_shift(self, match: LocalMatch) -> int:
        """Return the turn, in steps, at which B's neighborhood lies on A's as the two are shown."""
        axes = []
        for side, posed in enumerate(self.posed):
            local = match.local_coordinates(side)
            inside = np.flatnonzero(abs(local) < 1)
            if len(inside) < 3:
                return 0
            areas, points = posed.surface.vertex_areas[inside], posed.vertices[inside]
            # The directions in space of the patch's two axes, as one complex vector.
            axes.append(areas * local[inside].conj() @ (points - areas @ points / areas.sum()))
        steps = len(match.curve)
        return (match.shift - round(np.angle(np.vdot(*axes)) / (2 * np.pi) * steps)) % steps

    @cached_property
    def level(self) -> float:
        """The `level_shift` of the selection, in radians."""
        assert self.selection
        match = self.selection.match
        return 2 * np.pi * self.level_shift(match) / len(match.curve)

    def shown_curve(self, match: LocalMatch) -> Floats:
        """Return the local distance at each turn from the way that the two are shown."""
        return np.roll(match.curve, -self.level_shift(match))

    def named_cameras(self, views: NamedViews) -> dict[str, Camera]:
        """Return the camera of each view of the surfaces, by its name."""
        return views.cameras(self.pair.surfaces[0].is_open, self.flipped)

    def view_name(self, views: NamedViews) -> str:
        """Return the name of the view that A is seen in, or "" if it has been turned freely."""
        cameras, axes = self.named_cameras(views), self.cameras[0].axes
        return next((n for n, each in cameras.items() if abs(each.axes - axes).max() < 1e-6), "")

    def first_in_sight(self) -> int:
        """Return the rank of the first listed correspondence that faces the viewer."""
        listed = self.listed
        if listed.ranks is None or not len(listed):
            listed = list_matches(self.pair, "ranked")
        assert listed.ranks is not None
        return int(listed.ranks[self._first_facing(listed)])

    def with_first_selected(self) -> "PairView":
        """Return the view with the first listed match that faces the viewer selected."""
        if not len(self.listed):
            return self.selecting(None)
        return self.selecting(self.selection_of(self._first_facing(self.listed)))

    def selection_of(self, row: int) -> Selection | Ends:
        """Return what selects a row of `listed`."""
        if self.listed.ranks is not None:
            return select_rank(self.pair, int(self.listed.ranks[row]))
        return self.selection_at(*self.listed.vertices[row].tolist())

    def selection_at(self, vertex_a: int, vertex_b: int) -> Selection | Ends:
        """Return what selects a vertex of A with a vertex of B."""
        ends = zip((self.unmatched(0), self.unmatched(1)), (vertex_a, vertex_b), strict=True)
        outside = any(unmatched is not None and unmatched[vertex] for unmatched, vertex in ends)
        if self.pair.correspondences is None or outside:
            return vertex_a, vertex_b
        return select_points(self.pair, vertex_a, vertex_b)

    def selecting(self, chosen: Selection | Ends | None) -> "PairView":
        """Return the view with this selected, and each sphere turned to it if it is far round."""
        if not isinstance(chosen, Selection):
            return replace(self, selection=None, picked=chosen)
        cameras, ends = list(self.cameras), (chosen.match.vertex_a, chosen.match.vertex_b)
        for side, vertex in zip(self.sides, ends, strict=False):
            point, camera = self.chart(side)[vertex], cameras[2 + side]
            if self.posed[side].prepared.topology == "sphere" and point @ camera.axes[2] < 0.35:
                cameras[2 + side] = camera.facing(point)
        return replace(self, selection=chosen, picked=None, cameras=tuple(cameras))

    def repair_colours(self) -> dict[str, Floats]:
        """Return the colour of each kind of repair that has places, the same on both surfaces."""
        repairs = (repair for surface in self.pair.surfaces for repair in surface.repairs)
        kinds = dict.fromkeys(repair.kind for repair in repairs if len(repair.points))
        return dict(zip(kinds, rank_colours(range(len(kinds))), strict=True))

    def title(self, side: int) -> str:
        mirrored = " (mirror image)" * (side == 1 and self.pair.mirrored)
        return self.naming.text(self.pair.names[side]) + mirrored

    def unmatched(self, side: int) -> np.ndarray | None:
        """Return which vertices of one side have no counterpart, or None if all have one."""
        overlap = self.pair.comparison.overlap if self.pair.comparison else None
        only = None if overlap is None else overlap.only_b if side else overlap.only_a
        return only if only is not None and only.any() else None

    def images(self, side: int) -> Floats:
        """Return where the dense map takes each vertex of one side, on the other as it is drawn."""
        return self.pull(side, self.posed[1 - side].vertices)

    def pull(self, side: int, values: Floats) -> Floats:
        """Return the other side's per-vertex `values` on this one: NaN where it has no image."""
        assert self.pair.dense
        return (self.pair.dense.b_to_a if side else self.pair.dense.a_to_b).pull(values)

    def _first_facing(self, listed: Marked) -> int:
        facing = [
            posed.surface.vertex_normals[listed.vertices[:GROUP, k]] @ self.cameras[k].axes[2]
            for k, posed in enumerate(self.posed)
        ]
        return int(np.argmax(np.minimum(*facing) > 0.3))
