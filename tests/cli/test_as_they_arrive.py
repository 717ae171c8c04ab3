"""Downloads, several tables, repeated trials and missing landmarks, as studies really have them."""

import gzip
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from cwcore import CwError, prepare
from cwviewer import Study, read_landmarks, write_landmarks
from cwviewer.cli.main import main
from cwviewer.files import limits
from cwviewer.files.meshes import read_mesh
from cwviewer.files.notes import collected_notes
from cwviewer.files.tables import read_rows, write_rows
from cwviewer.files.workbooks import write_workbook
from support.cases import CASES, NAMES, POINTS
from support.collection import QUICK, QUICK_FLAGS

TWELVE, DOWNLOAD = CASES / "twelve_molars", CASES / "morphosource_download.zip"


def opened(path, table=None):
    with collected_notes() as notes:
        study = Study.open(path, table, QUICK)
    study.jobs = 1
    return study, " ".join(notes)


def assert_is_the_download(study):
    assert (
        sorted(study.labels("taxon").values()) == ["Alpha exemplaris"] * 3 + ["Beta exemplaris"] * 3
    )
    assert sorted(study.labels("side").values()) == ["Left"] * 4 + ["Right"] * 2
    assert study.labels("catalogue_number")["XM_4113_m2L-000061311"] == "XM:M:4113"


def test_a_download_opens_as_a_zip_as_folders_and_gathered_with_a_workbook(tmp_path):
    assert_is_the_download(opened(DOWNLOAD)[0])
    shutil.unpack_archive(DOWNLOAD, tmp_path / "download")
    assert_is_the_download(opened(tmp_path / "download")[0])
    (tmp_path / "gathered").mkdir()
    for mesh in (tmp_path / "download").glob("*/*.ply"):
        shutil.copy(mesh, tmp_path / "gathered")
    header, *rows = read_rows(next((tmp_path / "download").glob("*.csv")))
    write_workbook(tmp_path / "m.xlsx", {"m": [header, *([int(r[0]), *r[1:]] for r in rows)]})
    assert_is_the_download(opened(tmp_path / "gathered", tmp_path / "m.xlsx")[0])


def test_a_manifest_is_found_wherever_it_lies_above_its_meshes(tmp_path):
    shutil.unpack_archive(DOWNLOAD, download := tmp_path / "deep/in/download")
    manifest = next(download.glob("*.csv")).rename(download / "Media-Manifest.CSV")
    assert_is_the_download(opened(tmp_path / "deep")[0])

    header, *rows = read_rows(manifest)
    for k, part in enumerate((rows[:3], rows[3:])):
        write_rows(tmp_path / f"{k}/manifest.csv", [header, *part])
        for row in part:
            shutil.copytree(next(download.glob(f"Media {row[0]}*")), tmp_path / f"{k}/m{row[0]}")
        shutil.make_archive(tmp_path / f"two zips/{k}", "zip", tmp_path / str(k))
    assert_is_the_download(opened(tmp_path / "two zips")[0])

    for mesh in list(download.glob("*/*.ply")):
        mesh.rename(download / mesh.name)
    assert_is_the_download(opened(download)[0])


@pytest.mark.parametrize("inner", ["model.ply", "scan {k}.ply"])
def test_a_mesh_in_a_zip_of_its_own_gets_the_row_of_that_zip(tmp_path, inner):
    shutil.unpack_archive(DOWNLOAD, tmp_path)
    for k, mesh in enumerate(sorted(tmp_path.glob("*/*.ply"))):
        with zipfile.ZipFile(mesh.with_suffix(".zip"), "w") as archive:
            archive.write(mesh, inner.format(k=k))
        mesh.unlink()
    third = "XM_4113_m2L-000061274" if inner == "model.ply" else "scan 2"
    numbers = opened(tmp_path)[0].labels("catalogue_number")
    assert (len(numbers), numbers[third]) == (6, "XM:M:4113")


