"""Tests of shapes, distances or measurements, which count each independent unit once."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from cwcore.analysis.permutation import (
    LEVEL,
    SMALLEST_GROUP,
    UntestableError,
    require_testable,
    stated,
)
from cwcore.analysis.phylogeny import phylogenetic_signal
from cwcore.analysis.variance import FEWEST_FOR_A_TREND, inner_products, sequential_anova
from cwcore.arrays import Floats
from cwviewer.study.design.copies import without_copies
from cwviewer.study.design.design import Design, Model, size_variable
from cwviewer.study.design.results import (
    ALLOMETRY,
    PERMANOVA,
    PROCRUSTES,
    PROCRUSTES_ANOVA,
    SIGNAL,
    TermResult,
    Tested,
    refusal,
)
from cwviewer.study.design.samples import Sample, sample_of, with_caveat, without_small_groups
from cwviewer.study.design.units import has_enough, varies_within
from cwviewer.study.design.variables import SIZE, Labels

Terms = tuple[tuple[str, ...], ...]
_LOG_SIZE = "log centroid size"


@dataclass(frozen=True, eq=False)
class Response:
    """What is to be explained, as the inner products (n, n) of some specimens' values.

    `test` and `distance` are what tests.csv calls its tests and the values. A model's "size" is
    the logarithm of `sizes`.
    """

    design: Design
    names: Sequence[str]
    products: Floats
    test: str = PROCRUSTES_ANOVA
    distance: str = PROCRUSTES
    sizes: Mapping[str, float] | None = None

    @staticmethod
    def of_distances(
        design: Design, names: Sequence[str], distances: Floats, title: str
    ) -> "Response":
        """Return the response whose specimens are these distances apart."""
        return Response(design, names, inner_products(distances), PERMANOVA, title)

    @staticmethod
    def of_values(
        design: Design, names: Sequence[str], values: ArrayLike, title: str
    ) -> "Response":
        """Return the response of values (n,) or (n, p). A specimen with a NaN is left out."""
        rows = np.asarray(values, float).reshape(len(names), -1)
        known = np.isfinite(rows).all(axis=1)
        rows = rows[known] - rows[known].sum(axis=0) / max(known.sum(), 1)
        kept = [name for name, flag in zip(names, known, strict=True) if flag]
        return Response(design, kept, rows @ rows.T, "ANOVA", title)

    def by_column(self, column: str) -> Tested:
        """Test a column of the table: its groups, or the trend with its numbers."""
        try:
            return self._fit(Model.of(self.design.variable(column)))[0]
        except UntestableError as error:
            return Tested(self.test, column, refusal(error), self.distance)

    def by_groups(self, labels: Labels) -> Tested:
        """Test whether any groups differ. Those of fewer than three specimens are left out."""
        return self._fit(Model.of(self.design.grouping(labels)))[0]

    def units_by_group(self, labels: Labels) -> Counter[str]:
        """Return how many rows each group has in a test: its units, or else its specimens."""
        variable = self.design.grouping(labels)
        with suppress(UntestableError):
            _, sample = next(self._samples(Model.of(variable), 1))
            return Counter(sample.of_rows(variable.name).values.values())
        return Counter()

    def between(self, labels: Labels, first: str, second: str) -> Tested:
        """Test whether two groups differ. The units are those of all the groups."""
        variable = self.design.grouping(labels)
        blank = Tested(self.test, variable.name, "", self.distance, (first, second))
        try:
            terms, sample = next(self._samples(Model.of(variable), 1))
            require_testable([labels[n] for n in self.names if labels.get(n) in (first, second)])
        except UntestableError as error:
            return blank._replace(result=refusal(error))
        found = self._tested(terms, sample.only(variable.name, (first, second)))
        return found[0]._replace(groups=blank.groups)

    def model(self, text: str) -> list[Tested]:
        """Test each term of a model after those before it. Raises CwError if it cannot be read."""
        model = self.design.parsed(text, self.sizes)
        return [each._replace(model=model.text) for each in self._fit(model)]

    def allometry(self) -> list[Tested]:
        """Test the trend with size. With units there are two: among them, and within them.

        The first is the one in which most of the variation in size lies.
        """
        found = self._fit(model := Model.of(size_variable(self.sizes or {})))
        if (sample := found[0].sample) and len(sample.names) > len(sample.unit_names):
            other = replace(next(self._samples(model))[1], within=not sample.within)
            tips = None if other.within else self.design.tips
            found += self._tested(model.terms, replace(other, tips=tips))
        kept = [found[0], *(each for each in found[1:] if not isinstance(each.result, str))]
        where = sample and ("between" if sample.within else "within", sample.units_called)
        terms = [_LOG_SIZE, " ".join([_LOG_SIZE, *(where or ())])]
        return [t._replace(test=ALLOMETRY, term=x) for t, x in zip(kept, terms, strict=False)]

    def signal(self) -> Tested:
        """Test for phylogenetic signal in the means of the tips."""
        blank = Tested(SIGNAL, "shape" if self.distance == PROCRUSTES else "values", "")
        try:
            sample = self.on_the_tree()
            covariance = sample.dependence.covariance
            assert covariance is not None
            found = phylogenetic_signal(self._products(sample), covariance)
        except UntestableError as error:
            return blank._replace(result=refusal(error), distance=self.distance)
        return blank._replace(result=found, distance=self.distance, tried=sample)

    def on_the_tree(self) -> Sample:
        """Return the specimens that are on the tree. Raises UntestableError if too few are."""
        if not (tips := self.design.tips):
            raise UntestableError("This needs a tree of the taxa, in Newick or NEXUS.")
        sample = sample_of(without_copies(self.names, self.design.twins), {}, tips.units, (), tips)
        if len(sample.unit_names) < 3:
            raise UntestableError("Fewer than three of the tree's tips have whole specimens.")
        return with_caveat(sample, self.design)

    def _fit(self, model: Model) -> list[Tested]:
        """Return the test of each term, in the sample that suits it."""
        found: dict[str, Tested] = {}
        try:
            for terms, sample in self._samples(model):
                found = {each.term: each for each in self._tested(terms, sample)} | found
        except UntestableError as error:
            titles = (":".join(term) for term in model.terms)
            return [Tested(self.test, title, refusal(error), self.distance) for title in titles]
        return [found[":".join(term)] for term in model.terms]

    def _samples(
        self, model: Model, least: int = SMALLEST_GROUP, avoiding: Sequence[str] = ()
    ) -> Iterator[tuple[Terms, Sample]]:
        """Yield terms, and the sample to fit them in. A term's test is the first that has it.

        Terms that are constant within units are fitted to the units' means, and those that vary
        are fitted within units. If the units are a term too, that is fitted to what they contain.
        """
        design, small = self.design, tuple[str, ...]()
        known = (n for n in self.names if all(n in v.values for v in model.variables.values()))
        names = without_copies(known, design.twins)
        variables = {key: variable.among(names) for key, variable in model.variables.items()}
        if not names:
            raise UntestableError("No specimen has a value for every term.")
        tips, named = design.tips, [variable.column for variable in variables.values()]
        if tips and tips.units.column in (*avoiding, *named[: len(named) == 1]):
            tips = None
        units = tips.units if tips else design.units_for(list(variables.values()), avoiding)
        # Small groups go only now, so that all tests and rates of a column have the same units.
        if len(variables) == 1 and not (only := next(iter(variables.values()))).is_number:
            variables[only.name], small = without_small_groups(only, least)
            names = list(variables[only.name].values)
            if len(variables[only.name].groups) < 2:
                require_testable([])
        own = {key for key in variables if units.column and variables[key].column == units.column}
        inside = {k for k, v in variables.items() if units.column and varies_within(v, units.of)}
        outer = tuple(term for term in model.terms if not (inside | own) & {*term})
        inner = tuple(term for term in model.terms if inside & {*term} or term == (SIZE,))
        sample = replace(sample_of(names, variables, units, inside, tips), left_out=small)
        if outer:
            yield outer, sample
        # Sex varies within genus, but its units are the animals.
        barred = [*avoiding, *design.as_broad_as(units)]
        finer = (design.units_for([variables[key]], barred).column for key in inside - {SIZE})
        if own or (not design.independent and any(finer)):
            yield from self._samples(model, least, barred)
        elif inside:
            yield inner, replace(sample, within=True, tips=None)

    def _tested(self, terms: Terms, sample: Sample) -> list[Tested]:
        sample, found = with_caveat(sample, self.design), []
        try:
            _require_enough(terms, sample)
            results = sequential_anova(
                self._products(sample), term_columns(terms, sample), sample.dependence
            )
        except UntestableError as error:
            results = [error] * len(terms)
        for k, each in enumerate(results):
            result: TermResult | str
            if isinstance(each, UntestableError):
                result = refusal(each) + f" It counted {sample.counted}." * _is_unsaid(each, sample)
            else:
                fields = asdict(replace(each, left_out=sample.left_out))
                result = TermResult(**fields, terms=terms, place=k, sample=sample)
                if sample.tips and result.p <= LEVEL:
                    result = _doubted(result, self._tested(terms, replace(sample, tips=None))[k])
            found.append(Tested(self.test, ":".join(terms[k]), result, self.distance, tried=sample))
        return found

    def _products(self, sample: Sample) -> Floats:
        places = {name: k for k, name in enumerate(self.names)}
        rows = [places[name] for name in sample.names]
        return sample.rows(sample.rows(self.products[np.ix_(rows, rows)]).T)


def term_columns(terms: Terms, sample: Sample) -> list[Floats]:
    """Return each term's columns, with a row for each row of the sample."""
    return [_crossed([sample.of_rows(name).codes() for name in term]) for term in terms]


