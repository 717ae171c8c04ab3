"""Named points on a specimen."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Landmarks:
    """`points` is (k, 3) float64, a read-only copy, with a row of NaN for a missing landmark.

    A missing landmark keeps its row because other programs pair landmarks by their order.
    """

    names: tuple[str, ...]
    points: Floats

    def __post_init__(self) -> None:
        points = np.array(self.points, dtype=np.float64)
        if points.size == 0:
            points = points.reshape(0, 3)
        if points.shape != (len(self.names), 3):
            raise ValueError(f"{len(self.names)} names do not fit points of shape {points.shape}.")
        points[~np.isfinite(points).all(axis=1)] = np.nan
        points.flags.writeable = False
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "points", points)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def present(self) -> Bools:
        """Which landmarks have a position."""
        return ~np.isnan(self.points[:, 0])