def test_a_project_of_a_zip_outlasts_the_cache_and_a_move(tmp_path, monkeypatch):
    monkeypatch.setattr("cwviewer.figures.collection.main_pictures.export", lambda *_, **__: None)
    (here := tmp_path / "here").mkdir()
    words = "--distances", "aligned_distance", "--sides", "side", "--jobs", "1", *QUICK_FLAGS
    assert main(["matrix", shutil.copy(DOWNLOAD, here), "--out", str(here / "out"), *words]) == 0
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "another cache"))
    study = Study.open(here.rename(tmp_path / "there") / "out/collection.cwproject")
    assert not study.project.altered_meshes()
    assert_is_the_download(study)


def test_the_names_of_folders_become_columns_and_files_of_one_name_stay_apart(tmp_path):
    for place, name in (("Alpha/left", "fol1L"), ("Alpha/right", "fol1R"), ("Beta/left", "fru1L")):
        (tmp_path / place).mkdir(parents=True)
        shutil.copy(TWELVE / f"meshes/{name}.ply", tmp_path / place / "m2.ply")
    study = opened(tmp_path)[0]
    rows = zip(study.labels("folder").values(), study.labels("folder 2").values(), strict=True)
    assert sorted(rows) == [("Alpha", "left"), ("Alpha", "right"), ("Beta", "left")]
    assert study.names == ["Alpha_left", "Alpha_right", "Beta_left"]
    shutil.copy(TWELVE / "meshes/fru1R.ply", tmp_path / "Beta/m3.ply")
    assert opened(tmp_path)[0].names == ["Alpha_left_m2", "Alpha_right_m2", "Beta_left_m2", "m3"]


@pytest.mark.parametrize(
    ("name", "size", "cause"),
    [
        ("../a.ply", 9, "reaches outside"),
        ("in\\..\\..\\a.ply", 9, "reaches outside"),
        ("/a.ply", 9, "reaches outside"),
        ("a.ply", 10**6, "once unpacked, and the limit is"),
        ("a.ply", 99, "damaged, or was cut short"),
    ],
)
def test_a_bad_archive_is_refused_and_leaves_nothing(tmp_path, monkeypatch, name, size, cause):
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(limits, "ARCHIVE_SPARE", 1000)
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, bytes(size))
    path.write_bytes(path.read_bytes()[: -30 if size == 99 else None])
    with pytest.raises(CwError, match=cause):
        Study.open(path)
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [path]


def test_tables_and_sheets_are_joined_and_contradictions_are_named(tmp_path):
    study = opened(TWELVE / "meshes", [TWELVE / "taxa.csv", TWELVE / "sex.csv"])[0]
    study.add_templates(TWELVE / "landmarks_swapped")
    study.project.landmarks["fru2L"] = study.checks()[0].landmarks
    study.use_design(independent="none")
    tests = (study.landmark_atlas().anova(study.labels(column)) for column in ("genus", "sex"))
    assert [round(test.f, 1) for test in tests] == [49.3, 0.2]

    other = [["Specimen", "Genus", "age"], ["FOL1L.ply", "Beta", 3], ["fol1R", "alpha", 4]]
    sheets = {"a": read_rows(TWELVE / "taxa.csv"), "b": other, "c": [["to do"]]}
    write_workbook(tmp_path / "book.xlsx", sheets)
    study, said = opened(TWELVE / "meshes", tmp_path / "book.xlsx")
    assert study.labels("age") == {"fol1L": "3", "fol1R": "4"}
    assert (study.labels("genus").get("fol1L"), study.labels("genus")["fol1R"]) == (None, "Alpha")
    assert "genus of fol1L (“Alpha” in sheet 1 of book.xlsx and “Beta” in sheet 2" in said
    assert "named in sheet 3" in said


