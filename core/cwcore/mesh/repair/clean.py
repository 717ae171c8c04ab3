"""From a scan as it comes to a surface that can be mapped conformally."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Bools, Floats, Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.crop import Crop, cut
from cwcore.mesh.repair import handles
from cwcore.mesh.repair.draft import Draft, compacted
from cwcore.mesh.repair.holes import Opening, fill_holes, find_openings
from cwcore.mesh.repair.log import Repair, RepairLog, percent
from cwcore.mesh.repair.manifold import drop_doubled_faces, separate_fans, untangle_edges
from cwcore.mesh.repair.non_numbers import drop_non_numbers
from cwcore.mesh.repair.pieces import main_piece, refuse_rivals
from cwcore.mesh.repair.reduce import LARGEST_KEPT, reduce
from cwcore.mesh.repair.slivers import remove_slivers
from cwcore.mesh.repair.validation import check_mesh
from cwcore.mesh.repair.weld import weld
from cwcore.mesh.repair.winding import against_the_grain, enclosed_volume, is_inside_out, turned
from cwcore.mesh.surface import Surface, Topology
from cwcore.progress import Progress, portion, silent

__all__ = ["CleanSurface", "Repair", "clean"]

# Sizes of openings, as shares of the surface's area. Crowns' rims span 20 to 50%, and the eyes
# and mouths of whole bodies less than 1%.
_SMALLEST_RIM = 0.03
_PINHOLE = 0.001
_LARGEST_HOLE = 0.1
_CHECKING = "Checking the mesh"


@dataclass(frozen=True, eq=False)
class CleanSurface:
    """The working mesh, in the file's own coordinates, and what was done to get it."""

    surface: Surface
    topology: Topology
    repairs: tuple[Repair, ...]

    @property
    def is_open(self) -> bool:
        """Whether the surface ends at a rim, as a crown does."""
        return self.topology != "sphere" and len(self.surface.border) > 0


def clean(
    vertices: ArrayLike,
    faces: ArrayLike,
    *,
    topology: Literal["auto", "disk", "sphere"] = "auto",
    crop: Crop | None = None,
    progress: Progress = silent,
) -> CleanSurface:
    """Repair, crop and reduce a triangle mesh, or raise `SurfaceError` with the reason.

    The result is one connected, manifold piece without handles, wound outward, with one rim (a
    disk, which then has inner vertices) or none (a sphere), and every face has an area. A mesh
    that is all that already, with up to 40,000 faces, keeps its vertices and faces as they are.

    With `topology="auto"` a surface is a disk if it was cropped or has a wide opening. "sphere"
    closes every opening, and "disk" all but the largest. The arguments are never modified.
    """
    if not isinstance(topology, str) or topology not in ("auto", "disk", "sphere"):
        raise SurfaceError(f"{topology!r} is not a topology", "Choose auto, disk or sphere.")
    if not isinstance(crop, Crop | None):
        raise SurfaceError("its cropping plane is not a Plane", "Pass Plane(origin, normal).")
    try:
        return _clean(*check_mesh(vertices, faces), topology, crop, progress)
    except MemoryError:
        raise SurfaceError(
            "it is too large for this computer's memory",
            "Close other programs, or export it at a lower resolution.",
        ) from None


def _clean(
    vertices: Floats, faces: Ints, wanted: str, crop: Crop | None, progress: Progress
) -> CleanSurface:
    log = RepairLog()
    progress(_CHECKING, 0)
    draft = compacted(vertices, faces)
    log.add("loose-vertices", len(vertices) - len(draft.vertices))
    draft = drop_non_numbers(draft, log)
    draft = drop_doubled_faces(weld(draft, log, portion(progress, 0, 0.1)), log)
    _require_area(draft)
    cropped = False
    if crop:
        kept = cut(draft, crop, log)
        draft, cropped = kept, kept is not draft

    draft, wrong = _one_sheet(draft, cropped, log, portion(progress, 0.1, 0.25))
    openings = find_openings(draft)
    disk = _is_disk(openings, wanted, cropped)
    genus = handles.count_handles(draft, len(openings))
    if genus > handles.MOST_HANDLES:
        raise handles.too_many_handles(genus)
    draft = fill_holes(draft, openings[disk:], log, portion(progress, 0.25, 0.3))
    draft = _outward(draft, wrong, log)

    if len(draft.faces) > LARGEST_KEPT:
        draft = reduce(draft, log, portion(progress, 0.3, 0.9))
    # The holes that a cut leaves are part of closing the handle, and are not reported as more.
    while genus := handles.count_handles(draft, disk):
        slit = handles.cut_tiny_handles(draft, log, _at(progress, 0.9))
        if slit is None:
            raise handles.real_handles(genus)
        draft = fill_holes(slit, find_openings(slit)[disk:], RepairLog(), _at(progress, 0.9))
    draft = remove_slivers(draft, log, portion(progress, 0.95, 1))

    _require_body(draft, disk)
    progress(_CHECKING, 1)
    surface = Surface(draft.vertices, draft.faces)
    return CleanSurface(surface, "disk" if disk else "sphere", log.repairs())


