"""Writing a collection's meshes in its common frame."""

from functools import partial
from pathlib import Path

from cwviewer.files.for_r import GROUPS, Groups, group_rows
from cwviewer.files.meshes import write_ply
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.r_scripts import r_script
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text
from cwviewer.study.poses.poses import Poses
from cwviewer.study.runner import Runner


def mesh_files(
    out: OutputFolder, runner: Runner, poses: Poses, groups: Groups, unit_area: bool, text: bool
) -> Writers:
    """Return the writers of each repaired mesh in the frame, and of the matrices for that."""
    placements = {name: poses.placement(name, unit_area) for name in poses}

    def write(name: str, path: Path) -> None:
        surface = runner.surface(name)
        # A reflection turns every face inside out, and reversing its corners turns it back.
        faces = surface.faces[:, ::-1] if poses[name].mirrored else surface.faces
        write_ply(path, placements[name].apply(surface.vertices), faces, text=text)

    files = {name: f"{stem}.ply" for name, stem in out.stems(poses).items()}
    writers: Writers = {file: partial(write, name) for name, file in files.items()}
    rows: list[list] = [["name", "mirrored", *(f"m{i}{j}" for i in "1234" for j in "1234")]]
    rows += [
        [n, str(m.mirrored).upper(), *m.matrix.ravel().tolist()] for n, m in placements.items()
    ]
    writers["transforms.csv"] = partial(write_rows, rows=rows)
    writers["files.csv"] = partial(write_rows, rows=[("name", "file"), *files.items()])
    writers[GROUPS] = partial(write_rows, rows=group_rows(list(poses), groups))
    title = "Loads the meshes that cwviewer aligned, with their transforms and groups."
    script = r_script(title, meshes=("transforms.csv", "files.csv"), groups=GROUPS)
    return writers | {"load_meshes.R": partial(write_text, text=script)}
