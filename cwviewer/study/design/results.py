"""The results of tests, in words and as the rows of tests.csv."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cwcore.analysis.permutation import UntestableError, holm
from cwcore.analysis.phylogeny import Signal
from cwcore.analysis.variance import Anova
from cwviewer.files.notes import listing
from cwviewer.study.design.samples import Sample
from cwviewer.study.design.unchecked import UNCHECKED

PROCRUSTES_ANOVA, PERMANOVA, ALLOMETRY = "Procrustes ANOVA", "PERMANOVA", "Allometry"
SIGNAL = "Phylogenetic signal"
PROCRUSTES = "procrustes_distance"
_REFUSED = "Not tested. "
_HEADER = (
    "test term first_group second_group distance n df df_residual SS SS_residual F R2 Z p p_holm "
    "permutations note independent specimens permuted model Z_rrpp K"
)


@dataclass(frozen=True, kw_only=True)
class TermResult(Anova):
    """The test of the term at one `place` among a model's `terms`, after those before it."""

    terms: tuple[tuple[str, ...], ...]
    place: int
    sample: Sample = field(compare=False, repr=False)

    @property
    def sentence(self) -> str:
        return super().sentence + _counting(self.sample)


class Tested(NamedTuple):
    """A test of a term on a distance: its result, or the reason that it was refused.

    `groups` are the two that were compared, if only two were, and `model` is the model that the
    term is part of, if the user gave one.
    """

    test: str
    term: str
    result: Anova | Signal | str
    distance: str = PROCRUSTES
    groups: tuple[str, ...] = ()
    model: str = ""
    tried: Sample | None = None

    @property
    def sample(self) -> Sample | None:
        """The specimens that were tested, or that were too few."""
        return self.result.sample if isinstance(self.result, TermResult) else self.tried

    @property
    def required(self) -> Any:
        """The result. Raises UntestableError, with the reason, if there is none."""
        if isinstance(self.result, str):
            raise UntestableError(self.result.removeprefix(_REFUSED))
        return self.result

    @property
    def summary(self) -> str:
        """The result in words, without the note."""
        term = f"{self.term}, {' against '.join(self.groups[::-1])}" if self.groups else self.term
        on = f" on {self.distance}" * (self.distance != PROCRUSTES)
        earlier = (
            self.result.terms[: self.result.place] if isinstance(self.result, TermResult) else ()
        )
        model = f", after {listing(map(':'.join, earlier))}" * bool(earlier)
        word = {ALLOMETRY: "with", SIGNAL: "in"}.get(self.test, "of")
        if isinstance(found := self.result, str):
            return f"{self.test} {word} {term}{on}{model}: {found}"
        counting = f", on {self.sample.counted}" if self.sample and self.test == SIGNAL else ""
        return f"{self.test} {word} {term}{on}{model}: {found.sentence}{counting}."

    @property
    def too_small(self) -> str:
        """A sentence on the groups that were left out of the result, if any were."""
        small = self.sample.left_out if self.sample and not isinstance(self.result, str) else ()
        return f"Too small, and left out: {listing(small)}." * bool(small)

    @property
    def remarks(self) -> list[str]:
        """A sentence each on who was left out, who was changed, and who is yet to be checked."""
        if isinstance(self.result, str) or not self.sample:
            return []
        return list(filter(None, [self.too_small, *self.sample.notes]))

    @property
    def sentence(self) -> str:
        return " ".join([self.summary, *self.remarks])

    @property
    def note(self) -> str:
        return self.result if isinstance(self.result, str) else " ".join(self.remarks)


def refusal(error: Exception) -> str:
    """Return why a test was refused, as its result."""
    return f"{_REFUSED}{error}"


def sentences_of(tests: Sequence[Tested]) -> list[str]:
    """Return each test in words, with its `new_remarks`."""
    return [" ".join([each.summary, *new_remarks(each, tests[:k])]) for k, each in enumerate(tests)]


def new_remarks(test: Tested, earlier: Sequence[Tested]) -> list[str]:
    """Return the remarks on a test that no earlier one had, and always that on checks."""
    said = {remark for each in earlier for remark in each.remarks}
    return [remark for remark in test.remarks if remark not in said or remark.startswith(UNCHECKED)]


def rows_of_tests(tests: Sequence[Tested]) -> list[list[object]]:
    """Return a row a test. Those of two groups have Holm's correction, within their column."""
    header = _HEADER.split()
    rows: list[list[object]] = [[*header]]
    pairs = {k: t.result.p for k, t in enumerate(tests) if t.groups and isinstance(t.result, Anova)}
    corrected: dict[int, float] = {}
    for key in {(tests[k].term, tests[k].distance) for k in pairs}:
        family = [k for k in pairs if (tests[k].term, tests[k].distance) == key]
        corrected |= zip(family, holm(np.array([pairs[k] for k in family])).tolist(), strict=True)
    for k, each in enumerate(tests):
        first, second = each.groups or ("", "")
        cells: dict[str, object] = {"first_group": first, "second_group": second, "permuted": ""}
        cells |= {"test": each.test, "term": each.term, "distance": each.distance}
        cells |= {"note": each.note, "model": each.model}
        cells |= {"independent": each.sample.independent if each.sample else ""}
        if not isinstance(found := each.result, str):
            cells |= {"n": found.count, "Z": found.z, "Z_rrpp": found.z_rrpp, "p": found.p}
            cells |= {"permutations": found.permutations, "p_holm": corrected.get(k, np.nan)}
            if sample := each.sample:
                cells |= {"specimens": len(sample.names), "permuted": _permuted(sample)}
        if isinstance(found, Anova):
            numbers = *found.df, *found.squares, found.f, found.r_squared
            cells |= zip(
                ("df", "df_residual", "SS", "SS_residual", "F", "R2"), numbers, strict=True
            )
        elif isinstance(found, Signal):
            cells["K"] = found.k
        rows.append([cells.get(heading, np.nan) for heading in header])
    return rows


def _permuted(sample: Sample) -> str:
    if sample.tips:
        return "units, with the tree"
    return "within units" if sample.within else "units" if sample.column else "specimens"


def _counting(sample: Sample) -> str:
    return f", on {sample.counted}" * bool(sample.column) + ", with the tree" * bool(sample.tips)
