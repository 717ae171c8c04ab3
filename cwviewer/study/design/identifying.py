"""What an unknown is: its probabilities at each rank of the table, and one verdict."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cwcore.analysis.identification import SAFE, Identification, identify
from cwcore.arrays import Floats
from cwviewer.files.text import fold
from cwviewer.study.design.design import Design
from cwviewer.study.design.units import intraclass, plural
from cwviewer.study.design.variables import Labels, Variable

_TAXONOMIC = {
    prefix + rank
    for rank in ("species", "genus", "tribe", "family", "order", "class", "clade", "taxon")
    for prefix in ("", "sub", "super", "infra")
}
_NESTED = 0.95  # The intraclass correlation of a rank within the one below. It forgives a slip.


class Rank(NamedTuple):
    """The probability of each of a column's groups, the likeliest first, and of `none` of them.

    `trials` say how the collection's own specimens fared, each without the rest of its `unit`.
    """

    column: str
    groups: Mapping[str, float]
    none: float
    trials: Identification | None
    unit: str

    @property
    def best(self) -> tuple[str, float]:
        return next(iter(self.groups.items()))


@dataclass(frozen=True, eq=False)
class Verdict:
    """An unknown's `ranks`, the lowest first. The one that was `asked` about is among them."""

    ranks: tuple[Rank, ...]
    asked: Rank

    @property
    def like_none(self) -> bool:
        """Whether it is more likely than not of none of the groups that were asked about."""
        return self.asked.none > 0.5

    @property
    def safe(self) -> Rank | None:
        """The lowest rank at which one group is safe to name."""
        return next((rank for rank in self.ranks if rank.best[1] >= SAFE), None)

    def sentence(self, name: str) -> str:
        """Return the verdict in words."""
        asked, safe = self.asked, self.safe
        likeliest = [f"{g} ({probability_text(p)})" for g, p in asked.groups.items() if p >= 0.1]
        likeliest += [f"none of these ({probability_text(asked.none)})"] * (asked.none >= 0.1)
        choice = " or ".join(likeliest[:4]) or "none stands out"
        none = probability_text(asked.none)
        if safe is None:
            if self.like_none:
                return (
                    f"{name} is like none of the {plural(asked.column)} here (probability {none})."
                )
            return f"{name} cannot be named safely: {choice}."
        text = f"{name} belongs to {safe.best[0]} (probability {probability_text(safe.best[1])})"
        if self.like_none:
            return f"{text}; no {asked.column} here is like it ({none})."
        if asked.best[1] < SAFE:
            return f"{text}; its {asked.column} is uncertain: {choice}."
        return f"{text}." if safe is asked else f"{text}, and so to {asked.best[0]}."

    @property
    def track_record(self) -> str:
        """How often the collection's own specimens are named rightly, or "" if none was tried."""
        if not (trials := self.asked.trials):
            return ""
        without = f", each without the rest of its {self.asked.unit}" * bool(self.asked.unit)
        sure = f", as do {trials.sure[0]} of the {trials.sure[1]} that reach {SAFE}" * bool(
            trials.sure[1]
        )
        return (
            f"Judged in the same way{without}, {trials.right} of {trials.total} known specimens "
            f"get the right {self.asked.column} (chance gives {trials.chance:.0%}){sure}."
        )


def probability_text(probability: float) -> str:
    """Return a probability to two places, and never as certain or impossible."""
    if np.isnan(probability):
        return ""
    return (
        "< 0.01" if probability < 0.01 else "> 0.99" if probability > 0.99 else f"{probability:.2f}"
    )


def verdict_on(
    design: Design,
    names: Sequence[str],
    distances: Floats,
    labels: Labels,
    log_sizes: Floats | None = None,
    error: float = 0.0,
) -> Verdict | None:
    """Identify an unknown among some specimens, or return None if they are too few to learn from.

    It is the last row of `distances` and `log_sizes`, after the `names`. An unknown is of a family
    if it is of one of that family's genera, or of a new genus that is like them; so each rank adds
    to the one below what its own trials, which leave out that lower rank, give for the remainder.
    """

    def tried(variable: Variable, units: Labels) -> Identification | None:
        rows = [k for k, name in enumerate(names) if name in variable.values] + [len(names)]
        numbers = {unit: k for k, unit in enumerate(set(units.values()))}
        own = [numbers[units[n]] if n in units else -1 for n in variable.values]
        sizes = None if log_sizes is None else log_sizes[rows]
        among, groups = distances[np.ix_(rows, rows)], variable.codes().argmax(axis=1)
        return identify(among, groups, np.array(own), sizes, error)

    if len((asked := design.grouping(labels).among(names)).groups) < 2:
        return None
    ranks: list[Rank] = []
    below: Variable | None = None
    for variable in _ranks(design, asked, names):
        unit, units = (below.name, below.values) if below else design.units_for([variable])[:2]
        found = tried(variable, units or {name: name for name in variable.values})
        if found or below:
            carried = _carried(ranks[-1], below, variable) if below else {}
            rest = max(1 - sum(carried.values()), 0)
            new = found.groups.tolist() if found else [0] * len(variable.groups)
            own = zip(variable.groups, new, strict=True)
            chances = Counter({group: carried.get(group, 0) + rest * p for group, p in own})
            none = rest * (found.none if found else 1)
            ranks.append(Rank(variable.name, dict(chances.most_common()), none, found, unit))
            below = variable
        elif variable is asked:
            return None
    return Verdict(tuple(ranks), next(rank for rank in ranks if rank.column == asked.name))


def _carried(rank: Rank, lower: Variable, higher: Variable) -> dict[str, float]:
    """Return the sum of a rank's probabilities in each group of the rank above it."""
    sums: dict[str, float] = {}
    for group, holder in higher.of_units(lower.values).values.items():
        sums[holder] = sums.get(holder, 0) + rank.groups[group]
    return sums


def _ranks(design: Design, asked: Variable, names: Sequence[str]) -> list[Variable]:
    """Return the columns that nest with one another and with the one asked about, lowest first.

    Those below it must be headed as taxonomic ranks, and so must those above it if any are.
    """
    others = [
        design.variable(column).among(names)
        for column in design.columns
        if column != asked.column and column not in design.covariates
    ]
    others.sort(key=lambda variable: -len(variable.groups))
    taxonomic = [variable for variable in others if fold(variable.name) in _TAXONOMIC]
    chain = [asked]
    for variable in [v for v in taxonomic if _nests(asked, v)] or others:
        if _nests(chain[-1], variable):
            chain.append(variable)
    for variable in reversed(taxonomic) if fold(asked.name) in _TAXONOMIC else ():
        if _nests(variable, chain[0]):
            chain.insert(0, variable)
    return chain


def _nests(lower: Variable, higher: Variable) -> bool:
    shared = higher.among(lower.values)
    more = len(lower.among(shared.values).groups) > len(shared.groups) > 1
    return more and intraclass(shared, lower.values)[0] >= _NESTED
