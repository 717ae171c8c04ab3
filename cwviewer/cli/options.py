"""The settings' flags, which are the same for every command."""

import re
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace

from cwcore.settings import CHOICES, Settings


def add_settings(parser: ArgumentParser) -> None:
    usual = Settings()
    group = parser.add_argument_group("settings", "Distances compare only at equal settings.")
    for name, kind, symbol, meaning in (
        ("samples", int, "N", "points on each surface"),
        ("angles", int, "L", "turns tried for each pair of points"),
        ("rings", int, "K", "rings in a neighborhood's grid"),
        ("radius", float, "R", "size of a neighborhood on an open surface"),
        ("mass", float, "Q", "share of each surface that must be matched"),
    ):
        text = f"{meaning} (default {getattr(usual, name):g})"
        group.add_argument(f"--{name}", type=kind, metavar=symbol, help=text)
    group.add_argument(
        "--area",
        type=areas,
        action="extend",
        metavar="A",
        help="size of a neighborhood as a share of the surface, one value or several; for closed "
        "surfaces, or for open ones in place of --radius",
    )
    for name, meaning in (
        ("masses", "whether a point weighs as the area round it, or all weigh the same"),
        ("mirror", "whether the second surface is compared as its mirror image"),
        ("topology", "whether surfaces are open (disk) or closed (sphere)"),
        ("preset", "'paper' follows Lipman, Puente and Daubechies to the letter"),
    ):
        text = f"{meaning} (default {getattr(usual, name)})"
        group.add_argument(f"--{name}", choices=CHOICES[name], help=text)


def areas(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def with_areas_joined(words: list[str]) -> list[str]:
    """`--area 0.3 0.4` as `--area 0.3,0.4`, so that file names may follow the numbers."""
    joined: list[str] = []
    for word in words:
        if joined[-2:-1] == ["--area"] and re.fullmatch(r"[\d.,]+", word):
            joined[-1] = f"{joined[-1].rstrip(',')},{word}"
        else:
            joined.append(word)
    return joined


def settings_from(arguments: Namespace, base: Settings | None = None) -> Settings:
    """`base`, or the defaults, with whatever flags were given."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)}
    changes: dict = {name: value for name, value in given.items() if value is not None}
    if "area" in changes:
        changes["area"] = tuple(changes["area"])
    if base is None or changes.get("preset", base.preset) != base.preset:
        return Settings(**changes)
    return replace(base, **changes)
