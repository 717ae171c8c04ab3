"""Findings on the specimens themselves, and on the collection as a whole.

benchmarks/poses.py set the constants, and docs/validation/poses.md says on which sets.
"""

from collections.abc import Iterator

import numpy as np

from cwcore.analysis.size import odd_sizes, unit_hint
from cwcore.registration.poses.finding import SURE
from cwviewer.study.checks.finding import Finding
from cwviewer.study.inputs import Inputs
from cwviewer.study.poses.poses import RIVAL_PIECE, Pose, Poses

# No member of a real set is over 1.6 times as far from its nearest as is usual. Strangers are 1.7
# times or more, or pass for fragments, and their poses are unsure.
_FAR, _FAR_IF_SURE, _FEWEST_FOR_STRANGERS = 1.7, 2.6, 4
_FAR_AS_A_PART = 1.45  # Real molars that lost 30% reach 1.4, and the end of a canine 1.5.


def of_collection(inputs: Inputs, poses: Poses) -> Iterator[Finding]:
    """Yield what the shapes cannot settle for the collection."""
    if not poses.common:
        yield Finding(
            "",
            "no pose",
            "These specimens have no clear pose in common, so their mean shape, landmarks and "
            "measurements may mix unlike parts.",
            "Turn those that lie wrongly in the gallery, or study each kind by itself.",
        )
    free = inputs.settings.mirror == "auto" and inputs.both_sides is None
    if free and not poses.sided and not poses.keys() <= inputs.sides.keys():
        yield Finding(
            "",
            "sides",
            "These shapes cannot tell left from right, so none was mirrored for its shape.",
            "Use --mirror never if they are midline structures or all of one side. Otherwise give "
            "--sides COLUMN, or --both-sides to find the sides all the same.",
        )


def of_specimens(poses: Poses) -> Iterator[Finding]:
    """Yield the findings on each specimen's shape, pose and size, the gravest kinds first."""
    for name, pose in poses.items():
        far = poses.unusualness.get(name, 0) if len(poses) >= _FEWEST_FOR_STRANGERS else 0
        if pose.flat and 2 * sum(each.flat for each in poses.values()) <= len(poses):
            problem = "It is mostly flat, and may be a stand or have one attached."
            yield Finding(name, "stand", problem, _how_to_trim(name, pose))
        elif far > (_FAR_IF_SURE if pose.sure else _FAR):
            problem = (
                f"It is {far:.1f} times as far from its nearest specimens as is usual. It may be "
                "of another kind, or have a mount or putty on it."
            )
            yield Finding(name, "stranger", problem, _how_to_trim(name, pose))
        elif pose.contradicted:
            problem = (
                f"It is labelled {pose.side}, but its shape is that of the other side. "
                "The label was used."
            )
            yield Finding(name, "side", problem, "Correct it, or see whether the scan is mirrored.")
        elif pose.incomplete and (not pose.sure or far > _FAR_AS_A_PART):
            problem = (
                "It was fitted as a fragment, but has no clear place on the others. It may be of "
                "another kind."
            )
            yield Finding(name, "pose", problem, "Look at it, and turn, pin or remove it.")
        elif not pose.sure:
            turned = pose.turn_lead < SURE
            problem = f"{'Another pose' if turned else 'The other side'} fits it almost as well."
            remedy = "Look at it in the gallery, " + (
                "and turn it there if it lies wrongly." if turned else "or give its side."
            )
            yield Finding(name, "pose", problem, remedy)
    for name, first in poses.twins.items():
        problem = f"It is the same scan as {first}, and is not counted in rates or tests."
        yield Finding(name, "copy", problem, "Remove one of the two.")
    # A flat part fits at any scale, so its fit says nothing of its unit.
    names = [name for name, pose in poses.items() if not (pose.flat and pose.incomplete)]
    sizes = np.array([poses[name].size / poses.resized(name).scale for name in names])
    for k, ratio in odd_sizes(sizes).items():
        word, times = ("larger", ratio) if ratio > 1 else ("smaller", 1 / ratio)
        problem = (
            f"It is about {float(f'{times:.2g}'):g} times {word} than the others, so its file may "
            f"be in another unit{unit_hint(times)}. That affects its size, and not its shape."
        )
        yield Finding(names[k], "unit", problem, "Export all meshes in one unit.")


def _how_to_trim(name: str, pose: Pose) -> str:
    if pose.removed > RIVAL_PIECE:
        return f"Its file has other pieces too. Keep another, as with --piece {name} 2."
    return "Crop it or remove it. If it is right, say so with --checked."
