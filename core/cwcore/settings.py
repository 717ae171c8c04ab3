"""The settings of a comparison, the same in the window, the commands and the library.

Each is declared once, as a field of `Settings`. Its flag, its control in the window, its checks
and its place in stored files all follow from that.
"""

from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal

from cwcore.errors import SettingsError

PROBES = 1024
"""Points in the finer sampling that is used to inspect a pair. Every mesh has room for them."""

Preset = Literal["default", "paper"]
Mirror = Literal["auto", "never", "always"]
Masses = Literal["voronoi", "equal"]
TopologyChoice = Literal["auto", "disk", "sphere", "other"]


@dataclass(frozen=True)
class Declaration:
    """How a setting is named, explained and limited.

    A number has `limits` and a `step`, which is an int if the number must be whole. Any other
    setting has `choices`: its values, each with its word in the window. `several` allows any count
    of numbers.
    """

    label: str
    meaning: str
    symbol: str = ""
    limits: tuple[float, float] | None = None
    step: float = 0
    several: bool = False
    choices: dict[str, str] = field(default_factory=dict)

    @property
    def whole(self) -> bool:
        return isinstance(self.step, int)


def _setting(default: object, *texts: str, **more: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(*texts, **more)})  # type: ignore[arg-type]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How two surfaces are compared. Distances are comparable only at equal settings.

    `mirror=None` means "auto", or "never" in the paper preset. An empty `area` means the default.
    """

    preset: Preset = _setting(
        "default",
        "Method",
        "Paper follows Lipman, Puente and Daubechies to the letter, and is less accurate.",
        choices={"default": "Default", "paper": "Paper"},
    )
    samples: int = _setting(
        320,
        "Samples",
        "Points on each surface. More are slower and less noisy.",
        "N",
        limits=(8, 2000),
        step=32,
    )
    angles: int = _setting(
        32,
        "Turns tried",
        "How many turns of each neighborhood are tried.",
        "L",
        limits=(4, 256),
        step=8,
    )
    rings: int = _setting(
        8,
        "Rings",
        "How finely a neighborhood is divided from its centre outward.",
        "K",
        limits=(2, 32),
        step=2,
    )
    radius: float = _setting(
        0.75,
        "Neighborhood size",
        "How much round each point is compared, on open surfaces. Small values weigh fine detail.",
        "R",
        limits=(0.05, 2.0),
        step=0.1,
    )
    area: tuple[float, ...] = _setting(
        (),
        "Neighborhood area",
        "The share of the surface in a neighborhood: one value or several, such as 0.3 0.5. Closed "
        "surfaces always use it; open ones use it in place of R if it is given.",
        "A",
        limits=(0.02, 0.9),
        step=0.05,
        several=True,
    )
    mass: float = _setting(
        1.0,
        "Share matched",
        "The share of each surface that must be matched. Below 1, what fits worst is left out.",
        "Q",
        limits=(0.01, 1.0),
        step=0.05,
    )
    masses: Masses = _setting(
        "equal",
        "Sample weights",
        "Equal weights match points one to one. Otherwise each weighs as the area round it.",
        choices={"equal": "Equal", "voronoi": "By area"},
    )
    mirror: Mirror | None = _setting(
        None,
        "Mirror images",
        "Whether B is compared as its mirror image, as a left tooth must be with a right one.",
        choices={"auto": "Automatic", "never": "Never", "always": "Always"},
    )
    topology: TopologyChoice = _setting(
        "auto",
        "Surface (topology)",
        "A crown is open (a disk) and a bone is closed (a sphere); closed fills every opening. "
        "Other leaves the surface as it is, and gives only the aligned distance.",
        choices={"auto": "Automatic", "disk": "Open", "sphere": "Closed", "other": "Other"},
    )

    @property
    def least_vertices(self) -> int:
        """How many inner vertices a working mesh needs, to have room for any sampling."""
        return 2 * max(PROBES, self.samples)

    def __post_init__(self) -> None:
        if not self.mirror:
            object.__setattr__(self, "mirror", "never" if self.preset == "paper" else "auto")
        for name, declared in DECLARATIONS.items():
            object.__setattr__(self, name, _checked(name, declared, getattr(self, name)))


DECLARATIONS: dict[str, Declaration] = {f.name: f.metadata["declaration"] for f in fields(Settings)}
RANGES = {name: each.limits for name, each in DECLARATIONS.items() if each.limits}


def _checked(name: str, declared: Declaration, value: object) -> object:
    """Return the value in its standard type, or raise SettingsError."""
    if declared.choices:
        if not isinstance(value, str) or value not in declared.choices:
            listed = ", ".join(declared.choices)
            raise SettingsError(f"{name} must be one of {listed}, not {value!r}.")
        return value
    if declared.several:
        values = value if isinstance(value, list | tuple) else () if value is None else (value,)
        return tuple(sorted({_number(name, each, declared.whole) for each in values}))
    return _number(name, value, declared.whole)


def _number(name: str, value: object, whole: bool) -> float:
    low, high = RANGES[name]
    if isinstance(value, Integral if whole else Real) and low <= float(value) <= high:
        return int(float(value)) if whole else float(value)
    noun = "a whole number" if whole else "a number"
    raise SettingsError(f"{name} must be {noun} from {low:g} to {high:g}, not {value!r}.")
