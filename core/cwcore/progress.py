"""How long computations report, and where they can be stopped."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with what is being done and the fraction done. It cancels the work by raising."""


def silent(step: str, fraction: float) -> None:
    """Report to nobody."""


def portion(progress: Progress, start: float, stop: float, prefix: str = "") -> Progress:
    """Report a part of the work, which runs from `start` to `stop` of the whole."""
    return lambda step, fraction: progress(prefix + step, start + (stop - start) * fraction)
