"""What specimens are called in figures, and which words are set in italics."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Literal

from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.files.text import fold

_TAXON_HEADING = re.compile(r"genus|genera|species|taxon|taxa\b|binomial|scientific|latin")
# Names above the genus stay upright. They are known by the endings that the codes prescribe.
_HIGHER_RANK = re.compile(r"(idae|inae|oidea|iformes|aceae)\b")
_RANKS = ("order", "suborder", "superfamily", "family", "subfamily", "tribe", "genus", "species")
_UPRIGHT = {"sp", "spp", "cf", "aff", "indet", "nov", "gen", "var", "et", "unknown", "unlabelled"}

Slant = Literal["italic", "normal"]


@dataclass(frozen=True)
class Naming:
    """`texts` has each specimen's label, where it is not its name. `taxa` are set in italics.

    `finest` has the lowest taxon that the table gives each specimen, for those without a group.
    """

    texts: Mapping[str, str] = field(default_factory=dict)
    taxa: frozenset[str] = frozenset()
    finest: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(table: SpecimenTable | None, column: str | None = None) -> "Naming":
        """Label by `column`. The taxa are the cells under headings such as genus and species."""
        if table is None:
            return Naming()
        headings = (each for each in table.columns if _TAXON_HEADING.search(fold(each)))
        cells = (cell for heading in headings for cell in table.labels(heading).values())
        named = (cell for cell in cells if cell[:1].isalpha() and fold(cell) not in _UPRIGHT)
        taxa = frozenset(cell for cell in named if not _HIGHER_RANK.search(cell))
        ranked = (each for rank in _RANKS for each in table.columns if fold(each) == rank)
        finest = {name: cell for each in ranked for name, cell in table.labels(each).items()}
        texts = table.labels(column) if column and column in table.columns else {}
        return Naming(texts, taxa, finest)

    def text(self, name: str) -> str:
        """Return a specimen's label, or its name where the table gives none."""
        return self.texts.get(name, name)

    def style(self, text: str) -> Slant:
        """Return matplotlib's font style for a whole label or group."""
        return "italic" if text in self.taxa else "normal"

    def runs(self, text: str) -> list[tuple[str, Slant]]:
        """Return a line of text in pieces, each with its style. "sp." and "cf." stay upright."""

        def slant(word: str) -> Slant:
            return "italic" if word.strip(" .,;:*()") in self._words else "normal"

        words = re.findall(r"\s*\S+\s*", text)
        return [("".join(run), style) for style, run in groupby(words, slant)] or [(text, "normal")]

    @cached_property
    def _words(self) -> set[str]:
        words = {word.strip(".,()") for taxon in self.taxa for word in taxon.split()}
        return {word for word in words if len(word) > 1 and word not in _UPRIGHT}


BY_NAME = Naming()
