"""What the commands wrote in each released format is still understood, and still written."""

import json
import shutil
from pathlib import Path

import pytest

from cwviewer.cli.main import main
from cwviewer.files.tables import read_rows
from cwviewer.study.samples import first_pair, sample_landmarks

FIRST = Path(__file__).parent / "samples" / "version-1"
A, B = map(str, first_pair())


@pytest.fixture
def earlier(tmp_path):
    return shutil.copytree(FIRST, tmp_path / "out")


def test_a_report_still_has_every_key_of_version_1(capsys):
    assert main(["compare", A, B, "--samples", "8", "--json"]) == 0
    now, then = json.loads(capsys.readouterr().out), (FIRST / "comparison.json").read_text("utf-8")

    def kinds(report):
        parts = report, report["settings"], report["correspondences"][0]
        return {(k, key, type(part[key])) for k, part in enumerate(parts) for key in part}

    assert kinds(json.loads(then)) <= kinds(now)


def test_transfer_knows_its_own_files_of_version_1(earlier):
    marks = sample_landmarks(Path(A))
    command = ["transfer", A, str(marks), B, "--samples", "32", "--out", str(earlier)]
    assert main(command) == 0
    (earlier / "cwviewer-transfer.json").unlink()
    assert main(command) == 2


def test_matrix_knows_its_own_files_of_version_1(earlier, tmp_path):
    (folder := tmp_path / "teeth").mkdir()
    for path in (A, B):
        shutil.copy(path, folder)
    command = ["matrix", str(folder), "--samples", "8", "--out", str(earlier)]
    assert main(command) == 0
    now, then = (read_rows(each / "pairs.csv") for each in (earlier, FIRST))
    assert set(then[0]) <= set(now[0])
    assert now[1] != then[1]
    (earlier / "cwviewer-analyses.json").unlink()
    assert main(command) == 2
