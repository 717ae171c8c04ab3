"""What the user has decided about specimens and pairs. Their word overrules the program's."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np

from cwcore import CwError
from cwcore.arrays import Floats
from cwcore.guidance import Guidance

Side = Literal["left", "right"]


@dataclass(frozen=True)
class SpecimenDecision:
    """Whether a specimen is broken, its side, and whether it is rigid. None leaves it open.

    `checked` says that the user has seen it in the collection's pose, and found nothing wrong.
    `landmarks_from` is a key of its landmarks and their folder, as a command last read them.
    """

    incomplete: bool | None = None
    side: Side | None = None
    rigid: bool | None = None
    checked: bool | None = None
    landmarks_from: str | None = None

    def __post_init__(self) -> None:
        if self.side not in (None, "left", "right"):
            raise CwError(f"A side is left or right, not “{self.side}”.")
        _require_truths(self, "incomplete", "rigid", "checked")


@dataclass(frozen=True, eq=False)
class PairDecision:
    """How the user wants B laid on A. The fields are those of `Guidance`.

    `confirmed` says that they have looked at the fit and found it right. `follower` is 0 or 1
    where the fit corrects the pose of A or of B in the collection.
    """

    mirrored: bool | None = None
    pins: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    rotation: Floats | None = None
    translation: Floats | None = None
    confirmed: bool = False
    follower: int | None = None

    def __post_init__(self) -> None:
        if self.follower not in (None, 0, 1):
            raise CwError(f"The follower of a pair is 0 or 1, not {self.follower!r}.")
        _require_truths(self, "mirrored", "confirmed")
        for name, shape in (("pins", (-1, 2, 3)), ("rotation", (3, 3)), ("translation", (3,))):
            value = getattr(self, name)
            if value is not None or name == "pins":
                array = np.array(() if value is None else value, float).reshape(shape)
                if not np.isfinite(array).all():
                    raise CwError(f"The {name} of a pair must be finite numbers.")
                array.flags.writeable = False
                object.__setattr__(self, name, array)
        if self.rotation is not None and not abs(np.linalg.det(self.rotation)) > 1e-9:
            raise CwError("The rotation of a pair must be an invertible matrix.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PairDecision) and self.to_json() == other.to_json()

    @property
    def fixes_the_fit(self) -> bool:
        """Whether it says how B lies on A, and not just on which side."""
        return len(self.pins) > 0 or self.rotation is not None

    @property
    def guides_the_fit(self) -> bool:
        return self.mirrored is not None or self.fixes_the_fit

    def guidance(self) -> Guidance:
        return Guidance(
            mirrored=self.mirrored,
            pins=self.pins if len(self.pins) else None,
            rotation=self.rotation,
            translation=self.translation,
        )

    def swapped(self) -> "PairDecision":
        """Return the same decision with A and B exchanged."""
        back = self.guidance().swapped()
        motion = {"rotation": back.rotation, "translation": back.translation}
        other = None if self.follower is None else 1 - self.follower
        return replace(self, pins=self.pins[:, ::-1], follower=other, **motion)  # type: ignore[arg-type]

    def to_json(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        if self.follower is None:  # Released keys were made without it.
            del values["follower"]
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in values.items()}


def _require_truths(decision: object, *names: str) -> None:
    for name in names:
        if (value := getattr(decision, name)) not in (None, True, False):
            raise CwError(f"{name} must be True, False or None, not {value!r}.")
        object.__setattr__(decision, name, value if value is None else bool(value))


_NO_WORD_ON_SPECIMEN, _NO_WORD_ON_PAIR = SpecimenDecision(), PairDecision()


@dataclass(frozen=True)
class Decisions:
    """All decisions, by the specimens' names. A change makes a new object, so threads may share it.

    A pair is listed once, in the order that it was last decided in.
    """

    specimens: dict[str, SpecimenDecision] = field(default_factory=dict)
    pairs: dict[tuple[str, str], PairDecision] = field(default_factory=dict)

    def specimen(self, name: str) -> SpecimenDecision:
        return self.specimens.get(name, _NO_WORD_ON_SPECIMEN)

    def pair(self, a: str, b: str) -> PairDecision:
        """Return the decision on a pair, with `a` as A."""
        if (b, a) in self.pairs:
            return self.pairs[b, a].swapped()
        return self.pairs.get((a, b), _NO_WORD_ON_PAIR)

    def leaders(self) -> dict[str, str]:
        """Return, for each specimen whose pose the user corrected, the one that it is laid on."""
        guiding = ((p, d.follower) for p, d in self.pairs.items() if d.guides_the_fit)
        return {pair[k]: pair[1 - k] for pair, k in guiding if k is not None}

    def with_specimen(self, name: str, decision: SpecimenDecision) -> "Decisions":
        others = {n: each for n, each in self.specimens.items() if n != name}
        ours = {name: decision} if decision != _NO_WORD_ON_SPECIMEN else {}
        return replace(self, specimens=others | ours)

    def with_pair(self, a: str, b: str, decision: PairDecision) -> "Decisions":
        others = {pair: each for pair, each in self.pairs.items() if set(pair) != {a, b}}
        ours = {(a, b): decision} if decision != _NO_WORD_ON_PAIR else {}
        return replace(self, pairs=others | ours)

    def to_json(self) -> dict[str, Any]:
        return {
            "specimens": {name: asdict(each) for name, each in self.specimens.items()},
            "pairs": [{"a": a, "b": b, **each.to_json()} for (a, b), each in self.pairs.items()],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Decisions":
        pairs = [dict(each) for each in stored["pairs"]]
        names = [(str(each.pop("a")), str(each.pop("b"))) for each in pairs]
        return cls(
            {name: SpecimenDecision(**each) for name, each in stored["specimens"].items()},
            {pair: PairDecision(**each) for pair, each in zip(names, pairs, strict=True)},
        )
