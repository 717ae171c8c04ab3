"""What the user should know about a file that was read or written all the same.

A reader or a writer calls `note`. The text goes to the innermost `collected_notes` of its thread,
or else to the listener that a command or the window has set, or else it is a Python warning.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str], object]

_collecting: ContextVar[list[str] | None] = ContextVar("collecting", default=None)
_listeners: list[Listener] = []


class FileWarning(UserWarning):
    """A note that nothing else was listening for, as in a notebook."""


def note(text: str) -> None:
    """Tell the user something, in whole sentences that name the file."""
    if (collected := _collecting.get()) is not None:
        if text not in collected:
            collected.append(text)
    elif latest := _listeners[-1:]:
        latest[0](text)
    else:
        warnings.warn(text, FileWarning, stacklevel=2)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Yield a list that receives this thread's notes, each once. Nobody else gets them."""
    notes: list[str] = []
    token = _collecting.set(notes)
    try:
        yield notes
    finally:
        _collecting.reset(token)


@contextmanager
def notes_to(listener: Listener, *, once: bool = True) -> Iterator[None]:
    """Pass the uncollected notes of every thread to `listener`, on the thread that made them.

    With `once`, a note that is repeated, as when a file is read twice, is passed only once.
    """
    told: set[str] = set()

    def tell(text: str) -> None:
        if not (once and text in told):
            told.add(text)
            listener(text)

    _listeners.append(tell)
    try:
        yield
    finally:
        _listeners.remove(tell)


def listing(names: Iterable[str], most: int = 8) -> str:
    """Return names as "a, b and c", or as "a, b and 5 more" if there are more than `most`."""
    shown = list(names)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
