"""Making one piece of a mesh a two-sided sheet that faces outward."""

import numpy as np

from cwcore.arrays import Bools
from cwcore.errors import SurfaceError
from cwcore.mesh.repair.draft import Draft
from cwcore.mesh.repair.handles import cut_handles
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.manifold import separate_fans
from cwcore.mesh.repair.winding import against_the_grain, clashing_faces, is_inside_out, turned
from cwcore.progress import Progress


def two_sided(
    piece: Draft, well_wound: bool, log: RepairLog, progress: Progress
) -> tuple[Draft, Bools]:
    """Return a piece manifold and consistently wound, and which of its faces were turned over.

    `well_wound` says that nearly all the file's faces agreed. A twist then comes from an edge
    where a thin wall touches itself, and goes with the faces that disagree there.
    """
    piece, pinches = separate_fans(piece)
    log.add("pinched-vertices", len(pinches), pinches)
    while (wrong := against_the_grain(piece)) is None:
        if well_wound:
            piece = piece.keeping(~clashing_faces(piece))
            largest = np.bincount(piece.pieces, piece.face_areas).argmax()
            piece = separate_fans(piece.keeping(piece.pieces == largest))[0]
        elif slit := cut_handles(piece, log, progress):
            piece = slit
        else:
            raise SurfaceError(
                "it is twisted like a Möbius strip, so that it has no inside and outside",
                "Build the surface again from the scan, or crop away the twisted part.",
            )
    return turned(piece, wrong), wrong


def outward(piece: Draft, wrong: Bools, log: RepairLog) -> Draft:
    """Return a piece facing outward, and report the faces that end up otherwise than in the file.

    `wrong` marks those that were turned over already.
    """
    inside_out = is_inside_out(piece)
    if wrong.any():
        changed = np.flatnonzero(wrong != inside_out)
        log.add("mixed-winding", len(changed), piece.centres(changed))
    else:
        log.add("inside-out", inside_out)
    return turned(piece, np.full(len(piece.faces), inside_out))
