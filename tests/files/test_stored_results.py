import json
import os
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from cwcore import Plane
from cwcore.analysis.trees import Tree
from cwviewer.files.cache import prune
from cwviewer.files.errors import FileError
from cwviewer.files.newick import write_newick
from cwviewer.files.output_folder import OutputFolder
from cwviewer.files.pair_records import Journal, read_journal
from cwviewer.files.project_file import read_project
from cwviewer.files.text import write_text
from cwviewer.study.pairs.columns import blank_fits

SAMPLES = Path(__file__).parent / "samples"


def test_a_project_of_version_1():
    project = read_project(SAMPLES / "version-1.cwproject")
    assert [entry.name for entry in project.specimens] == ["first", "second"]
    assert project.specimens[0].path == SAMPLES.resolve() / "meshes" / "first.ply"
    assert project.specimens[1].crop == Plane((0, 0, 1), (0, 0, 1))
    assert (project.settings.samples, project.settings.area) == (48, (0.3, 0.5))
    assert project.table.matched_to(["first"]).labels("genus") == {"first": "Lémur"}
    assert project.landmarks["first"].present.tolist() == [True, False]
    assert project.notes == {("first", "second"): "Worn."}
    assert project.views == {"plot": "mds"}
    (record,) = project.results[0].records
    assert (record["conformal_wasserstein"], record["aligned_distance"]) == (0.25, 0.125)
    assert record["rotation"].tolist() == [[0, 1, 0], [0, 0, 1], [-1, 0, 0]]
    assert (record["doubtful"], record["topologies"].tolist()) == (True, [b"disk", b"disk"])
    assert read_journal(SAMPLES / "sample.v1.pairs").tobytes() == record.tobytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "newer version"),
        ({"format": "other"}, "not a cwviewer project"),
        ({"specimens": [{"name": 3}]}, "damaged"),
        ({"settings": {"samples": 0}}, "samples must be"),
        ({"table": {"columns": ["a"], "rows": [["x"]]}}, "damaged"),
        ({"views": []}, "damaged"),
    ],
)
def test_a_project_that_cannot_be_trusted_is_refused(tmp_path, change, cause):
    with zipfile.ZipFile(SAMPLES / "version-1.cwproject") as archive:
        document = json.loads(archive.read("project.json"))
    with zipfile.ZipFile(path := tmp_path / "p.cwproject", "w") as archive:
        archive.writestr("project.json", json.dumps(document | change))
    with pytest.raises(FileError, match=cause):
        read_project(path)


def test_a_project_cut_short_is_refused(tmp_path):
    (path := tmp_path / "p").write_bytes((SAMPLES / "version-1.cwproject").read_bytes()[:-40])
    with pytest.raises(FileError, match="damaged"):
        read_project(path)


def numbered(*values):
    records = blank_fits(len(values))
    records["aligned_distance"] = values
    return records


def test_a_journal_loses_only_its_damaged_and_torn_records(tmp_path):
    journal = Journal(tmp_path, "method")
    journal.append(numbered(1, 2, 3, 4))
    data = bytearray(journal.path.read_bytes())
    data[-2 * numbered(0).itemsize - 50] ^= 1
    journal.path.write_bytes(data[:-5])
    assert read_journal(journal.path)["aligned_distance"].tolist() == [1, 3]


def test_a_journal_catches_up_when_the_disk_has_room_again(tmp_path, monkeypatch):
    def full(descriptor):
        os.ftruncate(descriptor, os.fstat(descriptor).st_size - 9)
        raise OSError(28, "No space left on device")

    journal = Journal(tmp_path, "method")
    journal.append(numbered(1))
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(FileError, match="No space left"):
            journal.append(numbered(2))
    journal.append(numbered(3))
    assert read_journal(journal.path)["aligned_distance"].tolist() == [1, 2, 3]


def test_pruning_keeps_what_was_used_last(tmp_path):
    for age, name in enumerate("abc"):
        (tmp_path / name).write_bytes(bytes(10))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    prune(tmp_path, "*", 25)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]


def test_newick_quotes_the_names_that_need_it(tmp_path):
    tree = Tree(np.array([[0, 1], [3, 2]]), np.array([1, 2, 3, 0.5, 0]))
    write_newick(tmp_path / "t.nwk", tree, ["a_1", "O'Neil (m2); x", "c d"])
    assert (tmp_path / "t.nwk").read_text("utf-8") == "((a_1:1,'O''Neil (m2); x':2):0.5,'c d':3);\n"


def test_an_export_clears_its_stale_files_and_touches_no_others(tmp_path):
    ours = partial(write_text, text="ours")
    OutputFolder(tmp_path, "kind").write(dict.fromkeys(["stale", "edited", "again"], ours))
    (tmp_path / "foreign").write_text("ours")
    (tmp_path / "edited").write_text("theirs")
    OutputFolder(tmp_path, "kind").write({"again": ours})
    assert {path.name for path in tmp_path.glob("[!c]*")} == {"edited", "again", "foreign"}
    for name, inputs in (("foreign", []), ("again", [tmp_path / "again"])):
        with pytest.raises(FileError, match="would replace it"):
            OutputFolder(tmp_path, "kind", inputs).require_free([name])


def test_names_become_distinct_files_inside_the_folder(tmp_path):
    with pytest.warns(UserWarning, match="cannot take a name as it is"):
        stems = OutputFolder(tmp_path, "kind").stems(["../a", "a/b", "a_b"])
    assert stems == {"../a": "_._a", "a/b": "a_b_2", "a_b": "a_b"}
