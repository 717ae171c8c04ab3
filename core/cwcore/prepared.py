"""Preparing a surface: all the work that is done once for each specimen."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Floats, Ints
from cwcore.conformal.patch_set import PatchSet, make_patch_set
from cwcore.conformal.patches import Neighborhoods, Patches
from cwcore.conformal.uniformization import Uniformization, map_conformally
from cwcore.errors import SettingsError, SurfaceError
from cwcore.mesh.crop import Crop
from cwcore.mesh.geometry import Geometry, measure_geometry
from cwcore.mesh.repair.clean import CleanSurface, clean
from cwcore.mesh.repair.log import Repair
from cwcore.mesh.repair.pieces import USUAL, Keep
from cwcore.mesh.sampling import Samples, subdivided
from cwcore.mesh.surface import Surface, Topology
from cwcore.progress import Progress, portion, silent
from cwcore.registration.cloud import Cloud, make_cloud
from cwcore.registration.rigid.symmetry import SYMMETRIC, asymmetry
from cwcore.settings import PROBES, Settings
from cwcore.versions import settings_of

__all__ = ["PROBES", "Prepared", "prepare", "prepare_clean"]

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """A surface that is ready to be compared. Make one with `prepare`.

    `vertices` and `faces` are the working mesh, in the coordinates that it came in. Every surface
    has a `geometry` and a `cloud`, which are all that fits and dense maps need. `uniformization`,
    `patch_set` and what follows from them raise SurfaceError unless it `has_conformal_map`.
    They are `mapped` and `sampled` where those have been made.
    """

    settings: Settings
    cleaned: CleanSurface
    geometry: Geometry
    cloud: Cloud
    mapped: Uniformization | None
    sampled: PatchSet | None

    @property
    def topology(self) -> Topology:
        return self.cleaned.topology

    @property
    def is_open(self) -> bool:
        """Whether the surface ends at a rim, as a crown does."""
        return self.cloud.is_open

    @cached_property
    def symmetric(self) -> bool:
        """Whether the surface is nearly its own mirror image, and so has no side."""
        return asymmetry(self.geometry.surface, self.cloud) < SYMMETRIC

    @property
    def repairs(self) -> tuple[Repair, ...]:
        return self.cleaned.repairs

    @property
    def vertices(self) -> Floats:
        return self.to_file(self.geometry.surface.vertices)

    @property
    def faces(self) -> Ints:
        return self.geometry.surface.faces

    @property
    def size(self) -> float:
        """The square root of the area: what a length of one at unit area is in the file."""
        return float(np.sqrt(self.cleaned.surface.area))

    @property
    def has_conformal_map(self) -> bool:
        return self.sampled is not None

    @property
    def uniformization(self) -> Uniformization:
        return _required(self.mapped)

    @property
    def patch_set(self) -> PatchSet:
        return _required(self.sampled)

    @property
    def samples(self) -> Samples:
        return self.patch_set.samples

    @property
    def density(self) -> Floats:
        return self.patch_set.density

    @property
    def neighborhoods(self) -> tuple[Neighborhoods, ...]:
        return self.patch_set.neighborhoods

    @property
    def patches(self) -> tuple[Patches, ...]:
        return self.patch_set.patches

    def to_file(self, points: Floats) -> Floats:
        """Return unit-area points in the coordinates that the mesh came in."""
        return points * self.size + self.cleaned.surface.centroid

    def to_unit(self, points: Floats) -> Floats:
        """Return points of the mesh's own coordinates centred and at unit area."""
        return (points - self.cleaned.surface.centroid) / self.size

    def with_settings(self, settings: Settings, progress: Progress = silent) -> "Prepared":
        """Return the same surface at other settings. Only what depends on them is made again."""
        if settings.topology not in ("auto", self.topology):
            raise SettingsError(
                f"This surface was prepared with the topology {self.topology}. "
                f"Prepare its mesh again to give it the topology {settings.topology}."
            )

        def alike(stage: str) -> bool:
            ours = replace(self.settings, topology=settings.topology)
            return settings_of(stage, settings) == settings_of(stage, ours)

        if not alike("surface"):
            return prepare_clean(self.cleaned, settings, progress, conformal=self.has_conformal_map)
        changed = replace(self, settings=settings)
        if self.sampled is None or alike("conformal"):
            return changed
        return replace(changed, sampled=None).with_patches(progress)

    def with_patches(self, progress: Progress = silent) -> "Prepared":
        """Return the same surface with what the Wasserstein distances need, if it can have that."""
        if self.sampled or self.topology == "other":
            return self
        mapping, sampling = portion(progress, 0, 0.5), portion(progress, 0.5, 1)
        shape, mid_edge = self.geometry, self.settings.preset == "paper"
        mapped = self.mapped or map_conformally(
            shape, shape.smoother(), "sphere", mid_edge, mapping
        )
        sampled = make_patch_set(mapped, shape.curvature, self.settings, sampling)
        return replace(self, mapped=mapped, sampled=sampled)

    def __repr__(self) -> str:
        return f"<Prepared {self.topology} of {len(self.faces)} faces>"


def prepare(
    vertices: ArrayLike,
    faces: ArrayLike,
    settings: Settings | None = None,
    *,
    crop: Crop | None = None,
    keep: Keep = USUAL,
    conformal: bool = True,
    progress: Progress = silent,
) -> Prepared:
    """Repair and measure a triangle mesh, and give a disk or a sphere its conformal map.

    `vertices` is (n, 3) in any unit, and `faces` is (m, 3) indices into it; neither is changed.
    `conformal=False` leaves out what only the Wasserstein distances need.
    Raises SurfaceError, with the cause and the remedy, for a mesh that cannot be used.
    """
    settings = settings or Settings()
    repairing = portion(progress, 0, 0.5)
    cleaned = clean(
        vertices, faces, topology=settings.topology, crop=crop, keep=keep, progress=repairing
    )
    return prepare_clean(cleaned, settings, portion(progress, 0.5, 1), conformal=conformal)


def prepare_clean(
    cleaned: CleanSurface,
    settings: Settings,
    progress: Progress = silent,
    *,
    conformal: bool = True,
) -> Prepared:
    """Do the rest of `prepare` for a mesh that has been repaired."""
    progress("Measuring the surface", 0)
    mid_edge = settings.preset == "paper"
    surface: Surface = cleaned.surface
    while len(surface.vertices) - len(surface.border) < settings.least_vertices:
        surface = subdivided(surface)
    geometry, smooth = measure_geometry(surface)

    mapped = radii = None
    # A disk is always flattened: that is quick, and tells its fits how far a point is from the rim.
    if cleaned.topology == "disk":
        mapped = map_conformally(geometry, smooth, "disk", mid_edge, portion(progress, 0.2, 0.5))
        radii = abs(mapped.points)
    prepared = Prepared(settings, cleaned, geometry, make_cloud(geometry, radii), mapped, None)
    return prepared.with_patches(portion(progress, 0.5, 1)) if conformal else prepared


def _required(part: T | None) -> T:
    if part is None:
        raise SurfaceError(
            "it has no conformal map, which only a disk or a sphere can be given",
            "Use the aligned distance and the dense map, which work on any surface.",
        )
    return part
