"""Joining tables of specimens by name."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from cwviewer.files.name_matching import loosest
from cwviewer.files.notes import listing
from cwviewer.files.specimen_table import SpecimenTable, is_blank, read_tables
from cwviewer.files.text import fold, quoted


def read_specimen_table(path: Path | str, names: Sequence[str]) -> SpecimenTable:
    """Read CSV, TSV or xlsx, with its sheets joined. The `names` show which column is theirs."""
    return joined(read_tables(path, names), names)


def titled_apart(files: Iterable[Mapping[str, SpecimenTable]]) -> dict[str, SpecimenTable]:
    """Return the tables of several files by title. A title that is taken gets its file's number."""
    tables: dict[str, SpecimenTable] = {}
    for k, sheets in enumerate(filter(None, files), 1):
        for title, table in sheets.items():
            tables[title if tables.get(title, table) == table else f"{title} ({k})"] = table
    return tables


def joined(
    tables: Mapping[str, SpecimenTable], names: Sequence[str], later_wins: bool = False
) -> SpecimenTable:
    """Return one table with the columns of all, which are given by their titles.

    Columns of one heading become one. Where their cells contradict each other, the cell is left
    blank unless the `later_wins`. The table's `remarks` name such cells.
    """
    if len(tables) == 1:
        return next(iter(tables.values())).matched_to(names)
    headings: dict[str, str] = {}
    rows: dict[tuple[bool, str], tuple[str, dict[str, list[tuple[str, str]]]]] = {}
    notes: list[str] = []
    for title, table in ((title, each.matched_to(names)) for title, each in tables.items()):
        notes += table.notes
        if table.ambiguous:
            notes.append(f"The rows of {title} are ambiguous for {listing(table.ambiguous)}.")
        folded = [fold(column) for column in table.columns]
        # Two headings of one table that differ only in case stay apart.
        keys = [c if folded.count(f) > 1 else f for c, f in zip(table.columns, folded, strict=True)]
        for key, column in zip(keys, table.columns, strict=True):
            headings.setdefault(key, column)
        for matched, (name, *cells) in table.named_rows():
            given = rows.setdefault((matched, name if matched else loosest(name)), (name, {}))[1]
            for key, cell in zip(keys, cells, strict=True):
                given.setdefault(key, []).extend([(title, cell)] * (not is_blank(cell)))

    clashes = []

    def agreed(name: str, key: str, cells: list[tuple[str, str]]) -> str:
        if len({_compared(cell) for _, cell in cells}) < 2:
            return cells[0][1] if cells else ""
        said = listing(f"{quoted(cell)} in {title}" for title, cell in cells)
        clashes.append(f"{headings[key]} of {name} ({said})")
        return cells[-1][1] if later_wins else ""

    body = tuple(
        (name, *(agreed(name, key, given.get(key, [])) for key in headings))
        for name, given in rows.values()
    )
    if clashes:
        outcome = "The last is used." if later_wins else "Those cells are left blank."
        notes.append(f"The tables contradict each other on {listing(clashes, 20)}. {outcome}")
    return SpecimenTable(tuple(headings.values()), body, tuple(names), tuple(notes))


def _compared(cell: str) -> object:
    """Return what two cells must share to agree: their number, or their text in any case."""
    try:
        return float(cell)
    except ValueError:
        return fold(cell) if len(cell) > 3 else cell  # M1 and m1 are different teeth.
