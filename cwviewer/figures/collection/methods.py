"""The methods text of each figure of a collection."""

from collections.abc import Sequence

from cwviewer.figures import methods
from cwviewer.figures.collection.classification import MOST_K
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.methods import counted, in_sentence
from cwviewer.study.pairs.analysis import Analysis


def of_figure(view: CollectionView, analyses: Sequence[Analysis], *own: str) -> str:
    """Return a paragraph on how these distances were found, ending with the figure's own text."""
    results, settings = view.results, view.results.settings
    topologies = {topology for name in results.usable if (topology := results.topology(name))}
    return methods.paragraph(
        methods.preparation(settings, topologies),
        methods.mirroring(settings),
        methods.distances((each.measure for each in analyses if each.names), settings, topologies),
        *_corrections(view),
        *dict.fromkeys(own),
    )


def of_gallery(view: CollectionView) -> str:
    if not view.poses:
        return "Each specimen is shown along its own principal axes."
    return (
        f"All specimens are shown in the pose and side of {view.model}, by the "
        "rotations that agree best with each one's fits on those most like it. A specimen's "
        "unusualness is its mean misfit on its three nearest neighbours, over the median of "
        f"those means. {methods.landmark_origins(view.study.project.landmarks)}"
    ).strip()


def of_matrix(view: CollectionView) -> str:
    order = "the leaves of a UPGMA tree"
    order = f"{view.column}, and then by {order}" if view.grouped and view.labels else order
    return (
        f"The matrix shows the {in_sentence(view.analysis.title)} of each pair of "
        f"{len(view.results.usable)} specimens, ordered by {order}."
    )


def of_mds(view: CollectionView, axes: int = 2) -> str:
    share = view.analysis.ordination.explained[:axes].sum()
    return (
        f"The {_distances(view)} were ordinated by classical multidimensional scaling (principal "
        f"coordinates analysis). The {axes} axes shown hold {share:.0%} of the sum of the positive "
        f"eigenvalues.{_estimates(view)}"
    )


def of_upgma(view: CollectionView) -> str:
    return f"The {_distances(view)} were clustered by average linkage (UPGMA).{_estimates(view)}"


def of_neighbour_joining(view: CollectionView) -> str:
    return (
        f"A neighbour-joining tree was built from the {_distances(view)}, and rooted at the middle "
        f"of its longest path.{_estimates(view)}"
    )


def of_confusion(view: CollectionView) -> str:
    found = view.analysis.classification(view.labels, view.design)
    assert found
    column = found.sample.column
    return (
        f"Each of {found.total} labelled specimens was given the {view.column} of the nearest "
        f"{f'of another {column}' if column else 'other (leave-one-out)'}, which was right for "
        f"{found.correct}. A neighbour drawn at random would be right for {found.chance:.0%}. "
        f"A tie counted as wrong. {' '.join(found.remarks)}"
    ).strip()


def of_rates(view: CollectionView) -> str:
    return (
        f"{_neighbours(view)} The classification rate is the number of these that share its "
        f"{view.column}, as a share of the number that could."
    )


def of_roc(view: CollectionView) -> str:
    return (
        "The true and false positive rates are the shares of all pairs within and between groups "
        f"({view.column}) that are among a labelled specimen's K nearest, for K = 1 to {MOST_K}."
    )


def _corrections(view: CollectionView) -> list[str]:
    """Return a sentence on each thing besides the shapes themselves that decided some fits."""
    known, review, names = view.results.inputs, view.overview.review, set(view.results.usable)
    decided = [
        d
        for pair, d in known.decisions.pairs.items()
        if d.guides_the_fit and names.issuperset(pair)
    ]
    pinned, sided = sum(len(each.pins) > 0 for each in decided), len(names & known.sides.keys())
    incomplete = len(names & view.results.incomplete)
    sentences = {
        "Each specimen was first given a pose and side by its fits on those most like it, and "
        "each pair's fit started from those.": len(view.poses) > 2 and view.poses.common,
        f"The side (left or right) was given for {counted(sided, 'specimen')}.": sided,
        f"The fit of {counted(len(review.mended), 'pair')} disagreed with the pose and side that "
        "the whole collection supports, and was found again from there.": len(review.mended),
        f"The fit of {counted(pinned, 'pair')} was guided by points pinned by hand.": pinned,
        f"The side or the fit of {counted(len(decided) - pinned, 'pair')} was chosen by hand.": len(
            decided
        )
        - pinned,
        f"{methods.PARTIAL_FIT} This applied to {counted(incomplete, 'specimen')}.": incomplete,
        f"In {counted(len(review.too_little), 'pair')}, the two specimens had too little in common "
        "for a reliable fit.": len(review.too_little),
    }
    return [sentence for sentence, count in sentences.items() if count]


def _neighbours(view: CollectionView) -> str:
    found = (
        each.classification(view.labels, view.design) for each in (view.analysis, *view.analyses)
    )
    sample = next(filter(None, found)).sample
    outside = f", outside its own {sample.column}" * bool(sample.column)
    count = len(sample.names)
    return f"The K nearest others of each of {count} labelled specimens were found{outside}."


def _distances(view: CollectionView) -> str:
    return f"{in_sentence(view.analysis.title)}s among {len(view.analysis.names)} specimens"


def _estimates(view: CollectionView) -> str:
    if not (count := view.analysis.estimated):
        return ""
    return (
        f" For {counted(count, 'pair')} without that distance, the middle of the range that the "
        "triangle inequality allows was used."
    )
