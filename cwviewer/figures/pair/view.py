"""Everything that decides how a pair is drawn, on screen or in a figure."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cwcore.arrays import Floats
from cwcore.landmarks import Landmarks
from cwviewer.figures.colours import GROUP, rank_colours
from cwviewer.figures.pose import Posed, pose_pair
from cwviewer.figures.scene import Camera
from cwviewer.study.landmark_edits import NO_LANDMARKS, Transfer
from cwviewer.study.pair import Pair
from cwviewer.study.selection import Selection

Mode = Literal[
    "matches",
    "colour",
    "checkerboard",
    "difference",
    "superimposed",
    "morph",
    "landmarks",
    "repairs",
]

# Shared by all views, so that a new pair does not count as a move of the camera.
_FIRST_CAMERAS = (Camera(),) * 4


@dataclass(frozen=True)
class Look:
    """The user's choices of what to show, which outlast any one pair.

    The ranks from `first` up to `last` are marked. `limits` locks the range of the colours on the
    surfaces. `landmark` and `repair` name the ones that are picked out.
    """

    mode: Mode = "matches"
    first: int = 0
    last: int = GROUP
    numbers: bool = False
    samples: bool = True
    morph: float = 0.5
    limits: tuple[float, float] | None = None
    landmark: str | None = None
    repair: tuple[int, str] | None = None


@dataclass(frozen=True, eq=False)
class PairView:
    """`cameras` are of surfaces A and B, and then of their disks or spheres."""

    pair: Pair
    posed: tuple[Posed, ...]
    look: Look = Look()
    selection: Selection | None = None
    pins: tuple[tuple[str, Floats], ...] = ()
    landmarks: tuple[Landmarks, ...] = (NO_LANDMARKS, NO_LANDMARKS)
    transfer: Transfer | None = None
    cameras: tuple[Camera, ...] = _FIRST_CAMERAS

    @staticmethod
    def of(pair: Pair) -> "PairView":
        return PairView(pair, pose_pair(pair))

    @property
    def sides(self) -> range:
        return range(len(self.posed))

    @property
    def ranks(self) -> list[int]:
        """Those that are marked, which always include the selected one."""
        count = len(self.pair.comparison.correspondences) if self.pair.comparison else 0
        ranks = list(range(self.look.first, min(self.look.last, count)))
        rank = self.selection.rank if self.selection else None
        return ranks if rank is None or rank in ranks else [*ranks, rank]

    @property
    def reach(self) -> tuple[float, float]:
        """The same for A and B, so that they are drawn to one scale."""
        width, height = np.max([abs(each.vertices[:, :2]).max(axis=0) for each in self.posed], 0)
        return float(width), float(height)

    def first_in_sight(self) -> int:
        """The most consistent correspondence that faces the viewer, among the first few."""
        rows, ranks = self.pair.compared.correspondences, slice(GROUP)
        facing = [
            self.posed[side].surface.vertex_normals[vertices[ranks]] @ self.cameras[side].axes[2]
            for side, vertices in enumerate((rows.vertex_a, rows.vertex_b))
        ]
        return int(np.argmax(np.minimum(*facing) > 0.3))

    def selecting(self, selection: Selection | None) -> "PairView":
        """With this selection, and each sphere turned to it if it lies on the far side."""
        cameras = list(self.cameras)
        ends = (selection.match.vertex_a, selection.match.vertex_b) if selection else ()
        for side, vertex in zip(self.sides, ends, strict=False):
            point, camera = self.posed[side].chart[vertex], cameras[2 + side]
            if self.posed[side].prepared.topology == "sphere" and point @ camera.axes[2] < 0.35:
                cameras[2 + side] = camera.facing(point)
        return replace(self, selection=selection, cameras=tuple(cameras))

    def repair_colours(self) -> dict[str, Floats]:
        """For each kind of repair that has places. It is the same on both surfaces."""
        repairs = (repair for surface in self.pair.surfaces for repair in surface.repairs)
        kinds = dict.fromkeys(repair.kind for repair in repairs if len(repair.points))
        return dict(zip(kinds, rank_colours(range(len(kinds))), strict=True))

    def title(self, side: int) -> str:
        return self.pair.names[side] + " (mirror image)" * (side == 1 and self.pair.mirrored)

    def images(self, side: int) -> Floats:
        """Where the dense map takes each vertex of one side, on the other as it is drawn."""
        return self.pull(side, self.posed[1 - side].vertices)

    def pull(self, side: int, values: Floats) -> Floats:
        """The other side's per-vertex `values`, carried to this one by the dense map."""
        assert self.pair.dense
        return (self.pair.dense.b_to_a if side else self.pair.dense.a_to_b).pull(values)
