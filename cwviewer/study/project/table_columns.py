"""The columns of a specimen table that tell the program something: sides, damage, and numbers."""

import re
from collections.abc import Mapping
from typing import TypeVar

from cwviewer.files.notes import listing
from cwviewer.files.numbers import is_number
from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.study.project.decisions import Side

T = TypeVar("T")

_LEFT = "left l lt lf sin sinister sinistra li links gauche izq izquierdo izquierda esquerdo sx"
_RIGHT = "right r rt dex dexter dextra re rechts droit droite der derecho derecha direito dx"
_SIDES: dict[str, Side] = {
    **dict.fromkeys(_LEFT.split(), "left"),  # type: ignore[dict-item]
    **dict.fromkeys(_RIGHT.split(), "right"),  # type: ignore[dict-item]
}
_YES = "true t yes y 1 1.0 x wahr vrai verdadero ja oui incomplete broken fragment partial"
_NO = "false f no n 0 0.0 falsch faux falso nein non complete whole intact"
_TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_MOSTLY = 0.8  # A column holds sides, or numbers, if this share of its labels do.
# Under a heading that ends with one of these words, numbers are the names of things.
_NAMING = re.compile(
    r"(\b|_)(id|code|no|nr|animal|individual|subject|specimen|group|class|site|locality|population"
    r"|litter|batch|strain|species|genus|family|taxon|(catalog|catalogue|specimen|museum).number)$"
)


def sides_in(table: SpecimenTable | None, column: object) -> dict[str, Side]:
    """Return the sides that a column gives. Cells that name no side are left out."""
    if table is None or column not in table.columns:
        return {}
    return _understood(table.labels(str(column)), _SIDES)


def side_columns(table: SpecimenTable | None) -> list[str]:
    """Return the columns that say left or right."""
    if table is None:
        return []
    counts = {c: (len(sides_in(table, c)), len(table.labels(c))) for c in table.columns}
    return [c for c, (sides, labels) in counts.items() if sides >= max(1, _MOSTLY * labels)]


def incomplete_column(table: SpecimenTable | None) -> str | None:
    """Return the column that is headed "incomplete", in any case."""
    return next((c for c in table.columns if _word(c) == "incomplete"), None) if table else None


def incomplete_in(table: SpecimenTable | None) -> dict[str, bool]:
    """Return what the table's "incomplete" column says, where it says yes or no."""
    column = incomplete_column(table)
    return _understood(table.labels(column), _TRUTHS) if table and column else {}


def grouping_columns(table: SpecimenTable | None) -> list[str]:
    """Return the columns that make groups of specimens, other than by side or by damage."""
    others = {*side_columns(table), incomplete_column(table), *covariate_columns(table)}
    return [column for column in table.grouping_columns if column not in others] if table else []


def covariate_columns(table: SpecimenTable | None) -> list[str]:
    """Return the columns that hold amounts, such as age or mass."""
    return [c for c in table.columns if is_covariate(c, table.labels(c))] if table else []


def is_covariate(column: str, labels: Mapping[str, str]) -> bool:
    """Tell whether a column holds amounts: three or more different numbers, that name nothing."""
    numbers = [cell for cell in labels.values() if is_number(cell)]
    heading = _word(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column))
    names = _NAMING.search(heading) or any(re.fullmatch(r"0\d+", cell) for cell in numbers)
    return len(set(numbers)) > 2 and len(numbers) >= _MOSTLY * len(labels) and not names


def unread_cells(table: SpecimenTable | None, side_column: object) -> list[str]:
    """Return a sentence for each of the two columns in which some cells were not understood."""
    sentences = []
    for column, words, expected in (
        (side_column, _SIDES, "left or right"),
        (incomplete_column(table), _TRUTHS, "TRUE or FALSE"),
    ):
        labels = table.labels(str(column)) if table and column in table.columns else {}
        if odd := [f"{n} (“{cell}”)" for n, cell in labels.items() if _word(cell) not in words]:
            sentences.append(
                f"The column “{column}” does not say {expected} for {listing(odd)}, "
                "so their shapes decide."
            )
    return sentences


def _understood(labels: Mapping[str, str], words: Mapping[str, T]) -> dict[str, T]:
    return {name: words[_word(cell)] for name, cell in labels.items() if _word(cell) in words}


def _word(cell: str) -> str:
    return cell.strip().casefold().removesuffix(".")
