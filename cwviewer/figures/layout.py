"""Laying a spec out as a matplotlib figure: its rows, headings and legend."""

import re
import textwrap
from dataclasses import replace
from itertools import chain, groupby
from string import ascii_lowercase

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from cwcore.errors import SettingsError
from cwcore.progress import Progress, silent
from cwviewer.figures.colours import INK, Scale
from cwviewer.figures.lettering import write_line
from cwviewer.figures.picture import COLOUR_BAR, draw_colour_bar, draw_picture, foot
from cwviewer.figures.spec import BLANK, FigureSpec, Options, Panel, PlotPanel, ScenePanel

MOST_PIXELS = 120_000_000
# In font sizes:
_LETTER, _LINE, _INDENT = 0.57, 1.2, 1.7
_NARROWEST_PLOT, _NARROWEST_BAR, _NARROWEST_SCENE = 15, 11, 6

Row = tuple[Panel, ...]


def pixel_size(spec: FigureSpec, options: Options) -> tuple[int, int]:
    """Return the width and height that the figure will have."""
    return _Layout(spec, options).pixels


def compose(spec: FigureSpec, options: Options, progress: Progress = silent) -> Figure:
    """Return the figure, of exactly `pixel_size` pixels. Call this inside `styled`."""
    layout = _Layout(spec, options)
    if layout.pixels[0] * layout.pixels[1] > MOST_PIXELS:
        size = " × ".join(f"{side:,}" for side in layout.pixels)
        raise SettingsError(f"A figure of {size} pixels is too large. Lower the width or the dpi.")
    return layout.figure(progress)


