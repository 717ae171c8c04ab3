"""Repairing a scan, and finding whether it is a disk, a sphere or some other surface."""

from dataclasses import dataclass
from typing import get_args

from numpy.typing import ArrayLike

from cwcore.arrays import Floats, Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.crop import Crop, cut
from cwcore.mesh.repair.draft import Draft, compacted, united
from cwcore.mesh.repair.handles import without_any_handles, without_tiny_handles
from cwcore.mesh.repair.hidden import without_hidden
from cwcore.mesh.repair.holes import Opening, fill_holes, find_openings
from cwcore.mesh.repair.log import Repair, RepairLog
from cwcore.mesh.repair.manifold import drop_doubled_faces, untangle_edges
from cwcore.mesh.repair.non_numbers import drop_non_numbers
from cwcore.mesh.repair.pieces import USUAL, Keep, Pieces, chosen_pieces
from cwcore.mesh.repair.reduce import LARGEST_KEPT, WORKING_FACES, reduce
from cwcore.mesh.repair.sheets import outward, two_sided
from cwcore.mesh.repair.slivers import remove_slivers
from cwcore.mesh.repair.validation import check_mesh
from cwcore.mesh.repair.weld import weld
from cwcore.mesh.repair.winding import clashing_faces, enclosed_volume
from cwcore.mesh.surface import Surface, Topology
from cwcore.progress import Progress, portion, silent
from cwcore.settings import TopologyChoice

__all__ = ["CleanSurface", "Repair", "clean"]

# Sizes of openings, as shares of the surface's area. Crowns' rims span 20 to 50%, and the eyes
# and mouths of whole bodies less than 1%.
_SMALLEST_RIM = 0.03
_PINHOLE = 0.001
_LARGEST_HOLE = 0.1
_MOST_FACES = 200_000  # Of a mesh that its handles keep from being reduced further.
_FEW_CLASHES = 0.002  # A file is well wound if a smaller share of its faces disagree.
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
    topology: TopologyChoice = "auto",
    crop: Crop | None = None,
    keep: Keep = USUAL,
    progress: Progress = silent,
) -> CleanSurface:
    """Repair, crop and reduce a triangle mesh, or raise `SurfaceError` with the reason.

    The result is manifold and wound outward, and every face has an area. A mesh that is all that
    already, in one piece and with up to 40,000 faces, keeps its vertices and faces as they are.

    With `topology="auto"`, one piece without real handles is a "disk" if it was cropped or has one
    wide opening, and a "sphere" if it has none. Anything else is "other", and keeps its handles,
    its wide openings and its large pieces. "sphere" closes every opening, cuts every handle and
    keeps one piece; "disk" closes all openings but the largest. The arguments are never modified.

    A stand, and what is hidden inside, are left out unless `keep` says otherwise.
    """
    if not isinstance(topology, str) or topology not in get_args(TopologyChoice):
        raise SurfaceError(f"{topology!r} is not a topology", "Choose auto, disk, sphere or other.")
    if not isinstance(crop, Crop | None):
        raise SurfaceError("its cropping plane is not a Plane", "Pass Plane(origin, normal).")
    try:
        return _clean(*check_mesh(vertices, faces), topology, crop, keep, progress)
    except MemoryError:
        raise SurfaceError(
            "it is too large for this computer's memory",
            "Close other programs, or export it at a lower resolution.",
        ) from None


def _clean(
    vertices: Floats, faces: Ints, wanted: str, crop: Crop | None, keep: Keep, progress: Progress
) -> CleanSurface:
    log = RepairLog()
    progress(_CHECKING, 0)
    draft = compacted(vertices, faces)
    log.add("loose-vertices", len(vertices) - len(draft.vertices))
    draft = weld(drop_non_numbers(draft, log), log, portion(progress, 0, 0.1))
    _require_area(draft)
    if not keep.inside and (seen := without_hidden(draft, log, _at(progress, 0.1))) is not draft:
        draft = weld(seen, RepairLog(), _at(progress, 0.1))
    well_wound = bool(clashing_faces(draft).mean() < _FEW_CLASHES)
    draft = drop_doubled_faces(draft, log)
    _require_area(draft)
    cropped = False
    if crop:
        kept = cut(draft, crop, log)
        draft, cropped = kept, kept is not draft
    draft = untangle_edges(draft, log, portion(progress, 0.1, 0.15))
    _require_area(draft)

    pieces = Pieces(chosen_pieces(draft, keep.piece, log))
    main, wrong = two_sided(pieces.main, well_wound, log, _at(progress, 0.2))
    openings = find_openings(main)
    rims = _count_rims(openings, wanted, cropped)
    others = {} if wanted == "sphere" else pieces.large_outside(main, rims > 0, _at(progress, 0.25))
    several = bool(others)
    if several and (wanted == "disk" or (cropped and wanted == "auto")):
        raise _several_pieces(main, list(others.values()), cropped)
    filled = fill_holes(main, openings[rims:], log, portion(progress, 0.25, 0.3))
    main = outward(filled, wrong, log)

    # The main piece is reduced once, whether or not it then proves to be a disk or a sphere.
    share = main.area / (main.area + sum(piece.area for piece in others.values()))
    draft = _reduced(main, share, log, portion(progress, 0.3, 0.9))
    simple = None
    if not several and rims < 2 and wanted != "other":
        simple = _without_handles(draft, rims, wanted, log, _at(progress, 0.9))
    if not simple and not several:
        others = pieces.outside(draft, _at(progress, 0.9))
    pieces.report_removed(others, log)
    parts = [simple or draft]
    for piece in others.values():
        piece, wrong = two_sided(piece, well_wound, log, _at(progress, 0.9))
        holes = [each for each in find_openings(piece) if each.size < _SMALLEST_RIM]
        piece = outward(fill_holes(piece, holes, log, _at(progress, 0.9)), wrong, log)
        parts.append(_reduced(piece, share * piece.area / main.area, log, _at(progress, 0.9)))
    draft = remove_slivers(united(parts), log, portion(progress, 0.95, 1))

    _require_body(draft)
    progress(_CHECKING, 1)
    topology: Topology = "other" if simple is None else "disk" if rims else "sphere"
    return CleanSurface(Surface(draft.vertices, draft.faces), topology, log.repairs())


