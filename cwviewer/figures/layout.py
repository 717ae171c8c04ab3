"""Laying a spec out as a matplotlib figure: its rows, headings, bars and legend.

Sizes are in font sizes.
"""

import re
from collections.abc import Mapping
from itertools import chain, groupby
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from cwcore.errors import SettingsError
from cwcore.progress import Progress, silent
from cwviewer.figures import bars, legibility
from cwviewer.figures.colours import INK, Scale
from cwviewer.figures.framing import TALLEST, Row, at_true_scales, framed
from cwviewer.figures.lettering import cut_to, width_of, wrapped, write_line
from cwviewer.figures.picture import draw_picture
from cwviewer.figures.spec import (
    BLANK,
    FigureSpec,
    LabelPanel,
    Options,
    Panel,
    PlotPanel,
    ScenePanel,
)

MOST_PIXELS = 120_000_000
_LINE, _INDENT, _PLATE_GAP = 1.2, 1.7, 0.9
_NARROWEST_PLOT, _NARROWEST_BAR, _NARROWEST_SCENE = 19, 11, 6
_ROOM_FOR_TAGS = 5  # A picture needs this many times the area of its markers' labels.
_SPARE_FOR_KEY = 3  # A plot whose key takes more height than this is made higher.


def pixel_size(spec: FigureSpec, options: Options) -> tuple[int, int]:
    """Return the figure's width and height. A plot with a long key may add to the height."""
    return _Layout(spec, options, {}).pixels


def compose(spec: FigureSpec, options: Options, progress: Progress = silent) -> Figure:
    """Return the figure, which is exactly as wide as the options say. Call this inside `styled`."""
    layout = _Layout(spec, options, {})
    if layout.pixels[0] * layout.pixels[1] > MOST_PIXELS:
        size = " × ".join(f"{side:,}" for side in layout.pixels)
        raise SettingsError(f"A figure of {size} pixels is too large. Lower the width or the dpi.")
    if more := layout.draw_plots():
        layout = _Layout(spec, options, more)
        layout.draw_plots()
    return layout.finish(progress)