class _Layout:
    """The sizes of a figure's rows and headings, in font sizes, and the drawing of them."""

    def __init__(self, spec: FigureSpec, options: Options) -> None:
        self._options, self._width = options, options.width / 25.4 * 72 / options.font_size
        self._rows = [part for row in spec.rows for part in self._fitted(_framed(row))]
        self._naming = spec.naming
        self._bars = _colour_bars(self._rows) if options.colour_bar else {}
        panels = list(chain(*self._rows))
        self._lettered = options.letters and len(panels) > 1
        scenes = [panel.scene for panel in panels if isinstance(panel, ScenePanel)]
        self._key = {
            text: colour for scene in scenes for colour, text in scene.key if options.legend
        }
        fitting = max(int(self._width / _LETTER), 8)
        self._caption = _caption_lines(spec.caption * options.caption, fitting)
        self._columns = max(1, fitting // (max(map(len, self._key), default=0) + 8))
        self._heights = [self._top(row) + self._body(row) for row in self._rows]
        key_rows = -(-len(self._key) // self._columns)
        if lines := len(self._caption) + key_rows:
            self._heights.append(0.5 + 1.4 * lines)
        self._em = options.font_size / 72 * options.dpi
        self.pixels = (
            round(options.width / 25.4 * options.dpi),
            round(sum(self._heights) * self._em),
        )

    def figure(self, progress: Progress) -> Figure:
        dpi, pad = self._options.dpi, 0.35 * self._options.font_size / 72
        engine = ConstrainedLayoutEngine(h_pad=pad, w_pad=pad, hspace=0, wspace=0)
        # A hair over, because matplotlib rounds the size in pixels down.
        wide, high = ((side + 1e-3) / dpi for side in self.pixels)
        figure = Figure((wide, high), dpi, layout=engine)
        bands = _split(figure, self._heights, [1])
        pictures, count = [], 0
        for row, band in zip(self._rows, bands, strict=False):
            for panel, cell in zip(row, _split(band, [1], [p.share for p in row]), strict=True):
                if panel is BLANK:
                    continue
                self._heading(cell, _letter(count), self._title(panel, row))
                count += 1
                if isinstance(panel, PlotPanel):
                    self._plot(cell, panel, row)
                else:
                    pictures.append((cell, panel, row))
        if len(bands) > len(self._rows):
            self._footer(bands[-1])
        if count > len(pictures):
            engine.execute(figure)
            engine.execute(figure)  # Labels that moved may need other room.
        figure.set_layout_engine("none")
        for k, (cell, panel, row) in enumerate(pictures):
            progress("Drawing", k / len(pictures))
            below, above = (
                x * self._em / cell.bbox.height for x in (self._foot(row), self._top(row))
            )
            ax = cell.add_axes((0, below, 1, 1 - below - above))
            draw_picture(ax, panel, self._options, self._naming)
            if panel in self._bars:
                scale, span = self._bars[panel]
                draw_colour_bar(ax, scale, self._options, span, self._foot(row) - COLOUR_BAR)
        return figure

    def _fitted(self, row: Row) -> list[Row]:
        """Return the row, broken into shorter ones if it is too crowded for its text."""
        if len(row) == 1 or all(self._room(panel, row) >= _narrowest(panel) for panel in row):
            return [row]
        return self._fitted(row[: len(row) // 2]) + self._fitted(row[len(row) // 2 :])

    def _room(self, panel: Panel, row: Row) -> float:
        return self._width * panel.share / sum(each.share for each in row)

    def _title(self, panel: Panel, row: Row) -> list[str]:
        room = max(int((self._room(panel, row) - _INDENT * self._lettered - 0.5) / _LETTER), 4)
        return _wrapped(panel.title, room) if self._options.titles else []

    def _top(self, row: Row) -> float:
        lines = max(self._lettered, *(len(self._title(panel, row)) for panel in row))
        return 0.5 + _LINE * lines if lines else 0

    def _foot(self, row: Row) -> float:
        feet = (foot(panel, self._options) for panel in row if isinstance(panel, ScenePanel))
        return max(feet, default=0) + COLOUR_BAR * any(panel in self._bars for panel in row)

    def _body(self, row: Row) -> float:
        heights = []
        for panel in row:
            if isinstance(panel, PlotPanel):
                heights.append(max(self._room(panel, row) * panel.shape, panel.lines))
            else:
                shape = float(np.clip(panel.scene.reach[1] / panel.scene.reach[0], 0.25, 1.1))
                heights.append(self._room(panel, row) * shape + self._foot(row))
        return max(heights)

    def _heading(self, cell: SubFigure, letter: str, title: list[str]) -> None:
        size = self._options.font_size
        lines = [(0.3, 0, letter, "bold")] * self._lettered
        lines += [(max(0.3, _INDENT * self._lettered), k, t, "normal") for k, t in enumerate(title)]
        for indent, k, text, weight in lines:
            offset = indent * size, -(1.25 + _LINE * k) * size
            shift = offset_copy(cell.transSubfigure, cell.figure, *offset, "points")
            write_line(cell, text, self._naming, (0, 1, shift), size, weight=weight)

    def _plot(self, cell: SubFigure, panel: PlotPanel, row: Row) -> None:
        if lines := int(self._top(row) / _LINE):  # A blank title keeps the plot clear of ours.
            cell.suptitle("\n".join("|" * lines), alpha=0, fontsize=self._options.font_size)
        panel.draw(cell)
        for ax in cell.axes:
            if not self._options.legend and (legend := ax.get_legend()):
                legend.remove()
            for bar in [] if self._options.colour_bar else list(ax.child_axes):
                bar.remove()

    def _footer(self, band: SubFigure) -> None:
        for k, line in enumerate(reversed(self._caption)):
            place = 0.5, (0.6 + 1.3 * k) / self._heights[-1], band.transSubfigure
            write_line(band, line, self._naming, place, self._options.font_size, centred=True)
        if self._key:
            swatches = [Patch(fc=tuple(c), ec=tuple(INK), lw=0.4) for c in self._key.values()]
            band.legend(
                swatches,
                list(self._key),
                loc="upper center",
                ncols=self._columns,
                handlelength=0.9,
                borderaxespad=0,
                borderpad=0.2,
                labelspacing=0.3,
            )


def _colour_bars(rows: list[Row]) -> dict[Panel, tuple[Scale, float]]:
    """Return the panels that have a colour bar below them, one for each scale.

    The bar goes under the scale's last run of neighbouring panels. With it is that run's width, as
    a multiple of its first panel's.
    """
    last: dict[Scale, list[Panel]] = {}
    for row in rows:
        for scale, run in groupby(
            row, lambda p: p.scene.scale if isinstance(p, ScenePanel) else None
        ):
            if scale:
                last[scale] = list(run)
    return {run[0]: (s, sum(p.share for p in run) / run[0].share) for s, run in last.items()}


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


def _framed(row: Row) -> Row:
    """Return the row with room for shapes that are turned. Scenes at one scale stay so."""
    needed: dict[tuple[float, float], np.ndarray] = {}
    for panel in (p for p in row if isinstance(p, ScenePanel) and not p.framed):
        home = panel.scene.reach
        turned = abs(panel.scene.bodies[0].vertices @ panel.camera.axes[:2].T).max(axis=0)
        needed[home] = np.maximum(needed.get(home, home), turned / 1.03)
    return tuple(
        replace(p, scene=replace(p.scene, reach=tuple(needed[p.scene.reach])))
        if isinstance(p, ScenePanel) and not p.framed
        else p
        for p in row
    )


def _narrowest(panel: Panel) -> float:
    if panel is BLANK:
        return 0
    if isinstance(panel, PlotPanel):
        return _NARROWEST_PLOT
    return _NARROWEST_BAR if panel.scene.scale else _NARROWEST_SCENE


def _letter(index: int) -> str:
    return ascii_lowercase[index % 26] * (1 + index // 26)


def _caption_lines(text: str, room: int) -> list[str]:
    """Return lines of up to `room` letters, with a statistic such as F(1, 19) = 3.6 kept whole."""
    joined = re.sub(r"(?<=\d,) (?=\d+\))| (?==)|(?<==) ", "\0", text)
    return [line.replace("\0", " ") for line in textwrap.wrap(joined, room)]


def _wrapped(text: str, room: int) -> list[str]:
    """Return lines of up to `room` letters. Names also break after an underscore or a hyphen."""
    lines: list[str] = []
    for piece in re.findall(rf"\([^)]{{,{room - 2}}}\)|[^ _-]{{1,{room - 1}}}[ _-]?|.", text):
        if lines and len((lines[-1] + piece).rstrip()) <= room:
            lines[-1] += piece
        else:
            lines.append(piece)
    return [line.strip() for line in lines]
