"""Sentences for a paper's methods section, about an atlas and its analyses."""

from cwcore.analysis.permutation import LEVEL, SMALLEST_GROUP
from cwcore.analysis.variance import Anova
from cwviewer import __version__
from cwviewer.figures.methods import counted
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.placing import ATYPICAL
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import RELIEF_LENGTH

COMPONENTS = (
    "Principal components were computed from the covariance of the superimposed coordinates. "
    "Shapes along them are the mean plus the regression of the mesh on the scores."
)
MEANS = "Mean shapes are the means of the superimposed meshes, drawn at the mean centroid size."
PLACEMENT = (
    "The specimen was fitted and superimposed in the same way, without changing the mean or the "
    "components, and compared over the points that it has. Its typicality of a group is the share "
    "of members expected to lie farther from the group's mean, by Student's prediction interval "
    "for log Procrustes distance, with the spread pooled over groups. Below "
    f"{ATYPICAL} it was called unlike the group."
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
        text += " Shapes are the residuals of one regression on log centroid size, over all groups."
    return text


def of_anova(test: Anova, column: str) -> str:
    """Return how a column's groups were tested, and the result."""
    small = f", leaving out groups of fewer than {SMALLEST_GROUP}" * bool(test.left_out)
    return (
        f"The effect of {column} on shape was tested by Procrustes ANOVA of {test.count} "
        f"specimens{small}, with {test.permutations:,} permutations: {test.sentence}, "
        f"Z = {test.z:.1f}."
    )


def of_difference(difference: Difference) -> str:
    """Return how two groups were compared."""
    what = "Each landmark's position was compared between the groups."
    if not difference.at_landmarks:
        what = (
            f"At each of {len(difference.p):,} vertices the groups were compared in position along "
            "the normal, and in local relief: the same after subtracting the displacement smoothed "
            f"over {RELIEF_LENGTH:.0%} of the square root of the area."
        )
    return (
        f"{what} The family-wise error was held at {LEVEL} "
        f"by the maximum statistic over {difference.test.permutations:,} permutations of the "
        f"labels (Westfall and Young 1993). {difference.sentence} The Procrustes distance "
        f"between the means is {difference.distance:.3g}."
    )


def of_allometry(test: Anova) -> str:
    """Return how the trend with size was found, and the result."""
    return (
        "Shape was regressed on log centroid size over all specimens, and tested with "
        f"{test.permutations:,} permutations: {test.sentence}. The plot shows the regression score "
        "of Drake and Klingenberg (2008)."
    )
