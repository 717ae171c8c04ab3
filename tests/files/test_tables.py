import codecs
import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cwviewer.files.errors import FileError
from cwviewer.files.numbers import parse_numbers
from cwviewer.files.tables import read_rows, write_rows

TABLE = [["specimen", "genus", "length"], ["a 1", "Galagó", "1,5"], ["b2", "", "2,25"]]
TEXT = "specimen;genus;length\na 1;Galagó;1,5\nb2;;2,25\n"


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_rows(path)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    assert read(tmp_path, TEXT.replace("\n", ending).encode(encoding)) == TABLE


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace(";", "\t"),
        TEXT.replace(";", " | "),
        "sep=;\n" + TEXT,
        "Molars, measured twice\n\n" + TEXT,
        "Molars;;\n;;\n" + TEXT + ";;\n\n",
        TEXT.replace("\n", ";;\n\n"),
        "".join(f";{line}\n" for line in TEXT.splitlines()),
        'specimen, genus, length\n"a 1" , Galagó, "1,5"\nb2,,"2,25"',
    ],
)
def test_layouts(tmp_path, text):
    assert read(tmp_path, text) == TABLE


def test_short_rows_are_padded_and_one_column_stays_whole(tmp_path):
    assert read(tmp_path, "a,b,c\n1\n2\n") == [["a", "b", "c"], ["1", "", ""], ["2", "", ""]]
    assert read(tmp_path, "name\nLemur catta\n") == [["name"], ["Lemur catta"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (b",,\n,,\n", "cells are empty"),
        (b"PK\x03\x04abc", "workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        ("a,b\nзуб,1\n".encode("cp1251"), "line 2 has letters"),
        ("a,b\nMüller,1\n".encode("mac_roman"), "line 2 has letters"),
        (codecs.BOM_UTF16_LE + b"a\0b", "damaged"),
        ('a,b\n"open,1\nc,2\n', "line 2 has a stray or unclosed"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(FileError, match=f"table.csv.*{cause}"):
        read(tmp_path, content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(FileError, match="no such file"):
        read_rows(tmp_path / "none.csv")
    with pytest.raises(FileError, match="folder"):
        read_rows(tmp_path)


def test_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    row = ["=1+1", "@a", "-x", " +y", "-1.5", -2.5, np.float64(0.1), math.nan, None]
    write_rows(tmp_path / "t.csv", [row])
    (cells,) = csv.reader((tmp_path / "t.csv").read_text("utf-8").splitlines())
    assert cells == ["'=1+1", "'@a", "'-x", "' +y", "-1.5", "-2.5", "0.1", "NA", ""]


cells = st.text("ab1é歯 ,;|\t\n\"'=-+@#.", min_size=1, max_size=6).map(str.strip).filter(bool)


@given(
    st.integers(1, 4).flatmap(
        lambda width: st.lists(st.lists(cells, min_size=width, max_size=width), min_size=1)
    ),
    st.sampled_from(["t.csv", "t.tsv"]),
)
def test_any_text_round_trips(tmp_path_factory, rows, name):
    path = tmp_path_factory.getbasetemp() / name
    write_rows(path, rows)
    assert read_rows(path) == rows


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ("1.5|−2|3E-2|.5|NA|", [1.5, -2, 0.03, 0.5, math.nan, math.nan]),
        ("1,234|-5,678", [1.234, -5.678]),
        ("1,234.5|2,000|1.5", [1234.5, 2000, 1.5]),
        ("1.234,5|0,25", [1234.5, 0.25]),
        ("1\u00a0234,5", [1234.5]),
        ("1.234|567", [1.234, 567]),
    ],
)
def test_numbers(texts, expected):
    np.testing.assert_array_equal(parse_numbers("f", list(enumerate(texts.split("|")))), expected)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ("1,5|2.5", "mixes decimal marks"),
        ("1,5|2.500", "mixes decimal marks"),
        ("1,234|567", "decimals or thousands"),
        ("1.013.418|2", "several points"),
        ("1|1_0", "line 1 has “1_0”"),
        ("inf", "where a number should be"),
        ("1²", "where a number should be"),
        ("1e999", "impossibly large"),
    ],
)
def test_doubtful_numbers_are_refused(texts, cause):
    with pytest.raises(FileError, match=cause):
        parse_numbers("f", list(enumerate(texts.split("|"))))
