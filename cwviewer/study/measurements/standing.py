"""Which way is up on each specimen, and along which axis its length is taken."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cwcore import Prepared
from cwcore.arrays import Floats
from cwcore.measuring.axes import Outline, common_axes, leaning
from cwcore.progress import Progress
from cwviewer.files.array_records import Arrays
from cwviewer.study.batch.tasks import Task
from cwviewer.study.poses.poses import Poses
from cwviewer.study.runner import Runner

STAGE = "measures"
BY_COLLECTION, BY_ITSELF, BY_FILE = "the collection's pose", "its own shape", "the file's +z"

# Molars that are rightly posed have their own mean normal within 24° of the collection's.
_SAME_UP = np.cos(np.radians(40))


class Stance(NamedTuple):
    """The rows of `axes` are a specimen's long axis, cross axis and up, in its file.

    They mirror a specimen of the other side. `source` says where they come from, as a phrase.
    """

    axes: Floats
    source: str
    is_crown: bool


def standings(
    runner: Runner, poses: Poses, views: Mapping[str, Any] | None, progress: Progress
) -> tuple[dict[str, Stance], dict[str, str]]:
    """Return how each specimen stands, and why each that cannot be used is so.

    A view that the user has named "occlusal" decides, and else the mean of the posed specimens. One
    that has no pose among them, or faces quite another way in it, stands by its own shape. A pose
    among few specimens is rough, so among n a crown leans 1/n of the way to its own mean normal.
    """
    tasks = {name: Task(outline, (member,)) for name, member in runner.inputs.members.items()}
    made, failed = runner.results(STAGE, tasks, "Standing specimens up", progress, in_project=True)
    own = {name: Outline(**arrays) for name, arrays in made.items()}
    posed = {name: own[name].turned(poses[name].rotation) for name in own if name in poses}
    whole = [each for name, each in posed.items() if name not in poses.incomplete]
    common, source, named = None, BY_COLLECTION, _occlusal_view(views, poses)
    if named:
        common, source = named[1], f"the view “{named[0]}”"
    elif len(posed) > 1 and whole:
        common = common_axes(whole)

    found = {}
    for name, shape in own.items():
        found[name] = Stance(common_axes([shape]), BY_ITSELF, shape.is_crown)
        if common is None or name not in posed:
            continue
        axes: Floats = common @ poses[name].rotation
        agrees = axes[2] @ found[name].axes[2] > _SAME_UP if shape.is_crown else poses.common
        if agrees and shape.is_crown and not named and name not in poses.incomplete:
            axes = leaning(axes, found[name].axes[2], 1 / len(whole))
        if named or agrees or name in poses.incomplete:
            found[name] = Stance(axes, source, shape.is_crown)
    return found, failed


def outline(surface: Prepared) -> Arrays:
    return Outline.of(surface.cleaned.surface)._asdict()


def _occlusal_view(views: Any, poses: Poses) -> tuple[str, Floats] | None:
    """Return the name of the user's occlusal view, and its axes in the collection's frame."""
    with suppress(AttributeError, KeyError, TypeError, ValueError, StopIteration):
        name = next(name for name in views["named"] if "occlusal" in name.casefold())
        camera, standing = (
            np.array(each, float).reshape(3, 3)
            for each in (views["named"][name], views["standing"])
        )
        axes = camera @ standing @ poses[views["model"]].rotation.T
        if np.allclose(axes @ axes.T, np.eye(3), atol=1e-5):
            return name, axes
    return None
