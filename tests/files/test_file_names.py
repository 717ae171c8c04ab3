"""Names and paths that Windows or macOS would refuse or confuse, and what a folder passes over."""

import pytest

from cwviewer.files.file_names import extended_form, safe_stem
from cwviewer.files.notes import collected_notes
from cwviewer.files.output_folder import OutputFolder
from cwviewer.study.specimen import specimens_in
from support.cases import A


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("Müller 歯 (3).v2", "Müller 歯 (3).v2"),
        ("condyle", "condyle"),
        ("COM10", "COM10"),
        ("con", "con_"),
        ("NUL.left", "NUL_.left"),
        ("LPT1 ", "LPT1_"),
        ('a:b/c\\d*"?', "a_b_c_d___"),
        ("..", "_."),
        ("Mus sp.", "Mus sp."),
        ("", "_"),
    ],
)
def test_a_stem_is_the_name_wherever_windows_allows(name, stem):
    assert safe_stem(name) == stem


def test_long_names_are_cut_and_stay_apart():
    stems = {safe_stem("歯" * 100 + end) for end in "ab"}
    assert len(stems) == 2
    assert all(len(stem.encode()) <= 200 for stem in stems)


def test_the_extended_form_of_a_drive_and_of_a_share():
    assert extended_form(r"C:\a\b") == extended_form(r"\\?\C:\a\b") == r"\\?\C:\a\b"
    assert extended_form(r"\\lab\scans\b") == r"\\?\UNC\lab\scans\b"


def test_on_a_disk_that_ignores_case_no_name_takes_anothers_file(tmp_path, monkeypatch):
    monkeypatch.setattr("cwviewer.files.output_folder.ignores_case", lambda _: True)
    with collected_notes() as notes:
        stems = OutputFolder(tmp_path, "test").stems(["q08", "Q08", "Q08_2", "a:b", "a_b"])
    assert list(stems.values()) == ["q08", "Q08_3", "Q08_2", "a_b_2", "a_b"]
    assert "“Q08_3” for “Q08” and “a_b_2” for “a:b”" in notes[0]


def test_whatever_might_be_a_specimen_is_named_and_nothing_else(tmp_path):
    (tmp_path / "media 17").mkdir()
    for name in ("a.ply", "a.stl", "b.ply.bak", "media 17/c.ply"):
        (tmp_path / name).write_bytes(A.read_bytes())
    for name in (
        "d.fbx",
        "e1.dcm",
        "e2.dcm",
        "specimens.xlsx",
        "~$specimens.xlsx",
        "a.mtl",
        ".git",
    ):
        (tmp_path / name).write_text("other")
    with collected_notes() as notes:
        assert [specimen.name for specimen in specimens_in(tmp_path)] == ["a", "a.stl"]
    assert [text.partition(":")[0].removeprefix("Passed over ") for text in notes[:4]] == [
        *("b.ply.bak", "d.fbx", "e1.dcm and e2.dcm", "media 17")
    ]
    assert notes[4:] == [
        f"{tmp_path.name}/a.stl is called “a.stl”, because another specimen is called “a”."
    ]
