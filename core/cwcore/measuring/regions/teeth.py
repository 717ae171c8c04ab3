"""Finding, numbering and outlining the teeth of a jaw, from jaws that are labelled.

The examples' crowns are fitted at many places along the row, which finds the teeth but confuses
neighbours. They are then numbered together, and the crowns of each number vote on its outline,
which settles into the nearest crease. A premolar fits well on half a molar, so each fit is then
judged again by how much of the outlined tooth it covers, and the teeth are numbered once more.

The constants were set on three human upper arches, each found from five others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Floats, Ints
from cwcore.measuring.regions.clicking import crown_at, top_of
from cwcore.measuring.regions.creases import Creases
from cwcore.measuring.regions.crown_search import (
    ExampleCrown,
    Jaw,
    crowns_of,
    fit_crown,
    laid_by_its_teeth,
    usual_size,
)
from cwcore.measuring.regions.labels import (
    FoundRegions,
    LabelledExample,
    centres_of,
    expected_overlap,
    numbers_in,
    overlap,
)
from cwcore.measuring.regions.numbering import Candidates, number_crowns
from cwcore.measuring.regions.tooth_row import ToothRow
from cwcore.measuring.upright import unit
from cwcore.prepared import Prepared
from cwcore.registration.similarity import Similarity

_STARTS = np.arange(-2.1, 2.2, 0.3)  # Along the row from a tooth's usual place, in pitches.
_SAME_PLACE = 0.3  # In pitches.
_GUM = 0.04  # The best fits on teeth have misfits near 0.06, and those on gum near 0.1.
_MERIT = 0.008  # A misfit that is smaller by this makes a usual tooth e times as likely.
_REACH = 0.15  # How far an outline moves to find a crease, as a share of the usual size.
_DOUBT, _ENOUGH = 0.1, 5  # The chance of a wrong number that is marked, given so many examples.
_WELL_IN_CREASES = 0.95
_ALIKE = 0.4  # An outline that overlaps the old one less is of something else.
_IN_CREASES = 0.82  # Of 50 good outlines, 49 have more of their length in creases than this.


class _Fit(NamedTuple):
    """An example's crown, laid on the jaw with its centre at `centre`."""

    crown: ExampleCrown
    motion: Similarity
    centre: Floats
    misfit: float


class _Place(NamedTuple):
    """The fits of several examples' crowns of one number at one place, the best first."""

    rank: int
    fits: list[_Fit]


def find_teeth(
    target: Prepared, examples: list[LabelledExample], incomplete: bool = False
) -> FoundRegions:
    """Return the teeth of a jaw under the examples' numbers. One that is not there is missing.

    On an `incomplete` jaw the examples stay as they are laid, and a tooth at its edge is broken.
    """
    if not incomplete:
        examples = [laid_by_its_teeth(example, target) for example in examples]
    size, mesh = usual_size(examples), target.geometry.surface
    crowns = [crown for example in examples for crown in crowns_of(example, size)]
    row, jaw, creases = ToothRow(crowns), Jaw(target.geometry, size), Creases(mesh, size)
    by_rank = [[crown for crown in crowns if crown.number == number] for number in row.numbers]
    places = [place for rank, each in enumerate(by_rank) for place in _places(row, jaw, rank, each)]
    points = jaw.points[mesh.faces].mean(axis=1)
    if not places:
        return FoundRegions(np.zeros(len(points), int), {}, dict.fromkeys(row.numbers, "none fits"))

    outlined: list[tuple[Floats, Floats]] = []
    for _ in range(2):
        found = _candidates(row, size, places, outlined)
        chosen, chances = number_crowns(row, found)
        laid = [_all_laid(row, jaw, by_rank[places[k].rank], places[k].fits) for k in chosen]
        shares = creases.spread(*_votes(points, size, laid), _REACH * size)
        teeth = creases.tidied(shares.argmax(axis=1))
        there = np.unique(teeth[teeth > 0])
        outlined = [(points[teeth == k], mesh.face_areas[teeth == k]) for k in there]

    teeth = _with_better_outlines(creases, teeth)
    numbers = np.array([0, *(row.numbers[places[k].rank] for k in chosen)])
    sharp = shares**3 / (shares**3).sum(axis=1, keepdims=True)
    # From fewer examples the chances are too confident, so a smaller one is marked.
    doubtful = _DOUBT * min(len(examples) / _ENOUGH, 1)
    sureness, doubts = {}, dict[int, str]()
    for tooth in there:
        chance, doubt = _chance_of_number(row, found, chances, chosen[tooth - 1])
        number = int(numbers[tooth])
        sureness[number] = chance * expected_overlap(mesh.face_areas, sharp[:, tooth], teeth, tooth)
        if chance < 1 - doubtful:
            doubts[number] = doubt
        elif creases.share_in_creases(teeth == tooth) < _IN_CREASES:
            doubts[number] = "its border may have strayed"
    for rank, number in enumerate(row.numbers):
        if number not in sureness and chances[found.ranks == rank].sum() > doubtful:
            doubts[number] = "it may be there after all"
    labels = numbers[teeth]
    at_edge = labels[np.isin(mesh.faces, mesh.border).any(axis=1)] * incomplete
    return FoundRegions(labels, sureness, doubts, frozenset(numbers_in(at_edge)))


def _places(row: ToothRow, jaw: Jaw, rank: int, crowns: Sequence[ExampleCrown]) -> list[_Place]:
    """Return the distinct places at which the crowns of one number fit."""
    stations, places = row.stations[rank] + row.pitch * _STARTS, list[_Place]()
    fits = [fit for crown in crowns for fit in _fits(crown, jaw, row.slid(crown, stations))]
    for fit in sorted(fits, key=lambda fit: fit.misfit):
        gaps = [np.linalg.norm(place.fits[0].centre - fit.centre) for place in places]
        if min(gaps, default=np.inf) > _SAME_PLACE * row.pitch:
            places.append(_Place(rank, [fit]))
        elif all(fit.crown is not each.crown for each in places[np.argmin(gaps)].fits):
            places[np.argmin(gaps)].fits.append(fit)
    return places


