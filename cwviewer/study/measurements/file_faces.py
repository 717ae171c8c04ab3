"""Moving labels between the triangles of a specimen's file and those of its working mesh."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Ints
from cwcore.measuring.regions.labels import matching_faces
from cwcore.mesh.surface import Surface
from cwviewer.files.meshes import read_mesh
from cwviewer.files.notes import collected_notes
from cwviewer.study.measurements.standing import STAGE
from cwviewer.study.runner import Runner


@dataclass(frozen=True, eq=False)
class FileFaces:
    """For each of a file's triangles its face of the working mesh, and the reverse, or -1."""

    of_file: Ints
    of_working: Ints

    @staticmethod
    def of(runner: Runner, name: str) -> "FileFaces":
        member = runner.inputs.member(name)
        place = "file faces", runner.key(STAGE, member.shape)
        if (stored := runner.arrays.get(*place, keep=False)) is None:
            prepared = runner.prepared(name)
            with collected_notes():  # The user has had them with the repaired mesh.
                own = Surface(*read_mesh(member.specimen.path))
            working = Surface(prepared.vertices, prepared.faces)
            stored = {
                "of_file": matching_faces(working, own).astype(np.int32),
                "of_working": matching_faces(own, working).astype(np.int32),
            }
            runner.arrays.put(*place, stored, keep=False)
        return FileFaces(**stored)

    def to_file(self, labels: Ints) -> Ints:
        """Return labels of the working mesh on the file. What was cut or repaired away gets 0."""
        return np.append(labels, 0)[self.of_file]

    def to_working(self, labels: Ints) -> Ints:
        return np.append(labels, 0)[self.of_working]
