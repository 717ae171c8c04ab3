"""Bringing the document of an older project file up to the present format."""

import re
from collections.abc import Iterable
from typing import Any

_RESULTS = re.compile(r"results/([0-9a-f]+)\.pairs")


def from_version_1(document: dict[str, Any], members: Iterable[str]) -> dict[str, Any]:
    """Return a version 1 document as version 2. `members` are the names in its archive.

    Version 1 named the settings of only one set of results, and kept forced sides among the views.
    """
    methods = [found[1] for found in map(_RESULTS.fullmatch, members) if found]
    results = [
        {
            "method": method,
            "algorithms": document["algorithms"],
            "settings": document["settings"] if method == document["method"] else None,
            "columns": None,
            "file": f"results/{method}.pairs" if method in methods else None,
        }
        for method in dict.fromkeys([*methods, document["method"]])
    ]
    views = document["views"].copy()
    sides = views.pop("sides", None) if isinstance(views, dict) else None
    forced = [
        {"a": names[0], "b": names[1], "mirrored": side == "always"}
        for key, side in (sides.items() if isinstance(sides, dict) else ())
        if side in ("never", "always") and len(names := key.split("\n")) == 2
    ]
    return document | {
        "specimens": [stored | {"id": None} for stored in document["specimens"]],
        "results": results,
        "arrays": [],
        "decisions": {"specimens": {}, "pairs": forced},
        "options": {},
        "views": views,
    }


def from_version_2(document: dict[str, Any]) -> dict[str, Any]:
    """Return a version 2 document as version 3, whose views have names without spaces."""
    views = {name.replace(" ", "_"): value for name, value in document["views"].items()}
    return document | {"views": views}
