"""What is known about a collection's specimens before their pairs are compared."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Floats
from cwcore.guidance import UNGUIDED, Guidance
from cwviewer.study.decisions import PairDecision, Side
from cwviewer.study.keys import key_of

_UNDECIDED = PairDecision()


class Guide(NamedTuple):
    """How a pair is to be compared, and the key under which that result is stored.

    A start that the collection has only suggested is not in the key. It is stored with the result.
    """

    key: bytes = b""
    guidance: Guidance = UNGUIDED

    @classmethod
    def of(cls, guidance: Guidance, word: str = "") -> "Guide":
        """Return a guide whose key covers all of `guidance`, and `word`."""
        arrays = guidance.rotation, guidance.translation, guidance.pins
        told = [guidance.mirrored, guidance.rigid, *(_listed(array) for array in arrays)]
        if not word and not any(guidance.incomplete) and told == [None] * len(told):
            return cls()
        return cls(key_of(word, guidance.incomplete, told)[:12].encode(), guidance)

    def starting(self, start: Floats) -> "Guide":
        """Return this guide, under the same key, with a 3 × 4 matrix to start the fit from."""
        # As it will be stored, so that the pair can be compared again with the same result.
        start = start.astype(np.float32).astype(float)
        started = replace(self.guidance, rotation=start[:, :3], translation=start[:, 3])
        return self._replace(guidance=started)


@dataclass(frozen=True)
class Knowledge:
    """The user's decisions, the table's columns and the specimens found incomplete, by name.

    `sides_first` makes known sides part of every comparison. Otherwise shapes choose their sides
    first, so that one which contradicts its label is noticed, and are then corrected.
    """

    incomplete: frozenset[str] = frozenset()
    rigid: Mapping[str, bool] = field(default_factory=dict)
    sides: Mapping[str, Side] = field(default_factory=dict)
    pairs: Mapping[tuple[str, str], PairDecision] = field(default_factory=dict)
    sides_first: bool = False
    checked: frozenset[str] = frozenset()

    def decision(self, a: str, b: str) -> PairDecision:
        if (b, a) in self.pairs:
            return self.pairs[b, a].swapped()
        return self.pairs.get((a, b), _UNDECIDED)

    def guidance(self, a: str, b: str, *, sides: bool = False) -> Guidance:
        """Return what is known of a pair. The specimens' own sides count only with `sides`."""
        decision = self.decision(a, b)
        mirrored = decision.mirrored
        if (sides or self.sides_first) and not decision.guides_the_fit:
            known = a in self.sides and b in self.sides
            mirrored = self.sides[a] != self.sides[b] if known else None
        said = [self.rigid[name] for name in (a, b) if name in self.rigid]
        return replace(
            decision.guidance(),
            mirrored=mirrored,
            incomplete=(a in self.incomplete, b in self.incomplete),
            rigid=all(said) if said else None,
        )

    def guided_pairs(self, names: Sequence[str]) -> Iterator[tuple[int, int]]:
        """Yield the indices, the lesser first, of every pair that may have some guidance."""
        places = {name: k for k, name in enumerate(names)}
        marked = {*self.incomplete, *self.rigid, *(self.sides if self.sides_first else ())}
        flags = np.array([name in marked for name in names], bool)
        guided = flags[:, None] | flags
        for a, b in self.pairs:
            if a in places and b in places:
                guided[places[a], places[b]] = guided[places[b], places[a]] = True
        yield from map(tuple, np.argwhere(np.triu(guided, 1)).tolist())

    def renamed(self, names: Mapping[str, str]) -> "Knowledge":
        """Return the same under other names, without the specimens that `names` lacks."""
        return Knowledge(
            frozenset(names[name] for name in self.incomplete if name in names),
            {names[name]: value for name, value in self.rigid.items() if name in names},
            {names[name]: value for name, value in self.sides.items() if name in names},
            {(names[a], names[b]): d for (a, b), d in self.pairs.items() if {a, b} <= names.keys()},
            self.sides_first,
            frozenset(names[name] for name in self.checked if name in names),
        )


def _listed(array: Floats | None) -> list[float] | None:
    """Rounded, so that the key is the same on every computer."""
    return None if array is None else [float(f"{x:.6g}") + 0.0 for x in array.ravel().round(9)]