def _crossed(codes: Sequence[Floats]) -> Floats:
    """Return the products, row by row, of every choice of one column from each of some arrays."""
    return reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), codes)


def _require_enough(terms: Terms, sample: Sample) -> None:
    """Raise UntestableError if the rows are too few for a model to be worth fitting."""
    first, *others = (sample.of_rows(name) for name in {name for term in terms for name in term})
    is_grouping, few = not (others or first.is_number), len(first.values) < FEWEST_FOR_A_TREND
    if sample.column and not sample.within:
        if few or (is_grouping and not has_enough(first)):
            raise UntestableError(
                f"{sample.counted} are too few to conclude anything, since each counts once. Add "
                "others: more specimens of the same ones would not help."
            )
    elif is_grouping:
        require_testable(list(first.values.values()))
    elif few:
        raise UntestableError(f"A trend needs {FEWEST_FOR_A_TREND} specimens. Add specimens.")


def _doubted(result: TermResult, without_tree: Tested) -> TermResult:
    """Return a result that is significant with the tree, and a note if it is not so without.

    Where close relatives differ more than Brownian motion allows, the tree makes p too small.
    """
    if not isinstance(plain := without_tree.result, TermResult) or plain.p <= LEVEL:
        return result
    note = (
        f"Without the tree {without_tree.term} has {stated(plain.p)}, so this rests on Brownian "
        "motion. Doubt it if K is well below 1."
    )
    return replace(result, sample=replace(result.sample, notes=(note, *result.sample.notes)))


def _is_unsaid(error: UntestableError, sample: Sample) -> bool:
    return bool(sample.column) and sample.counted not in str(error)
