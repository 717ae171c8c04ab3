"""What was opened lately, newest first. An entry is the paths that were opened together."""

from pathlib import Path

from cwviewer.gui.widgets.asking import preferences

_KEPT = 10


def entries() -> list[list[Path]]:
    stored = preferences().value("recent", [], list)
    return [list(map(Path, str(entry).split("\n"))) for entry in stored]


def remember(paths: list[Path]) -> None:
    kept = [paths, *(entry for entry in entries() if entry != paths)][:_KEPT]
    preferences().setValue("recent", ["\n".join(map(str, entry)) for entry in kept])
