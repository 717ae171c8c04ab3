import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cwcore.landmarks import Landmarks
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import (
    LANDMARK_FORMATS,
    read_landmarks,
    write_landmark_sets,
    write_landmarks,
)
from cwviewer.files.notes import collected_notes

pytestmark = pytest.mark.filterwarnings("ignore::cwviewer.files.notes.FileWarning")

GONE = [np.nan] * 3
POINTS = [[1.5, -2, 3], GONE, [4, 5.25, 6]]
MARKS = Landmarks(("tip", "gone", "deep notch"), POINTS)
FCSV = "# Markups fiducial file version = 5.6\n# CoordinateSystem = {}\n"
MORPHOLOGIKA = "[individuals]\n1\n[landmarks]\n3\n[dimensions]\n3\n[rawpoints]\n'a\n"


def read(tmp_path, text, **options):
    path = tmp_path / "marks.txt"
    path.write_bytes(text.encode())
    return read_landmarks(path, **options)


def save(folder, key, landmarks=MARKS):
    path = folder / f"marks{LANDMARK_FORMATS[key].extensions[0]}"
    write_landmarks(path, landmarks, "a")
    return path


names = st.text("aZ1é歯 ,;\t\"'=-#%[{xyz", min_size=1, max_size=8).map(str.strip).filter(bool)
points = st.one_of(
    st.lists(st.floats(-1e9, 1e9), min_size=3, max_size=3),
    st.sampled_from([GONE, [-1] * 3, [9999] * 3, [0] * 3]),
)


@pytest.mark.parametrize("key", LANDMARK_FORMATS)
@settings(max_examples=30)
@given(st.lists(st.tuples(names, points), min_size=1, max_size=4))
def test_names_points_and_gaps_round_trip(tmp_path_factory, key, rows):
    written = Landmarks(*zip(*rows, strict=True))
    found = read_landmarks(save(tmp_path_factory.getbasetemp(), key, written))
    np.testing.assert_allclose(found.points, written.points, rtol=1e-15)
    assert found.names == written.names


