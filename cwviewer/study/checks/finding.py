"""One thing to look at in a collection."""

from dataclasses import dataclass
from typing import Literal

from cwcore import Landmarks

Kind = Literal[
    "side", "pose", "stranger", "stand", "copy", "unit", "order", "skipped", "sides", "no pose"
]


@dataclass(frozen=True)
class Finding:
    """Why a specimen may be wrong, or the whole collection if `name` is empty.

    kind
        Of a specimen: its shape contradicts its "side"; its "pose" is unsure; it is a "stranger"
        or a "stand"; it is a "copy"; it is in another "unit"; its landmarks are out of "order", or
        one was "skipped". Of the collection: its shapes cannot tell "sides", or have "no pose".
    problem, remedy
        What to look at, and what to do about it without the window, each in whole sentences.
    landmarks
        The specimen's landmarks as they would be if they were put right.
    """

    name: str
    kind: Kind
    problem: str
    remedy: str
    landmarks: Landmarks | None = None

    def __str__(self) -> str:
        return f"{self.problem} {self.remedy}"
