"""The common frame of a collection."""

from dataclasses import dataclass

import numpy as np

from cwcore import CwError
from cwcore.analysis.frame import lay_out
from cwcore.arrays import Bools, Floats
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, silent
from cwviewer.study.collection.results import Results


@dataclass(frozen=True, eq=False)
class Frame:
    """One pose and side for the specimens `names`: those of `reference`.

    x -> scales[i] × poses[i] @ x + offsets[i] lays specimen i, centred and at unit area, among the
    others. Only an incomplete specimen has a scale or an offset. `mended[i, j]` is true where the
    pair's own fit was overruled.
    """

    names: tuple[str, ...]
    reference: str
    poses: Floats
    mended: Bools
    scales: Floats
    offsets: Floats

    def pose(self, name: str) -> Floats:
        return self.poses[self.names.index(name)]

    def mirrored(self, name: str) -> bool:
        """Tell whether a specimen is of the other side than the reference."""
        return bool(np.linalg.det(self.pose(name)) < 0)

    def placement(self, name: str, surface: Surface, unit_area: bool = False) -> Floats:
        """Return the 4 × 4 matrix from the file's coordinates to the frame, for a repaired mesh.

        With `unit_area`, an incomplete specimen gets the size that it would have if it were whole.
        """
        k = self.names.index(name)
        whole_size = np.sqrt(surface.area) / self.scales[k]
        linear = self.poses[k] / (whole_size if unit_area else 1)
        shift = self.offsets[k] * (1 if unit_area else whole_size) - linear @ surface.centroid
        return np.vstack([np.column_stack([linear, shift]), [0, 0, 0, 1]])


def common_frame(
    results: Results, reference: str | None = None, progress: Progress = silent
) -> Frame:
    """Return the frame of the finished specimens. By default the most typical is the reference."""
    progress("Finding the common frame", 0)
    names = results.finished()
    if results.settings.mirror == "always":
        raise CwError(
            "Specimens cannot all be mirror images of one another, so they have no common frame. "
            "Set mirror to auto or never."
        )
    if not names or (reference is not None and reference not in names):
        raise CwError(
            f"{reference or 'The collection'} has not been compared with all the specimens. "
            "Compute the matrix first, or choose a specimen that was not skipped."
        )
    distances = np.nan_to_num(results.matrix("aligned_distance", names), nan=1.0)
    fits, broken = results.fits(names), np.isin(names, list(results.knowledge.incomplete))
    reference = reference or names[int(np.lexsort([distances.sum(axis=1), broken])[0])]
    poses, scales, offsets = lay_out(fits, distances, ~broken, names.index(reference))
    return Frame(names, reference, poses, results.mended(names), scales, offsets)
