"""The sentence that results carry when they rest on specimens that are still to be checked."""

from collections.abc import Container, Iterable

from cwviewer.files.notes import listing

UNCHECKED = "Not yet checked:"


def caveat(names: Iterable[str], suspects: Container[str]) -> str:
    """Return the sentence for a result on these specimens, or "" if none of them is a suspect."""
    unchecked = [name for name in names if name in suspects]
    return f"{UNCHECKED} {listing(unchecked, 4)}." if unchecked else ""
