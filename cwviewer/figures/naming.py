"""What specimens are called in figures, and which words are set in italics."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.files.text import fold

_TAXON_HEADING = re.compile(r"genus|genera|species|taxon|taxa\b|binomial|scientific|latin")
# Names above the genus stay upright. They are known by the endings that the codes prescribe.
_HIGHER_RANK = re.compile(r"(idae|inae|oidea|iformes|aceae)\b")


@dataclass(frozen=True)
class Naming:
    """`texts` has each specimen's label, where it is not its name. `taxa` are set in italics."""

    texts: Mapping[str, str] = field(default_factory=dict)
    taxa: frozenset[str] = frozenset()

    @staticmethod
    def of(table: SpecimenTable | None, column: str | None = None) -> "Naming":
        """Label by `column`. The taxa are the cells under headings such as genus and species."""
        if table is None:
            return Naming()
        headings = (each for each in table.columns if _TAXON_HEADING.search(fold(each)))
        cells = (cell for heading in headings for cell in table.labels(heading).values())
        taxa = frozenset(c for c in cells if c[:1].isalpha() and not _HIGHER_RANK.search(c))
        return Naming(table.labels(column) if column and column in table.columns else {}, taxa)

    def text(self, name: str) -> str:
        """Return a specimen's label, or its name where the table gives none."""
        return self.texts.get(name, name)

    def italic(self, text: str) -> bool:
        return text in self.taxa

    def style(self, text: str) -> Literal["italic", "normal"]:
        """Return matplotlib's font style for a label or a group."""
        return "italic" if self.italic(text) else "normal"


BY_NAME = Naming()
