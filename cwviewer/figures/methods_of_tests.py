"""Sentences for a paper's methods section, on the design and the results of permutation tests."""

from collections.abc import Sequence

from cwcore.analysis.permutation import PERMUTATIONS, SMALLEST_GROUP
from cwviewer.study.design.results import ALLOMETRY, PERMANOVA, PROCRUSTES_ANOVA, SIGNAL, Tested
from cwviewer.study.design.samples import Sample

_KINDS = {
    PROCRUSTES_ANOVA: "Shape was tested by Procrustes ANOVA (Goodall 1991).",
    PERMANOVA: "Distances were tested by PERMANOVA (Anderson 2001).",
    ALLOMETRY: "Shape was regressed on log centroid size.",
    SIGNAL: "Phylogenetic signal was measured by multivariate K (Adams 2014), and tested by "
    "permuting the tips.",
}
_EFFECT_SIZE = "Z is the effect size of RRPP and geomorph (Collyer, Baken and Adams 2022)."


def of_tests(tests: Sequence[Tested]) -> str:
    """Return what was tested and how, what was counted as independent, and each result."""
    done = [each for each in tests if not isinstance(each.result, str)]
    if not done:
        return ""
    sentences = [_KINDS.get(each.test, "") for each in done]
    for model in {each.model: None for each in done if " + " in each.model}:
        sentences.append(
            f"The model {model} was fitted with sequential sums of squares, and each term was "
            "tested by permuting the residuals of the terms before it (Collyer and Adams 2018)."
        )
    sentences += [of_sample(each.sample, each.test) for each in done if each.sample]
    if any(each.sample and each.sample.left_out for each in done):
        sentences.append(f"Groups of fewer than {SMALLEST_GROUP} specimens were left out.")
    for each in done:
        assert not isinstance(each.result, str)
        count = each.result.permutations
        used = (
            f"all {count + 1:,} arrangements" if count < PERMUTATIONS else f"{count} permutations"
        )
        sentences.append(f"{each.summary[:-1]} (Z = {each.result.z_rrpp:.1f}; {used}).")
    sentences += [_EFFECT_SIZE, *(remark for each in done for remark in each.remarks)]
    return " ".join(filter(None, dict.fromkeys(sentences)))


def of_sample(sample: Sample, test: str = "") -> str:
    """Return what a test counted as independent, and so what it permuted."""
    if not sample.column:
        return "Where no unit is named, specimens were treated as independent, and permuted freely."
    units = sample.units_called
    if sample.within:
        return f"In tests within {units}, specimens were permuted only within their own."
    if sample.tips and test != SIGNAL:
        return (
            f"Tests with the tree were fitted to the means of {units} by generalized least squares "
            "under Brownian motion, permuting the transformed residuals (Adams and Collyer 2018)."
        )
    return f"In tests on {units}, the specimens of each were averaged, and those means permuted."
