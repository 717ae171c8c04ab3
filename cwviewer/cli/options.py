"""The settings' flags, which are the same for every command."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from cwcore.settings import DECLARATIONS, Settings


def add_settings(parser: ArgumentParser) -> None:
    """Add a flag for each setting that `Settings` declares."""
    usual = Settings()
    group = parser.add_argument_group("settings", "Distances compare only at equal settings.")
    for name, declared in DECLARATIONS.items():
        how: dict[str, Any] = {"type": int if declared.whole else float, "metavar": declared.symbol}
        text = f"{declared.meaning} (default {getattr(usual, name)})"
        if declared.choices:
            how = {"choices": list(declared.choices)}
        elif declared.several:
            how, text = how | {"type": areas, "action": "extend"}, declared.meaning
        group.add_argument(f"--{name}", help=text, **how)


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """Return a parser of whole numbers from `low` to `high`, for an argument's `type`."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise ArgumentTypeError(f"must be a whole number from {low} to {high:,}, not {text}")
        return int(text)

    return parse


def areas(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def with_areas_joined(words: list[str]) -> list[str]:
    """Rewrite `--area 0.3 0.4` as `--area 0.3,0.4`, so that file names may follow the numbers."""
    joined: list[str] = []
    for word in words:
        if joined[-2:-1] == ["--area"] and re.fullmatch(r"[\d.,]+", word):
            joined[-1] = f"{joined[-1].rstrip(',')},{word}"
        else:
            joined.append(word)
    return joined


def settings_from(arguments: Namespace, base: Settings | None = None) -> Settings:
    """Return `base`, or the defaults, changed by whatever flags were given."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)}
    changes: dict = {name: value for name, value in given.items() if value is not None}
    if base is None or changes.get("preset", base.preset) != base.preset:
        return Settings(**changes)
    return replace(base, **changes)
