"""Names along an axis, as far as they fit at the present size and zoom."""

from collections.abc import Callable, Sequence
from itertools import groupby

from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import Formatter, Locator

from cwviewer.figures.collection.groups import UNLABELLED
from cwviewer.figures.collection.plot import font_size, room, shortened
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.study.pairs.analysis import Labels

Run = tuple[str, int, int]
"""A group, its first position and the one after its last."""


def runs_of(names: Sequence[str], labels: Labels) -> list[Run]:
    """Return the stretches of `names` that are all of one group, or all unlabelled."""
    runs, start = [], 0
    for group, members in groupby(names, labels.get):
        stop = start + len(list(members))
        runs.append((UNLABELLED if group is None else group, start, stop))
        start = stop
    return runs if labels else []


def name_axis(
    axis: Axis,
    names: Sequence[str],
    length: Callable[[], float],
    runs: Sequence[Run] = (),
    naming: Naming = BY_NAME,
) -> None:
    """Label position k with `names[k]`. When `length()` points are too few, label the runs."""
    locator = _Names(names, length, runs)
    axis.set_major_locator(locator)
    axis.set_major_formatter(_Literal(locator, naming))
    axis.set_tick_params(length=0)


class _Names(Locator):
    """Chooses the ticks, their texts and their font size by the room that there is."""

    def __init__(
        self, names: Sequence[str], length: Callable[[], float], runs: Sequence[Run]
    ) -> None:
        self._names, self._length, self._runs = names, length, runs
        self._largest = self.size = 0.9 * font_size()
        self.texts: dict[float, str] = {}
        self.most = 40

    def __call__(self) -> list[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        length = self._length()
        pitch, least = length / (high - low), max(4, 0.65 * self._largest)
        self.size, chosen = min(self._largest, 0.95 * pitch), dict[float, str]()
        if self.size >= least:
            chosen = {k: name for k, name in enumerate(self._names) if low <= k <= high}
        else:
            self.size = self._largest if len(self._runs) < 12 else 0.8 * self._largest
            for group, start, stop in sorted(self._runs, key=lambda run: run[1] - run[2]):
                middle = (max(start - 0.5, low) + min(stop - 0.5, high)) / 2
                clear = all(abs(middle - other) * pitch >= self.size for other in chosen)
                if clear and start - 0.5 < high and stop - 0.5 > low:
                    chosen[middle] = group
        across = room(self.axis.axes)[isinstance(self.axis, XAxis)]
        self.most = int(min(40, max(10, 0.48 * across / self.size)))
        self.texts = chosen
        return sorted(chosen)


class _Literal(Formatter):
    """Writes the locator's texts as they are, never as mathematics, and taxa in italics.

    matplotlib makes ticks as it draws, so a formatter is the one place that reaches them all.
    """

    def __init__(self, locator: _Names, naming: Naming) -> None:
        self._locator, self._naming = locator, naming

    def __call__(self, x: float, pos: int | None = None) -> str:
        return shortened(self._locator.texts.get(x, ""), self._locator.most)

    def format_ticks(self, values: list[float]) -> list[str]:
        assert isinstance(self.axis, Axis)
        for tick, value in zip(self.axis.get_major_ticks(len(values)), values, strict=True):
            for label in (tick.label1, tick.label2):
                label.set_parse_math(False)
                label.set_fontsize(self._locator.size)
                label.set_fontstyle(self._naming.style(self._locator.texts.get(value, "")))
        return [self(value) for value in values]
