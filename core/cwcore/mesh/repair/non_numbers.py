"""Removing vertices whose coordinates are NaN, infinite or absurdly large."""

import numpy as np

from cwcore.mesh.repair.draft import Draft, sums_by
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.validation import is_number


def drop_non_numbers(draft: Draft, log: RepairLog) -> Draft:
    """Return the mesh without such vertices and their faces. Later steps fill the holes.

    Each is marked at the mean of its sound neighbors.
    """
    sound = is_number(draft.vertices)
    if sound.all():
        return draft
    leaving = ~sound[draft.tails] & sound[draft.heads]
    _, lost = np.unique(draft.tails[leaving], return_inverse=True)
    marks = sums_by(lost, draft.vertices[draft.heads[leaving]]) / np.bincount(lost)[:, None]
    log.add("not-numbers", int((~sound).sum()), marks)
    return draft.keeping(sound[draft.faces].min(axis=1))
