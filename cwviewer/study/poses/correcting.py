"""The user's corrections of a specimen's pose, kept as its fit on a specimen that lies rightly."""

from typing import Literal

import numpy as np

from cwcore import CwError
from cwcore.registration.similarity import Similarity
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project.decisions import PairDecision
from cwviewer.study.project.work import Work

Correction = Literal["rival", "half turn", "quarter turn", "flip", "mirror"]
CORRECTIONS: dict[Correction, str] = {
    "rival": "Use its rival pose",
    "half turn": "Turn end for end",
    "quarter turn": "Turn by a quarter",
    "flip": "Flip over",
    "mirror": "Mirror",
}
# In a specimen's own axes: its length, its width, and its height or the way that it faces.
_TURNS = {
    "half turn": np.diag([-1, -1, 1]),
    "quarter turn": np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]),
    "flip": np.diag([1, -1, -1]),
}


def correct_pose(work: Work, poses: Poses, name: str, how: Correction | None) -> None:
    """Lay a specimen another way than it lies in `poses`. None leaves it to the program again."""
    if how is not None and how not in CORRECTIONS:
        raise CwError(f"A pose cannot be corrected by “{how}”. Choose {', '.join(CORRECTIONS)}.")
    leaders = work.decisions.leaders()
    free = [other for other in poses if other != name and other not in leaders]
    if name not in poses or not (free or name in leaders):
        raise CwError(f"{name} has no other specimen to lie like. Correct another one instead.")
    pose = poses[name]
    if how == "rival" and not pose.rivals.count:
        raise CwError(f"No other pose of {name} comes close. Turn it or flip it instead.")
    if name in leaders:
        work.decisions = work.decisions.with_pair(leaders[name], name, PairDecision())
    if how is None:
        return
    host = min(free, key=lambda n: (poses[n].incomplete, not poses[n].sure, n != pose.nearest))

    def lay(follower: str, motion: Similarity) -> None:
        fit = poses[host].motion.inverse() @ motion
        start = {"rotation": fit.matrix[:3, :3], "translation": fit.translation}
        work.decide_pair(host, follower, mirrored=fit.mirrored, pins=(), follower=1, **start)

    for follower in [n for n in poses if leaders.get(n) == name]:  # They stay as they lie.
        work.decisions = work.decisions.with_pair(name, follower, PairDecision())
        lay(follower, poses[follower].motion)
    if how == "rival":
        lay(name, pose.rivals[0])
    elif how == "mirror":  # Its best fit on the other side is searched for.
        mirrored = pose.mirrored == poses[host].mirrored
        decision = PairDecision(mirrored, follower=1)
        work.decisions = work.decisions.with_pair(host, name, decision)
    else:
        lay(name, pose.motion @ Similarity.of(pose.axes @ _TURNS[how] @ pose.axes.T))
