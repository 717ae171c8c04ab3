"""Taking every measure of a surface on a study's specimens, or saying why one makes no sense."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from cwcore import CwError, Prepared
from cwcore.arrays import Floats
from cwcore.measuring.axes import Outline, axes_about, faces_one_way, has_both_ends
from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.declaration import SurfaceMeasure
from cwcore.measuring.upright import Upright, at_customary_size, stood_up
from cwcore.mesh.crop import cut
from cwcore.mesh.repair.draft import compacted
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.validation import is_number
from cwcore.mesh.repair.winding import clashing_faces
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, portion
from cwcore.registration.similarity import Similarity
from cwviewer.files.array_records import Arrays
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import read_mesh
from cwviewer.study.batch.tasks import Task
from cwviewer.study.measurements.columns import MeasuredColumn
from cwviewer.study.measurements.standing import BY_FILE, STAGE, Stance
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project.project import Project
from cwviewer.study.runner import Runner
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import naming

UNTOUCHED = "As in the file."
INCOMPLETE = "it is incomplete"
NO_CROWN = "it is no crown, which ends at one rim"

_AS_IS, _ENDS = "as is", "ends"
_MOST_FACES_AS_IS = 100_000  # The time of ariaDNE grows with the square: 20 s here.
_IN_ANY_POSE = tuple(name for name, m in SURFACE_MEASURES.items() if m.needs == "surface")
_STANDING = tuple(name for name in SURFACE_MEASURES if name not in _IN_ANY_POSE)


class Measured(NamedTuple):
    """A specimen's values by measure, why it lacks the others, and the mesh that they are of."""

    values: dict[str, float]
    missing: dict[str, str]
    faces: int
    preparation: str
    standing: Stance


def measure_prepared(
    runner: Runner, poses: Poses, standings: Mapping[str, Stance], progress: Progress
) -> tuple[dict[str, Measured], dict[str, str]]:
    """Measure the repaired meshes at the customary size. Also return why some could not be.

    What does not depend on the pose is stored apart, so it is kept when specimens are added.
    """
    members, tasks = runner.inputs.members, {}
    for name, standing in standings.items():
        tasks[name, 0] = Task(measures, (members[name],), (_IN_ANY_POSE, np.eye(3)))
        tasks[name, 1] = Task(measures, (members[name],), (_STANDING, standing.axes.round(12)))
    made, failed = runner.results(STAGE, tasks, "Measuring", progress, in_project=True)
    found = {}
    for name, standing in standings.items():
        if (name, 0) in made and (name, 1) in made:
            ends = _ends(runner, poses, standing, name) if name in poses.incomplete else None
            found[name] = _sensible(made[name, 0] | made[name, 1], standing, ends)
    return found, {name: reason for (name, _), reason in failed.items()}


def measure_as_is(
    runner: Runner, incomplete: Collection[str], progress: Progress
) -> tuple[dict[str, Measured], dict[str, str]]:
    """Measure each file's own triangles, with +z up. Also return why some could not be."""
    found, failed, members = {}, {}, runner.inputs.members
    for k, (name, member) in enumerate(members.items()):
        step = portion(progress, k / len(members), (k + 1) / len(members))
        step(f"Measuring: {k:,} of {len(members):,}", 0)
        place = _AS_IS, runner.key(STAGE, member.shape)
        if (arrays := runner.arrays.get(*place)) is None:
            try:
                arrays = _as_is(member.specimen)
            except CwError as error:
                failed[name] = str(error)
                continue
            runner.arrays.put(*place, arrays, costly=False)
        standing = Stance(arrays["axes"], BY_FILE, faces_one_way(arrays["facing"]))
        found[name] = _sensible(arrays, standing, False if name in incomplete else None)
    return found, failed


def has_measured(project: Project) -> bool:
    """Tell quickly whether a project holds measurements, which may be out of date."""
    return project.arrays.has(measures.__name__) or project.arrays.has(_AS_IS)


def as_in_the_file(specimen: Specimen) -> Upright:
    """Return a specimen's own triangles, cropped if the user has cropped it, but not repaired."""
    vertices, faces = read_mesh(specimen.path)
    mesh = compacted(vertices, faces[is_number(vertices)[faces].all(axis=1)])
    if specimen.crop:
        with naming(specimen):
            mesh = cut(mesh, specimen.crop, RepairLog())
    return Upright(mesh.vertices, mesh.faces)