@pytest.mark.parametrize(
    "text",
    [
        "Tooth 7\n\nLandmark;X (mm);Y (mm);Z (mm)\na;1,5;-2;3\nb;;;\n;;;\nc;4;5,25;6\n",
        "landmark,x,y,z\n,-,-,-\na,1.5,-2,3\nb,-,-,-\nc,4,5.25,6\n",
        "x,y,z\n(mm),(mm),(mm)\n1.5,-2,3\nNA,NA,NA\n4,5.25,6\n",
        "z,note,y,x,name\n3,ok,-2,1.5,a\nNA,,NA,NA,b\n6,,5.25,4,c\n",
        '"x" "y" "z"\n"1" 1.5 -2 3\n"2" NA NA NA\n"3" 4 5.25 6\n',
        '"","x","y","z"\n"1",1.5,-2,3\n"2",NA,NA,NA\n"3",4,5.25,6\n',
        "  1,5  -2   3\n NA NA NA\n 4  5,25 6\n",
        "1.5, -2, 3\n9999, 9999, 9999\n4, 5.25, 6\n",
        "1\t1.5\t-2\t3\n2\t\t\t\n3\t4\t5.25\t6\n",
        "label,r,a,s,defined\na,-1.5,2,3,1\nb,0,0,0,0\nc,-4,-5.25,6,1\n",
        "id,x1,y1,z1,x2,y2,z2,x3,y3,z3\na,1.5,-2,3,NA,NA,NA,4,5.25,6\n",
        "lm3=2\n3 -4 6\n-1 -1 -1\nCURVES=1\nPOINTS=1\n8 10,5 12\nIMAGE=a.jpg\nSCALE=0,5\n",
        MORPHOLOGIKA + "1.5 -2 3\n9999 9999 9999\n4 5.25 6\n[wireframe]\n1 2\n",
        "Version 1.0\n3\nS000 1.5 -2 3\nS001 9.999e+003 9.999e+003 9.999e+003\nS002 4 5.25 6\n",
        FCSV.format(0) + "1,-1.5,2,3,0,0,0,1,1,1,0,a,,\r,2,0\n2,0,0,0,0,0,0,1,1,1,0,b,,\r,3,0\n"
        "3,-4,-5.25,6,0,0,0,1,1,1,0,c,,\n",
        "' Landmark Editor\n1 1L 9 1 9999 Dim=3\n\nleft m2\n\n1.5 -2 3\n9999 9999 9999\n4 5.25 6\n",
        "1 3B 3L 1 -7 DIM=3\nx y z\na 1.5 -2 3\nb -7 -7.0 -7\nc 4 5.25 6\n",
        "1 1E 9 0 dim=3\n1.5 -2 3 NA\nNA NA 4 5.25 6 m2\n",
        "id.string\tX1\tX2\tX3\tX4\tX5\tX6\tX7\tX8\tX9\n17\t1.5\t-2\t3\tNA\tNA\tNA\t4\t5.25\t6\n",
        "id,x_1,x_2,x_3,y_1,y_2,y_3,z_1,z_2,z_3\na,1.5,NA,4,-2,NA,5.25,3,NA,6\n",
        "```csv\nx,y,z\n1.5,-2,3\nNA,NA,NA\n4,5.25,6\n```\n",
        FCSV.format("LPS")
        + "Molars,,,\n# columns = id,x,y,z,vis\na,1.5,-2,3,1.0\nb,0,0,0,1.0\nc,4,5.25,6,1\n",
        "m2;female;1,5;-2;3;9999;9999;9999;4;5,25;6\n",
        "m2 1.5 -2 3 -999 -999 -999 4 5.25 6\n",
        '<?xml version="1.0"?><PickedPoints><point name="a &amp; b" z="3" y="-2" x="1.5"/>'
        "<point active='0' x='7' y='7' z='7'/><point x='4' y='5.25' z='6'/></PickedPoints>",
        "Version 6\nStratovan Checkpoint (TM)\n[Landmarks]\nNumberOfPoints: 3\nUnits: mm\n"
        '0: 0 N 0x48 1.5 -2 3 0 0 1 "a b" 0 1\n1: 0 M 0x48 7 7 7 0 0 1 "" 0 2\n'
        '2: 0 N 0x8 4 5.25 6 0 0 1 "c" 0 3\n',
        FCSV.format("LPS")
        + "1,1.5,-2,3,0,0,0,1,1,1,0,a,,\n2,0,0,0,0,0,0,1,1,1,0,b,,"
        + FCSV.format("RAS")
        + "1,-4,-5.25,6,0,0,0,1,1,1,0,c,,\n",
        "label,l,p,s\na,1.5,-2,3\nb,,,\nlabel,r,a,s\nc,-4,-5.25,6\n",
        '{"markups": [{"controlPoints": [{"position": [1.5, -2, 3]}, {"position": [0, 0, 0]}]}]}\n'
        '{"markups": [{"coordinateSystem": "RAS", '
        '"controlPoints": [{"position": [-4, -5.25, 6]}]}]}',
        '{"markups": [{"coordinateSystem": "RAS", "controlPoints": [{"position": [-1.5, 2, 3]},'
        '{"position": "", "positionStatus": "undefined"}, {"position": [-4, -5.25, 6]}]}]}',
    ],
)
def test_the_same_points_as_others_write_them(tmp_path, text):
    np.testing.assert_array_equal(read(tmp_path, text).points, POINTS)


@pytest.mark.parametrize("key", LANDMARK_FORMATS)
def test_kinds_curves_and_descriptions_round_trip(tmp_path, key):
    written = Landmarks(
        ("names", "C000-000", "c; d", "é", "columns"),
        [[1.5, -2, 3], GONE, [4, 5.25, 6], [1, 2, 3], [3, 2, 1]],
        descriptions=("Fixed", "Semi", 'the "landmarks", #2', "Semi", "Semi"),
        kinds=("fixed", "curve", "curve", "surface", "fixed"),
        curves=(("names", "c; d", "C000-000", "names"), ("columns", "names")),
    )
    path = save(tmp_path, key, written)
    found = read_landmarks(path)
    for field in ("names", "descriptions", "kinds", "curves"):
        assert getattr(found, field) == getattr(written, field)
    np.testing.assert_array_equal(found.points, written.points)
    if key == "morphologika":  # geomorph takes any line with one of these words for its heading.
        assert [path.read_text("utf-8").count(word) for word in ("names", "landmarks", '"')] == [
            1,
            1,
            0,
        ]


