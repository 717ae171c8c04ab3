"""The manifest of a MorphoSource download, as a table of specimens."""

import re
from collections.abc import Sequence

from cwviewer.files.name_matching import loosest

MANIFEST = "*manifest*"
"""The pattern of its file's name."""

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
Grid = list[list[str]]


def as_specimen_rows(grid: Grid, names: Sequence[str]) -> Grid:
    """Return a manifest with a column of the specimens' names. Any other table stays as it is.

    A mesh is named `<file_name>-<id>`, or just as `file_name` says. Rows of no mesh that is there,
    such as those of image stacks, are dropped.
    """
    for top, cells in enumerate(grid[:_TITLE_ROWS]):
        heads = [re.sub(r"\W+", "_", cell.strip().lower()) for cell in cells]
        if {"id", "file_name"} <= set(heads) and any("physical_object" in h for h in heads):
            return _named(
                [dict(zip(heads, r, strict=False)) for r in grid[top + 1 :]], heads, names
            )
    return grid


def _named(rows: list[dict[str, str]], heads: list[str], names: Sequence[str]) -> Grid:
    by_id = {row["id"].lstrip("0"): row for row in rows if row.get("id")}
    by_file: dict[str, list[dict[str, str]]] = {}
    for row in rows:
        by_file.setdefault(
            loosest(re.sub(r"(?i)\.zip\Z", "", row.get("file_name", ""))), []
        ).append(row)
    kept, found = [head for head in COLUMNS if head in heads], []
    for name in names:
        number, namesakes = re.search(r"[-_ ]0*(\d+)\Z", name), by_file.get(loosest(name), [])
        own = namesakes[0] if len(namesakes) == 1 else number and by_id.get(number[1])
        if own:
            found.append([name, *(own.get(head, "") for head in kept)])
    return [["name", *(COLUMNS[head] for head in kept)], *found]
