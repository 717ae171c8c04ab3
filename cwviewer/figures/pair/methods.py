"""The caption and the methods text of a figure of a pair."""

from cwcore import Comparison
from cwviewer.figures import methods
from cwviewer.figures.methods import counted, in_sentence
from cwviewer.figures.pair.view import Mode, PairView
from cwviewer.study.distances import MEASURES
from cwviewer.study.pairs.report import digits

_DENSE_MAP = (
    "A dense map between the surfaces was found by bending them smoothly from their fit until they "
    "met."
)
CHARTS = (
    "The conformal factor (density) shows how much of the surface's area each part of the disk or "
    "sphere holds."
)


def caption(view: PairView, about: str) -> str:
    """Return `about`, and then the distances that the pair has."""
    if (result := view.pair.comparison) is None:
        return about.strip()
    values = "; ".join(f"{in_sentence(MEASURES[m])} {digits(d)}" for m, d in _distances(result))
    text = f"{about} {values[0].upper()}{values[1:]}."
    return (text + " The fit is doubtful." * (result.doubtful and not result.bending)).strip()


def of_figure(view: PairView, *own: str) -> str:
    """Return a paragraph on how the pair was compared, ending with the figure's own sentences."""
    settings, result = view.pair.surfaces[0].settings, view.pair.comparison
    topologies = {s.topology if s.has_conformal_map else "other" for s in view.pair.surfaces}
    sentences = [methods.preparation(settings, topologies)]
    if result:
        measures = [measure for measure, _ in _distances(result)]
        sentences += [methods.distances(measures, settings, topologies), *_fit(view, result)]
    return methods.paragraph(*sentences, *own)


def of_surfaces(view: PairView) -> str:
    """Return what is drawn on the surfaces in the view's mode."""
    text = _MODES.get(view.look.mode) or _OWN_MODES[view.look.mode](view)
    return f"{text} {_painted(view)}".strip() if view.look.mode == "matches" else text


def of_neighborhoods(view: PairView) -> str:
    return (
        "The local distance of two points is the difference between their neighborhoods, as the "
        f"{in_sentence(MEASURES[view.pair.distance])} measures it, at the turn that makes it least."
    )


def marked_matches(view: PairView) -> str:
    """Return a few words for a caption on which matches are marked, or "" if none are."""
    marked = view.marked
    if not len(marked):
        return ""
    lone = int(marked.lone.sum())
    rings = " A ring marks a feature that the other specimen lacks." * bool(lone)
    return {
        "spread": f"{counted(len(marked), 'consistent correspondence')}, spread over the surface.",
        "features": f"{len(marked) - lone} matched cusps, crests and pits.{rings}",
        "ranked": f"Correspondences {marked.numbers[0]}–{marked.numbers[-1]} by consistency.",
    }[marked.listing]


def _distances(result: Comparison) -> list[tuple[str, float]]:
    measures = sorted(MEASURES, key=lambda measure: measure != "aligned_distance")
    values = ((measure, getattr(result, measure)) for measure in measures)
    return [(measure, value) for measure, value in values if value is not None]


def _fit(view: PairView, result: Comparison) -> list[str]:
    guidance, (a, b) = result.guidance, view.pair.names
    side = methods.mirroring(result.settings)
    if guidance.rotation is not None:
        side = "The fit was refined from one that the whole collection or the user had chosen."
    elif guidance.mirrored is not None:
        side = "The side was given."
    sentences = [side, f"{b} is shown as its mirror image." * result.mirrored]
    if guidance.pins is not None:
        pins = counted(len(guidance.pins), "pair")
        sentences.append(
            f"The fit and the dense map were guided by {pins} of points pinned by hand."
        )
    if overlap := result.overlap:
        shares = f"{overlap.share_a:.0%} of {a} and {overlap.share_b:.0%} of {b}"
        sentences.append(f"{methods.PARTIAL_FIT} That was {shares}.")
    return sentences


def _matches(view: PairView) -> str:
    marked = view.marked
    if not len(marked):
        return ""
    if marked.listing == "features":
        return (
            f"{_DENSE_MAP} Cusps, crests and pits were found on each surface as extremes of mean "
            "curvature, and matched through that map. One was called lacking where the other "
            "surface was much flatter, or both lower and blunter."
        )
    which = f"numbers {marked.numbers[0]} to {marked.numbers[-1]}"
    if marked.listing == "spread":
        which = f"the {len(marked)} best that lie apart from one another"
        which += " and agree with a dense map between the surfaces" * bool(view.pair.dense)
    return (
        f"The correspondences in the plan of the {in_sentence(MEASURES[view.pair.distance])} were "
        f"ranked by their consistency with the others, and the markers are {which}."
    )


def _painted(view: PairView) -> str:
    """Return what the colours mean, among the matches."""
    sentences = {
        "Each point is coloured by the local distance of its nearest sample's matches, whose mean "
        "over the surface is the Wasserstein distance.": view.paint == "cost",
        "The second surface is coloured by its local distance from the point that is selected on "
        "the first.": view.paint == "alike",
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _difference(view: PairView) -> str:
    unit = view.look.units or "per cent of the square root of its area"
    return (
        f"{_DENSE_MAP} Colour shows how far each point lies outside (positive) or inside "
        "(negative) its counterpart after the fit, along their mean normal. Both are measured at "
        f"the size of {view.pair.names[0]}, in {unit}. White is no difference."
    )


def _landmarks(view: PairView) -> str:
    own = dict(zip(view.pair.names, view.landmarks, strict=False))
    if view.transfer is None:
        return methods.landmark_origins(own, view.templates)
    source, target = (view.pair.names[k] for k in (1 - view.transfer.target, view.transfer.target))
    by_hand = {name: marks for name, marks in own.items() if marks.by_user.any()}
    return (
        f"{methods.landmark_origins(by_hand)} {_DENSE_MAP} The landmarks of {source} were carried "
        f"to {target} through it."
    ).strip()


_MODES: dict[Mode, str] = {
    "colour": f"{_DENSE_MAP} Points that it matches have the same colour.",
    "checkerboard": f"{_DENSE_MAP} It carries a checkerboard from the first to the second.",
    "superimposed": "The surfaces are superimposed by their fit.",
    "morph": f"{_DENSE_MAP} Each point moves in a straight line to its counterpart.",
    "painted": "The surfaces are coloured by a value at each point.",
    "repairs": "The markers show where the meshes were repaired.",
}
_OWN_MODES = {"matches": _matches, "difference": _difference, "landmarks": _landmarks}
