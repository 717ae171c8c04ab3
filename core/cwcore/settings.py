"""The settings of a comparison, the same in the window, the commands and the library."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from cwcore.errors import SettingsError

Preset = Literal["default", "paper"]
Mirror = Literal["auto", "never", "always"]
Masses = Literal["voronoi", "equal"]
TopologyChoice = Literal["auto", "disk", "sphere"]

CHOICES: dict[str, tuple[str, ...]] = {
    "preset": get_args(Preset),
    "mirror": get_args(Mirror),
    "masses": get_args(Masses),
    "topology": get_args(TopologyChoice),
}
RANGES: dict[str, tuple[float, float]] = {
    "samples": (8, 2000),
    "angles": (4, 256),
    "rings": (2, 32),
    "radius": (0.05, 2.0),
    "area": (0.02, 0.9),
    "mass": (0.01, 1.0),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How two surfaces are compared. Distances are comparable only at equal settings.

    preset
        "paper" follows Lipman, Puente and Daubechies to the letter.
    samples, angles, rings
        N points on each surface, each with a polar grid of L angles by this many rings.
    radius
        The hyperbolic radius R of a disk's neighborhoods.
    area
        The share A of the surface in a neighborhood, for spheres, or for disks in place of
        `radius`. The distances at several values are multiplied. Empty means the default.
    mass
        The share Q of each surface that has to be matched.
    masses
        Each sample weighs as its Voronoi cell, or all weigh the same and match one to one.
    mirror
        Whether B is compared as its mirror image. None is "auto", or "never" in the paper preset.
    topology
        Whether the surfaces are open like a crown or closed like a bone.
    """

    preset: Preset = "default"
    samples: int = 320
    angles: int = 32
    rings: int = 8
    radius: float = 0.75
    area: tuple[float, ...] = ()
    mass: float = 1.0
    masses: Masses = "equal"
    mirror: Mirror | None = None
    topology: TopologyChoice = "auto"

    def __post_init__(self) -> None:
        given: object = self.area
        areas = given if isinstance(given, list | tuple) else () if given is None else (given,)
        values = {
            "area": tuple(sorted({_number("area", area, float) for area in areas})),
            "mirror": self.mirror or ("never" if self.preset == "paper" else "auto"),
            **{n: _number(n, getattr(self, n), int) for n in ("samples", "angles", "rings")},
            **{n: _number(n, getattr(self, n), float) for n in ("radius", "mass")},
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                listed = ", ".join(choices)
                raise SettingsError(f"{name} must be one of {listed}, not {getattr(self, name)!r}.")


def _number(name: str, value: object, kind: type[int] | type[float]) -> float:
    low, high = RANGES[name]
    if isinstance(value, Integral if kind is int else Real) and low <= float(value) <= high:
        return kind(float(value))
    noun = "a whole number" if kind is int else "a number"
    raise SettingsError(f"{name} must be {noun} from {low:g} to {high:g}, not {value!r}.")
