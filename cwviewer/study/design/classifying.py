"""How often the nearest specimen names a group rightly, when whole units are left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from cwcore.analysis.classification import Classification, leave_one_out
from cwcore.analysis.permutation import SMALLEST_GROUP
from cwcore.arrays import Floats
from cwviewer.study.design.copies import without_copies
from cwviewer.study.design.design import Design
from cwviewer.study.design.samples import Sample, sample_of, with_caveat
from cwviewer.study.design.units import plural
from cwviewer.study.design.variables import Labels


@dataclass(frozen=True, eq=False)
class CrossValidation(Classification):
    """A classification of a `sample`, in which no specimen is compared with its own unit.

    `by_specimen` is the same with only the specimen itself left out, as in the paper.
    """

    sample: Sample
    by_specimen: Classification

    @property
    def leaving(self) -> str:
        """What is left out, as in "leaving out each genus"."""
        column = self.sample.column
        return f"leaving out each {column}" if column else "leaving one out"

    @property
    def summary(self) -> str:
        """The rate in words, beside chance, and beside the paper's rate if that is another."""
        text = (
            f"{self.correct} of {self.total} right, {self.leaving}; chance gives {self.chance:.0%}"
        )
        if not self.sample.column:
            return text
        plain = f"{self.by_specimen.correct} of {self.by_specimen.total}"
        return f"{text}, and leaving out only the specimen itself {plain}"

    @property
    def remarks(self) -> list[str]:
        """Sentences on who was left out, and on groups with too few units to learn from."""
        sample = self.sample
        (variable,) = sample.variables.values()
        units = Counter(g for g, _ in {(variable.values[n], u) for n, u in sample.units.items()})
        few = sum(count < SMALLEST_GROUP for count in units.values())
        scarce = (
            f"{few} of the {len(units)} groups {'has' if few == 1 else 'have'} fewer than "
            f"{SMALLEST_GROUP} {plural(sample.column)}, too few to learn much from."
        )
        other = sample.column or "specimen"
        alone = f"{self.alone} cannot be right, as their group has no other {other}."
        said = [alone * bool(self.alone), scarce * bool(few and sample.column), *sample.notes]
        return list(filter(None, said))


def cross_validate(
    design: Design, names: Sequence[str], distances: Floats, labels: Labels
) -> CrossValidation | None:
    """Classify each labelled specimen by its nearest, or return None unless two have a distance.

    A pair whose distance is NaN counts as farther than any other. A scan that is there twice counts
    once.
    """
    counted = set(without_copies((name for name in names if name in labels), design.twins))
    labelled = np.array([name in counted for name in names], bool)
    has_neighbour = (~np.isnan(distances) & labelled).sum(axis=1) > 1
    variable = design.grouping(labels).among(np.array(names, object)[labelled & has_neighbour])
    if len(variable.values) < 2:
        return None
    units = design.units_for([variable])._replace(caution="")
    sample = sample_of(list(variable.values), {variable.name: variable}, units, [variable.name])
    if len(sample.unit_names) < 2:
        return None
    found = plain = leave_one_out(distances, [*map(variable.values.get, names)], variable.groups)
    if units.column:
        kept = variable.among(sample.names)
        whose = [*map(sample.units.get, names)]
        found = leave_one_out(distances, [*map(kept.values.get, names)], kept.groups, whose)
    values = (getattr(found, each.name) for each in fields(found))
    return CrossValidation(*values, sample=with_caveat(sample, design), by_specimen=plain)  # type: ignore[misc]
