"""From a scan as it comes to a surface that can be mapped conformally."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cwcore.errors import SurfaceError
from cwcore.mesh.crop import Plane, cut
from cwcore.mesh.draft import Draft, compacted, components, sums_by
from cwcore.mesh.manifold import drop_doubled_faces, separate_fans, untangle_edges
from cwcore.mesh.repairs import Repair, RepairLog
from cwcore.mesh.surface import Surface, Topology
from cwcore.mesh.validation import check_mesh
from cwcore.mesh.winding import against_the_grain, is_inside_out, turned
from cwcore.progress import Progress, silent

__all__ = ["CleanSurface", "Repair", "clean"]


@dataclass(frozen=True, eq=False)
class CleanSurface:
    surface: Surface
    topology: Topology
    repairs: tuple[Repair, ...]


def clean(
    vertices: ArrayLike,
    faces: ArrayLike,
    *,
    topology: Literal["auto", "disk", "sphere"] = "auto",
    crop: Plane | None = None,
    progress: Progress = silent,
) -> CleanSurface:
    log = RepairLog()
    draft = drop_doubled_faces(compacted(*check_mesh(vertices, faces)), log)
    if crop:
        draft = cut(draft, crop, log)
    draft = untangle_edges(draft, log, progress)
    draft = draft.keeping(draft.pieces == np.bincount(draft.pieces, draft.face_areas).argmax())
    draft, _ = separate_fans(draft)
    if (wrong := against_the_grain(draft)) is None:
        raise SurfaceError("it is one-sided", "Repair it in MeshLab.")
    draft = turned(draft, wrong)
    disk = False
    if len(draft.open_edges):
        tails, heads = draft.tails[draft.open_edges], draft.heads[draft.open_edges]
        loops = np.unique(
            components(len(draft.vertices), tails, heads)[tails], return_inverse=True
        )[1]
        sizes = np.bincount(loops)
        disk = topology == "disk" or (topology == "auto" and sizes.max() > 40)
        fill = loops != (sizes.argmax() if disk else -1)
        caps = np.column_stack([heads, tails, len(draft.vertices) + loops])[fill]
        centres = sums_by(loops, draft.vertices[tails]) / sizes[:, None]
        draft = compacted(np.vstack([draft.vertices, centres]), np.vstack([draft.faces, caps]))
    if len(draft.vertices) - len(draft.pairs[0]) - len(draft.open_edges) + len(draft.faces) < 1:
        raise SurfaceError("it has handles", "Close them in MeshLab.")
    draft = turned(draft, np.full(len(draft.faces), is_inside_out(draft)))
    surface = Surface(draft.vertices, draft.faces)
    return CleanSurface(surface, "disk" if disk else "sphere", log.repairs())
