"""The manifest of a MorphoSource download, as a table of specimens."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from cwviewer.files.archives import through_archives
from cwviewer.files.name_matching import loosest

COLUMNS = {
    "physical_object_taxonomy_name": "taxon",
    "physical_object_title": "catalogue_number",
    "side": "side",
    "part": "part",
    "unit": "unit",
    "id": "media_id",
}
"""The manifest's columns that describe a specimen, and our names for them."""

_TITLE_ROWS = 20
_ID_IN_PATH = re.compile(r"(?i)/Media[ _](\d{9})(?!\d)|-(0\d{8})\.\w+(?=/|\Z)")
Grid = list[list[str]]
Row = dict[str, str]


def is_manifest(path: Path) -> bool:
    """Tell whether a file is named as a manifest is."""
    return bool(re.fullmatch(r"(?i)(?![.~]).*manifest.*\.(csv|xlsx)", path.name))


def as_specimen_rows(grid: Grid, names: Sequence[str], meshes: Sequence[Path] = ()) -> Grid:
    """Return a manifest with a column of the specimens' names. Any other table stays as it is.

    A mesh has the id of its row at the end of its name or of its zip's, or lies in a folder
    `Media <id>`, or is named just as `file_name` says. Rows of no mesh that is there, such as
    those of image stacks, are dropped.
    """
    for top, cells in enumerate(grid[:_TITLE_ROWS]):
        heads = [re.sub(r"\W+", "_", cell.strip().lower()) for cell in cells]
        if {"id", "file_name"} <= set(heads) and any("physical_object" in h for h in heads):
            rows = [dict(zip(heads, row, strict=False)) for row in grid[top + 1 :]]
            kept = [head for head in COLUMNS if head in heads]
            own = _rows_of(rows, names, meshes)
            body = ([name, *(row.get(head, "") for head in kept)] for name, row in own.items())
            return [["name", *(COLUMNS[head] for head in kept)], *body]
    return grid


def _rows_of(rows: list[Row], names: Sequence[str], meshes: Sequence[Path]) -> dict[str, Row]:
    by_id = {row["id"].lstrip("0"): row for row in rows if row.get("id")}
    by_file = defaultdict(list)
    for row in rows:
        by_file[loosest(re.sub(r"(?i)\.zip\Z", "", row.get("file_name", "")))].append(row)
    found = {}
    for name, mesh in zip_longest(names, meshes):
        number, namesakes = re.search(r"[-_ ]0*(\d+)\Z", name), by_file.get(loosest(name), [])
        # An id in the path comes first: another download may have a file of the same name.
        if ids := _ID_IN_PATH.findall(through_archives(mesh).as_posix() if mesh else ""):
            found[name] = by_id.get("".join(ids[-1]).lstrip("0"))
        else:
            found[name] = namesakes[0] if len(namesakes) == 1 else number and by_id.get(number[1])
    return {name: row for name, row in found.items() if row}
