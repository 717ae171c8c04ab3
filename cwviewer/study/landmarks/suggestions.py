"""Which of a study's specimens to landmark by hand."""

import numpy as np

from cwcore.landmarking.choosing import choose_templates, distances_from_pivots
from cwviewer.study.inputs import Inputs
from cwviewer.study.poses.poses import Layer, Poses

PIVOTS = 24
"""Every specimen is laid on this many, and the other distances are inferred."""


def suggest_templates(inputs: Inputs, poses: Poses, lay: Layer, count: int) -> list[str]:
    """Return `count` specimens to landmark beside the present templates, the most useful first.

    With them, specimens are as near as can be to their nearest template. None is incomplete.
    """
    # In the order of a hash, which spreads the pivots over the study.
    names = sorted(poses.keys() - poses.incomplete, key=lambda n: (inputs.members[n].shape, n))
    if not (pivots := names[:PIVOTS]):
        return []
    laid = lay([(pivot, name) for name in names for pivot in pivots])
    known = [[laid[p, n].distance if (p, n) in laid else np.nan for p in pivots] for n in names]
    distances = distances_from_pivots(np.array(known), range(len(pivots)))
    # A specimen with a few corrected points has yet to be landmarked.
    sets = (inputs.landmarks.get(name) for name in names)
    counts = [int((marks.by_user & marks.present).sum()) if marks else 0 for marks in sets]
    given = [k for k, own in enumerate(counts) if own > max(counts) / 2]
    return [names[k] for k in choose_templates(distances, count, given)]