@pytest.mark.parametrize(
    ("text", "kinds", "curves"),
    [
        ("LM3=1\n1 1 2\nCURVES=1\nPOINTS=3\n1 2 3\n4 5 6\n7 8 9\n", "ffcf", [3]),
        (
            "[Landmarks]\nNumberOfPoints: 3\n"
            + "".join(f'{k}: 0 N 0x48 1 2 {k} 0 0 1 "" 0 1\n' for k in range(3))
            + '[Curves]\nNumberOfCurves: 1\n0: 0 3 0 2 1 0 "crest" 0 1\n',
            "ffc",
            [3],
        ),
        (
            "Version 1.0\n4\n"
            + "".join(f"C000-00{k} 1 2 {k}\n" for k in range(3))
            + "P001-000 4 5 6",
            "fcfs",
            [3],
        ),
        (
            '{"markups": [{"type": "ClosedCurve", "controlPoints": ['
            + ",".join(['{"label": "a", "position": [1, 2, 3]}'] * 3)
            + "]}]}",
            "ccc",
            [4],
        ),
        (
            FCSV.format(1) + "1,1,2,3,0,0,0,1,1,1,0,a,Fixed,\n2,1,2,4,0,0,0,1,1,1,0,b,Semi,\n",
            "fs",
            [],
        ),
    ],
)
def test_semilandmarks_as_others_mark_them(tmp_path, text, kinds, curves):
    found = read(tmp_path, text)
    assert "".join(kind[0] for kind in found.kinds) == kinds
    assert [len(curve) for curve in found.curves] == curves


@pytest.mark.parametrize("key", LANDMARK_FORMATS)
def test_a_note_says_when_other_programs_will_misread_a_missing_point(tmp_path, key):
    with collected_notes() as notes:
        save(tmp_path, key, Landmarks(("tip",), [[1, 2, 3]]))
        assert not notes
        path = save(tmp_path, key)
    warned = [text.startswith(path.name) and "CSV" in text for text in notes]
    assert warned == ([] if key in ("csv", "tsv", "markups") else [True])


