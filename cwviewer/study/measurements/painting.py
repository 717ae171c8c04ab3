"""A measure's values on the faces of a specimen, for painting it."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats
from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.declaration import FaceValues
from cwcore.measuring.regions.labels import matching_faces
from cwcore.measuring.upright import at_customary_size, stood_up
from cwcore.mesh.surface import Surface
from cwviewer.study.measurements.standing import STAGE
from cwviewer.study.measurements.topography import as_in_the_file
from cwviewer.study.runner import Runner


@dataclass(frozen=True, eq=False)
class Painted:
    """The mesh that was measured, in its file's coordinates, and a value for each of its faces."""

    surface: Surface
    values: Floats
    what: FaceValues

    def on(self, other: Surface) -> Floats:
        """Return the values on the faces of another mesh of the specimen, or NaN off this one."""
        return np.append(self.values, np.nan)[matching_faces(self.surface, other)]


def paint(runner: Runner, name: str, measure: str, axes: Floats, as_is: bool) -> Painted:
    """Return a measure that has values for faces, on a specimen that stands by `axes`."""
    what, member = SURFACE_MEASURES[measure].faces, runner.inputs.member(name)
    assert what
    place = "painted", runner.key(STAGE, member.shape, measure, axes.round(12), as_is)
    if (stored := runner.arrays.get(*place, keep=False)) is None:
        mesh = as_in_the_file(member.specimen) if as_is else at_customary_size(runner.surface(name))
        values = what.of(stood_up(mesh, axes)).astype(np.float32)
        stored = {"vertices": mesh.vertices, "faces": mesh.faces, "values": values}
        runner.arrays.put(*place, stored, keep=False)
    return Painted(Surface(stored["vertices"], stored["faces"]), stored["values"], what)