def _one_sheet(
    draft: Draft, cropped: bool, log: RepairLog, progress: Progress
) -> tuple[Draft, Bools]:
    """One manifold, consistently wound piece, and which of its faces had to be turned over."""
    progress(_CHECKING, 0)
    draft = untangle_edges(draft, log, portion(progress, 0, 0.2))
    _require_area(draft)
    draft, rest = main_piece(draft, log)
    progress(_CHECKING, 0.4)
    draft, pinches = separate_fans(draft)
    log.add("pinched-vertices", len(pinches), pinches)
    progress(_CHECKING, 0.8)
    while (wrong := against_the_grain(draft)) is None:
        slit = handles.cut_tiny_handles(draft, log, _at(progress, 0.8))
        if slit is None:
            raise SurfaceError(
                "it is twisted like a Möbius strip, so that it has no inside and outside",
                "Build the surface again from the scan, or crop away the twisted part.",
            )
        draft = slit
    draft = turned(draft, wrong)
    if rest:
        refuse_rivals(draft, rest, cropped, portion(progress, 0.8, 1))
    return draft, wrong


def _is_disk(openings: list[Opening], wanted: str, cropped: bool) -> bool:
    largest, second, *_ = [opening.size for opening in openings] + [0, 0]
    if wanted == "disk" and largest < _PINHOLE:
        raise SurfaceError(
            f"it is closed{', apart from pinholes' * bool(openings)}, so it has no rim and cannot "
            "be treated as a disk",
            "Crop it to the part to be compared, such as the crown, or treat it as a sphere.",
        )
    if wanted != "auto":
        return wanted == "disk"
    if second > _LARGEST_HOLE or second > max(_SMALLEST_RIM, largest / 2):
        raise SurfaceError(
            f"it has two wide openings, like a tube (they span {percent(largest)} and "
            f"{percent(second)} of its area), and filling one would invent anatomy",
            "Set the topology to disk to fill all but the larger, or to sphere to fill both.",
        )
    return largest >= (_PINHOLE if cropped else _SMALLEST_RIM)


def _outward(draft: Draft, wrong: Bools, log: RepairLog) -> Draft:
    """Turn the surface outward, and report the faces that end up otherwise than in the file."""
    inside_out = is_inside_out(draft)
    if wrong.any():
        changed = np.flatnonzero(wrong != inside_out)
        log.add("mixed-winding", len(changed), draft.centres(changed))
    else:
        log.add("inside-out", inside_out)
    return turned(draft, np.full(len(draft.faces), inside_out))


def _require_area(draft: Draft) -> None:
    if not draft.area > 0:
        raise SurfaceError(
            "none of its faces has any area",
            "Export it again with more decimal places, or as binary PLY.",
        )


def _require_body(draft: Draft, disk: bool) -> None:
    if disk and len(draft.open_edges) == len(draft.vertices):
        raise SurfaceError(
            "it is too coarse: all of its vertices lie on its rim",
            "Use a scan with more triangles; a few thousand are enough.",
        )
    if not disk and abs(enclosed_volume(draft)) < 1e-7:
        raise SurfaceError(
            "it is flat, so as a closed surface it encloses nothing",
            "Export it with one side only, and treat it as a disk.",
        )


def _at(progress: Progress, fraction: float) -> Progress:
    """For a step that repeats an unknown number of times, so that the bar never runs back."""
    return portion(progress, fraction, fraction)