def test_an_accent_is_the_same_however_it_is_stored(tmp_path):
    assert read(tmp_path, "landmark,x,y,z\nme\u0301ta,1,2,3\n").names == ("m\u00e9ta",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("landmark,x,y\na,1,2\n", "2D"),
        ("LM=2\n1 2\n3 4\n", "2D"),
        ("1,10,20\n2,11,21\n3,12,22\n", "2D"),
        ("landmark,x,y,z\n", "no landmarks"),
        ("landmark,x,y,z\na,1,,3\n", "line 2 has only some"),
        ("landmark,x,y,z\na,1,5,2,5,3,5\n", "line 2 has more cells"),
        ("landmark,x,y,z\na,1,2,3\nb,4,5", "line 3 has “4 5”"),
        ("x,y,z\n1,2,3\n,,\n4,5,6\n", "line 3 may be a gap"),
        ("landmark,x,y,z\na,1,2,3\nb,3,4,5\nMean,2,3,4\n", "line 4 sums up"),
        ("a,,,\nb,1,2,3\n", "title or a missing landmark"),
        ("1.5,2,3,4\n2.5,3,4,5\n", "which of its 4 columns"),
        ("1.5,oops,oops\n1,2,3\n", "line 1 has “oops”"),
        ("Dear all,\nthe teeth are ready.\n", "no coordinates"),
        ("LM3=3\n1 2 3\n", "announces 3"),
        ("LM3=1\n1 2 3\nSCALE=0\n", "SCALE on line 3"),
        (MORPHOLOGIKA + "1 2 3\n", "announces 3"),
        (FCSV.format("IJK") + "1,1,2,3,0,0,0,1,1,1,0,a,,\n", "IJK"),
        (FCSV.format("LPS") + "1,1,5,2,5,3,5,0,0,0,1,1,1,0,a,,\n", "line 3 does not fit"),
        ("a,1.5,2.5,#DIV/0!,1,2,3,1,2,3,1,2,3\n", "line 1 has “#DIV/0!”"),
        ("1 1 6 0 DIM=2\n1 2 3 4 5 6\n", "2D"),
        ("id,x1,y1,x2,y2,x3,y3,x4,y4,x5,y5,x6,y6\na,1,2,3,4,5,6,7,8,9,1,2,3\n", "2D"),
        ("1 2L 6 0 DIM=3\na b\n1 2 3 4 5 6\n", "announces 12 numbers but holds 6"),
        ("<PickedPoints>\n<point x='1'", "XML is broken"),
        ('<!DOCTYPE PickedPoints [<!ENTITY a "1">]><PickedPoints>&a;</PickedPoints>', "broken"),
        (2 * "Version 1.0\n1\na 1 2 3\n", "holds 2 specimens"),
        ("Version 1.0\n1\na 1 2 3\nVersion 1.0\n1\nb 1 2 x\n", "line 6 has “x”"),
        ("".join(f"{MORPHOLOGIKA}1 2 {z}\n4 5 {z}\n7 8 {z}\n" for z in (1, 9)), "2 specimens"),
        ('{"markups": [', "cut short"),
        ('{"name": 1}', "no list of markups"),
        ("# AmiraMesh BINARY-LITTLE-ENDIAN 2.1\n", "binary Avizo"),
        ("# AmiraMesh 3D ASCII 2.0\ndefine Lattice 1 1 1\n", "not a landmark set"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(FileError, match=f"marks.txt.*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize("key", ["csv", "tsv", "tps", "morphologika"])
def test_a_specimen_is_picked_by_name(tmp_path, key):
    held = ["q08", "Q08", "AMNH.12", "AMNH.13", "Left Molar.ply"]
    sets = {name: Landmarks(MARKS.names, MARKS.points + k) for k, name in enumerate(held)}
    write_landmark_sets(tmp_path / "all", sets, key)
    for k, asked in enumerate(["q08", "Q08.off", "amnh.12", "AMNH.13.PLY", "left molar"]):
        found = read_landmarks(tmp_path / "all", specimen=asked)
        np.testing.assert_array_equal(found.points, MARKS.points + k)
    for asked in (None, "AMNH.14"):
        with pytest.raises(FileError, match=r"5 specimens \(“q08”, “Q08”"):
            read_landmarks(tmp_path / "all", specimen=asked)


def test_specimens_under_an_unfamiliar_heading_are_not_run_together(tmp_path):
    text = "Zahn,landmark,x,y,z\nA,1,1,1,1\nA,2,2,2,2\nB,1,3,3,3\nB,2,4,4,4\n"
    assert read(tmp_path, text, specimen="b").points[:, 0].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("name", "sets", "cause"),
    [
        ("a.doc", {"a": MARKS}, "extension"),
        ("a.csv", {"a": Landmarks((), [])}, "no landmarks"),
        ("a.fcsv", {"a": MARKS, "b": MARKS}, "only one specimen"),
        ("a.tps", {"a": MARKS, "b": Landmarks(MARKS.names[::-1], POINTS)}, "by their order"),
        ("a.tps", {"a\nSCALE=2": MARKS}, "cannot hold the specimen name"),
        ("a.txt", {"[names]": MARKS}, "cannot hold the specimen name"),
    ],
)
def test_a_refused_save_leaves_the_old_file(tmp_path, name, sets, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(FileError, match=cause):
        write_landmark_sets(tmp_path / name, sets)
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "specimen", "count", "first"),
    [
        ("gorilla.fcsv", None, 41, [-111.987, -312.757, -148.078]),
        ("gorilla.mrk.json", None, 41, [-111.987, -312.757, -148.078]),
        ("mouse_skull.fcsv", None, 55, [-10.23216, -3.71826, 6.69549]),
        ("morpho_endo.fcsv", None, 5, [-128.019, -125.141, 26.192]),
        ("idav_landmark.pts", None, 624, [142.82872, 98.07574, 10.77386]),
        ("morphologika.txt", "A01.off", 64, [-0.09217, -0.10229, 0.06417]),
        ("amira_landmarks.am", "1", 10, [175.33084, 76.15515, 29.6487]),
        ("avizo_turtle.landmarkAscii", None, 1, [-132.22745, 102.76211, -72.68021]),
    ],
)
def test_real_files(data, name, specimen, count, first):
    found = read_landmarks(data / "formats/landmarks" / name, specimen=specimen)
    assert len(found) == found.present.sum() == count
    np.testing.assert_allclose(found.points[0], first, atol=1e-5)


@pytest.mark.parametrize("name", ["sheep_astragali.TPS", "triangle.tps", "curves.tps"])
def test_real_files_from_photographs(data, name):
    with pytest.raises(FileError, match="2D"):
        read_landmarks(data / "formats/landmarks" / name)