def measures(surface: Prepared, names: Iterable[str], axes: Floats) -> Arrays:
    """Return some measures of a surface that is stood up by `axes`, and how it was prepared."""
    mesh = at_customary_size(repaired := surface.cleaned.surface)
    steps = [each.description.replace(" for the comparison", "") for each in surface.repairs]
    if mesh is not repaired:
        steps.append(f"Reduced {len(repaired.faces):,} triangles to {len(mesh.faces):,}.")
    return values_of(stood_up(mesh, axes), names) | {"preparation": np.array(" ".join(steps))}


def values_of(surface: Upright, names: Iterable[str]) -> Arrays:
    values = {name: np.array(SURFACE_MEASURES[name].of(surface)) for name in names}
    return values | {"faces": np.array(len(surface.faces))}


def surface_columns(measured: Mapping[str, Measured]) -> list[MeasuredColumn]:
    columns = [MeasuredColumn.of(measure) for measure in SURFACE_MEASURES.values()]
    for column in columns:
        for name, found in measured.items():
            if column.name in found.values:
                column.values[name] = found.values[column.name]
            else:
                column.missing[name] = found.missing[column.name]
    return columns


def _as_is(specimen: Specimen) -> Arrays:
    surface = as_in_the_file(specimen)
    mesh, remedy = compacted(surface.vertices, surface.faces), "Let cwviewer prepare it instead."
    for is_so, cause in (
        (
            len(mesh.faces) > _MOST_FACES_AS_IS,
            f"{len(mesh.faces):,} faces are too many to take as is",
        ),
        (not mesh.area > 0, "it has no area"),
        (len(mesh.open_edges) > len(mesh.faces), "its triangles are not joined to one another"),
        (clashing_faces(mesh).mean() > 0.01, "its triangles face some inward and some outward"),
    ):
        if is_so:
            raise FileError(specimen.path, cause, remedy)
    cropped = "Cropped, and otherwise as in the file." if specimen.crop else ""
    outline = Outline.of(surface)
    axes = axes_about(np.eye(3)[2], [outline])
    about = {"preparation": np.array(cropped), "facing": outline.facing, "axes": axes}
    extents = [name for name, each in SURFACE_MEASURES.items() if each.axis is not None]
    return (
        values_of(surface, SURFACE_MEASURES) | values_of(stood_up(surface, axes), extents) | about
    )


def _sensible(arrays: Arrays, standing: Stance, ends: bool | None) -> Measured:
    """Keep the values that make sense. `ends` says whether an incomplete specimen has both.

    It then has a length. Its width depends too much on its pose: on broken molars, by up to 4.5%.
    """
    facing = arrays.get("facing")
    tilted = facing is not None and facing[2] < 0.5 * np.linalg.norm(facing)

    def objection(measure: SurfaceMeasure) -> str:
        if ends is not None and measure.axis != 0:
            return INCOMPLETE
        if ends is False:
            return f"{INCOMPLETE}, and may lack an end"
        if measure.needs == "crown" and not standing.is_crown:
            return NO_CROWN
        if measure.needs == "crown" and tilted:
            return "it does not face +z, or is inside out"
        return "" if np.isfinite(arrays[measure.name]) else "its mesh gives no value"

    missing = {name: why for name, each in SURFACE_MEASURES.items() if (why := objection(each))}
    values = {name: float(arrays[name]) for name in SURFACE_MEASURES if name not in missing}
    preparation = str(arrays["preparation"]) or UNTOUCHED
    return Measured(values, missing, int(arrays["faces"]), preparation, standing)


def _ends(runner: Runner, poses: Poses, standing: Stance, name: str) -> bool:
    """Tell whether a fragment has both ends of the specimen it is most like."""
    host = poses[name].nearest
    if host not in poses or host in poses.incomplete:
        return False
    common = Similarity.of(standing.axes @ poses[name].rotation.T)

    motions = {each: common @ poses.placement(each, True) for each in (name, host)}
    shapes = [runner.inputs.members[each].shape for each in motions]
    key = runner.key(STAGE, shapes, [each.matrix.round(9) + 0 for each in motions.values()])
    if (stored := runner.arrays.get(_ENDS, key)) is None:  # Stored, so that it needs no scan again.
        meshes = ((runner.surface(each), motion) for each, motion in motions.items())
        laid = (Surface(motion.apply(mesh.vertices), mesh.faces) for mesh, motion in meshes)
        stored = {"both": np.array(has_both_ends(*laid))}
        runner.arrays.put(_ENDS, key, stored, costly=False)
    return bool(stored["both"])
