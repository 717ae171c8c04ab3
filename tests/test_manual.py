"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import numpy as np
import pytest

import cwviewer
from cwviewer.study.samples import sample_landmarks

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_study_of_ten_lines_runs(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "reference" / "library.md").read_text("utf-8")
    program = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[1]
    assert len(program.splitlines()) <= 10
    monkeypatch.chdir(tmp_path)
    exec(program, made := {})

    study, names = made["study"], made["names"]
    species = np.array([study.labels("species")[name] for name in names])
    assert (species[made["distances"].argsort(axis=1)[:, 1]] == species).all()
    for name, points in zip(names, made["points"], strict=True):
        true = cwviewer.read_landmarks(sample_landmarks(made["folder"] / f"{name}.ply")).points
        assert np.linalg.norm(points - true, axis=1).mean() < 0.06 * study.prepared(name).size
    assert made["atlas"].anova(study.labels("species")).p < 0.01
    again = cwviewer.Study.open("molars.cwproject")
    assert again.results().is_complete("aligned_distance")
    assert again.atlas().names == made["atlas"].names


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_of_a_page_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
