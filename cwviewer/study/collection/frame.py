"""The common frame of a collection, and landmarks carried across it."""

from dataclasses import dataclass, replace

import numpy as np

from cwcore import Comparison, CwError, Landmarks, compare, dense_map
from cwcore.analysis.frame import agreeing, common_poses
from cwcore.arrays import Bools, Floats
from cwcore.comparison import available_cores
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, silent
from cwcore.registration.alignment import best_fit
from cwcore.registration.rigid import Motions
from cwviewer.study.batch.threads import share_out
from cwviewer.study.collection.results import Results
from cwviewer.study.surface_store import SurfaceStore

MOST_PSEUDOLANDMARKS = 1000


@dataclass(frozen=True, eq=False)
class Frame:
    """`poses[i]` turns specimen `names[i]`, about its centroid, into the pose and side of
    `reference`. `mended[i, j]` is true where the pair's own fit was overruled by the others.
    """

    names: tuple[str, ...]
    reference: str
    poses: Floats
    mended: Bools

    def pose(self, name: str) -> Floats:
        return self.poses[self.names.index(name)]

    def mirrored(self, name: str) -> bool:
        """Whether it is of the other side than the reference."""
        return bool(np.linalg.det(self.pose(name)) < 0)

    def placement(self, name: str, surface: Surface, unit_area: bool = False) -> Floats:
        """The 4 × 4 matrix from the file's coordinates to the frame, given the repaired mesh."""
        linear = self.pose(name) / (np.sqrt(surface.area) if unit_area else 1)
        return np.vstack([np.column_stack([linear, -linear @ surface.centroid]), [0, 0, 0, 1]])

    def mend(self, a: str, b: str, comparison: Comparison) -> Comparison:
        """A comparison of `a` and `b` whose fit agrees with the frame, for laying one on the other.

        Its conformal Wasserstein distance and correspondences are left as they were.
        """
        rotation = self.pose(a).T @ self.pose(b)
        if agreeing(rotation, comparison.fit.rotation):
            return comparison
        start = Motions(rotation[None], np.zeros((1, 3)))
        return replace(comparison, fit=best_fit(comparison.a.cloud, comparison.b.cloud, [start]))


def common_frame(
    results: Results, reference: str | None = None, progress: Progress = silent
) -> Frame:
    """Of the finished specimens. The reference is the most typical one unless it is named."""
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
    distances, fits = results.matrix("aligned_distance", names), results.fits(names)
    reference = reference or names[int(np.argmin(distances.sum(axis=1)))]
    poses = common_poses(fits.rotations, distances, fits.doubtful, names.index(reference))
    rows = zip(poses, fits.rotations, strict=True)
    mended = np.array([~agreeing(pose.T @ poses, row) for pose, row in rows])
    return Frame(names, reference, poses, mended)


def pseudolandmarks(
    results: Results, store: SurfaceStore, name: str, count: int, progress: Progress = silent
) -> Landmarks:
    """Points spread evenly over a specimen, in its file's coordinates, for `carry_landmarks`."""
    if not 3 <= count <= MOST_PSEUDOLANDMARKS:
        raise CwError(f"Ask for 3 to {MOST_PSEUDOLANDMARKS} pseudolandmarks, not {count}.")
    prepared = store.prepared(results.specimen(name), results.settings, progress)
    points = prepared.vertices[prepared.uniformization.sample(count).vertices]
    return Landmarks(tuple(f"P{k + 1}" for k in range(count)), points)


def carry_landmarks(
    results: Results,
    store: SurfaceStore,
    frame: Frame,
    source: str,
    landmarks: Landmarks,
    progress: Progress = silent,
    jobs: int | None = None,
) -> dict[str, Landmarks]:
    """The landmarks of `source` on every specimen of the frame, each in its file's coordinates."""
    if source not in frame.names:
        raise CwError(f"{source} is not in the common frame. Carry another specimen's landmarks.")
    a = store.prepared(results.specimen(source), results.settings, lambda s, _: progress(s, 0))
    carried = {source: landmarks}

    def carry(name: str, check: Progress) -> None:
        b = store.prepared(results.specimen(name), results.settings, check)
        comparison = compare(a, b, threads=1, progress=check)
        if a.topology == "disk":  # Closed shapes may bend, so no rigid frame corrects them.
            comparison = frame.mend(source, name, comparison)
        onto = dense_map(comparison, progress=check).a_to_b
        carried[name] = Landmarks(landmarks.names, onto.transfer(landmarks.points))

    def tick() -> None:
        progress("Carrying landmarks", len(carried) / len(frame.names))

    others = [name for name in frame.names if name != source]
    share_out(others, [carry] * min(jobs or available_cores(), 4), tick)
    return {name: carried[name] for name in frame.names}
