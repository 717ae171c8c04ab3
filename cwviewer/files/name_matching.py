"""Which row of a table belongs to which specimen."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from cwviewer.files.meshes import MESH_EXTENSIONS
from cwviewer.files.text import fold

_EXTENSION = re.compile("(?i)(" + "|".join(map(re.escape, MESH_EXTENSIONS)) + ")$")


class MatchedRows(NamedTuple):
    """Each specimen's row, the specimens whose row cannot be told, and the rows of no specimen."""

    rows: dict[str, int]
    ambiguous: tuple[str, ...]
    unused: tuple[int, ...]


def _bare(name: str) -> str:
    return _EXTENSION.sub("", re.split(r"[/\\]", name)[-1])


def loosest(name: str) -> str:
    """Return a name without differences of spacing, or the zeros that a spreadsheet drops."""
    name = re.sub(r"[\s_\-‐-―]+", " ", fold(_bare(name))).strip()
    return name.lstrip("0") or name if name.isdecimal() else name


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, _bare, lambda n: fold(_bare(n)), loosest)


def match_names(
    specimens: Sequence[str], written: Sequence[str], contents: Sequence[Hashable]
) -> MatchedRows:
    """Match by the strictest spelling first, since two specimens may differ only in case.

    Rows of one name are no conflict if their `contents` are equal.
    """
    rows: dict[str, int] = {}
    ambiguous: set[str] = set()
    free = {k for k, name in enumerate(written) if name}
    for spell in _SPELLINGS:
        offered, wanting = defaultdict(list), defaultdict(list)
        for k in sorted(free):
            offered[spell(written[k])].append(k)
        for name in specimens:
            if name not in rows and name not in ambiguous:
                wanting[spell(name)].append(name)
        for spelling in wanting.keys() & offered.keys():
            names, found = wanting[spelling], offered[spelling]
            free.difference_update(found)
            if len(names) == 1 and len({contents[k] for k in found}) == 1:
                rows[names[0]] = found[0]
            else:
                ambiguous.update(names)
    # A table that lost its case has one name twice, and either row might be either specimen's.
    doubted = {loosest(name) for name in ambiguous}
    unclear = tuple(name for name in specimens if name not in rows and loosest(name) in doubted)
    return MatchedRows(rows, unclear, tuple(sorted(free)))
