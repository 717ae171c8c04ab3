"""The user's table of specimens, with their groups and whatever else is known of them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from unicodedata import normalize

from cwviewer.files.errors import FileError
from cwviewer.files.morphosource import as_specimen_rows
from cwviewer.files.name_matching import MatchedRows, loosest, match_names
from cwviewer.files.notes import listing
from cwviewer.files.tables import check_grid, split_rows
from cwviewer.files.text import decode, distinct, fold, quoted, read_bytes
from cwviewer.files.workbooks import is_workbook, read_sheets

TABLE_EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx")

_UNKNOWN = {"", "na", "n/a", "#n/a", "<na>", "nan", "?", "-", "–"}
_NAME_HEADINGS = {"name", "specimen", "specimen id", "id", "file", "filename", "file name", "mesh"}

Grid = list[list[str]]


@dataclass(frozen=True)
class SpecimenTable:
    """Each of `rows` is a name as it was written, then a cell for each of `columns`.

    `names` are the specimens that the rows are matched to, and `notes` what reading it found.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    names: tuple[str, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def matched_to(self, names: Sequence[str]) -> "SpecimenTable":
        return self if tuple(names) == self.names else replace(self, names=tuple(names))

    def labels(self, column: str) -> dict[str, str]:
        """Return each specimen's cell in a column. Those with a blank or NA are left out."""
        k = 1 + self.columns.index(column)
        cells = {name: self.rows[row][k] for name, row in sorted(self._matching.rows.items())}
        return {name: cell for name, cell in cells.items() if not is_blank(cell)}

    def named_rows(self) -> Iterator[tuple[bool, tuple[str, ...]]]:
        """Yield the specimens' rows under their names, with True, and then those of no specimen."""
        for name, k in sorted(self._matching.rows.items(), key=lambda item: item[1]):
            yield True, (name, *self.rows[k][1:])
        yield from ((False, self.rows[k]) for k in self._matching.unused)

    def is_edit_of(self, old: "SpecimenTable") -> bool:
        """Tell whether it has all the columns of another table, and most of its specimens."""
        ours, theirs = self._matching.rows.keys(), old._matching.rows.keys()
        columns = {*map(fold, old.columns)} <= {*map(fold, self.columns)}
        return columns and 2 * len(ours & theirs) >= len(theirs)

    @property
    def grouping_columns(self) -> tuple[str, ...]:
        """The columns that have two labels or more, of which one is shared."""
        counts = {column: Counter(self.labels(column).values()) for column in self.columns}
        return tuple(c for c, n in counts.items() if len(n) > 1 and max(n.values()) > 1)

    @property
    def ambiguous(self) -> tuple[str, ...]:
        """Specimens with rows that disagree, or with a row that might be another's."""
        return self._matching.ambiguous

    @property
    def unmatched_specimens(self) -> tuple[str, ...]:
        known = {*self._matching.rows, *self.ambiguous}
        return tuple(name for name in self.names if name not in known)

    @property
    def unmatched_rows(self) -> tuple[str, ...]:
        return tuple(self.rows[k][0] for k in self._matching.unused)

    @property
    def remarks(self) -> list[str]:
        """A sentence for each kind of name that was not matched, and for labels that look alike."""
        kinds = {
            "No row in the table for": self.unmatched_specimens,
            "Left unlabelled, as the table's rows are ambiguous for": self.ambiguous,
            "No mesh for the table's": self.unmatched_rows,
        }
        unmatched = [f"{kind}: {listing(names, 30)}." for kind, names in kinds.items() if names]
        return [
            *self.notes,
            *unmatched,
            *filter(None, map(self._alike_labels, self.grouping_columns)),
        ]

    def _alike_labels(self, column: str) -> str | None:
        spellings = defaultdict(list)
        for label in dict.fromkeys(self.labels(column).values()):
            spellings[fold(label).rstrip(".")].append(quoted(label))
        # M1 and m1 are an upper and a lower molar.
        alike = [listing(found) for key, found in spellings.items() if found[1:] and len(key) > 3]
        text = "; ".join(alike[:8])
        return (
            f"The column {quoted(column)} has {text}, which count as different groups."
            if alike
            else None
        )

    @cached_property
    def _matching(self) -> MatchedRows:
        return match_names(self.names, [r[0] for r in self.rows], [r[1:] for r in self.rows])


def is_blank(cell: str) -> bool:
    return cell.lower() in _UNKNOWN


def read_tables(
    path: Path | str, names: Sequence[str], meshes: Sequence[Path] = ()
) -> dict[str, SpecimenTable]:
    """Read CSV, TSV or xlsx, and return each sheet that has any of these names, by its title.

    `meshes` are the specimens' files, whose folders show which row of a manifest is theirs.
    """
    if not names:
        raise FileError(path, "there are no specimens to match it to", "Open the meshes first.")
    wanted, file = {loosest(name) for name in names}, Path(path).name
    for grids in _readings(path):
        tables, notes, errors = {}, [], []
        for k, grid in enumerate(as_specimen_rows(grid, names, meshes) for grid in grids):
            title = f"sheet {k + 1} of {file}" if len(grids) > 1 else file
            key, hits = _name_column(grid, wanted)
            try:
                if hits:
                    tables[title] = _table(path, grid, key, wanted).matched_to(names)
                elif grid:
                    notes.append(f"None of the specimens is named in {title}, so it is not used.")
            except FileError as error:
                errors.append(error)
                notes.append(f"Not used: {title}, since {error.cause}.")
        if tables:
            first = next(iter(tables))
            return tables | {first: replace(tables[first], notes=tuple(notes))}
        if errors:
            raise errors[0]
    raise FileError(
        path,
        "none of its columns holds the names of these specimens",
        f"Add a column with the names of the mesh files, such as {quoted(names[0])}.",
    )


def _readings(path: Path | str) -> Iterator[list[Grid]]:
    """Yield the file's sheets, in one way of splitting it after another."""
    data = read_bytes(path)
    if is_workbook(data):
        yield read_sheets(data, path)
        return
    text = decode(data, path)
    yield [_grid(text, path, None)]
    for separator in filter(text.count, ",;\t "):
        with suppress(FileError):
            yield [_grid(text, path, separator)]


def _grid(text: str, path: Path | str, separator: str | None) -> Grid:
    grid = [cells for _, cells in split_rows(text, path, separator) if any(cells)]
    check_grid(path, grid)
    return grid


def _name_column(grid: Grid, wanted: set[str]) -> tuple[int, int]:
    """Return the column that names the most specimens, and how many that is."""
    named: dict[int, set[str]] = {0: set()}
    headed = set()
    for row in grid:
        for k, cell in enumerate(row):
            if (name := loosest(cell)) in wanted:
                named.setdefault(k, set()).add(name)
            elif name in _NAME_HEADINGS:
                headed.add(k)
    # Where specimens are called 1, 2, 3, a column of row numbers names them as well as any.
    key = max(sorted(named), key=lambda k: (k in headed and bool(named[k]), len(named[k])))
    if 2 * len(named[key]) < max(map(len, named.values())):
        key = max(named, key=lambda k: len(named[k]))
    return key, len(named[key])


def _table(path: Path | str, grid: Grid, key: int, wanted: set[str]) -> SpecimenTable:
    width = max(map(len, grid))
    padded = [[_tidy(cell) for cell in row] + [""] * (width - len(row)) for row in grid]
    named = [k for k, row in enumerate(padded) if loosest(row[key]) in wanted]
    top = _header_row(padded[: named[0]], [padded[k] for k in named], key)
    header, body = ([""] * width, padded) if top is None else (padded[top], padded[top + 1 :])
    if top is not None:
        heads, lengths = len(grid[top]), {len(grid[k]) for k in named}
        if lengths == {heads + 1} and key == 0 and loosest(header[0]) not in _NAME_HEADINGS:
            if any(row[heads] for row in body):  # R writes no heading over its row names.
                header = ["", *header[:-1]]
        elif len(lengths) > 1 and (long := [k for k in named if any(padded[k][heads:])]):
            raise FileError(
                path,
                f"the row of {quoted(padded[long[0]][key])} has more cells than the header",
                "Put quotation marks round a cell that holds the separator, or add a heading.",
            )
    body = [row for row in body if row[key] and row != header]
    kept = [k for k in range(width) if k != key and (header[k] or any(row[k] for row in body))]
    if not kept:
        cause = "it has only the specimens' names"
        raise FileError(path, cause, "Add a column for their groups, such as genus or diet.")
    columns = tuple(distinct(header[k] or f"Column {k + 1}" for k in kept))
    return SpecimenTable(columns, tuple(tuple(row[k] for k in [key, *kept]) for row in body))


def _tidy(cell: str) -> str:
    """Return a cell with single spaces, and each accent joined to its letter as Windows has it."""
    return normalize("NFC", " ".join(cell.split()))


def _header_row(above: Grid, named: Grid, key: int) -> int | None:
    """Return which row above the first specimen is the header, and not a title or a specimen."""
    values = [{fold(cell) for cell in column if cell} for column in zip(*named, strict=True)]
    best, most = None, 0
    for k, row in enumerate(above):
        filled = sum(bool(cell) for j, cell in enumerate(row) if j != key)
        if filled and loosest(row[key]) in _NAME_HEADINGS and filled >= most:
            best, most = k, len(row)
        shared = sum(fold(cell) in seen for cell, seen in zip(row, values, strict=True))
        if shared and 3 * shared >= filled:
            break
        if filled > most:
            best, most = k, filled
    return best