def test_a_table_of_further_specimens_is_joined_and_an_edited_one_replaces(tmp_path):
    project = opened(TWELVE / "meshes")[0].project
    header, *rows = read_rows(TWELVE / "taxa.csv")
    for part, count in ((rows[:6], 6), (rows[6:], 12), (rows[1:], 11)):
        write_rows(tmp_path / "part.csv", [header, *part])
        assert len(project.add_tables(project.read_tables(tmp_path / "part.csv")).rows) == count


def test_a_table_in_a_zipped_folder_is_read_and_one_of_another_name_is_mentioned(tmp_path, capsys):
    shutil.copytree(TWELVE / "meshes", folder := tmp_path / "download" / "teeth")
    shutil.copy(TWELVE / "specimens.csv", folder)
    zipped = shutil.make_archive(tmp_path / "teeth", "zip", folder.parent)
    assert len(opened(zipped)[0].labels("genus")) == 12
    (folder / "specimens.csv").rename(folder / "groups.csv")
    command = ["matrix", str(folder), "--out", str(tmp_path / "out"), "--group", "genus"]
    assert main(command) == 2
    assert "groups.csv is not used" in capsys.readouterr().err
    for mesh in list(folder.glob("*.ply")):  # The folders' names now make a table too.
        (folder / mesh.name[:3]).mkdir(exist_ok=True)
        mesh.rename(folder / mesh.name[:3] / mesh.name)
    assert main(command) == 2
    assert "groups.csv is not used" in capsys.readouterr().err


def test_the_atlas_command_keeps_what_to_do_with_missing_landmarks(tmp_path, capsys):
    given = "--landmarks", str(TWELVE / "missing_here_and_there"), "--out", str(tmp_path)
    chosen = "--missing", "estimate", "--without-landmarks", NAMES[0]
    assert main(["atlas", str(TWELVE / "meshes"), *given, *chosen, *QUICK_FLAGS]) == 0
    assert "12 whole specimens at 14 points" in capsys.readouterr().out
    assert Study.open(tmp_path / "collection.cwproject").landmark_atlas().points.shape[1] == 14


def test_landmarks_that_some_lack_are_left_out_or_estimated():
    study = opened(TWELVE / "meshes", TWELVE / "specimens.csv")[0]
    with collected_notes():
        study.add_templates(TWELVE / "missing_here_and_there")
    atlas, genera = study.landmark_atlas(), study.labels("genus")
    assert atlas.points.shape == (12, 12, 3)
    assert atlas.anova(genera).f == pytest.approx(51.9, abs=0.05)
    assert all(name in atlas.remark for name in {*NAMES} - {*atlas.point_types.names})
    study.treat_missing("estimate")
    atlas = study.landmark_atlas()
    assert atlas.points[atlas.members].shape == (12, 15, 3)
    assert atlas.anova(genera).r_squared == pytest.approx(0.916, abs=0.01)  # With all points.
    study.treat_missing("estimate", [NAMES[0]])
    assert study.landmark_atlas().point_types.names == NAMES[1:]
    study.treat_missing("specimens")
    with pytest.raises(CwError, match="this study has 2"):
        study.landmark_atlas()


@pytest.mark.parametrize("heading", ["trial", "Observer", "Replicate no.", "day"])
def test_trials_in_one_table_are_averaged_and_the_column_is_named(tmp_path, heading):
    header, *rows = (CASES / "clean/a_trials.csv").read_text().splitlines()
    (tmp_path / "a.csv").write_text("\n".join([header.replace("trial", heading), *rows]))
    with collected_notes() as notes:
        marks = read_landmarks(tmp_path / "a.csv")
    trials = np.array([row.split(",")[3:] for row in rows], float).reshape(2, -1, 3)
    assert marks.names == NAMES
    np.testing.assert_allclose(marks.points, trials.mean(axis=0))
    assert heading[:3].lower() in notes[0]