def _fits(crown: ExampleCrown, jaw: Jaw, starts: Similarity) -> list[_Fit]:
    motions, misfits = fit_crown(crown, jaw, starts)
    centres, upright = motions.apply(crown.centre[None])[:, 0], np.flatnonzero(misfits < np.inf)
    return [_Fit(crown, motions[k], centres[k], float(misfits[k])) for k in upright]


def _candidates(
    row: ToothRow, size: float, places: list[_Place], outlined: list[tuple[Floats, Floats]]
) -> Candidates:
    """Judge each place. `outlined` are the points and areas of the faces of each known tooth."""
    middles = np.array([areas @ points[:, :3] / areas.sum() for points, areas in outlined])
    rows = []
    for rank, fits in places:
        crown, motion, centre, _ = fits[0]
        area, misfits = crown.area * motion.scale**2, [fit.misfit for fit in fits]
        gaps = np.linalg.norm(middles.reshape(-1, 3) - centre, axis=1)
        if gaps.min(initial=np.inf) < 2 * _SAME_PLACE * row.pitch:
            tooth = outlined[gaps.argmin()]
            misfits = sorted((fit.misfit + _uncovered(fit, *tooth) / size) / 2 for fit in fits)
        elif outlined:
            misfits = [1.1 * misfit for misfit in misfits]
        # One example may fit by chance, so the second best counts too.
        misfit = (2 * misfits[0] + min([*misfits[1:2], misfits[0] + _GUM / 2])) / 3
        station = row.station_of(centre[None])
        along = motion.apply(crown.points)[:, :3] @ row.at(station)[1][0]
        width = np.ptp(np.quantile(along, [0.03, 0.97]))
        rows.append((rank, centre, station[0], width, misfit, area / size**2))
    ranks, centres, stations, widths, judged, areas = map(np.array, zip(*rows, strict=True))
    usual = np.median([judged[ranks == rank].min() for rank in np.unique(ranks)])
    return Candidates(ranks, centres, stations, widths, (usual + _GUM - judged) / _MERIT * areas)


def _uncovered(fit: _Fit, points: Floats, areas: Floats) -> float:
    """Return the mean gap from a tooth's points to a crown that is laid on it."""
    own = fit.motion.apply(fit.crown.around[fit.crown.inside > 0])
    step = 1 + len(points) // 300
    return float(np.average(KDTree(own).query(points[::step])[0], weights=areas[::step]))


def _all_laid(
    row: ToothRow, jaw: Jaw, crowns: Sequence[ExampleCrown], known: list[_Fit]
) -> list[_Fit]:
    """Return the `known` fits at a place, and one there for each of the other examples' crowns."""
    centre, laid = known[0].centre[None], list(known)
    for crown in (each for each in crowns if all(each is not fit.crown for fit in known)):
        laid += _fits(crown, jaw, row.slid(crown, row.station_of(centre), centre))
    return [fit for fit in laid if np.linalg.norm(fit.centre - centre) < _SAME_PLACE * row.pitch]


def _votes(points: Floats, size: float, teeth: list[list[_Fit]]) -> tuple[Floats, Floats]:
    """Return each face's shares (m, 1 + teeth) of gum and of each tooth, and the trust in them."""
    shares = np.zeros((len(points), 1 + len(teeth)))
    for column, fits in enumerate(teeth, 1):
        weights = np.array([fit.misfit + 1e-3 for fit in fits]) ** -4
        for (crown, motion, *_), weight in zip(fits, weights / weights.sum(), strict=True):
            tree = KDTree(motion.apply(crown.around))
            nearest: Ints = tree.query(points, distance_upper_bound=0.4 * size)[1]
            shares[:, column] += weight * np.append(crown.inside, 0)[nearest]
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
    shares[:, 0] = 1 - shares.sum(axis=1)
    return shares, shares.max(axis=1) ** 6


def _with_better_outlines(creases: Creases, teeth: Ints) -> Ints:
    """Give each tooth the outline that a click would, where that keeps better to the creases."""
    mesh, centres = creases.surface, centres_of(creases.surface)
    for tooth in numbers_in(teeth):
        own = teeth == tooth
        if (before := creases.share_in_creases(own)) < _WELL_IN_CREASES:
            middle = np.average(centres[own], 0, mesh.face_areas[own])
            up = unit(mesh.face_vectors[own].sum(axis=0)[None])[0]
            top = top_of(centres[own] - middle, up)
            new = crown_at(mesh, centres[own][top], teeth * ~own)
            if (
                creases.share_in_creases(new) > before
                and overlap(mesh.face_areas, own, new, 1) > _ALIKE
            ):
                teeth = np.where(new, tooth, teeth * ~own)
    return teeth


def _chance_of_number(
    row: ToothRow, found: Candidates, chances: Floats, chosen: int
) -> tuple[float, str]:
    """Return how likely the tooth at a chosen place has its number, and what else it may be."""
    gaps = np.linalg.norm(found.centres - found.centres[chosen], axis=1)
    here = gaps < 1.5 * _SAME_PLACE * row.pitch
    odds, rank = np.bincount(found.ranks, chances * here, len(row.numbers)), found.ranks[chosen]
    chance, odds[rank] = min(float(odds[rank]), 1), 0
    rival = f"number {row.numbers[odds.argmax()]}" if 2 * odds.max() > 1 - chance else "no tooth"
    return chance, f"it may be {rival}"
