"""Named points on a specimen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cwcore.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Landmarks:
    """`points` is (k, 3) float64, a read-only copy, with a row of NaN for a missing landmark.

    A missing landmark keeps its row because other programs pair landmarks by their order.

    descriptions
        Each point's text in the file that it came from, such as SlicerMorph's "Fixed" or "Semi".
    kinds
        Whether each is a "fixed" landmark, or a semilandmark on a "curve" or a "surface".
    origins
        Whether each was placed by the "user", carried over by the "program", or "estimated" where
        the specimen is broken away.
    curves
        The names of the points along each curve, in order.
    digitising
        If the points are the mean of several trials, the variance of one trial at a centroid size
        of one. Otherwise zero.
    """

    names: tuple[str, ...]
    points: Floats
    descriptions: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    origins: tuple[str, ...] = ()
    curves: tuple[tuple[str, ...], ...] = ()
    digitising: float = 0.0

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
        object.__setattr__(self, "curves", tuple(map(tuple, self.curves)))
        for field, usual in (("descriptions", ""), ("kinds", "fixed"), ("origins", "user")):
            values = tuple(getattr(self, field)) or (usual,) * len(points)
            if len(values) != len(points):
                raise ValueError(f"{len(values)} {field} do not fit {len(points)} points.")
            object.__setattr__(self, field, values)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def present(self) -> Bools:
        """Which landmarks have a position."""
        return ~np.isnan(self.points[:, 0])

    @property
    def by_user(self) -> Bools:
        """Which landmarks the user placed, corrected or marked as missing."""
        return np.array([origin == "user" for origin in self.origins], bool)

    def users_only(self) -> "Landmarks":
        """Return the same list, without the positions that the program gave."""
        return replace(self, points=np.where(self.by_user[:, None], self.points, np.nan))

    def pairs_by_order(self, other: "Landmarks") -> bool:
        """Tell whether two sets are equally long and share no name, and so are paired by order.

        Slicer names points after their file, so the same landmarks often have other names.
        """
        return len(self) == len(other) and not set(self.names) & set(other.names)

    def matched_to(self, model: "Landmarks") -> "Landmarks":
        """Return the landmarks that another set has, under its names and in its order."""
        if self.pairs_by_order(model):
            return replace(self, names=model.names, curves=model.curves)
        return self.arranged(model.names, model)

    def arranged(self, names: Sequence[str], model: "Landmarks | None" = None) -> "Landmarks":
        """Return the landmarks of these names, in this order.

        One that is not listed here has no position yet, which the program may give it. It is of
        the kind that it is in `model`.
        """
        ours, theirs = ({n: k for k, n in enumerate(x.names)} if x else {} for x in (self, model))

        def column(field: str, usual: str) -> tuple[str, ...]:
            known = {n: getattr(model, field)[k] for n, k in theirs.items() if field != "origins"}
            known |= {n: getattr(self, field)[k] for n, k in ours.items()}
            return tuple(known.get(name, usual) for name in names)

        points = np.vstack([self.points, np.full(3, np.nan)])[[ours.get(n, -1) for n in names]]
        listed = set(names)
        curves = (
            tuple(name for name in curve if name in listed)
            for curve in self.curves or (model.curves if model else ())
        )
        columns = column("descriptions", ""), column("kinds", "fixed"), column("origins", "program")
        kept = tuple(curve for curve in curves if len(curve) > 1)
        return Landmarks(tuple(names), points, *columns, kept, self.digitising)