def _count_rims(openings: list[Opening], wanted: str, cropped: bool) -> int:
    """Return how many of the openings, which come largest first, stay open."""
    largest, second, *_ = [opening.size for opening in openings] + [0, 0]
    if wanted == "disk" and largest < _PINHOLE:
        raise SurfaceError(
            f"it is closed{', apart from pinholes' * bool(openings)}, so it has no rim and cannot "
            "be treated as a disk",
            "Crop it to the part to be compared, such as the crown, or treat it as a sphere.",
        )
    if wanted in ("disk", "sphere"):
        return int(wanted == "disk")
    # To fill a second wide opening, as of a tube, would invent anatomy.
    if second > _LARGEST_HOLE or second > max(_SMALLEST_RIM, largest / 2):
        return sum(opening.size >= _SMALLEST_RIM for opening in openings)
    return int(largest >= (_PINHOLE if cropped else _SMALLEST_RIM))


def _reduced(piece: Draft, share: float, log: RepairLog, progress: Progress) -> Draft:
    """Return a piece with no more than its `share` of a working mesh's faces."""
    if len(piece.faces) <= max(share * LARGEST_KEPT, 1000):
        return piece
    piece = reduce(piece, log, progress, max(round(share * WORKING_FACES), 600), share)
    if len(piece.faces) > _MOST_FACES:
        raise SurfaceError(
            "it has too many handles (tunnels or bridges) to be reduced, as spongy bone or a very "
            "noisy scan has",
            "Fill the inside and smooth the segmentation, and export only the outer surface.",
        )
    return piece


def _without_handles(
    draft: Draft, rims: int, wanted: str, log: RepairLog, progress: Progress
) -> Draft | None:
    """Return the disk or the sphere that a piece is, or None if it has real handles to keep."""
    if wanted == "sphere":
        return without_any_handles(draft, log, progress)
    simple = without_tiny_handles(draft, rims, log, progress)
    if simple is None and wanted == "disk":
        raise SurfaceError(
            "it has a handle (a tunnel or a bridge) too large to be a fault of the scan, so it "
            "cannot be treated as a disk",
            "Crop it to a part that has none, or leave the topology automatic.",
        )
    return simple


def _several_pieces(main: Draft, others: list[Draft], cropped: bool) -> SurfaceError:
    share = main.area / (main.area + sum(piece.area for piece in others))
    return SurfaceError(
        f"it is in {len(others) + 1} separate pieces, and the largest has only {share:.0%} of the "
        "area",
        "Move the cut so that what it keeps is in one piece, or set the topology to other."
        if cropped
        else "Crop away what does not belong, or leave the topology automatic.",
    )


def _require_area(draft: Draft) -> None:
    if not draft.area > 0:
        raise SurfaceError(
            "none of its faces has any area",
            "Export it again with more decimal places, or as binary PLY.",
        )


def _require_body(draft: Draft) -> None:
    if len(draft.open_edges) == len(draft.vertices):
        raise SurfaceError(
            "it is too coarse: all of its vertices lie on its rim",
            "Use a scan with more triangles; a few thousand are enough.",
        )
    if not len(draft.open_edges) and abs(enclosed_volume(draft)) < 1e-7:
        raise SurfaceError(
            "it is flat, so as a closed surface it encloses nothing",
            "Export it with one side only, and treat it as a disk.",
        )


def _at(progress: Progress, fraction: float) -> Progress:
    """Return a progress that stays at one fraction, for a step that repeats an unknown while."""
    return portion(progress, fraction, fraction)
