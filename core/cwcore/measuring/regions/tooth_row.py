"""The row of teeth that the examples have in common: their order, places and spacing."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from cwcore.arrays import Floats
from cwcore.measuring.regions.crown_search import ExampleCrown
from cwcore.measuring.upright import unit
from cwcore.registration.similarity import Similarity


class ToothRow:
    """The mean centres of the teeth as a line. The numbers need not rise along it.

    `numbers` are in their order along the row, and `stations` say how far along it each is.
    """

    def __init__(self, crowns: Sequence[ExampleCrown]) -> None:
        numbers = sorted({crown.number for crown in crowns})
        groups = [[crown for crown in crowns if crown.number == n] for n in numbers]
        centres = np.array([np.mean([crown.centre for crown in each], axis=0) for each in groups])
        order = shortest_chain(centres)
        self.numbers, self.centres = [numbers[k] for k in order], centres[order]
        self.areas = np.array([np.mean([crown.area for crown in groups[k]]) for k in order])
        steps = np.linalg.norm(np.diff(self.centres, axis=0), axis=1)
        self.stations = np.concatenate([[0], steps.cumsum()])
        self.pitch = float(np.median(steps))
        # It goes straight on past both ends.
        tangents = unit(np.gradient(self.centres, self.stations, axis=0))
        beyond = 3 * self.pitch * np.array([-1, 1])
        first, last = self.centres[[0, -1]] + beyond[:, None] * tangents[[0, -1]]
        self._line = np.hstack(
            [np.vstack([first, self.centres, last]), tangents[[0, *range(len(order)), -1]]]
        )
        self._along = np.array([beyond[0], *self.stations, self.stations[-1] + beyond[1]])

    def at(self, stations: Floats) -> tuple[Floats, Floats]:
        """Return the points (k, 3) at these lengths along the row, and its directions there."""
        both = np.column_stack([np.interp(stations, self._along, axis) for axis in self._line.T])
        return both[:, :3], unit(both[:, 3:])

    def station_of(self, points: Floats) -> Floats:
        """Return how far along the row each of the points (k, 3) is."""
        fine = np.arange(self._along[0], self._along[-1], self.pitch / 25)
        return fine[cdist(points, self.at(fine)[0]).argmin(axis=1)]

    def slid(
        self, crown: ExampleCrown, stations: Floats, centres: Floats | None = None
    ) -> Similarity:
        """Return the motions that turn a crown as the row turns, and put it at these stations.

        It is put on the line, or else at the `centres`.
        """
        points, directions = self.at(stations)
        axes = np.cross(self.at(self.station_of(crown.centre[None]))[1], directions)
        angles = np.arcsin(np.minimum(np.linalg.norm(axes, axis=1, keepdims=True), 1))
        turns = Rotation.from_rotvec(unit(axes) * angles).as_matrix()
        return Similarity.of(turns, (points if centres is None else centres) - turns @ crown.centre)


def shortest_chain(points: Floats) -> list[int]:
    """Return the shortest order that always goes on to the nearest point that is left."""
    gaps, chains = cdist(points, points), []
    for first in range(len(points)):
        chain = [first]
        while left := [k for k in range(len(points)) if k not in chain]:
            chain.append(left[int(gaps[chain[-1], left].argmin())])
        chains.append(chain)
    # Squares, so that one long jump is worse than several middling steps.
    return min(chains, key=lambda chain: round(float((gaps[chain[:-1], chain[1:]] ** 2).sum()), 12))