def letter(index: int) -> str:
    """Return a panel's letter: a to z, and then aa to zz."""
    return ascii_lowercase[index % 26] * (1 + index // 26)


def is_lettered(panel: Panel) -> bool:
    return panel is not BLANK and (not isinstance(panel, ScenePanel) or panel.lettered)


class _Layout:
    """The sizes of a figure's rows and headings, and the drawing of them.

    `more` is the height that some plots need beyond their own.
    """

    def __init__(self, spec: FigureSpec, options: Options, more: Mapping[Panel, float]) -> None:
        self._options, self._width = options, options.width / 25.4 * 72 / options.font_size
        rows = [part for row in spec.rows for part in self._fitted(framed(row))]
        self._rows = at_true_scales(rows, self._room)
        self._naming, self._more = spec.naming, more
        self._bars = self._colour_bars() if options.colour_bar else {}
        panels = list(chain(*self._rows))
        self._lettered = options.letters and sum(map(is_lettered, panels)) > 1
        scenes = [panel.scene for panel in panels if isinstance(panel, ScenePanel)]
        self._key = {
            cut_to(text, self._width - 4): colour
            for scene in scenes
            for colour, text in scene.key
            if options.legend
        }
        self._caption = wrapped(spec.caption * options.caption, self._width - 1.5)
        self._columns = max(1, int(self._width / (max(map(width_of, self._key), default=0) + 4)))
        self._heights = [self._top(row) + self._body(row) for row in self._rows]
        key_rows = -(-len(self._key) // self._columns)
        if lines := len(self._caption) + key_rows:
            self._heights.append(0.7 + 1.4 * lines)
        self._em = options.font_size / 72 * options.dpi
        self.pixels = (
            round(options.width / 25.4 * options.dpi),
            round(sum(self._heights) * self._em),
        )
        self._cells: list[tuple[SubFigure, Panel, Row]] = []

    def draw_plots(self) -> dict[Panel, float]:
        """Begin the figure with all but its pictures, and return what more height its keys need."""
        dpi, pad = self._options.dpi, 0.35 * self._options.font_size / 72
        self._engine = ConstrainedLayoutEngine(h_pad=pad, w_pad=pad, hspace=0, wspace=0)
        # A hair over, because matplotlib rounds the size in pixels down.
        wide, high = ((side + 1e-3) / dpi for side in self.pixels)
        self._figure = Figure((wide, high), dpi, layout=self._engine)
        bands, count, more = _split(self._figure, self._heights, [1]), 0, dict[Panel, float]()
        for row, band in zip(self._rows, bands, strict=False):
            for panel, cell in zip(row, _split(band, [1], [p.share for p in row]), strict=True):
                if panel is BLANK:
                    continue
                self._cells.append((cell, panel, row))
                own = letter(count) * self._has_letter(panel)
                count += is_lettered(panel)
                if isinstance(panel, LabelPanel):
                    self._label(cell, own, panel, row)
                    continue
                self._heading(cell, own, self._title(panel, row))
                if isinstance(panel, PlotPanel):
                    self._plot(cell, panel, row)
                    if (key := legibility.make_room(cell) / self._em) > _SPARE_FOR_KEY:
                        more[panel] = key
        if len(bands) > len(self._rows):
            self._footer(bands[-1])
        return more

    def finish(self, progress: Progress) -> Figure:
        """Fit the plots into their places, and draw the pictures."""
        if plots := [cell for cell, panel, _ in self._cells if isinstance(panel, PlotPanel)]:
            self._engine.execute(self._figure)
            for cell in plots:
                legibility.fit_axis_labels(cell)
            self._engine.execute(self._figure)  # Labels that moved may need other room.
            for cell in plots:
                legibility.clear_crowded_labels(cell)
        self._figure.set_layout_engine("none")
        for k, (cell, panel, row) in enumerate(self._cells):
            if isinstance(panel, ScenePanel):
                progress("Drawing", k / len(self._cells))
                below, above = (
                    x * self._em / cell.bbox.height for x in (self._foot(row), self._top(row))
                )
                self._picture(cell.add_axes((0, below, 1, 1 - below - above)), panel, row)
        return self._figure

    # Sizes

    def _fitted(self, row: Row) -> list[Row]:
        """Return the row, broken into shorter ones if it is too crowded for its text."""
        roomy = all(self._room(panel, row) >= _narrowest(panel) for panel in row)
        if len(row) == 1 or roomy or isinstance(row[0], LabelPanel):
            return [row]
        halves = row[: len(row) // 2], row[len(row) // 2 :]
        return [part for half in halves if set(half) != {BLANK} for part in self._fitted(half)]

    def _room(self, panel: Panel, row: Row) -> float:
        return self._width * panel.share / sum(each.share for each in row)

    def _has_letter(self, panel: Panel) -> bool:
        return self._lettered and is_lettered(panel)

    def _title(self, panel: Panel, row: Row) -> list[str]:
        room = self._room(panel, row) - _INDENT * self._has_letter(panel) - 0.6
        return wrapped(panel.title, room) if self._options.titles else []

    def _note(self, panel: ScenePanel, row: Row) -> list[str]:
        return wrapped(panel.note, self._room(panel, row) - 0.6)

    def _label_lines(self, panel: LabelPanel, row: Row) -> list[str]:
        room = self._room(panel, row) - _INDENT * self._lettered - 0.6
        return [line for text in panel.lines for line in wrapped(text, room)]

    def _has_bar(self, panel: ScenePanel) -> bool:
        wanted = self._options.scale_bar if panel.bar is None else panel.bar
        return bool(wanted and panel.scene.unit)

    def _top(self, row: Row) -> float:
        headed = (panel for panel in row if not isinstance(panel, LabelPanel))
        lines = max((max(self._has_letter(p), len(self._title(p, row))) for p in headed), default=0)
        return 0.5 + _LINE * lines if lines else 0

    def _under(self, row: Row) -> tuple[float, float]:
        """Return the heights of a row's scale bars and of its notes."""
        pictures = [panel for panel in row if isinstance(panel, ScenePanel)]
        lines = max((len(self._note(panel, row)) for panel in pictures), default=0)
        return bars.SCALE_BAR * any(map(self._has_bar, pictures)), _LINE * lines + 0.4 * bool(lines)

    def _foot(self, row: Row) -> float:
        own = (self._bars[panel] for panel in row if panel in self._bars)
        heights = (bars.colour_bar_height(scale, room) for scale, _, room in own)
        return sum(self._under(row)) + max(heights, default=0)

    def _body(self, row: Row) -> float:
        heights = []
        for panel in row:
            room = self._room(panel, row)
            if isinstance(panel, PlotPanel):
                heights.append(max(room * panel.shape, panel.lines) + self._more.get(panel, 0))
            elif isinstance(panel, LabelPanel):
                heights.append(0.8 + _LINE * len(self._label_lines(panel, row)) + self._foot(row))
            else:
                flattest = 0.25 if panel.sized_with is None else 0.05
                shape = np.clip(panel.scene.reach[1] / panel.scene.reach[0], flattest, TALLEST)
                gap = _PLATE_GAP * isinstance(row[0], LabelPanel)
                heights.append(room * float(shape) + gap + self._foot(row))
        return max(heights)

    def _colour_bars(self) -> dict[Panel, tuple[Scale, float, float]]:
        """Return the panels that have a colour bar below them, one for each scale.

        The bar goes under the scale's last run of neighbouring panels. With it are how far its
        middle is from that run's left edge, and the width that it may take.
        """
        last: dict[Scale, tuple[list[Panel], Row]] = {}
        for row in self._rows:
            for scale, members in groupby(row, _scale_of):
                if scale:
                    last[scale] = list(members), row
        found = {}
        for scale, (run, row) in last.items():
            room = sum(self._room(panel, row) for panel in run)
            middle = room / 2
            plots = any(isinstance(p, PlotPanel) and p is not BLANK for p in row)
            if not plots and sum(other is row for _, other in last.values()) == 1:
                left, room = sum(self._room(p, row) for p in row[: row.index(run[0])]), self._width
                half = bars.colour_bar_width(scale, room) / 2 + 0.04 * room
                middle = min(max(left + middle, half), room - half) - left
            found[run[0]] = scale, middle, room
        return found

    # Drawing

    def _write(
        self,
        cell: SubFigure,
        text: str,
        place: tuple[float, float],
        x: float,
        y: float,
        **look: Any,
    ) -> None:
        """Write a line whose baseline is `x` right of and `y` below a `place` in the cell."""
        size = self._options.font_size
        shift = offset_copy(cell.transSubfigure, self._figure, x * size, -y * size, "points")
        write_line(cell, text, self._naming, (*place, shift), size, **look)

    def _heading(self, cell: SubFigure, own: str, title: list[str]) -> None:
        if own:
            self._write(cell, own, (0, 1), 0.3, 1.25, weight="bold")
        for k, text in enumerate(title):
            if own:
                self._write(cell, text, (0, 1), _INDENT, 1.25 + _LINE * k)
            else:
                self._write(cell, text, (0.5, 1), 0, 1.25 + _LINE * k, centred=True)

    def _label(self, cell: SubFigure, own: str, panel: LabelPanel, row: Row) -> None:
        lines = self._label_lines(panel, row)
        first = (self._top(row) - self._foot(row) - _LINE * len(lines)) / 2 + 0.9
        if own:
            self._write(cell, own, (0, 0.5), 0.3, first, weight="bold")
        for k, text in enumerate(lines):
            self._write(cell, text, (0, 0.5), _INDENT if own else 0.3, first + _LINE * k)

    def _plot(self, cell: SubFigure, panel: PlotPanel, row: Row) -> None:
        if lines := int(self._top(row) / _LINE):  # A blank title keeps the plot clear of ours.
            cell.suptitle("\n".join("|" * lines), alpha=0, fontsize=self._options.font_size)
        panel.draw(cell)
        for ax in cell.axes:
            if not self._options.legend and (legend := ax.get_legend()):
                legend.remove()
            for bar in [] if self._options.colour_bar else list(ax.child_axes):
                bar.remove()

    def _picture(self, ax: Axes, panel: ScenePanel, row: Row) -> None:
        draw_picture(ax, panel)
        em = self._em / max(ax.bbox.width, 2), self._em / max(ax.bbox.height, 2)
        scale_bar, notes = self._under(row)
        if panel.scene.unit and self._has_bar(panel):
            width = float(np.ptp(ax.get_xlim())) * panel.scene.unit
            bars.draw_scale_bar(ax, width, em, self._options.units)
        for k, line in enumerate(self._note(panel, row)):
            place = 0.5, -(scale_bar + 1 + _LINE * k) * em[1], ax.transAxes
            write_line(ax.figure, line, self._naming, place, self._options.font_size, centred=True)
        if panel in self._bars:
            scale, middle, room = self._bars[panel]
            bars.draw_colour_bar(ax, scale, em, middle, scale_bar + notes, room)

    def _footer(self, band: SubFigure) -> None:
        for k, line in enumerate(reversed(self._caption)):
            self._write(band, line, (0.5, 0), 0, -0.6 - 1.3 * k, centred=True)
        if self._key:
            swatches = [Patch(fc=tuple(c), ec=tuple(INK), lw=0.4) for c in self._key.values()]
            look: dict[str, Any] = {"handlelength": 0.9, "borderpad": 0.2, "labelspacing": 0.3}
            look |= {"loc": "upper center", "ncols": self._columns, "borderaxespad": 0}
            # Matplotlib hides an entry whose label starts with an underscore.
            legend = band.legend(swatches, ["x"] * len(swatches), **look)
            for label, text in zip(legend.get_texts(), self._key, strict=True):
                label.set_text(text)


def _scale_of(panel: Panel) -> Scale | None:
    return panel.scene.scale if isinstance(panel, ScenePanel) else None


def _split(
    parent: Figure | SubFigure, heights: list[float], widths: list[float]
) -> list[SubFigure]:
    grid = parent.add_gridspec(
        len(heights), len(widths), height_ratios=heights, width_ratios=widths
    )
    cells = [parent.add_subfigure(grid[k]) for k in range(len(heights) * len(widths))]
    for cell in cells:
        cell.set_frameon(False)
    return cells


def _narrowest(panel: Panel) -> float:
    if panel is BLANK:
        return 0
    if isinstance(panel, PlotPanel):
        return _NARROWEST_PLOT
    if isinstance(panel, LabelPanel):
        return _NARROWEST_SCENE
    words = re.findall(r"[^ _-]+", f"{panel.title} {panel.note}")
    longest = min(max(map(width_of, words), default=0) + _INDENT + 1, _NARROWEST_PLOT)
    tags = sum(width_of(text) + 0.5 for each in panel.scene.markers for text in each.labels if text)
    least = _NARROWEST_BAR if panel.scene.scale else _NARROWEST_SCENE
    return max(least, longest, min((_ROOM_FOR_TAGS * tags) ** 0.5, _NARROWEST_PLOT))
