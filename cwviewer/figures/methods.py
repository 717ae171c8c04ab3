"""Sentences for a paper's methods section that figures of pairs and of collections share."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from cwcore import Landmarks, Settings
from cwcore.conformal.caps import DEFAULT_AREAS
from cwviewer import __version__
from cwviewer.files.notes import listing
from cwviewer.study.pairs.report import CITATION

PARTIAL_FIT = (
    "An incomplete specimen was fitted onto the other with a free scale, and only the part that "
    "the two share was compared."
)


def paragraph(*sentences: str) -> str:
    """Return the sentences that are not empty as one paragraph, and then the citation."""
    return f"{' '.join(filter(None, sentences))}\n\n{CITATION}\n"


def preparation(settings: Settings, topologies: Collection[str]) -> str:
    """Return how the surfaces, which are of these topologies, were prepared."""
    text = f"Surfaces were repaired and scaled to unit area with cwviewer {__version__}"
    text += f" (preset “{settings.preset}”)."
    mapped = " or the ".join(each for each in ("disk", "sphere") if each in topologies)
    if "other" not in topologies:
        return f"{text} Each was mapped conformally to the {mapped}." if mapped else text
    lacking = "no conformal map, and so no Wasserstein distance."
    if not mapped:
        return f"{text} They were given {lacking}"
    return f"{text} Those that could not be mapped conformally to the {mapped} had {lacking}"


def mirroring(settings: Settings) -> str:
    """Return whether mirror images were tried."""
    return {
        "auto": "Both a surface and its mirror image were tried.",
        "never": "Mirror images were not tried.",
        "always": "The second surface of a pair was compared as its mirror image.",
    }[settings.mirror or "auto"]


def distances(measures: Iterable[str], settings: Settings, topologies: Collection[str]) -> str:
    """Return a sentence that defines each distance, and one with the settings that they used."""
    measures = list(dict.fromkeys(measures))
    sentences = [_DEFINITIONS[measure] for measure in measures if measure in _DEFINITIONS]
    if any(measure.endswith("wasserstein") for measure in measures):
        sentences.append(_transport(settings, "sphere" in topologies))
    return " ".join(sentences)


def landmark_origins(sets: Mapping[str, Landmarks], templates: Sequence[str] = ()) -> str:
    """Return how many of these sets the user placed, and how many the program and from what.

    `templates` are the specimens with points by hand, if there are others than those here.
    """
    own = {
        name: marks.by_user[marks.present] for name, marks in sets.items() if marks.present.any()
    }
    if not own:
        return ""
    by_hand = sum(bool(flags.all()) for flags in own.values())
    text = f"Landmarks were placed by hand on {counted(by_hand, 'specimen')}"
    if by_hand == len(own):
        return f"{text}."
    mixed = sum(bool(flags.any()) for flags in own.values()) - by_hand
    sources = list(templates) or [name for name, flags in own.items() if flags.any()]
    origin = "at cusps, crests and pits that it had matched"
    if sources:
        origin = f"through dense maps from those placed by hand on {listing(sources, 6)}"
    text += f", and by the program on {len(own) - by_hand}, {origin}."
    return text + f" On {mixed} of the latter, some points were placed or moved by hand." * bool(
        mixed
    )


def templates_in(sets: Mapping[str, Landmarks]) -> tuple[str, ...]:
    """Return the specimens that have landmarks which the user placed."""
    return tuple(name for name, marks in sets.items() if (marks.by_user & marks.present).any())


def in_sentence(title: str) -> str:
    """Return a distance's title as it is written inside a sentence."""
    return title[0].lower() + title[1:]


def counted(count: int, noun: str) -> str:
    """Return "1 pin" or "3 pins"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


_DEFINITIONS = {
    "conformal_wasserstein": (
        "The conformal Wasserstein distance (Lipman et al. 2013) is the least cost of transporting "
        "one surface's samples onto the other's, where the cost of two points is the difference "
        "between the conformal factors of their neighborhoods."
    ),
    "curvature_wasserstein": (
        "The curvature Wasserstein distance is the optimal transport of Lipman et al. (2013), with "
        "neighborhoods that hold the mean curvature beside the conformal factor."
    ),
    "aligned_distance": (
        "The aligned distance is the root mean square gap, in position and normal, that the best "
        "rigid fit leaves between two surfaces of equal area or, if they are closed, of equal root "
        "mean square radius."
    ),
}


def _transport(settings: Settings, closed: bool) -> str:
    areas = settings.area or (DEFAULT_AREAS if closed else ())
    size = f"radius R = {settings.radius:g}"
    if areas:
        size = f"area A = {', '.join(f'{area:g}' for area in areas)}"
        size += " (the distances were multiplied)" * (len(areas) > 1)
    masses = "Voronoi" if settings.masses == "voronoi" else "equal"
    return (
        f"The transport used N = {settings.samples} samples with {masses} masses, neighborhoods of "
        f"{size} on a grid of {settings.rings} rings and {settings.angles} angles, and a "
        f"transported mass of Q = {settings.mass:g}."
    )