@pytest.mark.parametrize("names", [None, ("a", "a"), ("a_rep1", "A rep 2")])
def test_trials_with_no_column_of_their_own_are_averaged_unless_they_lie_apart(tmp_path, names):
    def read(second):
        sets = POINTS, second
        if names:
            header = ["id", *(f"{name}.{axis}" for name in NAMES for axis in "xyz")]
            rows = [[name, *points.ravel()] for name, points in zip(names, sets, strict=True)]
        else:
            header = ["landmark", *"xyz"]
            rows = [[name, *p] for points in sets for name, p in zip(NAMES, points, strict=True)]
        write_rows(tmp_path / "a.csv", [header, *rows])
        with collected_notes() as notes:
            return read_landmarks(tmp_path / "a.csv", specimen="a").points, " ".join(notes)

    points, said = read(POINTS + 0.02)
    np.testing.assert_allclose(points, POINTS + 0.01)
    assert "2 trials" in said
    if names:
        with pytest.raises(CwError, match="called “a”"):
            read(POINTS + 5)
    else:
        assert len(read(POINTS + 5)[0]) == 30


@pytest.mark.parametrize(
    "pattern", ["{name}_trial{k}", "{name}-{k}", "{name} obs {k}", "By {k}/{name}"]
)
def test_trials_in_files_are_averaged_and_their_error_is_reported(tmp_path, pattern):
    study, rng = opened(TWELVE / "meshes")[0], np.random.default_rng(0)
    sets = {n: read_landmarks(TWELVE / f"landmarks_swapped/{n}.csv") for n in study.names[:6]}
    for name, k in ((name, k) for name in sets for k in (1, 2, 3)):
        trial = replace(sets[name], points=sets[name].points + rng.normal(0, 0.01, POINTS.shape))
        write_landmarks(tmp_path / f"{pattern.format(name=name, k=k)}.csv", trial, name)
    with collected_notes():
        assert study.add_templates(tmp_path) == list(sets)
    study.save(tmp_path / "study.cwproject")
    atlas = Study.open(tmp_path / "study.cwproject").landmark_atlas()
    error = float(atlas.remark.split("digitising is ")[1].split()[0])
    assert error == pytest.approx(0.01 * np.sqrt(POINTS.size) / atlas.mean_size, rel=0.15)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("volumes_and_clouds/labels.nii.gz", "an image or a volume. Segment"),
        ("volumes_and_clouds/cloud.xyz", "a point cloud.*Poisson"),
        ("vrml_proto/proto_transform.wrl", "inside a PROTO"),
        ("vrml_proto/proto_other.wrl", "inside a PROTO"),
        ("gltf_extensions/khr_meshopt.glb", "KHR_meshopt_compression"),
    ],
)
def test_a_file_that_would_be_misread_is_called_what_it_is(file, cause):
    with pytest.raises(CwError, match=cause):
        read_mesh(CASES / file)


@pytest.mark.parametrize(
    ("file", "data", "cause"),
    [
        ("a.pts", b"9\n" + b"0.5 -1.5 2e-1\n" * 9, "a point cloud"),
        ("a.ply", b"x,y,z\r\n" + b"0.5,1.5,2.5\r\n" * 9, "a point cloud"),
        ("a.gz", gzip.compress(b"ObjectType = Image\n"), "an image or a volume"),
        ("a.wrl", b'#VRML V2.0\nEXTERNPROTO Part [] "b.wrl" Part {}', "another file .EXTERNPROTO"),
        ("a.tar.gz", gzip.compress(bytes(999)), "archive. Unpack it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_called_what_it_is_under_any_name(tmp_path, file, data, cause):
    (tmp_path / file).write_bytes(data)
    with pytest.raises(CwError, match=cause):
        (Study.open if "tar" in file else read_mesh)(tmp_path / file)


def test_a_mirroring_node_of_a_gltf_turns_its_faces_over():
    mesh = read_mesh(CASES / "gltf_extensions/crown_mirrored.glb")
    assert not prepare(*mesh, conformal=False).repairs
