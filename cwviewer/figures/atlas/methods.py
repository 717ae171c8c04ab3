"""Sentences for a paper's methods section, about an atlas and its analyses."""

from cwcore.analysis.identification import SAFE, STRANGERS
from cwcore.analysis.permutation import LEVEL
from cwviewer import __version__
from cwviewer.figures.methods import counted
from cwviewer.figures.methods_of_tests import of_tests
from cwviewer.files.notes import listing
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.placing import ATYPICAL, Placement
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import RELIEF_LENGTH
from cwviewer.study.design.results import PROCRUSTES_ANOVA, Tested

COMPONENTS = (
    "Principal components were computed from the covariance of the superimposed coordinates. "
    "Shapes along them are the mean plus the regression of the mesh on the scores."
)
MEANS = "Mean shapes are the means of the superimposed meshes, drawn at the mean centroid size."
EFFECTS = (
    "A term's shapes are the mean plus its fitted effect, with the terms before it at their means."
)
PHYLOMORPHOSPACE = (
    "The tips are the means of their specimens' principal component scores, and the ancestors are "
    "those most likely under Brownian motion (Sidlauskas 2008)."
)


def of_atlas(atlas: Atlas) -> str:
    """Return how the specimens were put in correspondence and superimposed."""
    count, points = len(atlas.members), atlas.points.shape[1]
    if atlas.source == "landmarks":
        text = (
            f"{points} landmarks on {count} specimens were analysed with cwviewer {__version__}. "
            f"For pictures, the mesh of {atlas.start} was warped to them by a thin-plate spline."
        )
    else:
        text = (
            f"{count} surfaces were put in dense correspondence with their own mean shape by "
            f"cwviewer {__version__}, without landmarks. The mesh of {atlas.start} was bent onto "
            "them by closest points in position, normal and curvature, and replaced by the mean, "
            "repeatedly. Each specimen was then fitted from the mean of the five most like it. "
            f"{points:,} evenly spread points of the mean were analysed."
        )
    text = f"{text} {atlas.points_sentence}".strip()
    if mirrored := int(atlas.mirrored.sum()):
        text += f" The mirror image was used of {counted(mirrored, 'specimen')} of the other side."
    text += (
        " The points were scaled to unit centroid size and superimposed by generalized Procrustes "
        "analysis."
    )
    if incomplete := int((atlas.incomplete & ~atlas.unknown).sum()):
        text += (
            f" The missing part of {counted(incomplete, 'incomplete specimen')} was estimated from "
            "the nearest whole ones. Such specimens were projected, and took no part in any test."
        )
    if atlas.removed:
        where = (
            f"pooled within each {atlas.size_within}" if atlas.size_within else "over all groups"
        )
        text += f" Shapes are the residuals of one regression on log centroid size, {where}."
    return text


def of_placement(placement: Placement) -> str:
    """Return how a specimen was identified, and the result."""
    text = (
        "The specimen was fitted and superimposed in the same way, without changing the mean or "
        "the components, and compared over the points that it has."
    )
    if not (verdict := placement.verdict):
        return (
            f"{text} Its typicality of a group is the share of members expected to lie farther "
            "from the group's mean, by Student's prediction interval for log Procrustes distance, "
            f"with the spread pooled over groups. Below {ATYPICAL} it was called unlike the group."
        )
    text += (
        " Its distance to a group is the geometric mean of its Procrustes distances to the group's "
        "nearest member and to its mean."
    )
    if placement.with_size and (trials := verdict.ranks[0].trials):
        text += (
            " The difference of log centroid size was added to those in quadrature, with the "
            f"weight that did best in cross-validation ({trials.size_weight:.2g})."
        )
    text += (
        " Distances were turned into probabilities by cross-validation on the same points, in "
        "which each known specimen was identified with its group present and again with it absent. "
        f"The groups were equally likely beforehand, and none of them at most {STRANGERS:.0%}."
    )
    if len(verdict.ranks) > 1:
        ranks = listing(rank.column for rank in verdict.ranks)
        text += f" The answer is at the lowest of the ranks {ranks} to reach {SAFE}."
    return f"{text} {placement.sentence}"


def of_difference(difference: Difference) -> str:
    """Return how two groups were compared."""
    what = "Each landmark's position was compared between the groups."
    if not difference.at_landmarks:
        what = (
            f"At each of {len(difference.p):,} vertices the groups were compared in position along "
            "the normal, and in local relief: the same after subtracting the displacement smoothed "
            f"over {RELIEF_LENGTH:.0%} of the square root of the area."
        )
    test = difference.test
    tested = Tested(PROCRUSTES_ANOVA, test.terms[0][0], test, groups=difference.groups)
    return (
        f"{what} The family-wise error was held at {LEVEL} by the maximum statistic over the same "
        "permutations as the overall test (Westfall and Young 1993). The difference is significant "
        f"at {difference.extent}, and the Procrustes distance between the means is "
        f"{difference.distance:.3g}. {of_tests([tested])}"
    )


def of_allometry(atlas: Atlas) -> str:
    """Return how the trend with size was found, and the result."""
    score = "The plot shows the regression score of Drake and Klingenberg (2008)."
    return f"{of_tests(atlas.size_tests)} {score}"
