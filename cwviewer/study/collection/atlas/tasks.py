"""What a worker does with one specimen while an atlas is built. Each task returns named arrays."""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cwcore import Prepared
from cwcore.atlas.fitting import Request, fit_template
from cwcore.atlas.poses import fit_anchors
from cwcore.atlas.template import POSITION, Template
from cwviewer.files.array_records import Arrays


def outline(surface: Prepared, _: None) -> Arrays:
    """Return what anchors are chosen by."""
    return {"spread": np.array(surface.cloud.spread), "open": np.array(surface.is_open)}


def on_anchors(
    surface: Prepared, anchors: Sequence[Prepared], known: tuple[bool, list[bool] | None]
) -> Arrays:
    """Return the rigid fits onto the anchors, given whether it is incomplete and its sides."""
    return fit_anchors(surface, anchors, *known)._asdict() | outline(surface, None)


def fitted(surface: Prepared, template: Template, request: Request) -> Arrays:
    """Return the template's fit, in the specimen's own frame at unit area."""
    features, present = fit_template(surface, template, request)
    return {
        "vertices": features[:, POSITION].astype(np.float32),
        "traits": features[:, POSITION.stop :].astype(np.float16),
        "present": present,
        "pose": request.pose,
        "centroid": surface.to_file(np.zeros(3)),
        "area": np.array(surface.size**2),
        "incomplete": np.array(request.incomplete),
    }


def digest(*arrays: ArrayLike) -> str:
    """Return a key for some arrays of numbers."""
    found = hashlib.sha256()
    for array in map(np.ascontiguousarray, arrays):
        found.update(repr(array.shape).encode() + array.tobytes())
    return found.hexdigest()[:24]
