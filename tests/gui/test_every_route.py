"""Real teeth, a third of them broken and not declared, by the commands, library and window."""

import shutil

import numpy as np

from cwcore.synthetic.breaking import break_off
from cwviewer import Study, read_landmarks
from cwviewer.cli.main import main
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import read_rows
from support.collection import QUICK, QUICK_FLAGS


def column(path, name):
    header, *rows = read_rows(path)
    return {row[0]: row[header.index(name)] for row in rows}


def test_every_route_gives_each_tooth_one_answer(data, new_user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("collection.main_pictures", "atlas.report"):
        monkeypatch.setattr(f"cwviewer.figures.{module}.export", lambda *_, **__: None)
    files = sorted((data / "teeth" / "landmarks").glob("*.csv"))[::6][:9]
    names = [file.stem for file in files]
    template, broken = names[0], set(names[1::3])
    for k, name in enumerate(names):
        mesh = read_mesh(data / "teeth" / "meshes" / f"{name}.off")
        if name in broken:
            mesh = (piece := break_off(*mesh, 0.3, seed=k)).vertices, piece.faces
        write_ply(f"meshes/{name}.ply", *mesh)
    (tmp_path / "marks").mkdir()
    shutil.copy(files[0], "marks")
    sides = column(data / "teeth" / "specimens.csv", "side")
    expected = {name: (sides[name] != sides[template], name in broken) for name in names}

    def answers(mirrored, incomplete):
        return {n: (mirrored[n] != mirrored[template], n in incomplete) for n in names}

    def in_table(path):
        flags = column(path, "incomplete")
        return answers(column(path, "mirrored"), {n for n in flags if flags[n] == "TRUE"})

    def in_poses(poses):
        return answers({name: poses[name].mirrored for name in names}, poses.incomplete)

    for words in (
        "transfer meshes marks meshes --out placed",
        "matrix meshes --templates marks --out matrix --distances aligned_distance",
        "atlas meshes --out atlas",
    ):
        assert main([*words.split(), *QUICK_FLAGS]) == 0
    study = Study.open("meshes", settings=QUICK)
    study.add_templates("marks")
    placed = study.landmarks()
    user = new_user(QUICK)
    user.drop(tmp_path / "meshes")
    user.session.study.add_templates("marks")
    user.session.refresh()
    user.wait()
    user.menu("Place landmarks on all")

    assert in_table("matrix/specimens.csv") == in_table("atlas/atlas_specimens.csv") == expected
    assert (
        in_poses(study.poses()) == in_poses(user.window.collection_state.overview.poses) == expected
    )
    header, *rows = read_rows("matrix/pairs.csv")
    for row in (dict(zip(header, each, strict=True)) for each in rows):
        assert (row["mirrored"] == "TRUE") == (sides[row["a"]] != sides[row["b"]])
    for name in names[1:]:
        assert placed.reports[name].mirrored == expected[name][0]
        assert placed.landmarks[name].present.all() != (name in broken)
        for other in (
            read_landmarks(f"placed/{name}.csv"),
            read_landmarks(f"matrix/landmarks/file_coordinates/{name}.csv"),
            user.session.project.landmarks[name],
        ):
            limit = 0.005 * study.poses()[name].size  # In each coordinate.
            np.testing.assert_allclose(other.points, placed.landmarks[name].points, atol=limit)
