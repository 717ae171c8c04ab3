"""After any edits, moves, kills and reruns, the results are those of a fresh run.

Small synthetic molars are really compared here, by the commands and by the library.
"""

import itertools
import os
import random
import shutil
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from cwcore.synthetic.breaking import break_off
from cwviewer import Study, read_landmarks, write_landmarks
from cwviewer.cli.main import main
from cwviewer.files.meshes import write_ply
from cwviewer.files.tables import read_rows
from support.collection import QUICK_FLAGS, tooth

OTHERS = "t3", "t4", "t5"  # The first three stay whole, and t0 is the template. t5 is a fragment.
COMMANDS = {
    "matrix": "meshes --out out --templates marks --aligned --distances aligned_distance",
    "transfer": "meshes marks meshes --out placed",
}


class Killed(BaseException):
    pass


def write_tooth(folder, name, stretch=1.0):
    vertices, faces = (surface := tooth(int(name[1])).surface).vertices, surface.faces
    if name == "t5":
        piece = break_off(vertices, faces, 0.3, seed=1)
        vertices, faces = piece.vertices, piece.faces
    write_ply(folder / "meshes" / f"{name}.ply", vertices * (1, stretch, 1), faces)


def run(folder, command, *more, progress=lambda *_: None):
    @contextmanager
    def bar():
        yield progress

    with (
        pytest.MonkeyPatch.context() as inside,
        patch(f"cwviewer.cli.{command}.progress_bar", bar),
        patch("cwviewer.figures.collection.main_pictures.write_main_pictures"),
    ):
        inside.chdir(folder)
        assert main([command, *COMMANDS[command].split(), *QUICK_FLAGS, "--jobs=1", *more]) == 0


def files_in(folder):
    paths = (p for top in ("out", "placed") for p in (folder / top).rglob("*") if p.is_file())
    return {
        str(p.relative_to(folder))
        for p in paths
        if not p.name.startswith((".", "collection-before", "mine"))
    }


def numbers(path):
    return np.array([row[1:] for row in read_rows(path)[1:]], float)


class Runs:
    """A folder of work. Each step takes what it leaves open from a seeded generator."""

    def __init__(self, root, seed):
        self.root, self.numbers, self.random = root, itertools.count(), random.Random(seed)
        self.folder, self.declared, self.mine, self.note = root / "here", {}, {}, ""
        for name in ("t0", "t1", "t2", "t3", "t5"):
            write_tooth(self.folder, name)
        write_landmarks(self.folder / "marks" / "t0.csv", tooth(0).landmarks, "t0")
        run(self.folder, "matrix")

    def study(self):
        return Study.open(self.folder / "out" / "collection.cwproject")

    def add_or_replace(self):
        write_tooth(self.folder, self.random.choice(OTHERS), self.random.choice([1.0, 1.05]))

    def remove(self):
        (self.folder / "meshes" / f"{(name := self.random.choice(OTHERS))}.ply").unlink(True)
        run(self.folder, "matrix")
        self.declared.pop(name, None)

    def edit_during_a_job(self):
        study, word = self.study(), self.random.choice([True, False, None])
        compute = partial(study.compute, distances=["aligned_distance"])
        job = self.random.choice([study.atlas, compute, study.landmarks])
        if (name := self.random.choice(OTHERS)) in study.names:
            job(jobs=1, progress=lambda *_: study.declare_incomplete(name, incomplete=word))
            study.project.set_note("t0", "t1", note := f"note {next(self.numbers)}")
            study.save()
            self.declared[name], self.note = word, note

    def move(self):
        self.folder = self.folder.rename(self.root / f"moved {next(self.numbers)}")

    def rerun(self):
        run(self.folder, self.random.choice(list(COMMANDS)))

    def kill(self):
        """What a kill leaves is the disk as it is, with nothing tidied up."""
        command = self.random.choice(list(COMMANDS))
        files = self.random.randrange(50 if command == "matrix" else 6)
        count, left, rename = itertools.count(), self.root / "left", os.replace

        def replace(source, target):
            rename(source, target)
            if self.folder in Path(target).resolve().parents and next(count) == files:
                shutil.copytree(self.folder, left)
                raise Killed

        with suppress(Killed), patch("os.replace", replace):
            run(self.folder, command)
        if left.exists():
            shutil.rmtree(self.folder)
            left.rename(self.folder)

    def put_a_file_among_the_results(self):
        place = self.random.choice(["out", "out/aligned", "out/landmarks", "placed"])
        (self.folder / place).mkdir(exist_ok=True)
        self.mine[f"{place}/mine.txt"] = text = str(next(self.numbers))
        (self.folder / place / "mine.txt").write_text(text)

    def compare_with_a_fresh_run(self):
        said = [
            f"--{'in' * word}complete={name}"
            for name, word in self.declared.items()
            if word is not None
        ]
        run(self.folder, "matrix")
        run(self.folder, "transfer", *said)
        atlas = self.study().atlas(jobs=1)
        os.environ["CWVIEWER_CACHE"], fresh = str(self.root / "new cache"), self.root / "fresh"
        for inputs in ("meshes", "marks"):
            shutil.copytree(self.folder / inputs, fresh / inputs)
        for command in COMMANDS:
            run(fresh, command, *said)

        assert files_in(self.folder) == files_in(fresh)
        ours, theirs = (numbers(f / "out" / "aligned_distance.csv") for f in (self.folder, fresh))
        # A fragment's fit stops in one of several nearby places, which differ on so coarse a mesh.
        limits = np.where(atlas.incomplete | atlas.incomplete[:, None], 1e-2, 1e-3)
        assert (abs(ours - theirs) <= limits * theirs).all()
        for name in atlas.names:
            for path in (f"placed/{name}.csv", f"out/landmarks/file_coordinates/{name}.csv"):
                ours, theirs = (read_landmarks(f / path).points for f in (self.folder, fresh))
                np.testing.assert_allclose(ours, theirs, atol=0.01 * atlas.mean_size)
        again = Study.open(fresh / "out" / "collection.cwproject").atlas(jobs=1)
        assert (atlas.names, *atlas.incomplete) == (again.names, *again.incomplete)
        assert atlas.distances == pytest.approx(again.distances, rel=1e-3)

        project = self.study().project
        assert project.note("t0", "t1") == self.note
        assert project.landmarks["t0"].by_user.all()
        assert {path: (self.folder / path).read_text("utf-8") for path in self.mine} == self.mine


@pytest.mark.parametrize("seed", range(int(os.environ.get("CWVIEWER_SEEDS", 2))))
def test_any_sequence_of_steps_gives_the_results_of_a_fresh_run(seed, tmp_path, monkeypatch):
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "cache"))
    runs = Runs(tmp_path, seed)
    steps = [runs.add_or_replace, runs.edit_during_a_job, runs.kill, runs.move] * 2
    steps += [runs.remove, runs.rerun, runs.put_a_file_among_the_results]
    for step in runs.random.sample(steps, len(steps)):
        print(step.__name__)
        step()
    runs.compare_with_a_fresh_run()
