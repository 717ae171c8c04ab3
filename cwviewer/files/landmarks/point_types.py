"""Landmarks' kinds, curves and descriptions as text, so that every format can keep them.

A table has a column for each. A format with no place for them has a comment, with a word for each
point: `name;kind;curve;description;origin`, escaped as in a web address, less any empty last parts.
The curve `c2_5` says that a point is the fifth along the second curve.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from unicodedata import normalize
from urllib.parse import quote, unquote

from cwcore.landmarks import Landmarks

TYPE_COLUMNS = ("kind", "curve", "description", "origin")

_KINDS = {"fixed": "fixed", "curve": "curve", "surface": "surface", "semi": "surface"}
_ORIGINS = ("user", "program", "estimated")
_PLACE = re.compile(r"\bc([0-9]{1,6})_([0-9]{1,6})\b")


def kind_for(description: str) -> str:
    """Return the kind that a description implies: SlicerMorph tags its semilandmarks "Semi"."""
    return "surface" if description.strip().lower() == "semi" else "fixed"


def curve_rows(landmarks: Landmarks) -> list[list[int]]:
    """Return the zero-based rows of the points along each curve."""
    rows = {name: k for k, name in reversed(list(enumerate(landmarks.names)))}
    return [[rows[name] for name in curve if name in rows] for curve in landmarks.curves]


def type_columns(landmarks: Landmarks, *, complete: bool = False) -> dict[str, list[str]]:
    """Return a cell for each point in those TYPE_COLUMNS that say something, or in all of them."""
    places: list[list[str]] = [[] for _ in landmarks.names]
    for number, curve in enumerate(curve_rows(landmarks), 1):
        for place, row in enumerate(curve, 1):
            places[row].append(f"c{number}_{place}")
    semi = {*landmarks.kinds, *map(kind_for, landmarks.descriptions)} - {"fixed"}
    estimated = "estimated" in landmarks.origins
    columns = {
        "kind": list(landmarks.kinds) if semi or complete else [],
        "curve": [" ".join(each) for each in places],
        "description": list(landmarks.descriptions),
        "origin": list(landmarks.origins) if estimated or complete else [],
    }
    return {heading: cells for heading, cells in columns.items() if complete or any(cells)}


def with_types(landmarks: Landmarks, columns: Mapping[str, Sequence[str]]) -> Landmarks:
    """Return the landmarks with what `columns` say of them. Unknown words are passed over."""
    if not columns:
        return landmarks
    blank = [""] * len(landmarks)
    kinds, places, descriptions, origins = (columns.get(c, blank) for c in TYPE_COLUMNS)
    curves: dict[int, dict[int, str]] = defaultdict(dict)
    for name, cell in zip(landmarks.names, places, strict=True):
        for number, place in _PLACE.findall(cell):
            curves[int(number)][int(place)] = name
    return replace(
        landmarks,
        descriptions=tuple(normalize("NFC", text) for text in descriptions),
        kinds=tuple(
            _KINDS.get(kind.lower()) or kind_for(description)
            for kind, description in zip(kinds, descriptions, strict=True)
        ),
        origins=tuple(origin if origin in _ORIGINS else "user" for origin in origins),
        curves=tuple(tuple(c[k] for k in sorted(c)) for _, c in sorted(curves.items())),
    )


def to_word(text: str) -> str:
    """Return text as one word of ASCII, escaped as in a web address."""
    return quote(text, safe="", errors="surrogatepass")


def from_word(word: str) -> str:
    return normalize("NFC", unquote(word).strip())


def to_comment(landmarks: Landmarks, avoid: str | None = None) -> str:
    """Return a word for each point, with no match of `avoid`, which other readers would trip on."""
    columns, blank = type_columns(landmarks), [""] * len(landmarks)
    rows = zip(landmarks.names, *(columns.get(c, blank) for c in TYPE_COLUMNS), strict=True)
    text = " ".join(";".join(map(to_word, row)).rstrip(";") or "%20" for row in rows)
    if avoid:  # Every such keyword has a letter that is not a hexadecimal digit to escape.
        text = re.sub(avoid, lambda found: re.sub("(?i)[g-z]", _escaped, found[0]), text)
    return text


def _escaped(letter: re.Match[str]) -> str:
    return f"%{ord(letter[0]):02X}"


def with_comment(landmarks: Landmarks, comment: str, *, same_names: bool = False) -> Landmarks:
    """Return the landmarks with the names and types in a comment of `to_comment`.

    Other programs keep a comment as points are added or deleted, so one that does not fit is
    passed over. With `same_names`, it must also name the points as they are named.
    """
    words = comment.split()
    if len(words) != len(landmarks) or not words:
        return landmarks
    rows = [[*map(from_word, word.split(";", 4)), "", "", "", ""][:5] for word in words]
    names, *cells = zip(*rows, strict=True)
    names = tuple(name or str(k) for k, name in enumerate(names, 1))
    if same_names and names != landmarks.names:
        return landmarks
    columns = dict(zip(TYPE_COLUMNS, cells, strict=True))
    return with_types(Landmarks(names, landmarks.points), columns)
