"""The one check of a collection, which every command and the window report."""

from collections.abc import Iterable

from cwviewer.study.checks.finding import Finding
from cwviewer.study.checks.landmarks import of_landmarks
from cwviewer.study.checks.specimens import of_collection, of_specimens
from cwviewer.study.inputs import Inputs
from cwviewer.study.poses.poses import Poses


def check(inputs: Inputs, poses: Poses) -> list[Finding]:
    """Return what to look at, but for the specimens that the user has found right."""
    if not poses:
        return []
    found = *of_collection(inputs, poses), *of_landmarks(inputs, poses), *of_specimens(poses)
    return [each for each in found if not inputs.decisions.specimen(each.name).checked]


def by_specimen(findings: Iterable[Finding]) -> dict[str, str]:
    """Return the text of each specimen's cell in a `check` column."""
    texts: dict[str, list[str]] = {}
    for finding in (each for each in findings if each.name):
        texts.setdefault(finding.name, []).append(str(finding))
    return {name: " ".join(each) for name, each in texts.items()}
