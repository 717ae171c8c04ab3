import datetime

import openpyxl
import pytest

from cwviewer.files.errors import FileError
from cwviewer.files.table_joining import read_specimen_table
from cwviewer.files.workbooks import write_workbook

NAMES = ["a1", "b_2", "c3"]
GENERA = {"a1": "Lémur", "b_2": "Lémur", "c3": "Indri"}


def read(tmp_path, text, names=NAMES, encoding="utf-8"):
    (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_specimen_table(path, names)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,genus\na1,Lémur\nb_2,Lémur\nc3,Indri\n",
        "name;mass;genus\r\na1;1,5;Lémur\r\n;;\r\nb_2;2,5;Lémur\r\n\r\nc3;3;Indri",
        "genus\tfile\nLémur\tA1.PLY\nLémur\tC:\\scans\\b 2.obj\n Indri \tscans/c3.stl\n",
        "My teeth\n\nname,genus\na1,Lémur\nb_2,Lémur\nc3,Indri\n",
        "Exported,2024-01-01\ntooth,genus,sex\nz9,Avahi,f\na1,Lémur,\nb_2,Lémur,m\nc3,Indri,f\n",
        "Exported,2024-01-01\nname,genus\na1,Lémur\nb_2,Lémur\nc3,Indri\n",
        '"","genus"\n"a1","Lémur"\n"b_2","Lémur"\n"c3","Indri"\n',
        '"genus" "sex"\n"a1" "Lémur" "f"\n"b_2" "Lémur" "m"\n"c3" "Indri" "f"\n',
        "name,genus\na1,Lémur\na1,Lémur\nb_2,Lémur\nname,genus\nc3,Indri\nTotal: 3,\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding=encoding).labels("genus") == GENERA


def test_a_table_without_a_header_loses_no_row(tmp_path):
    table = read(tmp_path, "z9,Indri\na1,Lémur\nb_2,Lémur\nc3,Indri\n")
    assert table.labels("Column 2") == GENERA
    assert table.unmatched_rows == ("z9",)


def test_names_that_differ_only_in_case_keep_their_own_rows(tmp_path):
    table = read(tmp_path, "name,genus\nq8,Indri\nQ8.ply,Avahi\n", ["Q8", "q8"])
    assert table.labels("genus") == {"Q8": "Avahi", "q8": "Indri"}


@pytest.mark.parametrize("rows", ["AB,Indri\n", "Ab,Indri\nAb,Avahi\n"])
def test_a_row_that_might_be_anothers_labels_nobody(tmp_path, rows):
    table = read(tmp_path, f"name,genus\n{rows}c,Lemur\nd,NA\nz,Loris\n", ["Ab", "ab", *"cde"])
    assert table.labels("genus") == {"c": "Lemur"}
    assert table.ambiguous == ("Ab", "ab")
    assert (table.unmatched_specimens, table.unmatched_rows) == (("e",), ("z",))
    assert len(table.remarks) == 3


def test_numbered_specimens_are_not_taken_for_row_numbers(tmp_path):
    table = read(tmp_path, ",id,genus\n1,2,Indri\n2,1,Avahi\n", ["001", "002"])
    assert table.labels("genus") == {"001": "Avahi", "002": "Indri"}


def test_only_columns_with_shared_labels_make_groups(tmp_path):
    table = read(tmp_path, "name,genus,mass,site,genus\na1,x,1,p,u\nb_2,x,2,p,v\nc3,y,3,p,v\n")
    assert table.grouping_columns == ("genus", "genus (2)")


def test_a_workbook_with_notes_merged_cells_and_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    sheet = book.create_sheet()
    for row in (["Teeth"], [], ["Specimen", "genus", "found"], ["a1", "Lémur"], ["b_2"]):
        sheet.append([None, *row])
    sheet.append([None, 7, "Indri", datetime.date(2020, 2, 1)])
    sheet.merge_cells("C4:C5")
    sheet["XFD1048576"].number_format = "@"
    book.save(path := tmp_path / "table.xlsx")
    table = read_specimen_table(path, ["a1", "b_2", "007"])
    assert table.labels("genus") == {"a1": "Lémur", "b_2": "Lémur", "007": "Indri"}
    assert table.labels("found") == {"007": "2020-02-01"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,genus\nx,Lemur\n", "none of its columns"),
        ("name\na1\nc3\n", "only the specimens' names"),
        ("name,site,genus\na1,Paris, France,Lemur\nc3,Rome,Indri\n", "“a1” has more cells"),
        ("PK\x03\x04broken", "damaged"),
    ],
)
def test_refusals_say_why(tmp_path, text, cause):
    with pytest.raises(FileError, match=cause):
        read(tmp_path, text)


def test_text_stays_text_in_a_workbook(tmp_path):
    write_workbook(path := tmp_path / "out.xlsx", {"s": [["=1+1", "007", "#N/A", 0.5]]})
    cells = [(cell.value, cell.data_type) for cell in openpyxl.load_workbook(path)["s"][1]]
    assert cells == [("=1+1", "s"), ("007", "s"), ("#N/A", "s"), (0.5, "n")]


def test_labels_that_look_alike_are_one_group_or_are_named(tmp_path):
    text = "name,genus,tooth\na,Galag\u00f3,M1\nb,Galago\u0301,m1\nc,Lemur,m1\nd,lemur.,m1\n"
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    table = read_specimen_table(tmp_path / "t.csv", list("abcd"))
    assert len(set(table.labels("genus").values())) == 3
    (remark,) = table.remarks
    assert "“genus” has “Lemur” and “lemur.”" in remark
