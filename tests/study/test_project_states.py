"""Two programs edit one project in any order, and nothing is lost or put on the wrong mesh.

No mesh is read here, so a "mesh" is a line of text and a "distance" a hash of two of them.
"""

import itertools
import shutil
import tempfile
import zlib
from pathlib import Path

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from cwcore import Landmarks, Plane
from cwviewer import Study
from cwviewer.study.project.edit import Edit
from cwviewer.study.project.project import Project
from cwviewer.study.project.work import changes_between
from support.collection import invent

WRITER, PICK = st.integers(0, 1), st.integers(0, 5)


def distance(*specimens):
    contents = sorted(f"{s.path.read_text('utf-8')} {s.crop}" for s in specimens)
    return 1.0 + zlib.crc32(str(contents).encode())


def handiwork(project):
    """Every note, set of landmarks and pin. Each was given a number of its own."""
    pins = (str(int(abs(d.pins).max())) for d in project.decisions.pairs.values())
    return {*project.notes.values(), *(m.names[0] for m in project.landmarks.values()), *pins}


class TwoWriters(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root, self.numbers = Path(tempfile.mkdtemp()), itertools.count(1)
        self.files = [self.root / folder / f"{stem}.ply" for folder in "xy" for stem in "abc"]
        for file in self.files:
            file.parent.mkdir(exist_ok=True)
            file.write_text(f"{file.parent.name}{file.stem}")
        self.path = self.root / "p.cwproject"
        Project(self.files[:3]).save(self.path)
        self.projects = [Project.open(self.path) for _ in range(2)]
        self.edits, self.seen = [[], []], [set(), set()]

    def teardown(self):
        shutil.rmtree(self.root)

    def edit(self, writer, picks, change):
        project = self.projects[writer]
        names = [project.names[k % len(project.names)] for k in picks] if project.names else []
        if len(set(names)) == len(picks):
            before = project.snapshot()
            change(project, *names)
            edit, after = Edit(project, before), project.snapshot()
            edit.undo()
            assert not changes_between(before, project.snapshot())
            edit.redo()
            assert not changes_between(after, project.snapshot())
            self.edits[writer].append(edit)

    @rule(writer=WRITER, k=PICK)
    def add(self, writer, k):
        self.projects[writer].add([self.files[k]])  # As in the window, this is no step to undo.

    @rule(writer=WRITER, k=PICK)
    def remove(self, writer, k):
        self.edit(writer, [k], Project.remove)

    @rule(writer=WRITER, k=PICK, new=st.sampled_from("abz"))
    def rename(self, writer, k, new):
        if new not in self.projects[writer].names:
            self.edit(writer, [k], lambda project, name: project.rename(name, new))

    @rule(writer=WRITER, k=PICK, height=st.integers(0, 2))
    def crop(self, writer, k, height):
        plane = Plane((0, 0, height), (0, 0, 1)) if height else None
        self.edit(writer, [k], lambda project, name: project.set_crop(name, plane))

    @rule(writer=WRITER, j=PICK, k=PICK)
    def note(self, writer, j, k):
        self.edit(writer, [j, k], lambda p, a, b: p.set_note(a, b, str(next(self.numbers))))

    @rule(writer=WRITER, k=PICK)
    def landmark(self, writer, k):
        def place(project, name):
            point = np.full((1, 3), float(self.files.index(project.specimen(name).path)))
            project.landmarks[name] = Landmarks((str(next(self.numbers)),), point)

        self.edit(writer, [k], place)

    @rule(writer=WRITER, j=PICK, k=PICK)
    def pin(self, writer, j, k):
        def place(project, a, b):
            ends = [self.files.index(project.specimen(name).path) / 10 for name in (a, b)]
            project.decide_pair(a, b, pins=[[[end, 0, next(self.numbers)] for end in ends]])

        self.edit(writer, [j, k], place)

    @rule(writer=WRITER)
    def undo(self, writer):
        if self.edits[writer]:
            self.edits[writer].pop().undo()

    @rule(k=PICK)
    def overwrite(self, k):
        self.files[k].write_text(self.files[k].read_text("utf-8") + "+")

    @rule(writer=WRITER)
    def compute(self, writer):
        inputs = (project := self.projects[writer]).inputs()
        specimens = [member.specimen for member in inputs.by_shape.values()]
        pairs = itertools.combinations(range(len(specimens)), 2)
        invent(project.pairs, inputs, lambda i, j, _: distance(specimens[i], specimens[j]), pairs)

    @rule(writer=WRITER)
    def save(self, writer):
        project = self.projects[writer]
        ours = handiwork(project) - self.seen[writer]
        theirs = handiwork(Project.open(self.path)) - self.seen[writer]
        merge = project.save()
        saved = Project.open(self.path)
        aside = handiwork(Project.open(merge.copy)) if merge and merge.copy else set()
        assert ours <= handiwork(saved)
        assert theirs <= handiwork(saved) | aside
        assert not changes_between(project.snapshot(), saved.snapshot())
        assert (
            Study(saved).results(wait=False).counts() == Study(project).results(wait=False).counts()
        )
        assert not project.modified
        self.seen[writer] = handiwork(saved)

    @rule(writer=WRITER)
    def reopen(self, writer):
        self.projects[writer], self.edits[writer] = Project.open(self.path), []
        self.seen[writer] = handiwork(self.projects[writer])

    @invariant()
    def everything_is_on_its_own_mesh(self):
        for project in self.projects:
            number = {s.name: self.files.index(s.path) for s in project.specimens}
            assert len(number) == len(project.specimens)
            for name, landmarks in project.landmarks.items():
                assert landmarks.points[0, 0] == number[name]
            for (a, b), decision in project.decisions.pairs.items():
                assert decision.pins[0, :, 0].tolist() == [number[a] / 10, number[b] / 10]
            known = Study(project).results(wait=False).matrix("aligned_distance")
            for (i, a), (j, b) in itertools.combinations(enumerate(project.specimens), 2):
                assert np.isnan(known[i, j]) or known[i, j] in (0, distance(a, b))


TestTwoWriters = TwoWriters.TestCase
TestTwoWriters.settings = settings(max_examples=30, stateful_step_count=40)
