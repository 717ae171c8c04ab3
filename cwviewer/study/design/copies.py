"""Scans that are in a study twice, and must count once."""

from collections.abc import Iterable, Mapping


def without_copies(names: Iterable[str], twins: Mapping[str, str]) -> list[str]:
    """Return the names in their order, with only one of each scan: its first, if that is there.

    `twins` gives the first of its scan for each later copy.
    """
    names = list(names)
    kept = {twins[name]: name for name in reversed(names) if name in twins}
    kept |= {name: name for name in names if name not in twins}
    return [name for name in names if kept[twins.get(name, name)] == name]
