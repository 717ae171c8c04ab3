"""A model as it is written, such as "size * diet + side"."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from cwcore import CwError
from cwviewer.files.text import quoted

_HOW = "Join columns with +, * or :, as in “size + diet”."
_PART = re.compile(
    r"""\s*(?:(?P<change>log|factor)\s*\(\s*)?
    (?:`(?P<quoted>[^`]+)`|(?P<plain>(?:[^`+*:()~]|\([^`+*:()]*\))+?))
    \s*(?(change)\)\s*)(?P<joint>[+*:]|$)""",
    re.VERBOSE,
)


class Part(NamedTuple):
    """A name in a model, whether it was in backticks, and "log" or "factor" if it was in one."""

    name: str
    is_quoted: bool = False
    change: str = ""


def parse_model(text: str) -> list[list[list[Part]]]:
    """Return the sum of products of interactions that a model is. It may start with "shape ~"."""
    text, place = re.sub(r"^[\w\s.]*~", "", text), 0
    sums: list[list[list[Part]]] = [[[]]]
    while found := _PART.match(text, place):
        if not (name := (found["quoted"] or found["plain"]).strip()):
            break
        sums[-1][-1].append(Part(name, bool(found["quoted"]), found["change"] or ""))
        if not (joint := found["joint"]):
            return sums
        if joint == "+":
            sums.append([[]])
        elif joint == "*":
            sums[-1].append([])
        place = found.end()
    raise CwError(f"The model {quoted(text.strip())} cannot be read. {_HOW}")


def expanded(sums: Sequence[Sequence[Sequence[str]]]) -> list[tuple[str, ...]]:
    """Return the terms of a parsed model as R orders them: single names, then pairs, and so on."""
    terms: dict[frozenset[str], tuple[str, ...]] = {}
    for factors in sums:
        for count in range(1, len(factors) + 1):
            for some in combinations(factors, count):
                names = tuple(dict.fromkeys(name for factor in some for name in factor))
                terms.setdefault(frozenset(names), names)
    return sorted(terms.values(), key=len)
