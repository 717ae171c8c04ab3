"""Landmarks that were placed several times on one scan, by one observer or by several."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from cwcore import Landmarks
from cwcore.analysis.procrustes import centroid_size
from cwviewer.files.errors import FileError
from cwviewer.files.name_matching import loosest
from cwviewer.files.notes import listing
from cwviewer.files.text import quoted

TRIAL_WORD = (
    r"(?:trial|rep|replicate|replica|replication|repeat|repetition|session|round|run|take|attempt"
    r"|obs|observer|rater|operator|user|digiti[sz]er|annotator)"
)
"""A pattern for the words by which a column, a file or a folder says that it is a repeat."""

_TRIAL_NAME = re.compile(
    rf"(.+?)[ .]?(?:\b{TRIAL_WORD}(?: ?\w{{1,12}})?(?: \w{{1,12}})*|\(\d\d?\))"
)
_APART = 0.25  # Of the points' RMS radius. Trials of real raters are under a tenth of it apart.


def is_trial_heading(heading: str) -> bool:
    return bool(re.fullmatch(rf"{TRIAL_WORD}s?(?:id|no|nr|num|number|name)?", heading))


def specimen_of_trial(name: str) -> str | None:
    """Return "a" for a name such as a_trial2, "a rep 1" or "a (2)", spelled as `loosest` has it."""
    found = _TRIAL_NAME.fullmatch(loosest(name))
    return found[1] if found else None


def averaged(path: Path, trials: Sequence[Landmarks], what: str) -> tuple[Landmarks, str]:
    """Return the mean of some trials, which records their scatter, and a sentence on that.

    `what` says where they are, as in "the column “trial”". Raises FileError if they lie too far
    apart to be trials on one scan.
    """
    model = max(trials, key=len)
    named = (each for each in trials if not each.pairs_by_order(model))
    if odd := dict.fromkeys(n for each in named for n in each.names if n not in model.names):
        cause = (
            f"only some of its {len(trials)} trials ({what}) have {listing(map(quoted, odd), 3)}"
        )
        raise FileError(path, cause, "Name the landmarks alike in all of them.")
    same = [m.points if m.names == model.names else m.matched_to(model).points for m in trials]
    counts = np.isfinite(np.array(same)[..., 0]).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(same, axis=0) / counts[:, None]
        variances = np.nansum((same - mean) ** 2, axis=(0, 2)) / (counts - 1)
    if not (counts > 1).any() or not (size := float(centroid_size(mean[counts > 0]))):
        return replace(model, points=mean), f"Its {len(trials)} trials ({what}) were merged."
    far = (counts > 1) & (variances > (_APART * size) ** 2 / (counts > 0).sum())
    if 2 * far.sum() > (counts > 1).sum():
        cause = f"its {len(trials)} sets ({what}) lie too far apart to be trials on one scan"
        raise FileError(path, cause, "Keep one of them, or give each its own specimen's name.")
    scatter = float(variances[counts > 1].mean())
    said = f"Its {len(trials)} trials ({what}) were averaged. A point lies {scatter**0.5:.2g} from "
    said += "their mean (RMS)."
    if far.any():
        said += f" They disagree on {listing(quoted(model.names[k]) for k in np.flatnonzero(far))}."
    return replace(model, points=mean, digitising=scatter * (counts > 0).sum() / size**2), said


def without_repeats(path: Path, marks: Landmarks) -> tuple[Landmarks, str] | tuple[Landmarks]:
    """Return a list of landmarks, or what `averaged` does if it is one list several times over."""
    names = tuple(dict.fromkeys(marks.names))
    if 3 < len(names) < len(marks) and marks.names == names * (len(marks) // len(names)):
        model, blocks = marks.arranged(names), marks.points.reshape(-1, len(names), 3)
        with suppress(FileError):  # Points that lie far apart only share their names.
            trials = [replace(model, points=block) for block in blocks]
            return averaged(path, trials, "the list is repeated")
    return (marks,)
